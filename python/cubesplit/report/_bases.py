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

    def keep(self, base: Base) -> None:
        self.drop(base.sequence)
        held = self.by_sequence
        held[base.sequence] = base
        self.size += base.size
        while len(held) > MOST_BASES or (self.size > MOST_BYTES_PER_USER and len(held) > 1):
            self.drop(next(iter(held)))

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

    def drop_unless(self, user: int, sequence: int, checksum: bytes) -> None:
        """Drops the report of that number, unless it is the one with this checksum."""
        if (base := self.find(user, sequence)) and base.checksum != checksum:
            self._users[user].drop(sequence)
