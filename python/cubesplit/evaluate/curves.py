"""The paper's Figures 3 and 4: distortion against bits on isotropic vectors."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import Quantizer, distortion_bounds
from ..baselines.base import VectorCodec
from ..baselines.fourier import Fourier
from ..baselines.lloyd import LloydCodebook
from ..baselines.random_codebook import RandomCodebook
from ..baselines.scalar import Scalar
from ..baselines.slaq import Slaq
from . import channels, drawing, metrics
from .contenders import run_ours
from .published import PUBLISHED
from .sample import Sample

Curves = dict[str, dict[float, float]]
"""Name -> bits per vector -> distortion in dB."""

_CODECS: dict[str, Callable[[int, int], VectorCodec]] = {
    "complex": lambda dim, bits: Quantizer(dim, bits, literal=True),
    "stacked": lambda dim, bits: Quantizer(dim, bits, "stacked", literal=True),
    "slaq": lambda dim, bits: Slaq(dim, -(-bits // dim)),
    "scalar": Scalar,
    "fourier": Fourier,
    "scalar-tuned": lambda dim, bits: Scalar(dim, bits, tuned=True),
    "lloyd": LloydCodebook,
    "random": RandomCodebook,
}
_UNSTRUCTURED_BITS = {"lloyd": range(3, 10), "random": range(3, 13)}
_CODED = ("trellis", "wideband")
_REPORT_VECTORS = 256


def names_for(dim: int) -> list[str]:
    return [*_CODED, *(name for name in _CODECS if dim == 4 or name not in _UNSTRUCTURED_BITS)]


def isotropic_vectors(dim: int, values: int, seed: int = 0) -> NDArray:
    """About `values` coefficients: the error of a mean distortion depends on little else."""
    return channels.isotropic(1, max(1, values // dim), 1, dim, seed=seed)[0, :, 0]


def quantized_db(codec: VectorCodec, vectors: NDArray) -> float:
    return metrics.distortion_db(vectors, codec.decode(codec.encode(vectors)))


def bound_db(dim: int, bits: float) -> float:
    """The lower bound."""
    return 10 * math.log10(distortion_bounds(dim, bits)[0])


def measure(name: str, vectors: NDArray) -> dict[float, float]:
    """At the paper's rates. Coded schemes send whole reports, and every byte of them counts."""
    dim = vectors.shape[1]
    published = PUBLISHED[dim]
    rates: Iterable[int] = _UNSTRUCTURED_BITS.get(name) or published.get(name, published["complex"])
    if name not in _CODED:
        return {bits: quantized_db(_CODECS[name](dim, bits), vectors) for bits in rates}
    count = min(_REPORT_VECTORS, len(vectors))
    sample = Sample(vectors[: len(vectors) // count * count].reshape(-1, count, 1, dim))
    points = {}
    for bits in list(rates)[1::2]:
        size, precoders = run_ours(sample, scheme=name, max_bytes=count * bits // 8)
        points[8 * size / count] = sample.distortion_db(precoders)
    return points


def from_published(dim: int, curves: Curves) -> dict[str, tuple[float, float]]:
    """The least and the most dB by which each curve lies above the paper's points."""
    gaps = {
        name: [curves[name][bits] - level for bits, level in points.items()]
        for name, points in PUBLISHED[dim].items()
        if name in curves
    }
    return {name: (min(gap), max(gap)) for name, gap in gaps.items()}


def draw(dim: int, curves: Curves) -> Any:
    figure = drawing.new_figure(9, 5.6)
    panel = figure.subplots()

    def plot(points: dict[Any, float], **look: Any) -> None:
        panel.plot(np.array(list(points)) / dim, list(points.values()), **look)

    for name, points in curves.items():
        look = drawing.look(name.removesuffix("-tuned")) | {"markersize": 2.5}
        if name == "scalar-tuned":
            look |= {"linestyle": "--", "label": "scalar, tuned range"}
        if name == "wideband":
            look |= {"linestyle": (0, (2, 3))}
        plot(points, **look)
        if name in PUBLISHED[dim]:
            plot(PUBLISHED[dim][name], color=look["color"], marker="o", ls="", fillstyle="none")
    plot({}, color="grey", marker="o", linestyle="", fillstyle="none", label="published points")
    plotted = PUBLISHED[dim]["lower"]
    for side, style, label in ((1, "--", "upper bound"), (0, "-", "lower bound")):
        bound = {bits: 10 * math.log10(distortion_bounds(dim, bits)[side]) for bits in plotted}
        plot(bound, color="black", linestyle=style, linewidth=0.9, label=label, zorder=1)
    plot(plotted, color="grey", linestyle=":", linewidth=1, label="lower bound as published")
    panel.set(xlabel="Bits per complex dimension", ylabel="Distortion (dB)")
    panel.set_title(f"Isotropic vectors in {dim} complex dimensions")
    panel.grid(alpha=0.25)
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return figure
