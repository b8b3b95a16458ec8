"""The thread that moves the samples of simulated radios through the air, and sets its pace."""

import math
import threading
import time
from collections import deque

import numpy as np

from cubesplit.link.air import Air

from .bell import Bell
from .radio_model import QUEUE, Radio, Sending

CLOCKS = ("free", "paced", "strict")

_PACKET_SECONDS = 0.001  # what a receiver gathers before its host hears of it
_LONGEST_STEP = 16384  # samples
_CLOCK_SLACK = 5  # samples that a station 200 ppm fast may count more in a step
_LONGEST_DEBT = 0.05  # seconds by which the air may hurry to catch up with the wall clock
_SPEED_SECONDS, _SPEED_NOTES = 2.0, 20  # over which the speed is measured


class AirClock:
    """Runs while any radio is on. The first radio is the access point's.

    With the clocks "free" and "paced" it waits for every host that is there. One that keeps it
    waiting for `patience` seconds is gone until it sends again.
    """

    def __init__(
        self, air: Air, radios: list[Radio], clock: str, patience: float, seconds: float | None
    ) -> None:
        self.radios, self.sample_rate = radios, air.sample_rate
        self.ended = False
        self._air, self._clock, self._patience = air, clock, patience
        self._end = math.inf if seconds is None else max(round(seconds * air.sample_rate), 1)
        self._packet = min(max(round(_PACKET_SECONDS * air.sample_rate), 64), _LONGEST_STEP)
        self._lock = threading.Lock()  # guards the radios
        self._changed = Bell()
        self._thread: threading.Thread | None = None
        self._wall_origin = 0.0  # when sample 0 would have been
        self._progress: deque[tuple[float, int]] = deque(maxlen=_SPEED_NOTES)

    @property
    def now(self) -> int:
        return self.radios[0].now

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
            self._excuse(radio, 0)  # its host has yet to learn the time
            if self._thread is None:
                self._wall_origin = time.monotonic() - self.now / self.sample_rate
                self._progress.clear()
                self._thread = threading.Thread(target=self._run, name="air", daemon=True)
                self._thread.start()

    def switch_off(self, radio: Radio) -> None:
        with self._lock:
            radio.on = radio.present = False
            radio.receiver.clear()
            self._changed.ring()
            if not any(each.on for each in self.radios):
                thread, self._thread = self._thread, None
            else:
                thread = None
        if thread:
            thread.join()

    def push(self, radio: Radio, sendings: list[Sending]) -> None:
        if self.ended or not sendings:
            return
        with self._lock:
            for sending in sendings:
                radio.transmitter.push(sending)
            radio.present = radio.on
        self._changed.ring()

    def pull(self, radio: Radio, most: int) -> list[tuple[int, np.ndarray]]:
        with self._lock:
            if radio.receiver.queued > QUEUE:
                self._changed.ring()
            return radio.receiver.pull(most)

    # Faults.

    def overflow(self, radio: Radio, samples: int) -> None:
        with self._lock:
            radio.receiver.overflow(samples)
            self._excuse(radio, samples)

    def hold(self, radio: Radio, samples: int) -> None:
        with self._lock:
            radio.held_until = radio.now + samples
            self._excuse(radio, samples)

    def _excuse(self, radio: Radio, samples: int) -> None:
        radio.excused_until = max(radio.excused_until, radio.now + samples + self._packet)
        self._changed.ring()

    # The thread.

    def _run(self) -> None:
        waiting_since = time.monotonic()
        try:
            while not self.ended:
                with self._lock:
                    if self._thread is not threading.current_thread():
                        return
                    wall = time.monotonic()
                    count, pause = self._next_step(wall, wall - waiting_since)
                if pause:
                    self._changed.wait(pause)
                else:
                    self._step(count)
                if count:
                    waiting_since = time.monotonic()
        except BaseException:
            self.ended = True  # so that the flowgraph ends, rather than hangs
            raise

    def _next_step(self, wall: float, waited: float) -> tuple[int, float]:
        """Its samples, and the seconds before it can be taken."""
        now, rate = self.now, self.sample_rate
        behind = wall - self._wall_origin - now / rate
        if behind > _LONGEST_DEBT:  # the computer is too slow; `speed` shows it
            self._wall_origin += behind - _LONGEST_DEBT
        count = self._packet
        if self._clock != "strict":
            ready = {radio: self._ready(radio) for radio in self.radios if radio.present}
            if waited >= self._patience:
                for radio, samples in ready.items():
                    radio.present = samples > 0
            count = min((ready[radio] for radio in ready if radio.present), default=count)
            if count <= 0:
                return 0, self._patience - waited
        count = int(min(count, _LONGEST_STEP, self._end - now))
        early = self._wall_origin + (now + count) / rate - wall
        # With a host gone, a free air would run away from it while it starts again.
        if self._clock == "free" and all(radio.present for radio in self.radios):
            self._wall_origin -= early
            return count, 0.0
        return count, max(early, 0.0)

    def _ready(self, radio: Radio) -> int:
        """For how many samples it can go on with no fault."""
        if radio.receiver.queued > QUEUE:
            return 0
        reach = max(radio.transmitter.reach(radio.now), radio.excused_until)
        return reach - radio.now - _CLOCK_SLACK

    def _step(self, count: int) -> None:
        base, *stations = self.radios
        with self._lock:
            sent = base.radiate(count)
        heard = self._air.downlink(sent)
        with self._lock:
            answers = [radio.radiate(len(own)) for radio, own in zip(stations, heard, strict=True)]
        heard.insert(0, self._air.uplink(answers))
        with self._lock:
            for radio, samples in zip(self.radios, heard, strict=True):
                radio.receiver.push(samples, kept=radio.on)
            wall = time.monotonic()
            if not self._progress or wall - self._progress[-1][0] >= _SPEED_SECONDS / _SPEED_NOTES:
                self._progress.append((wall, self.now))
            self.ended = self.now >= self._end
        for radio in self.radios:
            radio.heard_more.ring()
            radio.played_more.ring()
