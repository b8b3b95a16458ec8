"""802.11ac/ax compressed beamforming as a report scheme, to compare with over the air.

The body is the standard's field of angles and nothing else. Its size names the codebook: where
two codebooks take the same number of bytes, it is the finer one.
"""

import numpy as np
from numpy.typing import NDArray

from ...quantizer import givens
from ...quantizer.givens import CODEBOOKS, Codebook
from ..errors import ReportError
from .base import Layout, Scheme, Vectors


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
        rows, columns = _places(layout)
        streams = np.bincount(rows)
        matrices = np.zeros((len(streams), layout.antennas, streams.max()), complex)
        matrices[rows, :, columns] = vectors
        indices = givens.quantize(matrices, codebook)
        return givens.pack(indices, layout.antennas, streams, codebook)

    def encode_to(self, vectors: Vectors, layout: Layout, distortion: float) -> tuple[bytes, float]:
        tried = []
        for size in _codebooks_by_size(layout):
            body = self.encode_within(vectors, layout, size)
            overlap = np.einsum(
                "nd,nd->n", vectors.conj(), self.decode(body, layout), dtype=complex
            )
            tried.append((body, max(0.0, float(np.mean(1 - np.abs(overlap) ** 2)))))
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
        rows, columns = _places(layout)
        streams = np.bincount(rows)
        indices = givens.unpack(body, layout.antennas, streams, codebook)
        matrices = givens.rebuild(indices, layout.antennas, int(streams.max()), codebook)
        return np.ascontiguousarray(matrices[rows, :, columns], np.complex64)


def _size(layout: Layout, codebook: Codebook) -> int:
    pairs = sum(count * (layout.antennas - 1 - i) for i, count in enumerate(layout.counts))
    return -(-pairs * codebook.pair_bits // 8)


def _codebooks_by_size(layout: Layout) -> dict[int, Codebook]:
    return {_size(layout, codebook): codebook for codebook in CODEBOOKS}


def _places(layout: Layout) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each vector, the matrix it belongs to and its column there."""
    rows = np.searchsorted(layout.positions[: layout.counts[0]], layout.positions)
    return rows, np.repeat(np.arange(len(layout.counts)), layout.counts)
