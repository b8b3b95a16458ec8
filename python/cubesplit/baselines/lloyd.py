"""An unstructured codebook trained by the generalized Lloyd algorithm."""

import numpy as np
from numpy.typing import NDArray

from .base import unit
from .random_codebook import RandomCodebook

_SAMPLES_PER_CODEWORD = (16,) * 16 + (32,) * 8 + (128,) * 2
"""For each round. Fresh samples keep the codebook from fitting them; the last rounds settle it."""


class LloydCodebook(RandomCodebook):
    """Trained on isotropic vectors, so that it knows as little of the channel as cube-split."""

    MAX_BITS = 12

    def __init__(self, dim: int, bits: int, *, seed: int = 0) -> None:
        super().__init__(dim, bits, seed=seed)
        for samples in _SAMPLES_PER_CODEWORD:
            self._move_to_centroids(self._random_lines(samples * max(2**bits, 64)))

    def _move_to_centroids(self, vectors: NDArray) -> None:
        """A cell's centroid is the dominant eigenvector of its vectors, by power iteration."""
        cells = self._quantize(vectors)[:, 0]
        for _ in range(2):
            overlap = (vectors.conj() * self.codewords[cells]).sum(1, keepdims=True)
            moved = self.codewords.copy()  # an empty cell keeps its codeword
            np.add.at(moved, cells, vectors * overlap)
            self.codewords = unit(moved)
