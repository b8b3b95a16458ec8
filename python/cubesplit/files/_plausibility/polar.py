"""Is a pair of numbers real and imaginary, or amplitude and phase, and in what units?

A channel and its noise have no preferred direction in the complex plane. So real and imaginary
parts bend equally much from one subcarrier to the next, and so do the logarithm of the amplitude
and the phase in radians. A wrong reading upsets that balance.
"""

import math
from typing import NamedTuple

import numpy as np

from .._parts import CARTESIAN, NEPERS_PER_DB, NO_PHASE, Parts, join_parts
from .._source import Source

_FEWEST_VALUES = 16
_BALANCED = 1.6
"""The ratio of bends that right readings of short simulated tables stay under."""
_TURNS = {"radians": 2 * math.pi, "degrees": 360.0}
_LARGEST_DB = 400


class _Reading(NamedTuple):
    imbalance: float
    parts: Parts


def settle_parts(source: Source, given: Parts | None, pairs: np.ndarray) -> None:
    """Sets `source.parts` in full: from the flag, else the labels, and the rest from the values."""
    named = given or source.parts
    if named is None:
        source.parts = _polar_parts(pairs) or CARTESIAN
        if source.parts == CARTESIAN and _lacks_signs(pairs):
            raise ValueError(
                f"no value is negative, as with magnitudes, {NO_PHASE}. If they are something "
                "else, say what with --parts"
            )
    elif named.is_polar:
        size, angle = named.split(pairs)
        ordered = named.reversed() if named.is_reversed else named
        parts = _units(size, angle, ordered).parts
        source.parts = parts.reversed() if named.is_reversed else parts
    else:
        source.parts = named
    if source.parts.is_polar and source.parts != given:
        source.notes.append(
            f"the values are amplitudes and phases, read as {source.parts} (--parts changes that)"
        )


def refuse_if_polar(pairs: np.ndarray) -> None:
    """For numbers whose type or labels call them complex, only the plainest evidence counts."""
    pairs = pairs[:, :, :4, :4]
    for size, angle in ((pairs.real, pairs.imag), (pairs.imag, pairs.real)):
        one_sided = not ((size < 0).any() and (size > 0).any())
        if one_sided and _wraps(size, angle, 1) and (parts := _polar_parts(pairs)):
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
        polar = [_best_polar(pairs) for pairs in pairings]
        if any(polar):
            return polar[0] is None or (polar[1] is not None and polar[1] < polar[0]), True
        side_by_side, in_blocks = map(_winding, pairings)
    return in_blocks > 0.7 and side_by_side < 0.3, False


def _winding(pairs: np.ndarray) -> float:
    """How steadily the values circle the origin, as a delay makes them. Wrong pairs do not."""
    if len(pairs) < _FEWEST_VALUES:
        return 0.0
    return abs(float(np.sign(_finite((pairs[1:] * pairs[:-1].conj()).imag)).mean()))


def _lacks_signs(pairs: np.ndarray) -> bool:
    return pairs.size >= _FEWEST_VALUES and bool(
        (pairs.real > 0).any() and not ((pairs.real < 0) | (pairs.imag < 0)).any()
    )


def _polar_parts(pairs: np.ndarray) -> Parts | None:
    """What pairs without labels are, if not real and imaginary parts."""
    best = _best_polar(pairs)
    return best[2] if best else None


def _best_polar(pairs: np.ndarray) -> tuple[bool, float, Parts] | None:
    """The surer, the smaller."""
    if np.isfinite(pairs).sum() < _FEWEST_VALUES:
        return None
    found = []
    for order in (Parts("amplitude", "phase"), Parts("phase", "amplitude")):
        size, angle = order.split(pairs)
        imbalance, parts = _units(size, angle, Parts("amplitude", "phase"))
        wrapped = _wraps(size, angle, _axis(size)) or _fills_a_turn(size, angle)
        if wrapped or (imbalance < _BALANCED and _beats_cartesian(size, angle, parts)):
            found.append((not wrapped, imbalance, parts.reversed() if order.is_reversed else parts))
    return min(found, default=None)


def _units(size: np.ndarray, angle: np.ndarray, named: Parts) -> _Reading:
    """The units, among those that the ranges allow, that balance amplitude and phase."""
    sizes, angles, axis = _finite(size), _finite(angle), _axis(size)
    amplitudes, phases = [named.first], [named.second]
    if named.first == "amplitude":
        amplitudes = ["db"] if sizes.min() < 0 else ["linear", "db"]
        amplitudes = amplitudes[: 1 if sizes.max() > _LARGEST_DB else 2]
    if named.second == "phase":
        # Wrapped or not, radians seldom step by more than a turn.
        steps = _finite(np.diff(angle, 1, axis)) if angle.shape[axis] > 1 else angles
        phases = ["degrees"] if abs(steps).max() > 10 * math.pi else ["radians", "degrees"]
        phases = phases[:: -1 if abs(steps).max() > 2.1 * math.pi else 1]
        phases = ["radians"] if abs(angles).max() < 2.1 * math.pi else phases
    readings = []
    for amplitude in amplitudes:
        level = _bend(size * NEPERS_PER_DB if amplitude == "db" else np.log(size), axis)
        for phase in phases:
            turn = _bend(np.radians(angle) if phase == "degrees" else angle, axis, wrapped=True)
            readings.append(_Reading(_ratio(level, turn), Parts(amplitude, phase)))
    usual, best = readings[0], min(readings)
    return best if best.imbalance < min(_BALANCED, usual.imbalance / 1.25) else usual


def _turn(size: np.ndarray, angle: np.ndarray) -> float | None:
    """The turn that `angle` just fills, where `size` is not distributed in the same way."""
    sizes, angles = _finite(size), _finite(angle)
    offset = abs(sizes.mean() - angles.mean())
    if offset < angles.std() / 2 and _ratio(sizes.std(), angles.std()) < 1.5:
        return None
    low, high = angles.min(), angles.max()
    for turn in _TURNS.values():
        within = max(-low, high) < 0.502 * turn or (low >= 0 and high < 1.002 * turn)
        if within and high - low > 0.8 * turn:
            return turn
    return None


def _wraps(size: np.ndarray, angle: np.ndarray, axis: int) -> bool:
    """Whether small steps alternate with jumps of a whole turn."""
    if not (turn := _turn(size, angle)) or angle.shape[axis] < 8:
        return False
    steps = abs(_finite(np.diff(angle, 1, axis))) / turn
    return bool(
        (steps > 0.8).sum() > 2 * ((steps > 0.4) & (steps < 0.6)).sum() + (steps.size > 500)
    )


def _fills_a_turn(size: np.ndarray, angle: np.ndarray) -> bool:
    """Whether the angles are spread evenly, where a bell of their range would be narrower."""
    turn, sizes = _turn(size, angle), _finite(size)
    if not turn or _finite(angle).std() < 0.25 * turn:
        return False
    if (sizes >= 0).all() or (sizes <= 0).all():
        # A slow channel's real part may keep its sign, but then it bends as the imaginary does.
        axis = _axis(size)
        return _bend(angle, axis) > 0.1 * turn or np.ptp(_finite(angle)) > 0.97 * turn
    return _ratio(sizes.std(), _finite(angle).std()) > 2 and sizes.size >= 3 * _FEWEST_VALUES


def _beats_cartesian(size: np.ndarray, angle: np.ndarray, parts: Parts) -> bool:
    """For phases that do not wrap."""
    axis, pairs = _axis(size), size + 1j * angle
    if size.shape[axis] < 8 or _lacks_signs(pairs):
        return False
    sizes, angles = _finite(size), _finite(angle)
    lopsided = _ratio(_bend(size, axis), _bend(angle, axis)) > 2
    one_sided = sizes.min() >= 0 and np.ptp(angles) > math.pi and angles.std() > 1.2 * sizes.std()
    # A channel is band-limited, and a wrong reading distorts it into higher frequencies.
    as_polar, as_cartesian = (_sharpness(values, axis) for values in (parts.combine(pairs), pairs))
    return as_polar < as_cartesian * (1.1 if lopsided or one_sided else 0.3)


def _axis(values: np.ndarray) -> int:
    """The long axis along which the values bend least, without standing still."""
    bends = [_bend(values, axis) if length >= 8 else 0 for axis, length in enumerate(values.shape)]
    if not any(bends):
        return int(np.argmax(values.shape))
    return int(np.argmin([bend or math.inf for bend in bends]))


def _bend(values: np.ndarray, axis: int, wrapped: bool = False) -> float:
    """The median size of the second difference."""
    bends = _finite(np.diff(values, 2, axis))
    return float(np.median(abs((bends + math.pi) % (2 * math.pi) - math.pi if wrapped else bends)))


def _sharpness(values: np.ndarray, axis: int) -> float:
    fourth, second = (np.linalg.norm(_finite(np.diff(values, order, axis))) for order in (4, 2))
    return float(fourth / second)


def _ratio(one: float, other: float) -> float:
    return max(one, other) / min(one, other) if min(one, other) > 0 else math.inf


def _finite(values: np.ndarray) -> np.ndarray:
    """Never empty."""
    finite = values[np.isfinite(values)]
    return finite if finite.size else np.zeros(1)
