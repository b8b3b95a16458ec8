"""Square lattice angular quantization: the vector of QAM symbols that is nearest in angle."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .base import VectorPeer, in_chunks, power, width_of

MAX_SYMBOL_BITS = 10
_CELLS_PER_UNIT = 4


class Slaq(VectorPeer):
    """`symbol_bits` for each antenna, less the 2 of the constellation's rotations (BPSK: 1).

    The encoder slices the vector at a grid of complex gains, denser for larger constellations, and
    refines the best by least squares.
    """

    def __init__(self, dim: int, symbol_bits: int) -> None:
        if not 1 <= symbol_bits <= MAX_SYMBOL_BITS:
            raise ValueError(f"SLAQ takes 1 to {MAX_SYMBOL_BITS} bits a symbol, not {symbol_bits}")
        turns = np.array([1, -1] if symbol_bits == 1 else [1, 1j, -1, -1j])
        super().__init__(dim, [symbol_bits - width_of(len(turns))] + [symbol_bits] * (dim - 1))
        sector = _sector(symbol_bits)
        self._sector_size = len(sector)
        self._symbols = np.outer(turns, sector).ravel().astype(np.complex64)

        edge = float(self._symbols.real.max())
        self._reach = int(2 * edge + 2) * _CELLS_PER_UNIT
        axis = (np.arange(-self._reach, self._reach) + 0.5) / _CELLS_PER_UNIT
        cells = np.stack(np.meshgrid(axis, axis, indexing="ij"), -1).reshape(-1, 2)
        self._slicer = KDTree(np.c_[self._symbols.real, self._symbols.imag]).query(cells)[1]

        steps = min(int(edge) + 6, 16)
        peaks = np.linspace(0.6 * edge, 1.6 * edge + 1, steps if symbol_bits > 2 else 1)
        phases = np.arange(2 * steps) / (2 * steps * len(turns))
        self._peaks = np.outer(peaks, np.exp(2j * np.pi * phases)).ravel().astype(np.complex64)

    def _quantize(self, vectors: NDArray) -> NDArray:
        indices = in_chunks(self._nearest, vectors, len(self._peaks) * self.dim)
        first_turn = indices[:, :1] // self._sector_size
        return (indices - first_turn * self._sector_size) % len(self._symbols)

    def _rebuild(self, indices: NDArray) -> NDArray:
        return self._symbols[indices].astype(complex)

    def _nearest(self, vectors: NDArray) -> NDArray:
        vectors = vectors.astype(np.complex64)
        rows = np.arange(len(vectors))
        strongest = np.maximum(np.abs(vectors).max(1, keepdims=True), 1e-9)
        tried = self._symbols[self._slice((vectors / strongest)[:, None] * self._peaks[:, None])]
        parts = tried.view(np.float32)
        overlap = (tried @ vectors.conj()[:, :, None])[..., 0]
        best = (power(overlap) / np.einsum("ngd,ngd->ng", parts, parts)).argmax(1)
        symbols = tried[rows, best]
        for _ in range(2):
            overlap = (symbols.conj() * vectors).sum(1, keepdims=True)
            gain = power(symbols).sum(1, keepdims=True) / np.where(overlap == 0, 1, overlap)
            indices = self._slice(vectors * gain)
            symbols = self._symbols[indices]
        return indices

    def _slice(self, points: NDArray) -> NDArray:
        parts = np.ascontiguousarray(points, np.complex64).view(np.float32)
        cells = np.clip(parts * _CELLS_PER_UNIT + self._reach, 0, 2 * self._reach - 1)
        cells = cells.astype(np.int32)
        return self._slicer[cells[..., ::2] * (2 * self._reach) + cells[..., 1::2]]


def _sector(symbol_bits: int) -> NDArray:
    """The symbols whose rotations make up the constellation: a square, a cross or a star."""
    if symbol_bits == 1:
        return np.array([1])
    if symbol_bits == 3:
        return np.array([1 + 1j, 3])
    odd = symbol_bits % 2
    side = 3 * 2 ** ((symbol_bits - 5) // 2) if odd else 2 ** (symbol_bits // 2 - 1)
    across, up = np.divmod(np.arange(side**2), side)
    kept = np.minimum(across, up) < (2 * side // 3 if odd else side)
    return (2 * across + 1 + 1j * (2 * up + 1))[kept]
