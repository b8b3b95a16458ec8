"""When a station's turns begin, by its own count of samples."""

import math

from ._downlink import Downlink
from ._messages import CORRECTION_MODULUS, Control
from ._slots import SlotPlan

_TOLERATED_PREFIXES = 1  # two neighbours that err towards each other stay within the guard symbol


class TurnTimer:
    """Counts turns from the downlink's slots, and applies the access point's timing advance."""

    def __init__(self, plan: SlotPlan, user: int) -> None:
        self._plan, self._offset = plan, user * plan.turn_len
        self.advance = self._other_advance = 0.0
        self._taken = -math.inf  # the start of the last turn
        self._unheard_since = 0
        self.corrections = 0
        self.quiet_until = -math.inf  # no turn begins before this sample

    def jumped(self, samples: float, slot: int) -> None:
        """Either the access point's slots have moved, or our radio lost samples and did not say so.

        In the second case the turns must stay where they were. That is tried if we are not heard.
        """
        self._other_advance, self._unheard_since = self._wrapped(self.advance + samples), slot
        self.corrections, self.quiet_until = self.corrections + 1, -math.inf

    def correct(self, control: Control) -> None:
        """For a round trip after a correction, the access point still tells of the old advance."""
        current = control.corrections == self.corrections % CORRECTION_MODULUS
        if current and abs(control.late) > _TOLERATED_PREFIXES:
            self.advance = self._wrapped(self.advance + control.late * self._plan.prefix_len)
            self.corrections, self.quiet_until = self.corrections + 1, -math.inf
        self._other_advance = self.advance

    def take(self, downlink: Downlink, first: int, end: int, heard: bool) -> tuple[int, int] | None:
        """The start and slot of the next turn, if it begins in this stretch of samples."""
        sync = downlink.sync
        if heard:
            self._unheard_since = downlink.slot
        elif (
            self._other_advance != self.advance
            and downlink.slot - self._unheard_since > 6 + 3 * (first - sync.origin) / sync.slot_len
        ):
            self.advance, self._other_advance = self._other_advance, self.advance
            self._unheard_since, self.corrections = downlink.slot, self.corrections + 1
        present = sync.origin + sync.advance + self._offset - self.advance
        slots = math.ceil((max(first, self._taken + sync.slot_len / 2) - present) / sync.slot_len)
        start = max(round(present + slots * sync.slot_len), first)
        if start >= end:
            self.quiet_until = start - self._plan.symbol_len
            return None
        self._taken = start
        return start, downlink.slot + slots

    def _wrapped(self, advance: float) -> float:
        return math.remainder(advance, self._plan.slot_len)
