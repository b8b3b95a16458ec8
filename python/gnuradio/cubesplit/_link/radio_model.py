"""A simulated USRP. Times are counts of its samples.

The transmitter follows the state machine of UHD 4.3's `new_tx_control.v` with its default policy,
"next_packet". The receiver follows `b200_impl::handle_overflow`.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from .bell import Bell

PACKET = 2040  # samples in a B210's USB frame
QUEUE = 16 * PACKET  # its default num_send_frames and num_recv_frames
_RESTART_SECONDS = 0.01  # of its two receivers after an overflow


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
        self._now = self._deaf_until = 0
        self._restart = restart  # samples for which it hears nothing after an overflow
        self._queue: deque[tuple[int, np.ndarray]] = deque()

    def push(self, samples: np.ndarray, kept: bool) -> None:
        if self.queued > QUEUE:
            self.overflow(self._restart)
        if kept and (missed := max(self._deaf_until - self._now, 0)) < len(samples):
            self._queue.append((self._now + missed, samples[missed:]))
            self.queued += len(samples) - missed
        self._now += len(samples)

    def overflow(self, deaf_for: int) -> None:
        self.clear()
        self.overflows += 1
        self._deaf_until = self._now + deaf_for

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


class Radio:
    """Its queues and its clock.

    Args:
        origin: Whole seconds on its clock at its sample 0.
        delay: Samples that its filters hold.
    """

    def __init__(
        self, antennas: int, receive_antennas: int, sample_rate: float, origin: int, delay: int
    ) -> None:
        self.antennas, self.receive_antennas = antennas, receive_antennas
        self.sample_rate, self.origin = sample_rate, origin
        self.now = 0  # the next sample to leave
        self.transmitter = TransmitQueue(antennas)
        restart = _RESTART_SECONDS if receive_antennas > 1 else 0
        self.receiver = ReceiveQueue(round(restart * sample_rate))
        self.heard_more, self.played_more = Bell(), Bell()
        self.on = False
        self.present = False  # whether its host is thought to be there
        self.excused_until = 0  # the air does not wait for its transmitter before this sample
        self.held_until = 0  # it takes nothing to send before this sample
        self._in_filters = np.zeros((delay, antennas), np.complex64)

    @property
    def takes_more(self) -> bool:
        return self.transmitter.queued < QUEUE and self.now >= self.held_until

    def radiate(self, count: int) -> np.ndarray:
        samples = self.transmitter.play(self.now, count)
        self.now += count
        if len(self._in_filters):
            samples, self._in_filters = np.split(np.vstack([self._in_filters, samples]), [count])
        return samples

    def time_of(self, sample: int) -> tuple[int, float]:
        seconds, rest = divmod(sample, self.sample_rate)
        return self.origin + int(seconds), rest / self.sample_rate

    def sample_at(self, seconds: int, fraction: float) -> int:
        return round((seconds - self.origin + fraction) * self.sample_rate)
