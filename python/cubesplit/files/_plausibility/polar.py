"""Is a pair of numbers real and imaginary, or amplitude and phase, and in what units?

Readings are compared by their likelihood under one model of a channel: each subcarrier follows
linearly from those before it, plus circular noise. A wrong reading is harder to predict,
or its noise is not circular. The Jacobian of each reading makes the scores comparable.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._parts import CARTESIAN, NEPERS_PER_DB, NO_PHASE, Parts, join_parts
from .._source import Source

_FEWEST_VALUES, _MOST_VALUES = 16, 1 << 13
_PREDICTOR_ORDER = 4
_TAIL = 2
"""Half the degrees of freedom of the noise."""
_LARGEST_DB = 400
_ROUNDING = 1e-11
"""Noise at least, beside the peak power: below it, scores would only compare rounding errors."""
_TURNS = {"radians": 2 * math.pi, "degrees": 360.0}
_OPEN = Parts("amplitude", "phase")
# By how much, in nats a value, a reading must beat the usual one. Found on simulated tables of 16
# to 234 rows: less misreads plain ones, and more misses dB of 10 to 20, which resemble linear.
_MARGIN = 0.25
_SURE = 1.2
_BY_CHANCE = 8.0
"""Nats in all, for what a few values can gain by chance."""


def settle_parts(source: Source, given: Parts | None, pairs: np.ndarray) -> None:
    """Sets `source.parts` in full: from the flag, else the labels, and the rest from the values."""
    named, pairs = given or source.parts, _lines(pairs, _axis(pairs))
    if named is None:
        source.parts = _read_unlabelled(pairs)[1]
        if source.parts == CARTESIAN and _has_one_sign(pairs):
            raise ValueError(
                f"its values all have one sign, as magnitudes do, {NO_PHASE}. If they are "
                "something else, say what with --parts"
            )
    else:
        source.parts = _with_units(pairs, named)[1] if named.is_polar else named
    if source.parts.is_polar and source.parts != given:
        source.notes.append(
            f"the values are amplitudes and phases, read as {source.parts} (--parts changes that)"
        )


def refuse_if_polar(pairs: np.ndarray) -> None:
    """For numbers whose type or labels call them complex, only the plainest evidence counts."""
    pairs = _lines(pairs[:2, :, :4, :4], 1)
    for named in (_OPEN, _OPEN.reversed()):
        size, angle = map(_finite, named.split(pairs))
        if (size.min() >= 0 or size.max() <= 0) and _fills_a_turn(angle):
            score, parts = _with_units(pairs, named)
            if score > _score(pairs, CARTESIAN) + _SURE + _BY_CHANCE / pairs.size:
                raise ValueError(
                    f"its complex numbers look like amplitudes and angles: pass --parts {parts}"
                )


def pair_unlabelled(columns: np.ndarray) -> tuple[bool, bool]:
    """Whether all first parts come before all second ones, and whether the parts are polar."""
    half = columns.shape[1] // 2
    pairings = (
        join_parts(columns[:, ::2], columns[:, 1::2]),
        join_parts(columns[:, :half], columns[:, half:]),
    )
    with np.errstate(all="ignore"):
        axis = _axis(pairings[0])
        beside, apart = (_read_unlabelled(_lines(pairs, axis)) for pairs in pairings)
    # Amplitude beside amplitude and phase beside phase is as predictable as the truth.
    lead = apart[0] - beside[0] + _SURE * (apart[1].is_polar - beside[1].is_polar)
    in_blocks = lead > _margin(columns.size // 2) * (0.4 if apart[1].is_polar else 1)
    return in_blocks, (apart if in_blocks else beside)[1].is_polar


def _read_unlabelled(pairs: np.ndarray) -> tuple[float, Parts]:
    if np.isfinite(pairs).sum() < _FEWEST_VALUES:
        return -math.inf, CARTESIAN
    readings = [(_score(pairs, CARTESIAN), CARTESIAN)]
    if np.ptp(_finite(pairs.imag / pairs.real)) < 1e-6:  # one phase throughout fits no model
        return readings[0]
    for named in (_OPEN, _OPEN.reversed()):
        size, angle = map(_finite, named.split(pairs))
        if np.ptp(angle) > 1:  # else any reading gives much the same, or it is no phase
            score, parts = _with_units(pairs, named)
            doubt = _margin(pairs.size) * (1 + named.is_reversed)
            if _fills_a_turn(angle):
                doubt -= 2 * _MARGIN * (size.min() >= 0 or size.max() <= 0)
            elif _has_one_sign(pairs):
                doubt += _SURE  # two magnitudes can pass for an amplitude and an unwrapped phase
            readings.append((score - doubt, parts))
    return max(readings)


def _with_units(pairs: np.ndarray, named: Parts) -> tuple[float, Parts]:
    """The likeliest units for an amplitude and a phase, where `named` leaves them open."""
    usual, *others = ((_score(pairs, parts), parts) for parts in _possible_units(pairs, named))
    best = max(others, default=usual)
    return best if best[0] > usual[0] + _margin(pairs.size) else usual


def _possible_units(pairs: np.ndarray, named: Parts) -> Iterator[Parts]:
    """Those that the ranges allow, the more usual first."""
    size, angle = named.split(pairs)
    amplitude, phase = named.reversed() if named.is_reversed else named
    amplitudes, phases = [amplitude], [phase]
    if amplitude == "amplitude":
        amplitudes = ["db"] if _finite(size).min() < 0 else ["linear", "db"]
        amplitudes = amplitudes[: 1 if _finite(size).max() > _LARGEST_DB else 2]
    if phase == "phase":
        # Unwrapped radians start within a turn, and step by half a turn at most.
        steps, turn = _finite(abs(np.diff(angle))), 1.01 * _TURNS["radians"]
        phases = ["degrees"] if np.quantile(steps, 0.9) > turn else ["radians", "degrees"]
        phases = phases[:: -1 if steps.max() > turn else 1]
        phases = ["radians"] if abs(_finite(angle)).max() < turn else phases
    for units in itertools.product(amplitudes, phases):
        yield Parts(*units).reversed() if named.is_reversed else Parts(*units)


def _score(pairs: np.ndarray, parts: Parts) -> float:
    """The log-likelihood of a value, up to a constant. Here, as above, `pairs` are `_lines`."""
    lines = pairs.astype(complex)
    values = parts.combine(lines)
    # A zero stands for a missing value, whichever part it is in.
    valid = np.isfinite(lines) & (lines != 0) & (values != 0)
    peak = abs(values[valid]).max(initial=0)
    if not 0 < peak < math.inf:
        return -math.inf
    order = min(_PREDICTOR_ORDER, lines.shape[1] // 6)
    counted = sliding_window_view(valid, order + 1, 1).all(-1)
    windows = sliding_window_view(
        np.where(valid, join_parts(values.real / peak, values.imag / peak), 0), order + 1, 1
    )
    past, present = np.split(windows * counted[..., None], [order], -1)
    errors = present - past @ (np.linalg.pinv(past, 1e-9) @ present) if order else present
    powers = abs(errors[..., 0]) ** 2
    # Student's t, since measured channels have glitches that a Gaussian would weigh above all else.
    noise = powers.sum(1, keepdims=True) / counted.sum(1, keepdims=True) + _ROUNDING
    for _ in range(4):
        weighted = powers * (_TAIL + 1) / (_TAIL + powers / noise)
        noise = weighted.sum(1, keepdims=True) / counted.sum(1, keepdims=True) + _ROUNDING
    scores = -np.log(noise) - 2 * np.log(peak) - (_TAIL + 1) * np.log1p(powers / noise / _TAIL)
    if parts.is_polar:
        level = np.log(abs(values[:, order:]))
        scores += 2 * level + math.log(NEPERS_PER_DB) if "db" in parts else level
        scores -= (level + math.log(2)) * ("power" in parts)
        scores += math.log(math.pi / 180) * ("degrees" in parts)
    return float(scores[counted].mean()) if counted.any() else -math.inf


def _margin(count: int) -> float:
    return max(_MARGIN, _BY_CHANCE / count)


def _axis(pairs: np.ndarray) -> int:
    """The long axis along which the values bend least, without standing still."""
    bends = [
        np.median(_finite(abs(np.diff(_lines(pairs, axis), 2)))) if length >= 8 else 0
        for axis, length in enumerate(pairs.shape)
    ]
    if not any(bends):
        return int(np.argmax(pairs.shape))
    return int(np.argmin([bend or math.inf for bend in bends]))


def _lines(values: np.ndarray, axis: int) -> np.ndarray:
    """The first few runs of values along `axis`."""
    lines = np.moveaxis(values, axis, -1).reshape(-1, values.shape[axis])[:, :1024]
    return lines[: _MOST_VALUES // lines.shape[1]]


def _fills_a_turn(angles: np.ndarray) -> bool:
    """Whether they are spread evenly over one turn, from minus a half or from zero."""
    low, high = angles.min(), angles.max()
    return any(
        (max(-low, high) < 0.502 * turn or (low >= 0 and high < 1.002 * turn))
        and high - low > 0.9 * turn
        and angles.std() > 0.22 * turn
        for turn in _TURNS.values()
    )


def _has_one_sign(pairs: np.ndarray) -> bool:
    parts = _finite(np.stack([pairs.real, pairs.imag]))
    return pairs.size >= _FEWEST_VALUES and bool((parts < 0).any() != (parts > 0).any())


def _finite(values: np.ndarray) -> np.ndarray:
    """Never empty."""
    finite = values[np.isfinite(values)]
    return finite if finite.size else np.zeros(1)
