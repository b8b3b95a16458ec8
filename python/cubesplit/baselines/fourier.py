"""The Fourier codebook: `2^bits` oversampled DFT vectors, `exp(2 pi i k n / 2^bits)`."""

import numpy as np
from numpy.typing import NDArray

from .base import VectorPeer, in_chunks, power, width_of

_PRECISE_BITS = 48
"""Later bits of the index move a codeword by less than double precision shows, and are zero."""


class Fourier(VectorPeer):
    """Finds the peak of the spectrum by FFT and Newton's method, so any size is as quick."""

    def __init__(self, dim: int, bits: int) -> None:
        if bits < 1:
            raise ValueError(f"a Fourier codebook takes at least 1 bit, not {bits}")
        precise = min(bits, _PRECISE_BITS)
        super().__init__(dim, [precise] + [1] * (bits - precise))
        self._size = 2**precise
        self._grid = 16 << width_of(dim)

    def _quantize(self, vectors: NDArray) -> NDArray:
        indices = np.zeros((len(vectors), len(self.widths)), np.int64)
        indices[:, 0] = in_chunks(self._nearest, vectors, self._grid)
        return indices

    def _rebuild(self, indices: NDArray) -> NDArray:
        return np.exp(2j * np.pi * indices[:, :1] / self._size * np.arange(self.dim))

    def _nearest(self, vectors: NDArray) -> NDArray:
        spectrum = power(np.fft.fft(vectors, self._grid))
        if self._size <= self._grid:
            return spectrum[:, :: self._grid // self._size].argmax(1)
        spacing = 2 * np.pi / self._grid
        angle = spectrum.argmax(1) * spacing
        ramp = -1j * np.arange(self.dim)
        for _ in range(3):
            terms = vectors * np.exp(angle[:, None] * ramp)
            value, slope, bend = terms.sum(1), terms @ ramp, terms @ ramp**2
            curvature = np.minimum(power(slope) + (value.conj() * bend).real, -1e-12)
            angle -= np.clip((value.conj() * slope).real / curvature, -spacing / 2, spacing / 2)
        return np.round(angle / (2 * np.pi) * self._size).astype(np.int64) % self._size
