"""Sending every Nth subcarrier, as 802.11 does, for peers that code one subcarrier at a time."""

import numpy as np
from numpy.typing import NDArray

from .base import Bits, VectorCodec, unit


class Grouping:
    """Every `step`th subcarrier and the last, and the receiver's interpolation between them."""

    def __init__(self, subcarriers: int, step: int) -> None:
        self.sent = np.union1d(np.arange(0, subcarriers, step), [subcarriers - 1])
        place = np.interp(np.arange(subcarriers), self.sent, np.arange(len(self.sent)))
        self._below, self._above = np.floor(place).astype(int), np.ceil(place).astype(int)
        self._fraction = (place - self._below)[:, None, None]

    def interpolate(self, sent: NDArray) -> NDArray:
        """`(sent, antennas, streams)` -> all subcarriers, linear between phase-aligned vectors."""
        below, above = sent[self._below], sent[self._above]
        turn = np.exp(1j * np.angle((above.conj() * below).sum(1, keepdims=True)))
        return unit(below + self._fraction * (above * turn - below), axis=1)


class Grouped:
    """A vector codec on every `step`th subcarrier of each stream."""

    def __init__(self, codec: VectorCodec, subcarriers: int, step: int = 1) -> None:
        self._codec = codec
        self._grouping = Grouping(subcarriers, step)

    def encode(self, precoders: NDArray) -> Bits:
        packed = self._codec.encode(precoders[self._grouping.sent].swapaxes(1, 2))
        return np.unpackbits(packed, axis=-1)[..., : self._codec.bits].ravel()

    def decode(self, bits: Bits) -> NDArray:
        packed = np.packbits(bits.reshape(len(self._grouping.sent), -1, self._codec.bits), axis=-1)
        return self._grouping.interpolate(self._codec.decode(packed).swapaxes(1, 2))
