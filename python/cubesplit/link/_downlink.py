"""A station's way through the downlink, slot by slot."""

from collections.abc import Iterator
from typing import NamedTuple

from ..modem._format import Samples
from ._downlink_sync import DownlinkSync, Sounding
from ._slots import LONGEST_PERIOD, SlotPlan, pilot_offset

_MOST_DC_SAMPLES = 2**15  # of one slot


class Stream(NamedTuple):
    """One stream of a burst, decoded."""

    index: int  # type: ignore[assignment]
    rate: int
    payload: bytes
    snr: float
    power: float
    frequency: float  # what the synchronization missed
    points: bytes  # complex64


class Jump(NamedTuple):
    """The slots are no longer where they were."""

    samples: float  # 0 if they were not known before


class Downlink:
    """Turns samples into events: a `Jump`, a `Sounding`, or the streams of a burst.

    While one is handled, `slot` and `sync.origin` are those of its slot.
    """

    def __init__(self, plan: SlotPlan, user: int, receive_antennas: int, streams: int) -> None:
        self._plan, self._pilot_offset = plan, pilot_offset(user)
        self._training = plan.training(user, streams)
        self.receive_antennas = receive_antennas
        self.sync = DownlinkSync(plan, receive_antennas)
        self.slot = 0  # by our own count
        self.announced_period = 0  # slots between soundings, by the newest control
        self.soundings = self.losses = 0
        self._tracking = self._ever_found = False
        self._sounded_slot = 0
        self._head_read = self._sounded = False  # of the present slot
        self._busy_from = 0.0  # before this sample, there is nothing to do
        self._power = 0.0  # of a sample, at most

    @property
    def period(self) -> int:
        """The most slots that may pass between soundings."""
        return max(self.announced_period, LONGEST_PERIOD)

    @property
    def synchronized(self) -> bool:
        """A sounding has come lately enough for the turns to be certain."""
        return self._tracking and self.slot - self._sounded_slot <= 2 * self.period + 1

    def hold(self, samples: Samples) -> bool:
        """Takes the samples if nothing can come of them yet, which is the common case."""
        buffer = self.sync.buffer
        if idle := buffer.end + len(samples) < self._busy_from:
            buffer.append(samples)
        return idle

    def receive(self, samples: Samples) -> Iterator[Jump | Sounding | list[Stream]]:
        buffer, most = self.sync.buffer, self._plan.slot_len
        for first in range(0, len(samples), most):
            buffer.append(samples[first : first + most])
            yield from self._read_slots()
            overdue = self.slot - self._sounded_slot + self._head_read > self.period
            if not self._tracking or overdue:
                yield from self._search()
            # A search finds a sounding some way behind the newest sample.
            behind = buffer.end - 4 * self._plan.sounding.length - self._plan.slot_len * overdue
            needed = min(int(self.sync.origin), behind) if self._tracking else behind
            buffer.discard_before(needed - self._plan.symbol_len)
            waits = self._tracking and self._head_read and not overdue
            self._busy_from = self.sync.origin + self.sync.slot_len if waits else 0

    def skip(self, count: int) -> None:
        sync = self.sync
        sync.buffer.skip(count)
        slots = int((sync.buffer.end - sync.origin) // sync.slot_len) + 1
        if self._tracking and slots > 0:
            self._next_slot(slots)

    def _read_slots(self) -> Iterator[Sounding | list[Stream]]:
        plan, sync = self._plan, self.sync
        while self._tracking:
            due = self.slot - self._sounded_slot >= self.announced_period
            if not self._head_read:
                if sync.buffer.end < sync.origin + plan.sounding.length + 1:
                    return
                self._head_read = True
                if due:
                    yield from self._read_sounding()
            if sync.buffer.end < sync.origin + sync.slot_len + 1:
                return
            streams = self._read_burst()
            if not (streams or due or self._sounded):  # the period may have become shorter
                yield from self._read_sounding()
                streams = self._read_burst() if self._sounded else []
            if streams:
                yield streams
            if self._sounded:
                count = min(plan.slot_len, _MOST_DC_SAMPLES)
                sync.learn_dc(int(sync.origin) + plan.slot_len - count, count, self._power)
            self._next_slot(1)

    def _read_sounding(self) -> Iterator[Sounding]:
        if sounding := self.sync.sounding():
            self._sounded_slot, self._sounded = self.slot, True
            self.soundings += 1
            self._power = self._plan.antennas * sounding.power + 2 * sounding.noise
            yield sounding

    def _read_burst(self) -> list[Stream]:
        front_end = self.sync.front_end(self._sounded * self._plan.sounding_symbols)
        symbols = self._plan.burst_symbols(self._sounded)
        found = front_end.receive_burst(self._training, symbols, self._pilot_offset)
        return [Stream(*stream) for stream in found]

    def _next_slot(self, slots: int) -> None:
        self.sync.next_slot(slots)
        self.slot, self._head_read, self._sounded = self.slot + slots, False, False
        if self.slot - self._sounded_slot > 4 * self.period:
            self._tracking, self.losses = False, self.losses + 1

    def _search(self) -> Iterator[Jump | Sounding | list[Stream]]:
        sync, expected = self.sync, self.sync.origin
        if not sync.search():
            return
        slots = round((sync.origin - expected) / sync.slot_len)
        moved = sync.origin - expected - slots * sync.slot_len
        self.slot = self._sounded_slot = self.slot + max(slots, 1)
        self._head_read, self._sounded, self.announced_period = False, False, 0
        self.losses += self._tracking
        self._tracking, known, self._ever_found = True, self._ever_found, True
        yield Jump(moved if known else 0.0)
        yield from self._read_slots()
