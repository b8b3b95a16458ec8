"""Reads what GNU Radio's File Meta Sink writes, with its headers inline or in a .hdr file.

A header is a serialized PMT dictionary of fixed size. Its few fields are picked out here, since
this package works without GNU Radio.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .._source import Options, Source
from .._stored import FlatArray
from .raw import complex_samples

_HEADER_BYTES = 149
# Each is a symbol with its length, then a PMT tag and the value, big-endian. The tag 0 is true.
_FIELDS = {
    "length": rb"\x02\0\x04strt\x0b(.{8})",
    "data_bytes": rb"\x02\0\x05bytes\x0b(.{8})",
    "type": rb"\x02\0\x04type\x03(\0\0\0[\0-\6])",
    "is_real": rb"\x02\0\x04cplx([\0\1])",
}
_TYPES = ("i1", "<i2", "<i4", "<i4", "<i8", "<f4", "<f8")  # in the order of gr_file_types


class _Header(NamedTuple):
    length: int
    data_bytes: int
    type: int
    is_real: int


def has_headers(path: Path, head: bytes) -> bool:
    if _parse_header(head):
        return True
    if not (detached := _detached(path)).is_file():
        return False
    with open(detached, "rb") as file:
        return _parse_header(file.read(_HEADER_BYTES)) is not None


def read_meta_sink(path: Path, options: Options) -> Source:
    if path.suffix == ".hdr":
        path = path.with_suffix("")
    with open(path, "rb") as file:
        inline = _parse_header(file.read(_HEADER_BYTES)) is not None
    size = path.stat().st_size
    with open(path if inline else _detached(path), "rb") as file:
        headers = list(_headers(file, inline))
    if not headers:
        raise ValueError("it has no header of a File Meta Sink")
    (_, first), (start, last), notes = headers[0], headers[-1], []
    segments = [(0, size)]
    if inline:
        # A sink that was never closed leaves its last header without a count.
        segments = [(at, header.data_bytes) for at, header in headers[:-1]]
        segments.append((start, min(last.data_bytes or size, max(0, size - start))))
        if spare := max(0, size - sum(segments[-1])):
            notes.append(f"the last {spare} bytes have no sound header, and are left out")

    @contextmanager
    def opener() -> Iterator[Any]:
        with open(path, "rb") as file:
            yield _Joined(file, segments, ends)

    ends = list(accumulate(length for _, length in segments))
    part = np.dtype(_TYPES[first.type])
    count = ends[-1] // part.itemsize
    description = f"File Meta Sink, {'real' if first.is_real else 'complex'} {part.name}"
    if first.is_real:
        array = FlatArray(opener, 0, [count], part)
        return Source(array, description, parts=None, stream=True, notes=notes)
    samples = complex_samples(opener, 0, [count // 2], part)
    return Source(samples, description, stream=True, notes=notes)


def _detached(path: Path) -> Path:
    return path.with_name(path.name + ".hdr")


def _parse_header(content: bytes) -> _Header | None:
    found = [re.search(field, content[:_HEADER_BYTES], re.DOTALL) for field in _FIELDS.values()]
    if not content.startswith((b"\x09\x07", b"\x07\x07")) or not all(found):
        return None
    header = _Header(*(int.from_bytes(match[1], "big") for match in found if match))
    return header if header.length >= _HEADER_BYTES else None


def _headers(file: BinaryIO, inline: bool) -> Iterator[tuple[int, _Header]]:
    """Each header, and where it ends."""
    at, size = 0, file.seek(0, 2)
    while at < size and file.seek(at) == at and (header := _parse_header(file.read(_HEADER_BYTES))):
        yield at + header.length, header
        at += header.length + header.data_bytes * inline


class _Joined:
    """The segments of a file, given by start and length, as if nothing lay between them."""

    def __init__(self, file: BinaryIO, segments: list[tuple[int, int]], ends: list[int]) -> None:
        self._file, self._segments, self._ends, self._at = file, segments, ends, 0

    def seek(self, at: int) -> None:
        self._at = at

    def read(self, size: int) -> bytes:
        pieces, stop = [], min(self._at + size, self._ends[-1])
        while self._at < stop:
            number = bisect_right(self._ends, self._at)
            left = self._ends[number] - self._at
            self._file.seek(sum(self._segments[number]) - left)
            pieces.append(self._file.read(step := min(left, stop - self._at)))
            self._at += step
        return b"".join(pieces)
