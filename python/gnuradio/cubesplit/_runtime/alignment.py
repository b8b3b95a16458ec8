"""Putting together the estimates that separate receivers made of the same frame."""

import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pmt

from .pdu import Pmt, number

Stamp = tuple[float, float]  # whole and fractional part: one double cannot hold a radio's time

_REMEMBERED = 256  # frames; twice the period of the 802.11 scrambler
_RECENT = 16  # frames; content that comes again within so few tells nothing


@dataclass
class Estimate:
    taps: np.ndarray
    tags: dict[str, Pmt]
    stamp: Stamp | None
    content: object  # what the frame carried, equal at all receivers; None if not known
    place: float  # an item offset or a time of arrival, for when nothing else tells
    seen_ago: float = math.inf  # frames since its antenna had the same content


def certain(frame: list[Estimate]) -> bool:
    """Whether stamps or a content of their own show that the estimates are of one frame."""
    return (
        len(frame) == 1
        or all(each.stamp is not None for each in frame)
        or all(each.content is not None and each.seen_ago == math.inf for each in frame)
    )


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
        self._contents: list[deque[object]] = [deque(maxlen=_REMEMBERED) for _ in range(antennas)]

    def add(self, antenna: int, estimate: Estimate) -> list[Estimate] | None:
        """The frame that this estimate completes, by antenna, if it does."""
        if estimate.stamp is None and estimate.content is not None:
            with suppress(ValueError):
                estimate.seen_ago = 1 + self._contents[antenna].index(estimate.content)
            self._contents[antenna].appendleft(estimate.content)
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
        alike = []
        for index, other in enumerate(queue):
            if wanted.stamp is not None and other.stamp is not None:
                apart = (wanted.stamp[0] - other.stamp[0]) + (wanted.stamp[1] - other.stamp[1])
                if abs(apart) <= self.tolerance:
                    return index
            elif wanted.content is None or other.content is None:
                if self._near(wanted, other):
                    return index
            elif wanted.content == other.content:
                if self._near(wanted, other):
                    return index
                alike.append((index, other))
        if len(alike) == 1 and min(wanted.seen_ago, alike[0][1].seen_ago) > _RECENT:
            return alike[0][0]
        return None

    def _near(self, one: Estimate, other: Estimate) -> bool:
        return abs(one.place - other.place) <= self._place_tolerance
