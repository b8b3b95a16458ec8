"""Is a pair of numbers real and imaginary, or amplitude and phase, and in what units?

Readings are compared by their likelihood under one model of a channel: each subcarrier follows
linearly from those before it, plus circular noise. A wrong reading is harder to predict,
or its noise is not circular. The Jacobian of each reading makes the scores comparable.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._parts import CARTESIAN, NEPERS_PER_DB, NO_PHASE, Parts, join_parts
from .._source import Source
from .measures import lines_along

_FEWEST_VALUES = 16
_PREDICTOR_ORDER = 4
_TAIL = 2
"""Half the degrees of freedom of the noise."""
_LARGEST_DB = 400
_ROUNDING = 1e-11
"""Noise at least, beside the peak power: below it, scores would only compare rounding errors."""
_TURNS = {"radians": 2 * math.pi, "degrees": 360.0}
_OPEN = Parts("amplitude", "phase")
# By how much, in nats a value, a reading must beat the usual one. Found on simulated and measured
# tables of 16 to 256 rows: less misreads plain ones, and more refuses or misses the others.
_MARGIN, _SURE = 0.25, 1.2
_UNITS_OPEN = -0.04, 0.12
"""Between these leads, the usual units and others both fit."""
_BY_CHANCE = 8.0
"""Nats in all, for what a few values can gain by chance."""


class Reading(NamedTuple):
    score: float
    parts: Parts
    rival: Parts | None = None
    """Other units that fit as well."""

    def beats(self, usual: "Reading", count: int) -> bool:
        """Whether this way to pair `count` values is clearly the better."""
        # Amplitude beside amplitude and phase beside phase is as predictable as the truth.
        lead = self.score - usual.score + _SURE * (self.parts.is_polar - usual.parts.is_polar)
        return lead > _margin(count) * (0.4 if self.parts.is_polar else 1)


def settle_parts(source: Source, given: Parts | None, pairs: np.ndarray) -> None:
    """Sets `source.parts` in full: from the flag, else the labels, and the rest from the values."""
    named, pairs = given or source.parts, lines_along(pairs, _axis(pairs))
    _, source.parts, rival = best_reading(pairs, named)
    if rival:
        raise ValueError(
            "its values are amplitudes and phases, in units that they leave open: "
            f"pass --parts {source.parts} or --parts {rival}"
        )
    if named is None and source.parts == CARTESIAN and _has_one_sign(pairs):
        raise ValueError(
            f"its values all have one sign, as magnitudes do, {NO_PHASE}. If they are "
            "something else, say what with --parts"
        )
    if source.parts.is_polar and source.parts != given:
        source.notes.append(
            f"the values are amplitudes and phases, read as {source.parts} (--parts changes that)"
        )


def refuse_if_polar(pairs: np.ndarray) -> None:
    """For numbers whose type or labels call them complex, only the plainest evidence counts."""
    pairs = lines_along(pairs[:2, :, :4, :4], 1)
    for named in (_OPEN, _OPEN.reversed()):
        size, angle = map(_finite, named.split(pairs))
        wraps = _finite(abs(np.diff(named.split(pairs)[1]))).max() > np.ptp(angle) / 2
        if (size.min() >= 0 or size.max() <= 0) and _fills_a_turn(angle) and wraps:
            score, *fitting = _with_units(pairs, named)
            if score > _score(pairs, CARTESIAN) + _SURE + _BY_CHANCE / pairs.size:
                flags = " or ".join(f"--parts {parts}" for parts in fitting if parts)
                raise ValueError(
                    f"its complex numbers look like amplitudes and angles: pass {flags}"
                )


def best_reading(pairs: np.ndarray, named: Parts | None) -> Reading:
    """Fills in what `named` leaves open. Here and below, `pairs` are `lines_along` an axis."""
    if named:
        return _with_units(pairs, named) if named.is_polar else Reading(0, named)
    if np.isfinite(pairs).sum() < _FEWEST_VALUES:
        return Reading(-math.inf, CARTESIAN)
    readings = [Reading(_score(pairs, CARTESIAN), CARTESIAN)]
    if np.ptp(_finite(pairs.imag / pairs.real)) < 1e-6:  # one phase throughout fits no model
        return readings[0]
    for named in (_OPEN, _OPEN.reversed()):
        size, angle = map(_finite, named.split(pairs))
        if np.ptp(angle) > 1:  # else any reading gives much the same, or it is no phase
            polar = _with_units(pairs, named)
            doubt = _margin(pairs.size) * (1 + named.is_reversed)
            if _fills_a_turn(angle):
                doubt -= 2 * _MARGIN * (size.min() >= 0 or size.max() <= 0)
            elif _has_one_sign(pairs):
                doubt += _SURE  # two magnitudes can pass for an amplitude and an unwrapped phase
            readings.append(polar._replace(score=polar.score - doubt))
    return max(readings, key=lambda reading: reading.score)


def _with_units(pairs: np.ndarray, named: Parts) -> Reading:
    """The likeliest units for an amplitude and a phase, where `named` leaves them open."""
    usual, *others = (Reading(_score(pairs, each), each) for each in _possible_units(pairs, named))
    if not others:
        return usual
    best = max(others)
    lead = best.score - usual.score
    if lead > max(_UNITS_OPEN[1], _BY_CHANCE / pairs.size):
        return best
    both = np.nan_to_num([each.parts.combine(pairs.astype(complex)) for each in (usual, best)])
    alike = abs(np.vdot(*both)) > 0.99 * np.linalg.norm(both[0]) * np.linalg.norm(both[1])
    return usual._replace(rival=best.parts) if lead > _UNITS_OPEN[0] and not alike else usual


def _possible_units(pairs: np.ndarray, named: Parts) -> Iterator[Parts]:
    """Those that the ranges allow, the more usual first."""
    size, angle = named.split(pairs)
    amplitude, phase = named.reversed() if named.is_reversed else named
    amplitudes = _amplitude_units(size) if amplitude == "amplitude" else [amplitude]
    phases = _phase_units(angle) if phase == "phase" else [phase]
    for units in itertools.product(amplitudes, phases):
        yield Parts(*units).reversed() if named.is_reversed else Parts(*units)


def _amplitude_units(size: np.ndarray) -> list[str]:
    if _finite(size).min() < 0:
        return ["db"]
    # Levels seldom keep just above 0 dB, and constant ones give no evidence.
    either = 6 < _finite(size).max() < _LARGEST_DB and _finite(abs(np.diff(size))).max() > 1e-4
    return ["linear", "db"] if either else ["linear"]


def _phase_units(angle: np.ndarray) -> list[str]:
    turn = 1.01 * _TURNS["radians"]
    if abs(_finite(angle)).max() < turn:
        return ["radians"]
    # Unwrapped radians start within a turn, and step by half a turn at most.
    steps = _finite(abs(np.diff(angle)))
    if np.median(steps) > turn / 2 or np.quantile(steps, 0.9) > turn:
        return ["degrees"]
    units = ["radians", "degrees"]
    if max(steps.max(), _finite(abs(angle[:, 0])).max()) > turn:
        units.reverse()
    # The phase of a single path is a straight line in any unit.
    return units if np.median(_finite(abs(np.diff(angle, 2)))) > 1e-3 else units[:1]


def _score(pairs: np.ndarray, parts: Parts) -> float:
    """The log-likelihood of a value, up to a constant."""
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
        np.median(_finite(abs(np.diff(lines_along(pairs, axis), 2)))) if length >= 8 else 0
        for axis, length in enumerate(pairs.shape)
    ]
    if not any(bends):
        return int(np.argmax(pairs.shape))
    return int(np.argmin([bend or math.inf for bend in bends]))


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
