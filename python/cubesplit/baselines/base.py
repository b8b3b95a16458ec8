"""The two kinds of peer, and their fields as bits."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..quantizer.allocation import bit_places

Bits = NDArray[np.uint8]
"""One bit an element."""


class VectorCodec(Protocol):
    """What a `VectorPeer` has in common with `cubesplit.Quantizer`."""

    @property
    def bits(self) -> int: ...

    def encode(self, vectors: NDArray, /) -> NDArray[np.uint8]: ...

    def decode(self, packed: NDArray[np.uint8], /) -> NDArray: ...


class VectorPeer(ABC):
    """Codes each vector alone, as integers of fixed `widths`."""

    def __init__(self, dim: int, widths: Sequence[int]) -> None:
        self.dim = dim
        self.widths = np.array(widths)
        self.bits = int(self.widths.sum())

    def encode(self, vectors: NDArray) -> NDArray[np.uint8]:
        """`(..., dim)` -> `(..., ceil(bits / 8))`."""
        if vectors.shape[-1] != self.dim:
            raise ValueError(f"expected vectors of length {self.dim}, not {vectors.shape[-1]}")
        indices = self._quantize(unit(vectors.reshape(-1, self.dim).astype(complex)))
        return np.packbits(to_bits(indices, self.widths), axis=1).reshape(*vectors.shape[:-1], -1)

    def decode(self, packed: NDArray[np.uint8]) -> NDArray:
        """`(..., ceil(bits / 8))` -> unit vectors `(..., dim)`."""
        bits = np.unpackbits(packed.reshape(-1, packed.shape[-1]), axis=1)[:, : self.bits]
        vectors = unit(self._rebuild(from_bits(bits, self.widths)))
        return vectors.reshape(*packed.shape[:-1], self.dim)

    @abstractmethod
    def _quantize(self, vectors: NDArray) -> NDArray:
        """Unit vectors `(count, dim)` -> integers `(count, len(widths))`."""

    @abstractmethod
    def _rebuild(self, indices: NDArray) -> NDArray:
        """The codewords, of any length."""


class BandPeer(Protocol):
    """Codes the precoders of a whole band, `(subcarriers, antennas, streams)`, as one report.

    Both ends know the shape and the setting; neither is counted.
    """

    def encode(self, precoders: NDArray) -> Bits: ...

    def decode(self, bits: Bits) -> NDArray: ...


def width_of(choices: int) -> int:
    """The bits that name one of `choices`."""
    return (choices - 1).bit_length()


def to_bits(values: ArrayLike, widths: ArrayLike) -> Bits:
    """Integers `(..., fields)` -> `(..., sum(widths))`, most significant bit first."""
    field, shift = bit_places(widths)
    return (np.asarray(values, np.int64)[..., field] >> shift & 1).astype(np.uint8)


def from_bits(bits: Bits, widths: ArrayLike) -> NDArray[np.int64]:
    """The inverse of `to_bits`."""
    field, shift = bit_places(widths)
    if bits.shape[-1] != len(field):
        raise ValueError(f"expected {len(field)} bits, not {bits.shape[-1]}")
    values = np.zeros((*bits.shape[:-1], np.size(widths)), np.int64)
    for place in np.unique(shift):
        values[..., field[shift == place]] += bits[..., shift == place].astype(np.int64) << place
    return values


def unit(vectors: NDArray, axis: int = -1) -> NDArray:
    """`vectors` at length 1; zero stays zero."""
    lengths = np.linalg.norm(vectors, axis=axis, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def power(values: NDArray) -> NDArray:
    return values.real**2 + values.imag**2


def in_chunks(search: Callable[[NDArray], NDArray], vectors: NDArray, cost: int) -> NDArray:
    """Runs a search that holds `cost` numbers per vector on parts that fit the cache."""
    step = max(1, 2**17 // cost)
    return np.concatenate([search(vectors[i : i + step]) for i in range(0, len(vectors), step)])
