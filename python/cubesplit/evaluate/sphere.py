"""The paper's Figures 1 and 2: the real quantizer in three dimensions, drawn by running it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import Quantizer
from ..baselines.base import in_chunks, unit
from . import drawing, metrics

_PIXELS = 660
_CELL_COLORS = np.array([[0.99, 0.80, 0.55], [0.66, 0.87, 0.68], [0.65, 0.80, 0.98]])
_DECISION_COLOR, _VORONOI_COLOR = (0.1, 0.1, 0.1), (0.87, 0.1, 0.1)
_TOWARDS_VIEWER = unit(np.array([1, 0.72, 0.62]))
_RIGHT = unit(np.cross([0, 0, 1], _TOWARDS_VIEWER))
_CAMERA = np.array([_RIGHT, np.cross(_TOWARDS_VIEWER, _RIGHT), _TOWARDS_VIEWER])


def draw_cells() -> Any:
    """Figure 1: the three initial cells."""
    quantizer = Quantizer(3, [0, 0], "real")
    figure, panel = _sphere(quantizer, with_voronoi=False)
    for i, (right, up, _) in enumerate(quantizer.codebook() @ _CAMERA.T):
        panel.text(right, up, f"$C_{i + 1}^0$", fontsize=20, ha="center", va="center")
    panel.set_title("The initial cells of lines in three real dimensions")
    return figure


def draw_codebook() -> Any:
    """Figure 2: the 192 lines of 3 + 3 bits, with their decision and Voronoi regions."""
    quantizer = Quantizer(3, [3, 3], "real")
    figure, panel = _sphere(quantizer, with_voronoi=True)
    lines = quantizer.codebook() @ _CAMERA.T
    seen = lines * np.sign(lines[:, 2:])
    panel.plot(seen[:, 0], seen[:, 1], ".", color="navy", markersize=4, label="codewords")
    panel.plot([], [], color=_DECISION_COLOR, label="decision regions")
    panel.plot([], [], color=_VORONOI_COLOR, label="Voronoi regions")
    panel.legend(loc="upper center", bbox_to_anchor=(0.5, 0.01), ncol=3, frameon=False)
    panel.set_title(f"The codebook of {len(lines)} lines")
    return figure


def against_voronoi(count: int, seed: int) -> dict[str, float]:
    """How often Figure 2's quantizer picks the nearest line, and what the other times cost."""
    quantizer = Quantizer(3, [3, 3], "real")
    points = np.random.default_rng(seed).standard_normal((count, 3))
    lines = quantizer.codebook()
    chosen, nearest = _numbers(quantizer, points), _nearest(lines, points)
    ours, best = (metrics.distortion_db(points, lines[picks]) for picks in (chosen, nearest))
    return {"nearest_share": float(np.mean(chosen == nearest)), "loss_db": ours - best}


def _sphere(quantizer: Quantizer, with_voronoi: bool) -> tuple[Any, Any]:
    right, up = np.meshgrid(*[np.linspace(-1, 1, _PIXELS)] * 2)
    depth = np.sqrt(np.maximum(1 - right**2 - up**2, 0))
    points = np.stack([right, up, depth], -1).reshape(-1, 3) @ _CAMERA
    regions = _numbers(quantizer, points).reshape(depth.shape)
    image = _CELL_COLORS[regions >> sum(quantizer.widths)] * (0.8 + 0.2 * depth[..., None])
    if with_voronoi:
        image[_borders(_nearest(quantizer.codebook(), points).reshape(depth.shape))] = (
            _VORONOI_COLOR
        )
    image[_borders(regions)] = _DECISION_COLOR
    image[depth == 0] = 1
    figure = drawing.new_figure(6, 6.7)
    panel = figure.subplots()
    panel.imshow(image, extent=(-1, 1, -1, 1), origin="lower", interpolation="bilinear")
    panel.set(xlim=(-1.04, 1.04), ylim=(-1.04, 1.04))
    panel.set_axis_off()
    return figure, panel


def _numbers(quantizer: Quantizer, points: NDArray) -> NDArray:
    return quantizer.encode(points)[:, 0] >> (8 - quantizer.bits)


def _nearest(lines: NDArray, points: NDArray) -> NDArray:
    return in_chunks(lambda part: np.abs(part @ lines.T).argmax(1), points, len(lines))


def _borders(regions: NDArray) -> NDArray:
    return (regions != np.roll(regions, 1, 0)) | (regions != np.roll(regions, 1, 1))
