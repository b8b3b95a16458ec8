"""802.11ac/ax compressed beamforming as a report scheme, to compare with over the air.

The body is the standard's field of angles and nothing else. Its size names the codebook: where
two codebooks take the same number of bytes, it is the finer one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...quantizer import givens
from ...quantizer.givens import CODEBOOKS, Codebook
from ..errors import ReportError
from .base import Layout, Scheme, Vectors

_COEFFICIENTS_AT_ONCE = 2**17


class Wifi(Scheme):
    """Every way to set the rate picks one of the standard's four codebooks.

    `bits` are those of the first stream; later streams have fewer angles and take fewer.
    """

    def default_bits(self, antennas: int) -> int:
        return CODEBOOKS[1].pair_bits * (antennas - 1)

    def bit_range(self, antennas: int) -> tuple[int, int]:
        return CODEBOOKS[0].pair_bits * (antennas - 1), super().bit_range(antennas)[1]

    def least_bytes(self, layout: Layout) -> int:
        return _size(layout, CODEBOOKS[0])

    def size_at(self, layout: Layout, bits: int) -> int:
        fitting = [book for book in CODEBOOKS if book.pair_bits * (layout.antennas - 1) <= bits]
        return _size(layout, fitting[-1])

    def size_within(self, layout: Layout, max_bytes: int) -> int:
        return max(size for size in _codebooks_by_size(layout) if size <= max_bytes)

    def encode_at(self, vectors: Vectors, layout: Layout, bits: int) -> bytes:
        return self.encode_within(vectors, layout, self.size_at(layout, bits))

    def encode_within(self, vectors: Vectors, layout: Layout, max_bytes: int) -> bytes:
        codebook = _codebooks_by_size(layout)[self.size_within(layout, max_bytes)]
        fields = []
        for _, which, rows, columns, streams in _pieces(layout, codebook):
            matrices = np.zeros((len(streams), layout.antennas, streams.max()), complex)
            matrices[rows, :, columns] = vectors[which]
            indices = givens.quantize(matrices, codebook)
            fields.append(givens.pack(indices, layout.antennas, streams, codebook))
        return b"".join(fields)

    def encode_to(self, vectors: Vectors, layout: Layout, distortion: float) -> tuple[bytes, float]:
        tried = []
        for size in _codebooks_by_size(layout):
            body = self.encode_within(vectors, layout, size)
            reached = _native.mean_distortion(vectors, self.decode(body, layout), *vectors.shape)
            tried.append((body, reached))
            if tried[-1][1] <= distortion:
                break
        return min(tried, key=lambda attempt: attempt[1])

    def decode(self, body: bytes, layout: Layout) -> Vectors:
        codebooks = _codebooks_by_size(layout)
        if len(body) not in codebooks:
            raise ReportError(
                f"802.11 angles for this shape take one of {list(codebooks)} bytes, not {len(body)}"
            )
        codebook = codebooks[len(body)]
        vectors = np.empty((len(layout.positions), layout.antennas), np.complex64)
        for field, which, rows, columns, streams in _pieces(layout, codebook):
            indices = givens.unpack(body[field], layout.antennas, streams, codebook)
            matrices = givens.rebuild(indices, layout.antennas, int(streams.max()), codebook)
            vectors[which] = matrices[rows, :, columns]
        return vectors


def _size(layout: Layout, codebook: Codebook) -> int:
    pairs = sum(count * (layout.antennas - 1 - i) for i, count in enumerate(layout.counts))
    return -(-pairs * codebook.pair_bits // 8)


def _codebooks_by_size(layout: Layout) -> dict[int, Codebook]:
    return {_size(layout, codebook): codebook for codebook in CODEBOOKS}


class _Piece(NamedTuple):
    """Consecutive matrices: their bytes in the body, and their vectors in the report."""

    field: slice
    which: NDArray[np.intp]
    rows: NDArray[np.intp]
    """For each vector, its matrix in this piece."""
    columns: NDArray[np.intp]
    streams: NDArray[np.intp]
    """The columns of each matrix."""


def _pieces(layout: Layout, codebook: Codebook) -> Iterator[_Piece]:
    """Cuts a report on byte boundaries: angles take over 100 bytes a coefficient to work on."""
    rows = np.searchsorted(layout.positions[: layout.counts[0]], layout.positions)
    columns = np.repeat(np.arange(len(layout.counts)), layout.counts)
    streams = np.bincount(rows)
    bits = np.append(
        0, np.cumsum(givens.angle_pairs(layout.antennas, streams)) * codebook.pair_bits
    )
    cuts = np.append(np.flatnonzero(bits[:-1] % 8 == 0), len(streams))
    step = max(1, _COEFFICIENTS_AT_ONCE // (layout.antennas * len(layout.counts)))
    first = 0
    while first < len(streams):
        end = cuts[np.searchsorted(cuts, min(first + step, len(streams)))]
        which = np.flatnonzero((first <= rows) & (rows < end))
        field = slice(bits[first] // 8, -(-bits[end] // 8))
        yield _Piece(field, which, rows[which] - first, columns[which], streams[first:end])
        first = end
