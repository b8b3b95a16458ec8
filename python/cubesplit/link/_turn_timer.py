"""When a station's turns begin, by its own count of samples."""

import math

from ._downlink import Downlink
from ._slots import SlotPlan

_TOLERATED_PREFIXES = 1  # two neighbours that err towards each other stay within the guard symbol


class TurnTimer:
    """Counts turns from the downlink's slots, and applies the access point's timing advance."""

    def __init__(self, plan: SlotPlan, user: int) -> None:
        self._plan, self._offset = plan, user * plan.turn_len
        self.advance = self._other_advance = 0.0
        self._taken = -math.inf  # the start of the last turn
        self._unheard_since = 0
        self.restart()

    def restart(self) -> None:
        """Blocks are numbered anew."""
        self._corrected_from = 0  # the first block that was sent with the present advance

    def jumped(self, samples: float, slot: int) -> None:
        """Either the access point's slots have moved, or our radio lost samples and did not say so.

        In the second case the turns must stay where they were. That is tried if we are not heard.
        """
        self._other_advance, self._unheard_since = self._wrapped(self.advance + samples), slot

    def correct(self, late: int, measured_on: int, next_block: int) -> None:
        """`late` is in cyclic prefixes. It still tells of the old advance for a round trip."""
        if measured_on >= self._corrected_from and abs(late) > _TOLERATED_PREFIXES:
            self.advance = self._wrapped(self.advance + late * self._plan.prefix_len)
            self._corrected_from = next_block
        self._other_advance = self.advance

    def take(self, downlink: Downlink, first: int, end: int, heard: bool) -> tuple[int, int] | None:
        """The start and slot of the next turn, if it begins in this stretch of samples."""
        sync = downlink.sync
        if heard:
            self._unheard_since = downlink.slot
        elif downlink.slot - self._unheard_since > 6 + 3 * (first - sync.origin) / sync.slot_len:
            self.advance, self._other_advance = self._other_advance, self.advance
            self._unheard_since = downlink.slot
        present = sync.origin + sync.advance + self._offset - self.advance
        slots = math.ceil((max(first, self._taken + sync.slot_len / 2) - present) / sync.slot_len)
        start = max(round(present + slots * sync.slot_len), first)
        if start >= end:
            return None
        self._taken = start
        return start, downlink.slot + slots

    def _wrapped(self, advance: float) -> float:
        return math.remainder(advance, self._plan.slot_len)
