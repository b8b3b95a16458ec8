"""The NR Type I single-panel codebook at rank 1 (3GPP TS 38.214, 5.2.2.2.1)."""

import numpy as np
from numpy.typing import NDArray

from .base import Bits, from_bits, power, to_bits, width_of
from .nr_panel import Panel, Subbands


class TypeI:
    """One beam for the band (i11, i12), and a co-phasing of the polarizations per subband (i2).

    In codebook mode 2, i2 also picks one of four neighbouring beams. The search is exhaustive.
    """

    def __init__(self, panel: Panel, subcarriers: int, subbands: int = 1, mode: int = 1) -> None:
        if mode not in (1, 2) or (mode == 2 and panel.elements == 1):
            raise ValueError("the codebook mode is 1, or 2 for more than two ports")
        self._subbands = Subbands(subcarriers, subbands)
        beams = panel.beams()
        if mode == 1:
            groups = beams[:, :, None]
        else:
            offsets = [(i % 2, i // 2) if panel.rows > 1 else (i, 0) for i in range(4)]
            shifted = [np.roll(beams, (-across, -up), (0, 1)) for across, up in offsets]
            groups = np.stack(shifted, axis=2)[::2, ::2]
        pairs = np.array([[1, 1], [1, 1j], [1, -1], [1, -1j]]) / np.sqrt(2)
        self.codebook = np.einsum("lmbe,np->lmbnpe", groups, pairs).reshape(
            *groups.shape[:2], -1, 2 * panel.elements
        )
        """Indexed by i11, i12 and i2."""
        i11, i12, i2 = map(width_of, self.codebook.shape[:3])
        self._widths = [i11, i12] + [i2] * subbands

    def encode(self, precoders: NDArray) -> Bits:
        words = self.codebook.reshape(-1, self.codebook.shape[-1])
        gains = self._subbands.sums(power(precoders[:, :, 0] @ words.conj().T))
        gains = gains.reshape(-1, *self.codebook.shape[:3])
        i11, i12 = np.unravel_index(gains.max(-1).sum(0).argmax(), gains.shape[1:3])
        return to_bits([i11, i12, *gains[:, i11, i12].argmax(-1)], self._widths)

    def decode(self, bits: Bits) -> NDArray:
        indices = from_bits(bits, self._widths)
        per_subband = self.codebook[indices[0], indices[1], indices[2:]]
        return per_subband[self._subbands.of_subcarrier, :, None]
