"""The time that simulated radios share, and the thread that moves their samples through the air."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from .._runtime.log import LimitedLog
from .._runtime.pdu import Pmt, uhd_time
from .bell import Bell
from .radio_model import QUEUE, ReceiveQueue, Sending, TransmitQueue

CLOCKS = ("free", "paced", "strict")

_PACKET_SECONDS = 0.001  # what a receiver gathers before its host hears of it
_LONGEST_STEP = 16384  # samples
_RESTART_SECONDS = 0.01  # of a B210's two receivers after an overflow
_LONGEST_DEBT = 0.05  # seconds by which the air may hurry to catch up with the wall clock
_SPEED_SECONDS = 2.0  # over which the speed is measured

Propagation = Callable[[list[np.ndarray]], list[np.ndarray]]  # what each radio sends, and hears


class Radio:
    """One radio's queues, and its own clock."""

    def __init__(
        self, antennas: int, receive_antennas: int, sample_rate: float, origin: int, delay: int
    ) -> None:
        self.antennas, self.receive_antennas = antennas, receive_antennas
        self.origin = origin  # whole seconds on its clock at the air's sample 0
        self.transmitter = TransmitQueue(antennas)
        restart = _RESTART_SECONDS if receive_antennas > 1 else 0
        self.receiver = ReceiveQueue(round(restart * sample_rate))
        self.heard_more, self.played_more = Bell(), Bell()
        self.on = False
        self.present = False  # whether its host is thought to be there
        self.excused_until = 0  # the air does not wait for its transmitter before this sample
        self.held_until = 0  # its sink takes nothing before this sample
        self._sample_rate = sample_rate
        self._in_filters = np.zeros((delay, antennas), np.complex64)

    def radiate(self, start: int, count: int) -> np.ndarray:
        samples = self.transmitter.play(start, count)
        if len(self._in_filters):
            samples, self._in_filters = np.split(np.vstack([self._in_filters, samples]), [count])
        return samples

    def time_of(self, sample: int) -> Pmt:
        seconds, rest = divmod(sample, self._sample_rate)
        return uhd_time(self.origin + int(seconds), rest / self._sample_rate)

    def sample_at(self, seconds: int, fraction: float) -> int:
        return round((seconds - self.origin + fraction) * self._sample_rate)


class AirClock:
    """Runs while any radio is on.

    With the clocks "free" and "paced" it waits for every host that is there. One that keeps it
    waiting for `patience` seconds is gone until it sends again.
    """

    def __init__(
        self,
        radios: list[Radio],
        propagate: Propagation,
        sample_rate: float,
        clock: str,
        remote: bool,
        patience: float,
        seconds: float | None,
    ) -> None:
        self.radios, self.sample_rate, self.remote = radios, sample_rate, remote
        self.now = 0
        self.ended = False
        self.errors = 0
        self._propagate, self._clock, self._patience = propagate, clock, patience
        self._end = math.inf if seconds is None else round(seconds * sample_rate)
        self._packet = min(max(round(_PACKET_SECONDS * sample_rate), 1), _LONGEST_STEP)
        self._lock = threading.Lock()
        self._changed = Bell()
        self._thread: threading.Thread | None = None
        self._wall_origin = 0.0  # when sample 0 would have been
        self._progress: deque[tuple[float, int]] = deque(maxlen=21)
        self._log = LimitedLog("cubesplit_simulated_air")

    def speed(self) -> float:
        """Simulated seconds in a second of the wall clock, of late."""
        with self._lock:
            if not self._progress:
                return 0.0
            then, sample = self._progress[0]
            return (self.now - sample) / self.sample_rate / max(time.monotonic() - then, 1e-6)

    # For the radios' blocks.

    def switch_on(self, radio: Radio) -> None:
        with self._lock:
            radio.on = radio.present = True
            radio.excused_until = self.now + self._packet  # its host has yet to learn the time
            if self._thread is None:
                self._wall_origin = time.monotonic() - self.now / self.sample_rate
                self._progress.clear()
                self._thread = threading.Thread(target=self._run, name="air", daemon=True)
                self._thread.start()
        self._changed.ring()

    def switch_off(self, radio: Radio) -> None:
        with self._lock:
            radio.on = radio.present = False
            radio.receiver.clear()
            last = None if any(each.on for each in self.radios) else self._thread
            if last:
                self._thread = None
        self._changed.ring()
        if last:
            last.join()

    def takes_more(self, radio: Radio) -> bool:
        return self.ended or (radio.transmitter.queued < QUEUE and self.now >= radio.held_until)

    def push(self, radio: Radio, sending: Sending) -> None:
        if not self.ended:
            with self._lock:
                radio.transmitter.push(sending)
                radio.present = radio.on
            self._changed.ring()

    def pull(self, radio: Radio, most: int) -> list[tuple[int, np.ndarray]]:
        with self._lock:
            full = radio.receiver.queued > QUEUE
            pieces = radio.receiver.pull(most)
        if full:
            self._changed.ring()
        return pieces

    # Faults.

    def overflow(self, radio: Radio, samples: int) -> None:
        with self._lock:
            radio.receiver.overflow(self.now + samples)
            radio.excused_until = self.now + samples + self._packet
        self._changed.ring()

    def hold(self, radio: Radio, samples: int) -> None:
        with self._lock:
            radio.held_until = radio.excused_until = self.now + samples
        self._changed.ring()

    # The thread.

    def _run(self) -> None:
        waiting_since = time.monotonic()
        while self._thread is threading.current_thread() and not self.ended:
            with self._lock:
                wall = time.monotonic()
                count, pause = self._next_step(wall, wall - waiting_since)
                sent = [] if pause else [r.radiate(self.now, count) for r in self.radios]
            if count:
                waiting_since = wall
            if pause:
                self._changed.wait(pause)
            else:
                self._finish_step(self._through_the_air(sent), count)
                waiting_since = time.monotonic()

    def _next_step(self, wall: float, waited: float) -> tuple[int, float]:
        """Its samples, and the seconds before it can be taken."""
        now, rate = self.now, self.sample_rate
        behind = wall - self._wall_origin - now / rate
        if behind > _LONGEST_DEBT:  # the computer is too slow; `speed` shows it
            self._wall_origin += behind - _LONGEST_DEBT
        count, gone = self._packet, False
        if self._clock != "strict":
            reaches = [(self._reach(radio), radio) for radio in self.radios if radio.present]
            if waited >= self._patience:
                for reach, radio in reaches:
                    radio.present = reach > now
            reach = min((reach for reach, radio in reaches if radio.present), default=now + count)
            if reach <= now:
                return 0, self._patience - waited
            count, gone = min(reach - now, _LONGEST_STEP), not all(r.present for r in self.radios)
        count = int(min(count, self._end - now))
        early = self._wall_origin + (now + count) / rate - wall
        if self._clock == "free" and not gone:  # or it would run away from one that is starting
            self._wall_origin -= early
            return count, 0.0
        return count, max(early, 0.0)

    def _reach(self, radio: Radio) -> int:
        if radio.receiver.queued > QUEUE:
            return self.now
        return max(radio.transmitter.reach(self.now), radio.excused_until)

    def _through_the_air(self, sent: list[np.ndarray]) -> list[np.ndarray]:
        try:
            return self._propagate(sent)
        except Exception as error:  # the radios must go on
            self.errors += 1
            self._log.warn("errors", repr(error))
            return [np.zeros((len(sent[0]), radio.receive_antennas), "F") for radio in self.radios]

    def _finish_step(self, heard: list[np.ndarray], count: int) -> None:
        with self._lock:
            for radio, samples in zip(self.radios, heard, strict=True):
                if radio.on:
                    radio.receiver.push(self.now, samples)
            wall = time.monotonic()
            if not self._progress or wall - self._progress[-1][0] >= _SPEED_SECONDS / 20:
                self._progress.append((wall, self.now))
            self.now += count
            self.ended = self.now >= self._end
        for radio in self.radios:
            radio.heard_more.ring()
            radio.played_more.ring()
