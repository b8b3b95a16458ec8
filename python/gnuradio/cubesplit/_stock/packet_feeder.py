"""The way from reports to a stock transmitter that may be slower than they are."""

import math
import time
from typing import Any

import pmt

from .._runtime.block import WINDOW
from .._runtime.pdu import Pmt
from .._runtime.queue_source import STALL_SECONDS
from ..segmenter import segmenter

MOST_WAITING = 1024  # packets

_PDUS = pmt.intern("pdus")


class PacketFeeder(segmenter):
    """A segmenter that bounds the queue of the stock `pdu_to_tagged_stream` behind it."""

    def __init__(self, packets: Any) -> None:
        super().__init__()
        self.holds_up_senders = True
        self._packets = packets
        self._counts["dropped"] = 0
        self._per_report = WINDOW  # packets; a cautious guess until the first
        self._taken, self._moved_at = 0, 0.0

    def _on_start(self) -> None:
        self._moved_at = time.monotonic()

    def _cut(self, message: Pmt) -> None:
        before = self._counts["segments"]
        super()._cut(message)
        self._per_report = max(self._counts["segments"] - before, 1)
        for _ in range(self._packets.nmsgs(_PDUS) - max(MOST_WAITING, self._per_report)):
            if self._packets.delete_head_nowait(_PDUS) is not None:
                self._warn("dropped", "the link does not keep up, so the oldest packets go")

    def _vacancies(self, port: Pmt) -> int:
        pending = self.gateway.nmsgs(port)
        waiting, now = self._packets.nmsgs(_PDUS), time.monotonic()
        taken = self._counts["segments"] - self._counts["dropped"] - waiting
        if taken > self._taken or not waiting:
            self._taken, self._moved_at = taken, now
        room = WINDOW
        if self.holds_up_senders and now - self._moved_at < STALL_SECONDS:
            room = math.ceil((WINDOW - waiting) / self._per_report)
        return room - pending
