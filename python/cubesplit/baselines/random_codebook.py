"""An unstructured codebook of random lines, searched in full."""

import numpy as np
from numpy.typing import NDArray

from .base import VectorPeer, in_chunks, power, unit


class RandomCodebook(VectorPeer):
    """Both ends draw the same codewords from `seed`."""

    MAX_BITS = 16

    def __init__(self, dim: int, bits: int, *, seed: int = 0) -> None:
        if not 1 <= bits <= self.MAX_BITS:
            raise ValueError(f"this codebook takes 1 to {self.MAX_BITS} bits, not {bits}")
        super().__init__(dim, [bits])
        # A stream of its own: a channel model with the same seed must not draw the codewords.
        self._rng = np.random.default_rng([seed, dim, bits])
        self.codewords = self._random_lines(2**bits)

    def _random_lines(self, count: int) -> NDArray:
        return unit(self._rng.standard_normal((count, 2 * self.dim), np.float32).view(np.complex64))

    def _quantize(self, vectors: NDArray) -> NDArray:
        matched = np.ascontiguousarray(self.codewords.conj().T)
        return in_chunks(
            lambda part: power(part @ matched).argmax(1)[:, None],
            vectors.astype(np.complex64),
            len(self.codewords),
        )

    def _rebuild(self, indices: NDArray) -> NDArray:
        return self.codewords[indices[:, 0]].astype(complex)
