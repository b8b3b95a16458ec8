"""Replaying recorded reports."""

import itertools
import os
import threading
import time
from collections.abc import Iterator

import pmt

from cubesplit._checks import positive_or_none
from cubesplit.files import ReportReader

from ._runtime.block import Block
from ._runtime.pdu import Pmt, make_pdu, uhd_time
from ._runtime.queues import finish, post

_REPLAY, _RX_TIME = pmt.intern("replay"), pmt.intern("rx_time")
_LONGEST_PAUSE = 60.0  # longer steps in the recorded time are breaks between recordings
_CATCH_UP = 0.1  # seconds of delay that are made up for by sending early


class report_source(Block):
    """Publishes the reports of a report file on "reports", and ends with the file.

    They go out at `rate` reports a second, or as they were recorded with `recorded_timing`, or
    else as fast as the receiving blocks of this module take them. A damaged file gives every whole
    report; what is missing is logged and counted. `repeat` plays the file again and again.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        rate: float | None = None,
        recorded_timing: bool = False,
        repeat: bool = False,
    ) -> None:
        reader = ReportReader(os.path.abspath(path))
        if rate is not None and recorded_timing:
            raise ValueError("give either rate or recorded_timing, not both")
        counters = ("reports", "lost", "skipped_bytes", "cut_short")
        super().__init__("cubesplit_report_source", counters=counters)
        self._woken = threading.Event()
        self.set_rate(rate)
        self._recorded_timing = recorded_timing
        self._playlist = self._read(reader, repeat)
        self._next: tuple[Pmt, float] | None = None  # kept over a lock
        self._player: threading.Thread | None = None
        self._stopping = False
        self._reports = self._add_output("reports")
        self._begin = self._listen("begin", self._on_begin)

    def set_rate(self, rate: float | None) -> None:
        """Set the reports per second, or None."""
        self._rate = positive_or_none("rate", rate)
        self._woken.set()

    def _on_start(self) -> None:
        self._stopping = False
        post(self, self._begin, pmt.PMT_T)  # handled once all other blocks have started too

    def _on_begin(self, message: Pmt) -> None:
        if self._player is None:
            self._player = threading.Thread(target=self._play, name=self.alias(), daemon=True)
            self._player.start()

    def _on_stop(self) -> None:
        self._stopping = True
        self._woken.set()
        player, self._player = self._player, None
        if player:
            player.join()

    def _play(self) -> None:
        self._guard(self._publish_all)
        if not self._stopping:
            finish(self)

    def _publish_all(self) -> None:
        last, room = time.monotonic(), 0
        while not self._stopping:
            self._next = self._next or next(self._playlist, None)
            if self._next is None or (not room and self._abandoned(self._reports)):
                return
            room = room or self._room(self._reports)
            if not room:
                continue
            pdu, pause = self._next
            if rate := self._rate:
                pause = 1 / rate if self._counts["reports"] else 0
            if rate or self._recorded_timing:
                now = time.monotonic()
                if (early := last + pause - now) > 0:
                    self._woken.wait(min(early, _LONGEST_PAUSE))
                    self._woken.clear()
                    continue  # there may be a new rate, or a stop
                last = max(last + pause, now - _CATCH_UP)
            self.message_port_pub(self._reports, pdu)
            self._counts["reports"] += 1
            self._next, room = None, room - 1

    def _read(self, reader: ReportReader, repeat: bool) -> Iterator[tuple[Pmt, float]]:
        """Each PDU, with the seconds that were recorded between the one before and it."""
        pause = 0.0
        for number in itertools.count() if repeat else [0]:
            shared = pmt.dict_add(pmt.make_dict(), _REPLAY, pmt.from_long(number))
            before, empty = None, True
            for record in reader:
                metadata, empty = shared if repeat else pmt.PMT_NIL, False
                if record.time is not None:
                    if before is not None and 0 <= record.time - before <= _LONGEST_PAUSE:
                        pause = record.time - before
                    if 0 <= record.time < 2**63:
                        stamp = uhd_time(int(record.time), record.time % 1)
                        metadata = pmt.dict_add(metadata, _RX_TIME, stamp)
                before = record.time
                yield make_pdu(record.payload, metadata), pause
            if (losses := reader.losses) and number == 0:
                self._log.warn("damaged", f"{reader.path}: {losses}")
                self._counts["lost"] = losses.reports
                self._counts["skipped_bytes"] = losses.skipped_bytes
                self._counts["cut_short"] = int(losses.cut_short)
            if empty:
                return
