"""Cube-split on an overcomplete initial mesh: the lines of several unitary bases."""

import numpy as np
from numpy.typing import NDArray

from .. import Quantizer
from .base import VectorPeer, power, width_of


class Overcomplete(VectorPeer):
    """The bits that name one of `bases` are taken from the local coordinates.

    The cell is that of the nearest line of the mesh, as in the paper. More lines make smaller
    cells, so the local coordinates are divided by `shrink` before they are companded. `exhaustive`
    quantizes in every basis instead and keeps the best, at `bases` times the work.
    """

    def __init__(
        self, dim: int, bits: int, bases: int = 2, *, shrink: float = 1.0, exhaustive: bool = False
    ) -> None:
        if bases < 1 or not 0 < shrink <= 1:
            raise ValueError("a mesh takes at least one basis, and a shrink above 0 and up to 1")
        self._inner = Quantizer(dim, bits - width_of(bases))
        super().__init__(dim, [width_of(bases)] + [1] * self._inner.bits)
        self._shrink = shrink
        self._exhaustive = exhaustive
        # The canonical basis, the DFT, then DFTs behind random phases: all far from the first.
        phases = np.exp(2j * np.pi * np.random.default_rng(dim).random((bases, dim, 1)))
        phases[:2] = 1
        self._bases = phases * np.fft.ifft(np.eye(dim), norm="ortho")
        self._bases[0] = np.eye(dim)

    def _quantize(self, vectors: NDArray) -> NDArray:
        views = vectors @ self._bases.conj()
        rows = np.arange(len(vectors))
        if self._exhaustive:
            packed = self._inner.encode(_scale_locally(views, 1 / self._shrink))
            rebuilt = self._decode_inner(packed)
            match = power((rebuilt.conj() * views).sum(-1)) / power(rebuilt).sum(-1)
            basis = match.argmax(0)
            packed = packed[basis, rows]
        else:
            basis = power(views).max(-1).argmax(0)
            packed = self._inner.encode(_scale_locally(views[basis, rows], 1 / self._shrink))
        return np.c_[basis, np.unpackbits(packed, axis=1)[:, : self._inner.bits]]

    def _rebuild(self, indices: NDArray) -> NDArray:
        vectors = self._decode_inner(np.packbits(indices[:, 1:], axis=1))
        for i, basis in enumerate(self._bases):
            vectors[indices[:, 0] == i] = vectors[indices[:, 0] == i] @ basis.T
        return vectors

    def _decode_inner(self, packed: NDArray) -> NDArray:
        return _scale_locally(self._inner.decode(packed).astype(complex), self._shrink)


def _scale_locally(vectors: NDArray, factor: float) -> NDArray:
    """Scales all coefficients but the strongest, and keeps them below it."""
    sizes = np.abs(vectors)
    strongest = np.arange(vectors.shape[-1]) == sizes.argmax(-1)[..., None]
    most = 0.999 * sizes.max(-1, keepdims=True) / np.maximum(sizes, 1e-30)
    return vectors * np.where(strongest, 1, np.minimum(factor, most))
