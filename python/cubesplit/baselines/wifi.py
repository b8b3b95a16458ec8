"""802.11ac/ax compressed beamforming of a band: the standard's angles on grouped subcarriers."""

import numpy as np
from numpy.typing import NDArray

from ..quantizer import givens
from .base import Bits
from .grouping import Grouping

GROUPINGS = (1, 2, 4, 16)
"""802.11ac has 1, 2 and 4; 802.11ax has 4 and 16."""

MAX_STANDARD_ANTENNAS = 8


class CompressedBeamforming:
    """More than `MAX_STANDARD_ANTENNAS` antennas extend the standard by the same rule."""

    def __init__(
        self, shape: tuple[int, int, int], codebook: givens.Codebook, grouping: int = 1
    ) -> None:
        subcarriers, self._antennas, self._streams = shape
        self._codebook = codebook
        self._grouping = Grouping(subcarriers, grouping)
        self._columns = np.full(len(self._grouping.sent), self._streams)
        pairs = givens.angle_pairs(self._antennas, self._columns).sum()
        self.bits = int(pairs) * codebook.pair_bits

    def encode(self, precoders: NDArray) -> Bits:
        indices = givens.quantize(precoders[self._grouping.sent], self._codebook)
        field = givens.pack(indices, self._antennas, self._columns, self._codebook)
        return np.unpackbits(np.frombuffer(field, np.uint8), bitorder="little")[: self.bits]

    def decode(self, bits: Bits) -> NDArray:
        field = np.packbits(bits, bitorder="little").tobytes()
        indices = givens.unpack(field, self._antennas, self._columns, self._codebook)
        sent = givens.rebuild(indices, self._antennas, self._streams, self._codebook)
        return self._grouping.interpolate(sent)
