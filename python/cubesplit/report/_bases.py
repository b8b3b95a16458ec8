"""The reports that later ones may build on, as both ends of a link hold them."""

from typing import NamedTuple

from .limits import SEQUENCE_MODULUS
from .plan import Plan

# Twice the default `refresh`, which leaves a decoder room for as many reports out of order.
MOST_BASES = 64
MOST_BYTES_PER_USER = 2**24
MOST_BYTES = 2**28
# What a plan may come to, for each subcarrier and stream: its masks, orders and positions.
_PLAN_BYTES = 24
MOST_DISTANCE = 255
# Reports that far back go before their numbers come round again. The range ends at half a turn, so
# that one very late report does not pass for a leap ahead.
_LONG_AGO = range(SEQUENCE_MODULUS // 4, SEQUENCE_MODULUS // 2)


class Base(NamedTuple):
    """`checksum` covers the report and, through its own base's, all that it builds on."""

    sequence: int
    checksum: bytes
    plan: Plan
    state: bytes

    def distance_to(self, sequence: int) -> int:
        return (sequence - self.sequence) % SEQUENCE_MODULUS

    @property
    def size(self) -> int:
        return len(self.state) + _PLAN_BYTES * self.plan.stream_valid.size


class RecentBases:
    """One sender's latest, oldest first. The newest stays, however large it is."""

    def __init__(self) -> None:
        self.by_sequence: dict[int, Base] = {}
        self.size = 0
        self._suspicious = False

    def keep(self, base: Base) -> None:
        if self.has_other(base.sequence, base.checksum):
            self.drop_earlier_run(base.sequence)
        self._suspicious = False
        self.drop(base.sequence)
        held = self.by_sequence
        held[base.sequence] = base
        self.size += base.size
        while len(held) > MOST_BASES or (self.size > MOST_BYTES_PER_USER and len(held) > 1):
            self.drop(next(iter(held)))
        while (oldest := next(iter(held.values()))).distance_to(base.sequence) in _LONG_AGO:
            self.drop(oldest.sequence)

    def has_other(self, sequence: int, checksum: bytes) -> bool:
        """Whether the number is in use for the second time, as after a restart or a wrap-around."""
        held = self.by_sequence.get(sequence)
        return held is not None and held.checksum != checksum

    def drop_earlier_run(self, sequence: int) -> None:
        """Drops that report, those that came before it, and those whose numbers follow it."""
        numbers = list(self.by_sequence)
        place = numbers.index(sequence)
        for index, number in enumerate(numbers):
            if index <= place or (number - sequence) % SEQUENCE_MODULUS <= MOST_DISTANCE:
                self.drop(number)

    def refused(self, sequence: int, checksum: bytes) -> None:
        if not self.has_other(sequence, checksum):
            return
        # A refused report may be noise, so it takes two in a row to cost more than one base.
        if self._suspicious:
            self.drop_earlier_run(sequence)
        self.drop(sequence)
        self._suspicious = True

    def drop(self, sequence: int) -> None:
        if base := self.by_sequence.pop(sequence, None):
            self.size -= base.size


class HeldBases:
    """A decoder's, for all users. Past `MOST_BYTES`, the user heard longest ago is forgotten."""

    def __init__(self) -> None:
        self._users: dict[int, RecentBases] = {}

    @property
    def size(self) -> int:
        return sum(recent.size for recent in self._users.values())

    def find(self, user: int, sequence: int) -> Base | None:
        recent = self._users.get(user)
        return recent.by_sequence.get(sequence) if recent else None

    def keep(self, user: int, base: Base) -> None:
        self._users[user] = recent = self._users.pop(user, None) or RecentBases()
        recent.keep(base)
        while len(self._users) > 1 and self.size > MOST_BYTES:
            del self._users[next(iter(self._users))]

    def may_build(self, user: int, sequence: int, checksum: bytes, base: Base) -> bool:
        """False if a report, whose checksum fits the base, shows that base to be stale."""
        recent = self._users[user]
        if recent.has_other(sequence, checksum):
            recent.drop_earlier_run(sequence)
        return base.sequence in recent.by_sequence

    def refused(self, user: int, sequence: int, checksum: bytes) -> None:
        """Drops what a report that could not be checked suggests is stale."""
        if recent := self._users.get(user):
            recent.refused(sequence, checksum)
