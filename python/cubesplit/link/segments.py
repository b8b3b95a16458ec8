"""Cutting a report into packets and joining them again (docs/guide/closed-loop.md)."""

import struct
import zlib
from collections import OrderedDict, deque
from dataclasses import dataclass

from cubesplit._checks import whole_number
from cubesplit.report.limits import MAX_REPORT_BYTES

__all__ = ["Reassembler", "Segment", "SegmentError", "parse", "split"]

_VERSION = 1
_WHOLE, _PART = _VERSION << 4, _VERSION << 4 | 1
_PART_HEADER = struct.Struct(">BIHH")  # kind, CRC-32 of the report, index, count
_MAX_COUNT = 0xFFFF
_OVERHEAD = 128  # bytes that holding a part costs beyond its data
_REMEMBERED = 16  # finished reports whose stragglers are still recognized

MIN_PACKET_BYTES = _PART_HEADER.size + 1
MAX_PACKET_BYTES = 0xFFFF


class SegmentError(ValueError):
    """A packet is not a segment, or its report cannot be joined."""


@dataclass(frozen=True)
class Segment:
    """A whole report (`count` 1, no checksum), or a part of one."""

    checksum: int | None
    index: int
    count: int
    data: bytes


def split(report: bytes, packet_bytes: int) -> list[bytes]:
    """The fewest packets of at most `packet_bytes` bytes that carry the report."""
    whole_number("packet_bytes", packet_bytes, MIN_PACKET_BYTES, MAX_PACKET_BYTES)
    if not 0 < len(report) <= MAX_REPORT_BYTES:
        raise SegmentError(f"a report has 1 to {MAX_REPORT_BYTES} bytes, not {len(report)}")
    if len(report) < packet_bytes:
        return [bytes([_WHOLE]) + report]
    room = packet_bytes - _PART_HEADER.size
    count = -(-len(report) // room)
    if count > _MAX_COUNT:
        raise SegmentError(f"{len(report)} bytes need more than {_MAX_COUNT} packets")
    checksum = zlib.crc32(report)
    return [
        _PART_HEADER.pack(_PART, checksum, index, count) + report[index * room : (index + 1) * room]
        for index in range(count)
    ]


def parse(packet: bytes) -> Segment:
    """Read one packet. Anything that is not a segment is a SegmentError."""
    if not 2 <= len(packet) <= MAX_PACKET_BYTES:
        raise SegmentError(f"a segment has 2 to {MAX_PACKET_BYTES} bytes, not {len(packet)}")
    if packet[0] >> 4 != _VERSION:
        raise SegmentError(f"segment version {packet[0] >> 4}; this release reads {_VERSION}")
    if packet[0] == _WHOLE:
        return Segment(None, 0, 1, bytes(packet[1:]))
    if packet[0] != _PART:
        raise SegmentError(f"unknown kind of segment, {packet[0] & 15}")
    if len(packet) <= _PART_HEADER.size:
        raise SegmentError("the segment ends before its data")
    _, checksum, index, count = _PART_HEADER.unpack_from(packet)
    if count < 2 or index >= count:
        raise SegmentError(f"there is no part {index} of {count}")
    return Segment(checksum, index, count, bytes(packet[_PART_HEADER.size :]))


class Reassembler:
    """Joins segments that come in any order, from any number of senders.

    It holds at most `max_pending` unfinished reports and `max_bytes` bytes. Past either, the
    report that has waited longest for a new part is given up.
    """

    def __init__(self, max_pending: int = 32, max_bytes: int = 2**22) -> None:
        self._max_pending = whole_number("max_pending", max_pending, 1, 2**16)
        self._max_bytes = whole_number("max_bytes", max_bytes, 1024, 2**32)
        self._pending: OrderedDict[tuple[int, int], dict[int, bytes]] = OrderedDict()
        self._finished: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED)
        self.held_bytes = 0
        self.duplicates = 0  # parts
        self.abandoned = 0  # reports

    @property
    def pending(self) -> int:
        """The number of unfinished reports held."""
        return len(self._pending)

    def add(self, packet: bytes) -> bytes | None:
        """Take a packet, and return the report that it completes, if any."""
        segment = parse(packet)
        if segment.checksum is None:
            return segment.data
        key = (segment.checksum, segment.count)
        if key in self._finished or segment.index in self._pending.get(key, ()):
            self.duplicates += 1
            return None
        parts = self._pending.setdefault(key, {})
        parts[segment.index] = segment.data
        self._pending.move_to_end(key)
        self.held_bytes += len(segment.data) + _OVERHEAD
        if len(parts) < segment.count:
            while len(self._pending) > self._max_pending or self.held_bytes > self._max_bytes:
                self._release(next(iter(self._pending)))
                self.abandoned += 1
            return None
        self._release(key)
        report = b"".join(parts[index] for index in range(segment.count))
        if zlib.crc32(report) != segment.checksum:
            raise SegmentError("the joined report does not match its checksum")
        self._finished.append(key)
        return report

    def _release(self, key: tuple[int, int]) -> None:
        self.held_bytes -= sum(len(data) + _OVERHEAD for data in self._pending.pop(key).values())
