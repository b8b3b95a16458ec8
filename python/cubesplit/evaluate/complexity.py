"""The paper's table of complexity and efficiency, measured."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .. import Quantizer
from ..baselines.base import VectorCodec
from ..baselines.fourier import Fourier
from ..baselines.random_codebook import RandomCodebook
from ..baselines.scalar import Scalar
from ..baselines.slaq import Slaq
from ..quantizer import reference
from .curves import bound_db, isotropic_vectors, quantized_db
from .tables import table

SIZES = ((4, 6), (4, 14), (4, 22), (64, 126), (64, 382))
"""Dimensions and bits: those of SLAQ with 4-QAM, 16-QAM and 64-QAM."""


class Cost(NamedTuple):
    dim: int
    bits: int
    encode_ns: float
    decode_ns: float
    above_bound_db: float


class _InNumpy:
    """Scheme 2 as plain as the peers are, so that times compare methods and not languages."""

    def __init__(self, dim: int, bits: int) -> None:
        self.bits, self._widths = bits, Quantizer(dim, bits).widths

    def encode(self, vectors: NDArray) -> NDArray:
        return reference.encode(vectors, self._widths, "complex", literal=True)

    def decode(self, packed: NDArray) -> NDArray:
        return reference.decode(packed, self._widths, "complex")


METHODS: dict[str, Callable[[int, int], VectorCodec]] = {
    "Fourier": Fourier,
    "SLAQ": lambda dim, bits: Slaq(dim, (bits + 2) // dim),
    "scalar": Scalar,
    "random codebook": RandomCodebook,
    "cube-split, NumPy": _InNumpy,
    "cube-split, native": Quantizer,
}


def measure(method: str, values: int, seed: int = 0) -> list[Cost]:
    """CPU time per vector, the best of three runs, at each size that the method can hold."""
    costs = []
    for dim, bits in SIZES:
        if METHODS[method] is RandomCodebook and bits > RandomCodebook.MAX_BITS:
            continue
        codec, vectors = METHODS[method](dim, bits), isotropic_vectors(dim, values, seed)
        encode, decode = (
            _best_ns(codec.encode, vectors),
            _best_ns(codec.decode, codec.encode(vectors)),
        )
        gap = quantized_db(codec, vectors) - bound_db(dim, bits)
        costs.append(Cost(dim, bits, encode, decode, gap))
    return costs


def as_table(costs: dict[str, list[Cost]]) -> str:
    rows = []
    for method, measured in costs.items():
        cells = {c[:2]: f"{c.encode_ns:,.0f} ns, {c.above_bound_db:+.1f} dB" for c in measured}
        rows.append([method, *(cells.get(size, "too large") for size in SIZES)])
    return table(["Method", *(f"D={dim}, B={bits}" for dim, bits in SIZES)], rows)


def _best_ns(job: Callable[[NDArray], Any], batch: NDArray) -> float:
    times = []
    for _ in range(3):
        start = time.process_time_ns()
        job(batch)
        times.append(time.process_time_ns() - start)
    return min(times) / len(batch)
