"""Recording reports."""

import math
import os
import time

import pmt

from cubesplit.files import ReportWriter

from ._runtime.alignment import read_stamp
from ._runtime.block import Block
from ._runtime.pdu import Pmt, pdu_bytes

_RX_TIME = pmt.intern("rx_time")


def _time_of(metadata: Pmt) -> float:
    stamp = read_stamp(pmt.dict_ref(metadata, _RX_TIME, pmt.PMT_NIL))
    return sum(stamp) if stamp and math.isfinite(sum(stamp)) else time.time()


def _writable(path: str | os.PathLike[str]) -> str:
    absolute = os.path.abspath(path)  # first, as `open` would take a number and close that file
    open(absolute, "ab").close()  # fails while there is still a caller to tell
    return absolute


class report_sink(Block):
    """Writes the PDUs on "reports" to a report file, each with its "rx_time" or the time of day.

    Damaged reports are kept too, so that a replay shows what the link delivered. An existing file
    is replaced when the flowgraph first starts, unless `append` is set.
    """

    def __init__(self, path: str | os.PathLike[str], *, append: bool = False) -> None:
        self._path = _writable(path)
        super().__init__("cubesplit_report_sink", counters=("written", "bad"))
        self._append = append
        self._begun: set[str] = set()
        self._open_path = ""
        self._writer: ReportWriter | None = None
        self._reports = self._listen("reports", self._on_report)

    def set_path(self, path: str | os.PathLike[str]) -> None:
        """Complete the file, and go on in another from the next report."""
        self._path = _writable(path)

    def _on_start(self) -> None:
        self._open()

    def _open(self) -> ReportWriter:
        path = self._path
        if self._writer is None or path != self._open_path:
            self._on_stop()
            # A lock looks like a stop, and must not cost the recording.
            self._writer = ReportWriter(path, append=self._append or path in self._begun)
            self._open_path = path
            self._begun.add(path)
        return self._writer

    def _on_stop(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            writer.close()

    def _on_report(self, message: Pmt) -> None:
        writer = self._open()
        try:
            writer.write(pdu_bytes(message), _time_of(pmt.car(message)))
            self._counts["written"] += 1
        except ValueError as error:
            self._warn("bad", error)
        if not self._waiting(self._reports):
            writer.flush()
