"""How values change along an axis."""

import math
from enum import IntEnum

import numpy as np

from .. import _frames
from .._axes import PART, Layout
from .._parts import CARTESIAN
from .._source import Source

SMOOTH = 0.3
"""Independent values score 0, and measured channels 0.7 or more. Noise at 5 dB SNR leaves this."""
FEWEST_SUBCARRIERS = 8
"""In fewer, smoothness may be chance."""
_ALIKE = 0.8
"""A typical step, in nepers and radians. Noise at 5 dB SNR makes 0.7, independent values 1.9."""
_STEADY_LEVEL = 0.25
"""A typical step in nepers. Independent values make 0.55."""
_PEAK = 1.5
"""In nepers, 13 dB. The largest of 1000 independent values is 10 dB above their median."""
_FADE = 1
"""From the first path to the last, in nepers."""
_MOST_PADDINGS = 3
"""Packets have 1 to 3 streams. More lengths that zeros fill up are each user's count of paths."""
_JUMP = 4
"""A seam's bend beside a typical one, in power. Less splits smooth rows; more misses noisy ones."""
_MOST_VALUES, _LONGEST_LINE = 1 << 13, 1024


class Trend(IntEnum):
    """How the values change along one axis."""

    ROUGH = 0
    JUMPY = 1
    """In phase only, as from one packet of a Wi-Fi card to the next."""
    FROZEN = 2
    """Distant values are as alike as neighbours."""
    FALLING = 3
    """Smoothly, with phases that fall, as delays make them. Motion turns them either way."""
    SLOW = 4
    STEERED = 5
    """In even, large steps of phase, as along a line of antennas."""


def trend(logs: np.ndarray, axis: int) -> Trend | None:
    """None if there are too few values to tell."""
    lines = np.moveaxis(logs, axis, -1)
    steps = differences(lines)
    if np.isfinite(steps).sum() < FEWEST_SUBCARRIERS:
        return None
    near = typical(abs(steps))
    if near < _ALIKE:
        # At several distances, since a delay brings the phase round again at some.
        lags = (min(lines.shape[-1] // n + 1, lines.shape[-1] - 1) for n in (2, 3, 5, 9))
        far = max(typical(abs(differences(lines, lag))) for lag in lags)
        if far < 1.15 * near * (lines.shape[-1] > 2) + 1e-6:
            return Trend.FROZEN
    elif smoothness(logs, axis) < SMOOTH:
        return Trend.JUMPY if typical(abs(steps.real)) < _STEADY_LEVEL else Trend.ROUGH
    turns = np.nansum(steps.imag, -1)
    if (turns < 0).sum() > 3 * (turns > 0).sum() and near < 2 * _ALIKE:
        return Trend.FALLING
    return Trend.SLOW if near < _ALIKE else Trend.STEERED


def is_peaked(logs: np.ndarray, axis: int) -> bool | None:
    """Whether a few values along `axis` have most of the power, or the first ones, as paths do."""
    levels = lines_along(logs.real, axis)
    known = np.isfinite(levels)
    if len(set(known.sum(1))) > _MOST_PADDINGS and (known[:, :-1] >= known[:, 1:]).all():
        return True
    levels = levels[known.sum(1) > 2]
    if not len(levels):
        return None
    fades = typical(np.nansum(np.diff(levels), 1)) < -_FADE and smoothness(logs, axis) < SMOOTH
    return fades or typical(np.nanmax(levels, 1) - np.nanmedian(levels, 1)) > _PEAK


def ends_in_plane_waves(logs: np.ndarray) -> bool:
    """Whether each place on the last axis has a level of its own, and one for a whole array."""
    across, along = (typical(abs(np.diff(logs.real, axis=axis))) for axis in (-2, -1))
    return across < 1e-3 * along and along > 0.01 and trend(logs, -2) is Trend.STEERED


def differences(logs: np.ndarray, lag: int = 1) -> np.ndarray:
    """Along the last axis, with the phase wrapped."""
    steps = logs[..., lag:] - logs[..., :-lag]
    return steps - 2j * np.pi * np.round(steps.imag / (2 * np.pi))


def typical(values: np.ndarray) -> float:
    return float(np.median(finite(values)))


def finite(values: np.ndarray) -> np.ndarray:
    """Never empty."""
    kept = values[np.isfinite(values)]
    return kept if kept.size else np.zeros(1)


def excerpt_logs(source: Source, layout: Layout) -> np.ndarray:
    return logs((source.parts or CARTESIAN).combine(_frames.excerpt(source.array, layout)))


def logs(values: np.ndarray) -> np.ndarray:
    """Level and phase, which the measures take: gains and junk get no extra weight. NaN if void."""
    void = ~np.isfinite(values) | (values == 0)
    return np.where(void, complex(np.nan, np.nan), np.log(abs(values)) + 1j * np.angle(values))


def subcarrier_axis(layout: Layout) -> int | None:
    """Its place in an excerpt."""
    axes = [axis for axis in layout.axes if axis.name != PART]
    places = [n for n, (name, length) in enumerate(axes) if name == "subcarrier" and length > 1]
    return places[-1] if places else None


def lines_along(values: np.ndarray, axis: int) -> np.ndarray:
    """Some of the runs of values along `axis`, one in each row."""
    lines = np.moveaxis(values, axis, -1).reshape(-1, values.shape[axis])[:, :_LONGEST_LINE]
    return lines[:: (lines.size // _MOST_VALUES + 1) | 1]  # odd, so as to meet every antenna


def smoothness(values: np.ndarray, axis: int | None) -> float:
    """The mean cosine of the phase's second difference, which no delay or common phase changes.

    Two standard errors are taken off, so that a few independent values do not pass by chance.
    """
    if axis is None or values.shape[axis] < 3:
        return 0.0
    cosines = np.cos(np.diff(values.imag, 2, axis))
    count = int(np.isfinite(cosines).sum())
    return float(np.nansum(cosines) / count - math.sqrt(2 / count)) if count else 0.0


def breaks_at_seams(values: np.ndarray, axis: int) -> bool:
    """Whether smooth runs along `axis` end where the axis before it steps on."""
    runs = np.moveaxis(values, (axis - 1, axis), (-2, -1))
    runs = np.exp(runs.astype(complex)).reshape(-1, *runs.shape[-2:])
    filled = np.isfinite(runs).any(0)
    # Guard bands at the ends of a run would hide a run that goes on. They are alike in every run.
    used = np.flatnonzero(filled.any(0))
    if used.size and not filled[filled.any(1)][:, used[[0, -1]]].all():
        return False
    runs = runs[..., used]
    # A common delay and each line's gain are taken out, so that a bend measures a jump.
    turn = np.angle(np.nansum(runs[..., 1:] * runs[..., :-1].conj()))
    lines = runs.reshape(len(runs), -1)
    lines = lines * np.exp(-1j * turn * np.arange(lines.shape[1]))
    bends = abs(np.diff(lines, 2)) ** 2 / np.nansum(abs(lines) ** 2, 1, keepdims=True)
    at_seam = np.arange(2, lines.shape[1]) % max(1, used.size) < 2
    across, within = (bend[np.isfinite(bend)] for bend in (bends[:, at_seam], bends[:, ~at_seam]))
    if not across.size or not within.size:
        return True
    # The mean tells of jumps that lie anywhere, as when headers shift the frames.
    return bool(np.median(across) > _JUMP * np.median(within) and across.mean() > 2 * within.mean())
