"""Bit fields of the header, most significant bit first."""

import numpy as np
from numpy.typing import NDArray

from .errors import ReportError

_MOST_LEADING_ZEROS = 14


def field(value: int, width: int) -> str:
    """`value` as a string of `width` zeros and ones."""
    return format(value, f"0{width}b")


def count(value: int, order: int = 0) -> str:
    """The Exp-Golomb code of `value`; at order 0 it runs 1, 010, 011, 00100, ..."""
    value += 1 << order
    return field(value, 2 * value.bit_length() - 1 - order)


def flags(values: NDArray[np.bool_]) -> str:
    return (values.astype(np.uint8) + ord("0")).tobytes().decode()


def to_bytes(bits: str) -> bytes:
    """Pads with zeros to whole bytes."""
    size = -(-len(bits) // 8)
    return int(bits.ljust(8 * size, "0"), 2).to_bytes(size, "big")


class BitReader:
    """Reads what the functions above wrote, from `data[start:end]`."""

    def __init__(self, data: bytes, start: int, end: int) -> None:
        self._data = data
        self._position = 8 * start
        self._end = 8 * end

    def field(self, width: int) -> int:
        first, self._position = self._position, self._position + width
        if self._position > self._end:
            raise ReportError("the report ends inside its header")
        covering = int.from_bytes(self._data[first // 8 : -(-self._position // 8)], "big")
        return covering >> (-self._position % 8) & ((1 << width) - 1)

    def count(self, order: int = 0) -> int:
        for zeros in range(_MOST_LEADING_ZEROS + 1):
            if self.field(1):
                return (1 << zeros + order) + self.field(zeros + order) - (1 << order)
        raise ReportError("a number in the header is past every limit")

    def flags(self, length: int) -> NDArray[np.bool_]:
        return np.frombuffer(field(self.field(length), length).encode(), np.uint8) == ord("1")

    def finish(self) -> int:
        """Steps over the padding, and returns the offset of the next byte."""
        if self.field(-self._position % 8):
            raise ReportError("the header's padding is not zero")
        return self._position // 8
