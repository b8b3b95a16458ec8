"""The schemes "complex" and "stacked": the paper's quantizer on each vector, all at one rate."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...quantizer import allocation
from ..errors import ReportError
from .base import Layout, Scheme, Vectors

DEFAULT_WIDTH = 3
# From this many vectors on, a body's length tells the bits per vector. Fewer need a byte for it.
_SELF_SIZING = 8
_GUIDED_TRIES = 5


class FixedRate(Scheme):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def default_bits(self, antennas: int) -> int:
        coordinates = allocation.coordinate_count(antennas, self._name)
        return self.bit_range(antennas)[0] + DEFAULT_WIDTH * coordinates

    def bit_range(self, antennas: int) -> tuple[int, int]:
        return _bit_range(antennas, self._name)

    def least_bytes(self, layout: Layout) -> int:
        return self.size_at(layout, self.bit_range(layout.antennas)[0])

    def size_at(self, layout: Layout, bits: int) -> int:
        count = len(layout.positions)
        return (count < _SELF_SIZING) + -(-count * bits // 8)

    def size_within(self, layout: Layout, max_bytes: int) -> int:
        return self.size_at(layout, self._bits_within(layout, max_bytes))

    def encode_at(self, vectors: Vectors, layout: Layout, bits: int) -> bytes:
        return _body(self._quantize(vectors, bits), bits)

    def encode_many_at(self, reports: Vectors, layout: Layout, bits: int) -> list[bytes]:
        rows = self._quantize(reports.reshape(-1, layout.antennas), bits)
        return [_body(report, bits) for report in rows.reshape(*reports.shape[:2], -1)]

    def encode_within(self, vectors: Vectors, layout: Layout, max_bytes: int) -> bytes:
        return self.encode_at(vectors, layout, self._bits_within(layout, max_bytes))

    def encode_to(self, vectors: Vectors, layout: Layout, distortion: float) -> tuple[bytes, float]:
        count, antennas = vectors.shape
        least, most = self.bit_range(antennas)
        too_few, enough = least - 1, most + 1
        bits, reached = least, 1.0
        tried: dict[int, tuple[NDArray[np.uint8], float]] = {}
        while enough - too_few > 1:
            if len(tried) < _GUIDED_TRIES and reached > 0:
                # Distortion halves with every `antennas - 1` bits.
                bits += round((antennas - 1) * math.log2(reached / distortion))
                bits = min(max(bits, too_few + 1), enough - 1)
            else:
                bits = (too_few + enough) // 2
            rows = self._quantize(vectors, bits)
            rebuilt = self._rebuild(rows, antennas, bits)
            reached = _native.mean_distortion(vectors, rebuilt, count, antennas)
            tried[bits] = rows, reached
            too_few, enough = (too_few, bits) if reached <= distortion else (bits, enough)
        bits = enough if enough in tried else min(tried, key=lambda n: (tried[n][1], n))
        rows, reached = tried[bits]
        return _body(rows, bits), reached

    def decode(self, body: bytes, layout: Layout) -> Vectors:
        count = len(layout.positions)
        if count >= _SELF_SIZING:
            joined, bits = body, 8 * len(body) // count
        else:
            joined = body[1:]
            bits = 8 * len(joined) // count - sum(body[:1])
        least, most = self.bit_range(layout.antennas)
        if not least <= bits <= most or len(body) != self.size_at(layout, bits):
            raise ReportError(
                f"a body of {len(body)} bytes does not fit {count} vectors of "
                f"{layout.antennas} antennas"
            )
        rows = np.empty((count, -(-bits // 8)), np.uint8)
        _native.split_rows(joined, count, bits, rows)
        return self._rebuild(rows, layout.antennas, bits)

    def _bits_within(self, layout: Layout, max_bytes: int) -> int:
        count = len(layout.positions)
        bits = 8 * (max_bytes - (count < _SELF_SIZING)) // count
        return min(bits, self.bit_range(layout.antennas)[1])

    def _quantize(self, vectors: Vectors, bits: int) -> NDArray[np.uint8]:
        count, antennas = vectors.shape
        rows = np.empty((count, -(-bits // 8)), np.uint8)
        _kernel(self._name, antennas, bits).encode(vectors, rows)
        return rows

    def _rebuild(self, rows: NDArray[np.uint8], antennas: int, bits: int) -> Vectors:
        vectors = np.empty((len(rows), antennas), np.complex64)
        done = _kernel(self._name, antennas, bits).decode(rows, vectors)
        if done < len(rows):
            raise ReportError(f"vector {done} of the report has a cell index that does not exist")
        return vectors


_bit_range = lru_cache(maxsize=64)(allocation.bit_range)


@lru_cache(maxsize=128)
def _kernel(name: str, antennas: int, bits: int) -> _native.BatchQuantizer:
    return _native.BatchQuantizer(name, antennas, allocation.allocate(antennas, bits, name), False)


def _body(rows: NDArray[np.uint8], bits: int) -> bytes:
    count = len(rows)
    joined = _native.join_rows(rows, count, bits)
    if count >= _SELF_SIZING:
        return joined
    return bytes([8 * len(joined) // count - bits]) + joined
