"""How values change along an axis."""

import math

import numpy as np

from .. import _frames
from .._axes import PART, Layout
from .._parts import CARTESIAN
from .._source import Source

SMOOTH = 0.3
"""Independent values score 0, and measured channels 0.7 or more. Noise at 5 dB SNR leaves this."""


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


def smoothness(values: np.ndarray, axis: int | None) -> float:
    """The mean cosine of the phase's second difference, which no delay or common phase changes.

    Two standard errors are taken off, so that a few independent values do not pass by chance.
    """
    if axis is None or values.shape[axis] < 3:
        return 0.0
    cosines = np.cos(np.diff(values.imag, 2, axis))
    count = int(np.isfinite(cosines).sum())
    return float(np.nansum(cosines) / count - math.sqrt(2 / count)) if count else 0.0


def likeness(values: np.ndarray, axis: int, lag: int) -> float:
    """The mean cosine of the phase between values `lag` apart."""
    lines = np.moveaxis(values.imag, axis, 0)
    cosines = np.cos(lines[lag:] - lines[:-lag])
    return float(np.nansum(cosines) / max(1, np.isfinite(cosines).sum()))


def breaks_at_seams(values: np.ndarray, axis: int) -> bool:
    """Whether smooth runs along `axis` end where the axis before it steps on."""
    runs = np.moveaxis(values, (axis - 1, axis), (0, 1))
    # Guard bands at the ends of a run would hide a run that goes on.
    runs = runs[:, np.isfinite(runs).reshape(*runs.shape[:2], -1).any((0, 2))]
    seams = np.concatenate([runs[:-1, -2:], runs[1:, :2]], 1)
    bends = (np.diff(each, 2, 1) for each in (seams, runs))
    across, within = (np.cos(bend.imag) / np.cosh(bend.real) for bend in bends)
    across, within = across[np.isfinite(across)], within[np.isfinite(within)]
    if not across.size or not within.size:
        return True
    # The means tell in noise, and the tails where there are few seams.
    rough = min(0.8, np.quantile(within, 0.03))
    return bool(across.mean() < 0.6 * within.mean() or np.quantile(across, 0.3) < rough)
