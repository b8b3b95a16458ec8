"""Which two numbers form a value, and are they real and imaginary, or amplitude and phase?"""

from collections.abc import Iterator
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from .. import _frames
from .._axes import PART, Axis, Layout, spelled
from .._parts import CARTESIAN, NO_PHASE, TURNS, Parts
from .._source import Options, Source
from .likelihood import log_likelihood
from .measures import (
    FEWEST_SUBCARRIERS,
    SMOOTH,
    finite,
    lines_along,
    logs,
    smoothness,
    subcarrier_axis,
    typical,
)
from .odds import contenders

_FEWEST_VALUES = 16
_LARGEST_DB = 400
_POLAR = Parts("amplitude", "phase")
_MAGNITUDES = Parts("linear", "linear"), Parts("db", "db")
# Log priors, beside real and imaginary parts side by side.
_IF_IN_BLOCKS, _IF_POLAR, _IF_PHASE_FIRST, _IF_LEVELS, _IF_STORED_AS_COMPLEX = -1.6, -4, -2, -5, -20
# Real channels fit the model only roughly, so not every value counts as evidence.
_MOST_VALUES, _SHARE_OF_VALUES = 24, 0.6


class Reading(NamedTuple):
    parts: Parts
    in_blocks: bool = False
    """All first parts of a table's row come before all second ones."""


def choose(source: Source, options: Options, layout: Layout) -> list[Reading]:
    """Sets the source's parts and pairing to the likeliest. Returns all that fit and differ."""
    arrays = [source.array, *filter(None, [source.in_blocks])]
    excerpts = [_frames.excerpt(array, layout) for array in arrays]
    axis = _smoothest_axis(excerpts[0], layout)
    lines = [lines_along(excerpt, axis).astype(complex) for excerpt in excerpts]
    named = options.parts or source.parts
    evidence = _evidence(lines, named, bool(options.parts))
    if source.in_blocks and any(axis.name == PART for axis in options.axes or ()):
        if all(each.in_blocks for each in contenders(evidence)):
            source.notes.append("the values look as if all first parts came first: check --axes")
        evidence = {each: odds for each, odds in evidence.items() if not each.in_blocks}
        source.in_blocks = None
    best, *others = fitting = contenders(evidence)
    if named is None:
        _refuse_without_phase(lines, fitting, source.other_labels)
    others = [each for each in others if each.parts in _MAGNITUDES or _differ(lines, best, each)]
    if named == CARTESIAN != best.parts:
        flags = " or ".join(f"--parts {each.parts}" for each in (best, *others[:1]))
        raise ValueError(f"its complex numbers look like amplitudes and angles: pass {flags}")

    source.array, source.parts = arrays[best.in_blocks], best.parts
    if source.in_blocks:
        how = "all first parts, then all second ones" if best.in_blocks else "pairs, side by side"
        source.notes.append(f"the columns are taken as {how} (`part` in --axes changes that)")
    if best.parts.is_polar and best.parts != options.parts:
        source.notes.append(
            f"the values are amplitudes and phases, read as {best.parts} (--parts changes that)"
        )
    return [best, *others]


def confirm(source: Source, fitting: list[Reading], layout: Layout) -> None:
    """Where several readings fit, ours stands with a note, and any other is asked about."""
    if any(each.parts in _MAGNITUDES for each in fitting):
        source.notes.append("the values also fit magnitudes alone: check how the file was written")
    fitting = [each for each in fitting if each.parts not in _MAGNITUDES]
    if len(fitting) == 1:
        return
    *rows, columns = ([axis for axis in group if axis.length > 1] for group in layout.groups)
    down, part = list(chain(*rows)), [Axis(PART, 0)]
    offers = []
    for parts, in_blocks in fitting[:3]:
        flags = [f"--parts {parts}"] * any(each.parts.is_polar for each in fitting)
        if any(each.in_blocks for each in fitting):
            flags += [f"--axes {spelled(down + (part + columns if in_blocks else columns + part))}"]
        offers.append(" ".join(flags))
    if fitting[0] != Reading(CARTESIAN):
        what = "amplitudes and angles" if fitting[0].parts.is_polar else "real parts in one block"
        raise ValueError(
            f"its values look like {what}, but fit other readings too: pass {' or '.join(offers)}"
        )
    source.notes.append(f"the values also fit {offers[1]}: check how the file was written")


def _evidence(lines: list[np.ndarray], named: Parts | None, by_flag: bool) -> dict[Reading, float]:
    """`lines` has the pairs side by side, and for a table also in blocks."""
    priors = {
        Reading(parts, bool(in_blocks)): prior + _IF_IN_BLOCKS * in_blocks * (not parts.is_polar)
        for in_blocks, pairs in enumerate(lines)
        for parts, prior in _candidates(pairs, named, by_flag)
        # Equal or independent subcarriers would fit either pairing by chance.
        if parts.is_polar
        or not in_blocks
        or (_varies(pairs) and smoothness(logs(pairs), 1) > SMOOTH)
    }
    if len(priors) == 1:
        return priors
    scores = {each: log_likelihood(lines[each.in_blocks], each.parts) for each in priors}
    count, evidence = _SHARE_OF_VALUES * lines[0].size, {}
    for each, prior in priors.items():
        # Between pairings of the same parts most of the model's errors cancel.
        better = max(score for other, score in scores.items() if other.parts == each.parts)
        evidence[each] = prior + min(count, _MOST_VALUES) * better + count * (scores[each] - better)
    return evidence


def _candidates(
    pairs: np.ndarray, named: Parts | None, by_flag: bool
) -> Iterator[tuple[Parts, float]]:
    """What the parts may be, by their names and their ranges, each with its log prior."""
    if named and named.is_polar:
        fitting = [each for each in _units(pairs, named) if _has_phases(pairs, each)]
        yield from ((each, 0) for each in fitting or _units(pairs, named))
        return
    yield named or CARTESIAN, 0
    if by_flag or named not in (None, CARTESIAN) or not _is_informative(pairs):
        return
    for order, prior in ((_POLAR, _IF_POLAR), (_POLAR.reversed(), _IF_POLAR + _IF_PHASE_FIRST)):
        if not named or _wraps(order.split(pairs)[1]):
            prior += _IF_STORED_AS_COMPLEX * bool(named)
            yield from ((each, prior) for each in _units(pairs, order) if _has_phases(pairs, each))
    if not named:
        linear, db = _MAGNITUDES
        yield db, _IF_LEVELS
        if _has_one_sign(pairs):
            yield linear, 0


def _is_informative(pairs: np.ndarray) -> bool:
    """A few values tell nothing. Nor do white noise, or test patterns that count or stand still."""
    known, columns = finite(pairs), np.nan_to_num(np.vstack([pairs.real, pairs.imag]))
    memory = np.sum(columns[:, 1:] * columns[:, :-1], 1) / np.sum(columns**2, 1)
    return bool(
        known.size >= _FEWEST_VALUES
        and finite(memory).mean() > 0.2
        and _varies(pairs)
        and abs(np.corrcoef(known.real, known.imag)[0, 1]) < 0.99999
    )


def _varies(pairs: np.ndarray) -> bool:
    return bool(finite(np.diff(np.where(pairs == 0, np.nan, pairs))).any())


def _units(pairs: np.ndarray, named: Parts) -> list[Parts]:
    """`named`, with each unit that it leaves open and that the amplitudes allow."""
    size = named.split(pairs)[0]
    amplitudes = ["linear", "db"]
    if finite(size).min() < 0:
        amplitudes = ["db"]
    elif finite(size).max() > _LARGEST_DB or finite(abs(np.diff(size))).max() < 1e-4:
        amplitudes = ["linear"]  # constant ones give no evidence
    units = {"amplitude": amplitudes, "phase": list(TURNS)}
    return [Parts(*each) for each in product(*(units.get(word, [word]) for word in named))]


def _has_phases(pairs: np.ndarray, parts: Parts) -> bool:
    """Wrapped phases keep within one turn, and unwrapped ones step by half a turn at most."""
    turns = parts.split(pairs)[1] / parts.turn
    steps = finite(abs(np.diff(turns)))
    return bool(np.ptp(finite(turns)) < 1.01 or np.quantile(steps, 0.98) < 0.51)


def _wraps(angles: np.ndarray) -> bool:
    """Whether they change little, but for jumps from one end of a turn to the other."""
    span, steps = np.ptp(finite(angles)), finite(abs(np.diff(angles)))
    whole = any(0.9 * turn < span < 1.01 * turn for turn in TURNS.values())
    return whole and bool(typical(steps) < span / 5 and steps.max() > 0.8 * span)


def _has_one_sign(pairs: np.ndarray) -> bool:
    numbers = finite(np.stack([pairs.real, pairs.imag]))
    return pairs.size >= _FEWEST_VALUES and (numbers.min() < 0) != (numbers.max() > 0)


def _refuse_without_phase(lines: list[np.ndarray], fitting: list[Reading], labelled: bool) -> None:
    first, second = fitting[0].parts.split(lines[fitting[0].in_blocks])
    if _wraps(first) and _wraps(np.vstack([first, second])):
        raise ValueError("its values are all phases, and beamforming needs the amplitudes too")
    polar = fitting[0].parts.is_polar
    magnitudes = any(each.parts in _MAGNITUDES for each in (fitting if polar else fitting[:1]))
    if magnitudes or (not polar and (labelled or _has_one_sign(lines[0]))):
        raise ValueError(
            f"its values look like magnitudes, {NO_PHASE}. If they are real and imaginary parts, "
            "or amplitudes and angles, label them so, or say so with --parts"
        )


def _differ(lines: list[np.ndarray], *readings: Reading) -> bool:
    """Whether two readings would steer in different directions."""
    one, other = (np.nan_to_num(each.parts.combine(lines[each.in_blocks])) for each in readings)
    norms = np.linalg.norm(one, axis=0) * np.linalg.norm(other, axis=0)
    return bool(np.mean(finite(abs(np.sum(one.conj() * other, 0)) / norms)) < 0.99)


def _smoothest_axis(pairs: np.ndarray, layout: Layout) -> int:
    """That of the subcarriers; or the long one along which the values bend least for their span."""
    named = subcarrier_axis(layout)
    if named is not None and pairs.shape[named] >= FEWEST_SUBCARRIERS:
        return named
    bends = {}
    for axis in (axis for axis, length in enumerate(pairs.shape) if length > FEWEST_SUBCARRIERS):
        lines = lines_along(pairs, axis)
        span = typical(abs(lines - np.roll(lines, lines.shape[1] // 3, 1)))
        bends[axis] = typical(abs(np.diff(lines, 2))) / span if span else np.inf
    return min(bends, key=bends.__getitem__, default=int(np.argmax(pairs.shape)))
