"""What a station has lately said of its link, and what follows from when it said it."""

import math
import threading
from collections import deque
from typing import NamedTuple

import numpy as np

_MOST_READINGS = 2000
_SPEED_SECONDS = 3.0  # of the wall clock, over which the speed is measured
_LEAST_SILENCE = 3.0  # seconds; a stalled station still sends a status every second
_TROUBLES = {
    "searching": "no sounding is heard",
    "joining": "the access point does not answer",
}


class Figures(NamedTuple):
    """Named as in a station's status. NaN is not measured."""

    throughput_mbps: float = math.nan
    mbps: float = math.nan
    streams: float = math.nan
    snr_db: float = math.nan
    gain_db: float = math.nan
    beam_age_ms: float = math.nan
    feedback_kbps: float = math.nan
    block_loss: float = math.nan


class Reading(NamedTuple):
    arrival: float  # by the wall clock
    time: float  # by the count of samples
    state: str
    figures: Figures


class Snapshot(NamedTuple):
    """All that is drawn for one user. Figures and points are never those of a link that is gone."""

    state: str  # in words
    connected: bool
    figures: Figures
    points: np.ndarray
    speed: float  # seconds of samples in a second, or NaN if none are coming
    readings: list[Reading]


class History:
    """The block's thread writes it, and Qt's reads it."""

    def __init__(self) -> None:
        self.points = np.zeros(0, np.complex64)
        self._lock = threading.Lock()
        self._readings: deque[Reading] = deque(maxlen=_MOST_READINGS)
        self._stalled = False
        self._connected_at: float | None = None

    def add(self, reading: Reading, stalled: bool) -> None:
        with self._lock:
            self._stalled = stalled
            if self._readings and reading.time < self._readings[-1].time:  # it was restarted
                self._readings.clear()
                self._connected_at = None
            if self._readings and reading.time == self._readings[-1].time:
                return
            self._readings.append(reading)
            if reading.state == "connected":
                self._connected_at = reading.time

    def snapshot(self, now: float) -> Snapshot:
        with self._lock:
            readings, stalled, connected_at = [*self._readings], self._stalled, self._connected_at
        nothing = Snapshot("Waiting for samples", False, Figures(), self.points[:0], math.nan, [])
        if not readings:
            return nothing
        last = readings[-1]
        # A slow computer or a long status period is no stall.
        usual = last.arrival - readings[-2].arrival if len(readings) > 1 else 0
        if stalled or now - last.arrival > max(_LEAST_SILENCE, 3 * usual):
            state = f"No samples for {now - last.arrival:.0f} s"
            return nothing._replace(state=state, readings=readings)
        speed = _speed(readings)
        if last.state == "connected":
            return Snapshot("Connected", True, last.figures, self.points, speed, readings)
        since = "No link"
        if connected_at is not None:
            since = f"Link lost {last.time - connected_at:.0f} s ago"
        state = f"{since}: {_TROUBLES.get(last.state, last.state)}"
        return nothing._replace(state=state, speed=speed, readings=readings)


def _speed(readings: list[Reading]) -> float:
    last = first = readings[-1]
    for first in reversed(readings):
        if last.arrival - first.arrival >= _SPEED_SECONDS:
            break
    waited = last.arrival - first.arrival
    return (last.time - first.time) / waited if waited >= _SPEED_SECONDS / 3 else math.nan
