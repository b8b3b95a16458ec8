"""The way from reports to a stock transmitter that may be slower than they are."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from cubesplit.report.framing import unwrap

from .._runtime import queues
from .._runtime.block import WINDOW, SyncBlock
from .._runtime.pdu import Pmt, pdu_bytes
from .._runtime.queue_source import STALL_SECONDS
from ..segmenter import segmenter

MOST_WAITING = 1024  # packets

_PDUS = pmt.intern("pdus")


class PacketFeeder(segmenter):
    """A segmenter that bounds the queue of the stock `pdu_to_tagged_stream` behind it."""

    def __init__(self, packets: Any) -> None:
        super().__init__()
        self._queued, self._drop_oldest = queues.access(packets)
        self._counts.update(dropped=0, replaced=0)
        self._per_report = WINDOW  # packets; a cautious guess until the first
        self._taken, self._moved_at = 0, 0.0

    def _on_start(self) -> None:
        self._moved_at = time.monotonic()

    def _cut(self, message: Pmt) -> None:
        before = self._counts["segments"]
        super()._cut(message)
        self._per_report = max(self._counts["segments"] - before, 1)
        for _ in range(self._queued(_PDUS) - max(MOST_WAITING, self._per_report)):
            if self._drop_oldest(_PDUS) is not None:
                self._warn("dropped", "the link does not keep up, so the oldest packets go")

    def _vacancies(self, port: Pmt) -> int:
        pending = self._waiting(port)
        waiting, now = self._queued(_PDUS), time.monotonic()
        taken = self._counts["segments"] - self._counts["dropped"] - waiting
        if taken > self._taken or not waiting:
            self._taken, self._moved_at = taken, now
        room = WINDOW
        if now - self._moved_at < STALL_SECONDS:
            room = math.ceil((WINDOW - waiting) / self._per_report)
        return room - pending


class NewestFeeder(PacketFeeder):
    """Lets one report of each user wait, and has a newer one replace it. It holds up nobody.

    The stock transmitter's buffers would take hundreds of packets. So it is given the next report
    only when, by `note_departures`, no more than one has yet to begin leaving it.
    """

    def __init__(self, packets: Any) -> None:
        super().__init__(packets)
        self._lock = threading.Lock()
        self._held: dict[int, Pmt] = {}  # by user, in the order of their turns
        self._inside = 0  # packets

    def note_departures(self, packets: int) -> None:
        """From any thread: so many more packets have begun to leave the transmitter."""
        with self._lock:
            self._inside = max(self._inside - packets, 0)
            self._release()

    def _on_start(self) -> None:
        with self._lock:
            self._inside = 0  # a restart or an unlock loses what the stock blocks held

    def _on_sources_done(self) -> None:
        with self._lock:
            self._release(everything=True)

    def _cut(self, message: Pmt) -> None:
        try:
            user = unwrap(pdu_bytes(message)).user
        except ValueError:
            user = None
        with self._lock:
            if user is None:  # not a report, so nothing supersedes it
                self._pass_on(message)
                return
            self._counts["replaced"] += user in self._held
            self._held[user] = message
            self._release()

    def _release(self, everything: bool = False) -> None:
        while self._held and (everything or self._inside <= self._per_report):
            self._pass_on(self._held.pop(next(iter(self._held))))

    def _pass_on(self, message: Pmt) -> None:
        before = self._counts["segments"] - self._counts["dropped"]
        super()._cut(message)
        self._inside += self._counts["segments"] - self._counts["dropped"] - before

    def _vacancies(self, port: Pmt) -> int:
        return WINDOW - self._waiting(port)


class BurstCounter(SyncBlock):
    """A sink that tells `notify` how many length tags it has passed."""

    def __init__(self, key: Pmt, notify: Callable[[int], None]) -> None:
        super().__init__("cubesplit_burst_counter", [np.complex64])
        self._key, self._notify = key, notify

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if tags := self.get_tags_in_window(0, 0, len(inputs[0]), self._key):
            self._notify(len(tags))
        return len(inputs[0])
