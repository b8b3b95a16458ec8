"""How values change along an axis. Only phases count, so gains and junk carry no extra weight."""

import math

import numpy as np

from .. import _frames
from .._axes import PART, Layout
from .._parts import CARTESIAN
from .._source import Source

SMOOTH = 0.3
"""Independent values score 0, and measured channels 0.7 or more. Noise at 5 dB SNR leaves this."""


def excerpt_phases(source: Source, layout: Layout) -> np.ndarray:
    """The phases of `_frames.excerpt`; NaN where a value has none."""
    return phases((source.parts or CARTESIAN).combine(_frames.excerpt(source.array, layout)))


def phases(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values) & (values != 0), np.angle(values), np.nan)


def subcarrier_axis(layout: Layout) -> int | None:
    """Its place in an excerpt."""
    axes = [axis for axis in layout.axes if axis.name != PART]
    places = [n for n, (name, length) in enumerate(axes) if name == "subcarrier" and length > 1]
    return places[-1] if places else None


def smoothness(angles: np.ndarray, axis: int | None) -> float:
    """The mean cosine of the phase's second difference, which no delay or common phase changes.

    Two standard errors are taken off, so that a few independent values do not pass by chance.
    """
    if axis is None or angles.shape[axis] < 3:
        return 0.0
    return _surely(np.cos(np.diff(angles, 2, axis)))


def likeness(angles: np.ndarray, axis: int, lag: int) -> float:
    """The mean cosine of the phase between values `lag` apart."""
    lines = np.moveaxis(angles, axis, 0)
    cosines = np.cos(lines[lag:] - lines[:-lag])
    return float(np.nansum(cosines) / max(1, np.isfinite(cosines).sum()))


def breaks_at_seams(angles: np.ndarray, axis: int) -> bool:
    """Whether smooth runs along `axis` end where the axis before it steps on."""
    runs = np.moveaxis(angles, (axis - 1, axis), (0, 1))
    # Guard bands at the ends of a run would hide a run that goes on.
    runs = runs[:, np.isfinite(runs).reshape(*runs.shape[:2], -1).any((0, 2))]
    seams = np.concatenate([runs[:-1, -2:], runs[1:, :2]], 1)
    cosines = np.cos(np.diff(seams, 2, 1))
    across = np.nansum(cosines) / max(1, np.isfinite(cosines).sum())
    return bool(across < 0.6 * smoothness(runs, 1))


def _surely(cosines: np.ndarray) -> float:
    count = int(np.isfinite(cosines).sum())
    return float(np.nansum(cosines) / count - math.sqrt(2 / count)) if count else 0.0
