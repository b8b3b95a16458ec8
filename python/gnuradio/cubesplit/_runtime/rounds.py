"""Pairing the frames of several inputs, without hanging on one that has gone quiet."""

import math
import time

import numpy as np

from .bursts import Burst, BurstInput

_POLL = 0.001  # seconds
_LINGER = 0.5  # seconds with no frame at all, before the scheduler may see an input's end


class Rounds:
    """A round is one frame from each input, leaving out those that kept it waiting too long.

    The scheduler can wait for all inputs, but not for any one of them, and ends a block that
    waits for a finished input. So the waits that must be able to time out are polled.
    """

    def __init__(self, inputs: list[BurstInput], max_wait: float | None) -> None:
        self._inputs = inputs
        self._max_wait = math.inf if max_wait is None or len(inputs) == 1 else max_wait
        self._quiet: set[int] = set()
        self._latest = 0  # the input that last had a frame
        self.restart()

    def restart(self) -> None:
        """Begin to wait anew."""
        self._active_at = time.monotonic()
        self._waiting_since: float | None = None

    def needs(self) -> list[int]:
        """For `forecast`: the items to wait for on each input."""
        if self._max_wait == math.inf:
            return [0 if source.ready else 1 for source in self._inputs]
        needs = [0] * len(self._inputs)
        lingering = time.monotonic() - self._active_at < _LINGER
        if not (lingering or any(source.ready or source.announced() for source in self._inputs)):
            unfinished = [index for index, source in enumerate(self._inputs) if source.midway]
            needs[unfinished[0] if unfinished else self._latest] = 1
        return needs

    def collect(self, offered: list[np.ndarray]) -> bool:
        """Take in what the ports offer, and say whether there was anything."""
        taken = [index for index, source in enumerate(self._inputs) if source.collect(offered)]
        if taken:
            self._active_at, self._latest = time.monotonic(), taken[-1]
            self._quiet.difference_update(taken)
        return bool(taken)

    def pause(self) -> None:
        """For a call that could do nothing: keep the polling from spinning."""
        if self._max_wait < math.inf:
            time.sleep(_POLL)

    def take(self) -> dict[int, Burst]:
        """The next round by input; empty if it is not complete."""
        ready = [index for index, source in enumerate(self._inputs) if source.ready]
        if not ready:
            return {}
        if len(ready) < len(self._inputs):
            missing = set(range(len(self._inputs))).difference(ready)
            if missing - self._quiet:
                self._waiting_since = self._waiting_since or time.monotonic()
                if time.monotonic() - self._waiting_since < self._max_wait:
                    return {}
                self._quiet |= missing
        self._waiting_since = None
        return {index: self._inputs[index].pop() for index in ready}
