"""Draws a capture as it was read. A channel shows smooth curves and streaks; a misreading, snow."""

from typing import Any

import numpy as np

from cubesplit.evaluate import drawing
from cubesplit.files import Capture

from ._output import counted

_MOST_FRAMES, _MOST_VALUES = 200, 1 << 21
_MOST_CURVES = 8
_RANGE_DB = 40
_HALF_TURNS = [-180, -90, 0, 90, 180]


class Sketch:
    """Keeps what the picture needs of the frames that pass by, in bounded memory."""

    def __init__(self, capture: Capture) -> None:
        self._capture = capture
        frames, subcarriers = capture.shape[:2]
        self._step = -(-frames // min(_MOST_FRAMES, _MOST_VALUES // subcarriers))
        self._seen = 0
        self._pairs: list[np.ndarray] = []
        self._frame: np.ndarray | None = None
        self._number = 0

    def add(self, chunk: np.ndarray) -> None:
        live = np.isfinite(chunk) & (chunk != 0)
        if self._frame is None and live.any():
            first = int(live.any((1, 2, 3)).argmax())
            self._frame, self._number = chunk[first].copy(), self._seen + first
        self._pairs.append(chunk[-self._seen % self._step :: self._step, :, 0, :2].copy())
        self._seen += len(chunk)

    def draw(self) -> Any:
        frames, subcarriers, rx, tx = self._capture.shape
        frame = np.zeros((subcarriers, rx, tx)) if self._frame is None else self._frame
        figure = drawing.new_figure(11, 7)
        name = drawing.as_text(drawing.shortened(self._capture.path.name))
        sizes = f"{counted(frames, 'frame')} of {counted(subcarriers, 'subcarrier')}"
        figure.suptitle(f"{name}, read as {sizes}, {rx} rx, {tx} tx")
        (levels, antennas), (phases, times) = figure.subplots(2, 2, sharex=True)
        with np.errstate(all="ignore"):
            frame = _blanked(frame)
            level = 20 * np.log10(abs(frame))
            self._draw_curves(levels, phases, level, _without_delay(frame))
            pairs = np.angle(_blanked(np.concatenate(self._pairs)), deg=True)
        known = level[np.isfinite(level)]
        top = np.quantile(known, 0.95) + 3 if known.size else 0
        links = level.reshape(subcarriers, -1).T
        _image(antennas, links, len(links), "viridis", (top - _RANGE_DB, top), "dB")
        antennas.set(title=f"Frame {self._number}: every antenna", ylabel=f"rx · {tx} + tx")
        between = (pairs[..., 1] - pairs[..., 0] + 180) % 360 - 180
        _image(times, between, frames, "twilight", (-180, 180), "degrees")
        times.set(title="Phase of tx 1 against tx 0, at rx 0", ylabel="Frame", xlabel="Subcarrier")
        return figure

    def _draw_curves(self, levels: Any, phases: Any, level: np.ndarray, phase: np.ndarray) -> None:
        for tx in range(min(level.shape[2], _MOST_CURVES)):
            levels.plot(level[:, 0, tx], ".-", linewidth=1, markersize=2, label=f"tx {tx}")
            phases.plot(phase[:, 0, tx], ".", markersize=3)
        levels.set(title=f"Frame {self._number}, rx 0", ylabel="Amplitude (dB)")
        levels.legend(ncol=4, fontsize="small", loc="lower left")
        phases.set(
            ylabel="Phase without the mean delay (degrees)", xlabel="Subcarrier", yticks=_HALF_TURNS
        )
        for axes in (levels, phases):
            axes.grid(alpha=0.3)


def _blanked(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values) & (values != 0), values, np.nan)


def _without_delay(frame: np.ndarray) -> np.ndarray:
    """Phases less their mean slope: Wi-Fi's cyclic shifts would make a sound channel look wild."""
    turns = np.exp(1j * np.angle(frame))
    slopes = np.angle(np.nansum(turns[1:] * turns[:-1].conj(), 0))
    return np.angle(turns * np.exp(-1j * slopes * np.arange(len(frame))[:, None, None]), deg=True)


def _image(
    axes: Any, values: np.ndarray, rows: int, colors: str, limits: tuple[float, float], unit: str
) -> None:
    """What is zero or not finite shows the hatched ground."""
    axes.patch.set(hatch="xxx", edgecolor="0.7")
    extent = (-0.5, values.shape[1] - 0.5, rows - 0.5, -0.5)
    image = axes.imshow(values, colors, aspect="auto", interpolation="nearest", extent=extent)
    image.set_clim(*limits)
    axes.locator_params(integer=True, min_n_ticks=1)
    axes.figure.colorbar(image, ax=axes, label=unit)
