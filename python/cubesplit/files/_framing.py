"""The bytes of a report file, as docs/formats/report-files.md specifies them.

A record starts with a mark that escaping keeps out of everything else. A reader therefore finds
the next record after any damage, and looks at no byte more than a few times.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

MAGIC = b"\x89CUBESPLIT\r\n"
VERSION = 1
FILE_HEADER = MAGIC + bytes([VERSION, VERSION ^ 0xFF])
MAX_PAYLOAD = 1 << 25
NUMBER_MODULUS = 1 << 32

END, REPORT, TIMED_REPORT = 0, 1, 2

_MARK = b"\xc0"
_HEAD = struct.Struct("<BII")  # kind, number, payload length
_TIME = struct.Struct("<d")
_CHECK = struct.Struct("<I")
_LONGEST = 1 + 2 * (_HEAD.size + _TIME.size + MAX_PAYLOAD + _CHECK.size)
_CANDIDATE = re.compile(b"\xc0[\x00-\x02][^\xc0]{%d,}" % (_HEAD.size + _CHECK.size - 1))
_BLOCK = 1 << 18


class Framed(NamedTuple):
    """A record that passed its checksum, and the bytes of the file that it takes."""

    kind: int
    number: int
    time: float | None
    payload: bytes
    start: int
    stop: int


def pack(kind: int, number: int, payload: bytes = b"", time: float | None = None) -> bytes:
    """One record, ready to write."""
    body = _HEAD.pack(kind, number % NUMBER_MODULUS, len(payload))
    if kind == TIMED_REPORT:
        body += _TIME.pack(time)
    body += payload
    return _MARK + _escape(body + _CHECK.pack(zlib.crc32(body)))


def scan(file: BinaryIO, limit: int | None = None) -> Iterator[Framed]:
    """Every sound record of a file; with `limit`, only those that start in about so many bytes."""
    for offset, span in _spans(file):
        if limit is not None and offset > limit:
            return
        for match in _CANDIDATE.finditer(span):
            record = _unpack(match.group(), offset + match.start())
            if record is not None:
                yield record


def _spans(file: BinaryIO) -> Iterator[tuple[int, bytearray]]:
    """The file in pieces, with their offsets, cut so that no record straddles two."""
    pending = bytearray()
    offset = position = 0
    while block := file.read(_BLOCK):
        cut = block.rfind(_MARK)
        if cut >= 0:
            if not pending:
                offset = position
            pending += block[:cut]
            yield offset, pending
            pending, offset = bytearray(block[cut:]), position + cut
        elif pending:
            pending += block
            if len(pending) >= _LONGEST:
                yield offset, pending
                pending = bytearray()
        position += len(block)
    yield offset, pending


def _unpack(piece: bytes, start: int) -> Framed | None:
    """The record at the start of `piece`, which may go on with junk."""
    head = _unescape(piece[1 : 1 + 2 * _HEAD.size])
    if len(head) < _HEAD.size:
        return None
    kind, number, length = _HEAD.unpack_from(head)
    payload_at = _HEAD.size + (_TIME.size if kind == TIMED_REPORT else 0)
    check_at = payload_at + length
    size = check_at + _CHECK.size
    if length > MAX_PAYLOAD or size >= len(piece):
        return None
    body = _unescape(piece[1 : 1 + 2 * size])[:size]
    if body[check_at:] != _CHECK.pack(zlib.crc32(memoryview(body)[:check_at])):
        return None
    stored = _escape(body)
    if not piece.startswith(stored, 1):
        return None
    time = _TIME.unpack_from(body, _HEAD.size)[0] if kind == TIMED_REPORT else None
    return Framed(kind, number, time, body[payload_at:check_at], start, start + 1 + len(stored))


def _escape(body: bytes) -> bytes:
    return body.replace(b"\xdb", b"\xdb\xdd").replace(_MARK, b"\xdb\xdc")


def _unescape(stored: bytes) -> bytes:
    return stored.replace(b"\xdb\xdc", _MARK).replace(b"\xdb\xdd", b"\xdb")
