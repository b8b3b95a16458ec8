"""Putting together the estimates that separate receivers made of the same frame."""

from collections import deque
from dataclasses import dataclass

import numpy as np
import pmt

from .pdu import Pmt, number

Stamp = tuple[float, float]  # whole and fractional part: one double cannot hold a radio's time


@dataclass
class Estimate:
    taps: np.ndarray
    tags: list[tuple[Pmt, Pmt]]
    stamp: Stamp | None
    place: float  # an item offset or a time of arrival, for estimates with no stamp


def read_stamp(value: Pmt) -> Stamp | None:
    """A time as UHD writes it, or a plain number; None for anything else."""
    try:
        if pmt.is_tuple(value) and pmt.length(value) == 2:
            return number(pmt.tuple_ref(value, 0)), number(pmt.tuple_ref(value, 1))
        if pmt.is_pair(value):
            return number(pmt.car(value)), number(pmt.cdr(value))
        return number(value), 0.0
    except ValueError:
        return None


class Aligner:
    """Holds each antenna's estimates until all antennas have one of the same frame.

    Every antenna delivers in order, so a complete frame proves that all before it never will be.
    Stamps are only compared for closeness: counters may wrap around and clocks may be set.
    """

    def __init__(self, antennas: int, depth: int, tolerance: float, place_tolerance: float) -> None:
        self.waiting: list[deque[Estimate]] = [deque() for _ in range(antennas)]
        self.unmatched = 0
        self.depth = depth
        self.tolerance = tolerance
        self._place_tolerance = place_tolerance

    def add(self, antenna: int, estimate: Estimate) -> list[Estimate] | None:
        """The frame that this estimate completes, by antenna, if it does."""
        own = self.waiting[antenna]
        own.append(estimate)
        if len(own) > self.depth:
            own.popleft()
            self.unmatched += 1
        found = []
        for queue in self.waiting:
            index = len(own) - 1 if queue is own else self._find(queue, estimate)
            if index is None:
                return None
            found.append(index)
        self.unmatched += sum(found)
        for queue, index in zip(self.waiting, found, strict=True):
            for _ in range(index):
                queue.popleft()
        return [queue.popleft() for queue in self.waiting]

    def clear(self) -> None:
        """Give up on all that waits."""
        for queue in self.waiting:
            self.unmatched += len(queue)
            queue.clear()

    def _find(self, queue: deque[Estimate], wanted: Estimate) -> int | None:
        for index, other in enumerate(queue):
            if wanted.stamp is None or other.stamp is None:
                if abs(wanted.place - other.place) <= self._place_tolerance:
                    return index
            else:
                apart = (wanted.stamp[0] - other.stamp[0]) + (wanted.stamp[1] - other.stamp[1])
                if abs(apart) <= self.tolerance:
                    return index
        return None
