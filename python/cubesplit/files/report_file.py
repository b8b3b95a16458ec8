"""Recording reports in a file, and reading back all that survived."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from . import _framing
from ._paths import PathLike, existing_file

_LISTED_GAPS = 100
# How far to look for a record before a file without our header is called something else.
_SEARCHED_BYTES = 1 << 20


class NotAReportFile(ValueError):
    """The file is something else altogether, rather than damaged or of a later version."""


@dataclass(frozen=True)
class Record:
    """One report, the time in seconds that it was written with, and its place in the recording."""

    payload: bytes
    time: float | None
    number: int


@dataclass
class Losses:
    """What a reader could not recover. True if anything is wrong with the file."""

    reports: int = 0
    """Reports known to be missing, from the numbers of the records around them."""
    skipped_bytes: int = 0
    """Bytes that belong to no sound record."""
    cut_short: bool = False
    """The end record is missing, so an unknown number of last reports may be missing too."""
    gaps: list[range] = field(default_factory=list)
    """The numbers of the missing reports, for the first 100 gaps."""

    def __bool__(self) -> bool:
        return bool(self.reports or self.skipped_bytes or self.cut_short)

    def __str__(self) -> str:
        parts = []
        if self.reports:
            shown = [f"{g[0]}-{g[-1]}" if g[0] != g[-1] else str(g[0]) for g in self.gaps[:5]]
            numbers = ", ".join(shown + ["..."] * (len(self.gaps) > len(shown)))
            plural = "s" * (self.reports > 1)
            parts.append(f"{self.reports} report{plural} lost (number{plural} {numbers})")
        if self.skipped_bytes:
            plural = "s" * (self.skipped_bytes > 1)
            parts.append(f"{self.skipped_bytes} damaged byte{plural} skipped")
        if self.cut_short:
            parts.append("the file is cut short or was never closed, so later reports may be lost")
        return "; ".join(parts) or "nothing lost"


class ReportWriter:
    """Writes reports to `path`, anew or after what is there. What was flushed survives a crash."""

    def __init__(self, path: PathLike, *, append: bool = False) -> None:
        self._file = open(path, "ab" if append else "wb")  # noqa: SIM115 - open until close()
        self._count = 0
        self._file.write(_framing.FILE_HEADER)
        self._file.flush()

    def write(self, payload: bytes, time: float | None = None) -> None:
        """Appends one report, with a time in seconds from any origin if there is one."""
        payload = memoryview(payload).tobytes()
        if len(payload) > _framing.MAX_PAYLOAD:
            raise ValueError(
                f"a report of {len(payload)} bytes exceeds the limit of {_framing.MAX_PAYLOAD}"
            )
        if time is not None and not math.isfinite(time):
            raise ValueError(f"a report's time must be finite, not {time}")
        kind = _framing.REPORT if time is None else _framing.TIMED_REPORT
        self._file.write(_framing.pack(kind, self._count, payload, time))
        self._count += 1

    def flush(self) -> None:
        """Hands what was written to the operating system, so that readers see it."""
        self._file.flush()

    def close(self) -> None:
        """Marks the file as complete and closes it. Closing twice does no harm."""
        if not self._file.closed:
            with self._file:
                self._file.write(_framing.pack(_framing.END, self._count))

    def __enter__(self) -> ReportWriter:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class ReportReader:
    """Iterates over the whole records of a report file, as often as wanted.

    Damage never raises: `losses` says what the latest pass has missed so far. A file that is not a
    report file, or is of a later version, raises ValueError at construction. The file is open only
    during a pass.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = existing_file(path)
        self.losses = Losses()
        self.position = 0
        """How many bytes of the file the latest pass has got through."""
        with open(self.path, "rb") as file:
            self._check_header(file)

    def __iter__(self) -> Iterator[Record]:
        self.losses, self.position = Losses(), 0
        expected, closed = 0, False
        with open(self.path, "rb") as file, open(self.path, "rb") as skipped:
            for record in _framing.scan(file):
                self._skip_to(record.start, skipped)
                self._note_gap(expected, record.number)
                self.position = record.stop
                closed = record.kind == _framing.END
                # Files joined end to end each count from zero.
                expected = 0 if closed else record.number + 1
                if not closed:
                    time = record.time if math.isfinite(record.time or 0) else None
                    yield Record(record.payload, time, record.number)
            self._skip_to(file.tell(), skipped)
        self.losses.cut_short = not closed

    def _check_header(self, file: BinaryIO) -> None:
        header = file.read(len(_framing.FILE_HEADER))
        if not header:
            raise ValueError(f"{self.path} is empty, so it is not a report file")
        if _framing.FILE_HEADER.startswith(header):
            return
        if header.startswith(_framing.MAGIC):
            if len(header) == len(_framing.FILE_HEADER) and header[-2] ^ header[-1] == 0xFF:
                raise ValueError(
                    f"{self.path} is a report file of version {header[-2]}, and this release reads "
                    f"version {_framing.VERSION}: upgrade gr-cubesplit"
                )
            return
        file.seek(0)
        if next(_framing.scan(file, _SEARCHED_BYTES), None) is None:
            raise NotAReportFile(
                f"{self.path} is not a report file, such as `cubesplit encode` writes"
            )

    def _skip_to(self, offset: int, file: BinaryIO) -> None:
        """Counts the bytes up to `offset` as damaged, but for a file header next to either end."""
        skipped, header = offset - self.position, _framing.FILE_HEADER
        if skipped >= len(header):
            for place in (self.position, offset - len(header)):
                file.seek(place)
                if file.read(len(header)) == header:
                    skipped -= len(header)
                    break
        self.losses.skipped_bytes += skipped
        self.position = offset

    def _note_gap(self, expected: int, number: int) -> None:
        missing = (number - expected) % _framing.NUMBER_MODULUS
        # A step backwards is another recording, not a loss.
        if 0 < missing < _framing.NUMBER_MODULUS // 2:
            self.losses.reports += missing
            if len(self.losses.gaps) < _LISTED_GAPS:
                self.losses.gaps.append(range(expected, expected + missing))
