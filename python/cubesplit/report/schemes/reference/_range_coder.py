"""The entropy coder: a range coder with 64 bits of precision, renormalized 32 bits at a time."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from ...errors import ReportError

_LONGEST_GOLOMB_PREFIX = 24


class RangeDecoder:
    """Reads symbols from a body. Bytes past its end count as zero."""

    def __init__(self, body: bytes) -> None:
        if not body:
            raise ReportError("the body is empty")
        self._body, self._position = body, 0
        self._range, self._code = 2**64 - 1, self._next_bytes(8)

    def uniform(self, count: int) -> int:
        """One of `count` equally likely values."""
        value = self._locate(count)
        self._narrow(value, 1)
        return value

    def choice(self, frequencies: Sequence[int]) -> int:
        """An index, each as likely as its frequency says."""
        ends = list(accumulate(frequencies))
        index = bisect_right(ends, self._locate(ends[-1]))
        self._narrow(ends[index] - frequencies[index], frequencies[index])
        return index

    def bits(self, count: int) -> int:
        """An unsigned integer of `count` bits."""
        if count <= 16:
            return self.uniform(2**count)
        return (self.uniform(2 ** (count - 16)) << 16) + self.uniform(2**16)

    def golomb(self) -> int:
        """An unsigned integer in the exponential Golomb code."""
        prefix = 0
        while self.uniform(2):
            prefix += 1
            if prefix > _LONGEST_GOLOMB_PREFIX:
                raise ReportError("a number in the body is too large")
        return 2**prefix - 1 + self.bits(prefix)

    def finish(self) -> None:
        """Refuses a body that goes on after its last symbol."""
        if self._position < len(self._body) + 4:
            raise ReportError("the body has bytes left over")

    def _locate(self, total: int) -> int:
        """In which of `total` equal parts of the range the code lies."""
        self._range //= total
        part = self._code // self._range
        if part >= total:
            raise ReportError("the body is not a valid code")
        return part

    def _narrow(self, start: int, frequency: int) -> None:
        self._code -= self._range * start
        self._range *= frequency
        if self._range < 2**32:
            self._range <<= 32
            self._code = (self._code << 32) + self._next_bytes(4)

    def _next_bytes(self, count: int) -> int:
        taken = self._body[self._position : self._position + count]
        self._position += count
        if self._position > len(self._body) + 8:
            raise ReportError("the body is cut short")
        return int.from_bytes(taken.ljust(count, b"\0"), "big")


class RangeEncoder:
    """Writes what `RangeDecoder` reads. Python's long integers take care of the carries."""

    def __init__(self) -> None:
        self._low, self._range, self._settled_bytes = 0, 2**64 - 1, 0

    def uniform(self, count: int, value: int) -> None:
        self._narrow(value, 1, count)

    def choice(self, frequencies: Sequence[int], index: int) -> None:
        self._narrow(sum(frequencies[:index]), frequencies[index], sum(frequencies))

    def bits(self, count: int, value: int) -> None:
        if count > 16:
            self.uniform(2 ** (count - 16), value >> 16)
        self.uniform(2 ** min(count, 16), value & 0xFFFF)

    def golomb(self, value: int) -> None:
        prefix = (value + 1).bit_length() - 1
        for bit in [1] * prefix + [0]:
            self.uniform(2, bit)
        self.bits(prefix, value + 1 - 2**prefix)

    def finish(self) -> bytes:
        """The shortest bytes that lie in the range when zeros follow them."""
        more = 0 if self._settled_bytes else 1
        while -self._low % 256 ** (8 - more) >= self._range:
            more += 1
        return (-(-self._low // 256 ** (8 - more))).to_bytes(self._settled_bytes + more, "big")

    def _narrow(self, start: int, frequency: int, total: int) -> None:
        self._range //= total
        self._low += self._range * start
        self._range *= frequency
        if self._range < 2**32:
            self._low <<= 32
            self._range <<= 32
            self._settled_bytes += 4
