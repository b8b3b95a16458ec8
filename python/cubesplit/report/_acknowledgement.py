"""The five bytes in which the blocks tell an encoder what became of a report."""

from typing import NamedTuple

from .errors import ReportError
from .framing import checksum
from .limits import SEQUENCE_MODULUS

_SIZE = 5
_DECODED = SEQUENCE_MODULUS


class Acknowledgement(NamedTuple):
    user: int
    sequence: int
    decoded: bool

    def pack(self) -> bytes:
        lead = _DECODED * self.decoded | self.sequence
        data = lead.to_bytes(2, "big") + bytes([self.user])
        return data + checksum(data)

    @classmethod
    def unpack(cls, data: bytes) -> "Acknowledgement":
        lead = int.from_bytes(data[:2], "big")
        if len(data) != _SIZE or checksum(data[:3]) != data[3:] or lead >= 2 * _DECODED:
            raise ReportError(f"these {len(data)} bytes are no acknowledgement, or a damaged one")
        return cls(data[2], lead % SEQUENCE_MODULUS, lead >= _DECODED)
