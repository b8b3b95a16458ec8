"""One USRP's queues, in samples of the air's time.

The transmitter follows the state machine of UHD 4.3's `new_tx_control.v` with its default policy,
"next_packet". The receiver follows `b200_impl::handle_overflow`.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

PACKET = 2040  # samples in a B210's USB frame
QUEUE = 16 * PACKET  # its default num_send_frames and num_recv_frames


@dataclass
class Sending:
    """What one call of UHD's `send` is given. It travels as packets, each with its own time."""

    samples: np.ndarray  # (n, antennas)
    time: int | None
    ends_burst: bool


class TransmitQueue:
    """Plays what the host sent. A time counts only at the start of a burst, or after an error."""

    def __init__(self, antennas: int) -> None:
        self.queued = 0  # samples
        self.underflows = self.late_packets = 0
        self._antennas = antennas
        self._queue: deque[Sending] = deque()
        self._in_burst = False

    def push(self, sending: Sending) -> None:
        self._queue.append(sending)
        self.queued += len(sending.samples)

    def reach(self, now: int) -> int:
        """Up to when it knows what to play."""
        self._drop_late(now)
        in_burst = self._in_burst
        for sending in self._queue:
            start = now if in_burst or sending.time is None else sending.time
            now, in_burst = max(now, start + len(sending.samples)), not sending.ends_burst
        return now

    def play(self, start: int, count: int) -> np.ndarray:
        played, done = np.zeros((count, self._antennas), np.complex64), 0
        while done < count:
            self._drop_late(start + done)
            if not self._queue:
                self.underflows += self._in_burst
                self._in_burst = False
                break
            first = self._queue[0]
            if not self._in_burst and first.time is not None:
                done = first.time - start
            if done >= count:
                break
            size = min(len(first.samples), count - done)
            played[done : done + size] = first.samples[:size]
            self._in_burst = not (first.ends_burst and size == len(first.samples))
            self._advance(size)
            done += size
        return played

    def _drop_late(self, now: int) -> None:
        while self._queue and not self._in_burst:
            first = self._queue[0]
            if first.time is None or first.time >= now:
                return
            packets = -(-min(now - first.time, len(first.samples)) // PACKET)
            self.late_packets += packets
            self._advance(min(packets * PACKET, len(first.samples)))

    def _advance(self, count: int) -> None:
        first = self._queue[0]
        self.queued -= count
        first.samples = first.samples[count:]
        if first.time is not None:
            first.time += count
        if not len(first.samples):
            self._queue.popleft()


class ReceiveQueue:
    """Holds what the host has yet to read. An overflow empties it."""

    def __init__(self, restart: int) -> None:
        self.queued = 0  # samples
        self.overflows = 0
        self.deaf_until = 0
        self._restart = restart  # samples for which it hears nothing after an overflow
        self._queue: deque[tuple[int, np.ndarray]] = deque()

    def push(self, start: int, samples: np.ndarray) -> None:
        if self.queued > QUEUE:
            self.overflow(start + self._restart)
        if (missed := max(self.deaf_until - start, 0)) < len(samples):
            self._queue.append((start + missed, samples[missed:]))
            self.queued += len(samples) - missed

    def overflow(self, until: int) -> None:
        self.clear()
        self.overflows += 1
        self.deaf_until = until

    def clear(self) -> None:
        self._queue.clear()
        self.queued = 0

    def pull(self, most: int) -> list[tuple[int, np.ndarray]]:
        """Pieces of `most` samples in all, each with the time of its first."""
        pieces = []
        while self._queue and most:
            start, samples = self._queue.popleft()
            if len(samples) > most:
                self._queue.appendleft((start + most, samples[most:]))
            pieces.append((start, samples[:most]))
            size = min(len(samples), most)
            self.queued, most = self.queued - size, most - size
        return pieces
