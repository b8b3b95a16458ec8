"""Totals over reports, and the reading of report files, for encode, decode and inspect."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from cubesplit import Header, ReportError
from cubesplit.files import Record, ReportReader

from ._output import counted, progress

_Parsed = TypeVar("_Parsed")


@dataclass
class Tally:
    reports: int = 0
    total_bytes: int = 0
    least_bytes: int = 0
    most_bytes: int = 0
    valid_subcarriers: int = 0
    invalid_subcarriers: int = 0
    invalid_streams: int = 0
    """On subcarriers that are valid."""
    empty_reports: int = 0
    targets_missed: int = 0

    def add(self, header: Header, size: int, occupied: int | None = None) -> None:
        """Counts a report. Given how many subcarriers are occupied, the rest are not invalid."""
        valid = int(np.count_nonzero(header.valid))
        self.least_bytes = min(self.least_bytes, size) if self.reports else size
        self.most_bytes = max(self.most_bytes, size)
        self.reports += 1
        self.total_bytes += size
        self.valid_subcarriers += valid
        self.invalid_subcarriers += (occupied or header.subcarriers) - valid
        self.invalid_streams += valid * header.streams - int(np.count_nonzero(header.stream_valid))
        self.empty_reports += not valid
        self.targets_missed += header.target_met is False

    def fields(self) -> dict[str, Any]:
        mean = self.total_bytes / self.reports if self.reports else None
        return {**vars(self), "bytes_per_report": mean}

    def sizes(self) -> str:
        if self.least_bytes == self.most_bytes:
            return f"{self.most_bytes} bytes per report"
        mean = self.total_bytes / self.reports
        return f"{mean:.1f} bytes per report ({self.least_bytes} to {self.most_bytes})"

    def validity(self) -> str:
        total = self.valid_subcarriers + self.invalid_subcarriers
        parts = [f"{self.invalid_subcarriers} of {total} subcarriers invalid"]
        if self.empty_reports:
            parts.append(f"{counted(self.empty_reports, 'report')} without a valid one")
        if self.invalid_streams:
            parts.append(f"{counted(self.invalid_streams, 'stream')} invalid on the others")
        return "; ".join(parts)


class Reading:
    """Passes over a report file that skip and count whatever cannot be parsed."""

    def __init__(self, path: str) -> None:
        self.reader = ReportReader(path)
        self.bad_reports = 0
        self._first_fault = ""

    def records(self) -> Iterator[Record]:
        self.bad_reports = 0
        with progress(self.reader.path.stat().st_size, "B") as bar:
            done = 0
            for record in self.reader:
                yield record
                bar.update(self.reader.position - done)
                done = self.reader.position

    def parse(self, record: Record, parser: Callable[[bytes], _Parsed]) -> _Parsed | None:
        try:
            return parser(record.payload)
        except ReportError as error:
            if not self.bad_reports:
                self._first_fault = f"number {record.number}: {error}"
            self.bad_reports += 1
            return None

    def damage(self) -> str:
        """What the latest pass lost; empty if nothing."""
        parts = [str(self.reader.losses)] if self.reader.losses else []
        if self.bad_reports:
            parts.append(f"{counted(self.bad_reports, 'bad report')} skipped ({self._first_fault})")
        return "; ".join(parts)

    def fields(self) -> dict[str, Any]:
        losses = self.reader.losses
        return {
            "lost_reports": losses.reports,
            "lost_ranges": [[gap[0], gap[-1]] for gap in losses.gaps],
            "bad_reports": self.bad_reports,
            "skipped_bytes": losses.skipped_bytes,
            "cut_short": losses.cut_short,
        }
