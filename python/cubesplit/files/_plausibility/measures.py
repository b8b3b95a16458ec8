"""How values change along an axis."""

import math
from typing import NamedTuple

import numpy as np

from .. import _frames
from .._axes import PART, Layout
from .._parts import CARTESIAN
from .._source import Source

SMOOTH = 0.3
"""Independent values score 0, and measured channels 0.7 or more. Noise at 5 dB SNR leaves this."""
_JUMP = 4
"""A seam's bend beside a typical one, in power. Less splits smooth rows; more misses noisy ones."""
_MOST_VALUES, _LONGEST_LINE = 1 << 13, 1024


class Trend(NamedTuple):
    """How the values change along one axis."""

    smooth: bool = False
    slow: bool = False
    """Neighbours are alike, as subcarriers are and antennas seldom."""
    frozen: bool = False
    """Distant values are as alike as neighbours."""
    delayed: bool = False
    """The phases turn one way, as delays turn them. Motion turns them both ways."""


def trend(values: np.ndarray, axis: int) -> Trend:
    length = values.shape[axis]
    if length < 3:
        return Trend()
    smooth, near = smoothness(values, axis) > SMOOTH, likeness(values, axis, 1)
    # At several distances, since a delay brings the phase round again at some.
    far = min(likeness(values, axis, length // parts + 1) for parts in (2, 3, 5, 9))
    frozen = near > 0.5 and 1 - far < 1.3 * (1 - near) + 1e-9
    late, early = delay_powers(np.exp(lines_along(values, axis)))
    delayed = smooth and bool(late[1:].sum() > 4 * early[1:].sum())
    return Trend(smooth, smooth and near > 0.5, frozen, delayed)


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
    """The first few runs of values along `axis`, one in each row."""
    lines = np.moveaxis(values, axis, -1).reshape(-1, values.shape[axis])[:, :_LONGEST_LINE]
    return lines[: _MOST_VALUES // lines.shape[1]]


def delay_powers(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean power at each positive delay, in half steps, and at the opposite one."""
    count = lines.shape[1]
    tapered = np.where(np.isfinite(lines), lines, 0) * np.hanning(count + 2)[1:-1]
    powers = np.mean(abs(np.fft.ifft(tapered.astype(complex), 2 * count)) ** 2, 0)
    return powers[1:count], powers[:count:-1]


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
