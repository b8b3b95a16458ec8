"""Telling new reports from duplicates, late ones and those of a restarted sender."""

from typing import Generic, TypeVar

from cubesplit import SEQUENCE_MODULUS

Item = TypeVar("Item")

COUNTERS = ("lost", "late", "duplicate", "restarts")

_REORDERING = 32  # how far a link is taken to move a report from its place
_FIRST_FEW = 16  # sequence numbers that suggest a sender which has just started
_RUN = 16  # so many old-looking reports in rising order are a sender's present, not its past
_STRIDE = 8  # the largest step within such a run
_MISSING = object()


def _ahead(sequence: int, of: int) -> int:
    return (sequence - of) % SEQUENCE_MODULUS


class SequenceTracker(Generic[Item]):
    """Follows one sender, adding to the `COUNTERS` in `counts`.

    A number that comes again with other content proves a restart. With the same content it is a
    duplicate, until the reports after it show that the sender is repeating itself; the verdict is
    then taken back. So "lost", "late" and "duplicate" can go down.
    """

    def __init__(self, counts: dict[str, int]) -> None:
        self._counts = counts
        self._newest: int | None = None
        self._seen: list[object] = [None] * SEQUENCE_MODULUS
        self._suspects: list[tuple[int, int, Item, str]] = []
        # The sender's former life, whose last reports may still be on their way.
        self._former_newest = 0
        self._former_seen = self._seen
        self._former_for = 0

    def admit(self, sequence: int, digest: int, item: Item) -> list[Item]:
        """The items that are new, oldest first: none, this one, or some refused before it too.

        `digest` is a hash of the report's bytes.
        """
        if self._newest is None:
            return self._advance(sequence, digest, item)
        ahead = _ahead(sequence, self._newest)
        if ahead == 1:
            return self._advance(sequence, digest, item)
        if self._former_for and (verdict := self._straggler(sequence, digest, ahead)):
            return self._suspect(sequence, digest, item, verdict)
        if 0 < ahead < SEQUENCE_MODULUS // 2:
            if sequence < _FIRST_FEW and ahead - sequence > 2 * _REORDERING:
                self.restart(sequence)  # likelier than a long outage that ends just here
            return self._advance(sequence, digest, item)

        known = self._seen[sequence]
        if known == digest:
            return self._suspect(sequence, digest, item, "duplicate")
        far_behind = _ahead(self._newest, sequence) > _REORDERING
        if known is _MISSING or (known is None and not (far_behind and sequence < _FIRST_FEW)):
            self._counts["lost"] -= known is _MISSING
            self._seen[sequence] = digest
            return self._suspect(sequence, digest, item, "late")
        if not self._continues_run(sequence):
            self._suspects.clear()
        return self._restart_from_suspects(sequence) + self._advance(sequence, digest, item)

    def restart(self, sequence: int) -> None:
        """Take it that the sender has started again, and that `sequence` comes next."""
        if self._newest is None:
            return
        self._counts["restarts"] += 1
        self._former_newest, self._former_seen = self._newest, self._seen
        self._former_for = _REORDERING
        self._seen = [None] * SEQUENCE_MODULUS
        # Senders begin at 0, so a low number also tells how many went missing.
        first = 0 if sequence < _FIRST_FEW else sequence
        self._newest = (first - 1) % SEQUENCE_MODULUS

    def _advance(self, sequence: int, digest: int, item: Item) -> list[Item]:
        if self._newest is not None and (gap := _ahead(sequence, self._newest + 1)):
            self._counts["lost"] += gap
            for skipped in range(sequence - gap, sequence):
                self._seen[skipped] = _MISSING  # negative indices wrap around, as they should
        self._seen[sequence] = digest
        self._newest = sequence
        if self._former_for:
            self._former_for -= 1
        if self._suspects:
            self._suspects.clear()
        return [item]

    def _straggler(self, sequence: int, digest: int, ahead: int) -> str | None:
        """The verdict on a report from before the restart; None if it is not one."""
        past = _ahead(sequence, self._former_newest)
        distance = min(past, SEQUENCE_MODULUS - past)
        if distance > _REORDERING or 0 < ahead <= _STRIDE:
            return None
        if self._former_seen[sequence] == digest:
            return "duplicate"
        if distance >= min(ahead, SEQUENCE_MODULUS - ahead):
            return None
        if past == 0 or past > _REORDERING:
            self._counts["lost"] -= self._former_seen[sequence] is _MISSING
        self._former_seen[sequence] = digest
        return "late"

    def _continues_run(self, sequence: int) -> bool:
        return bool(self._suspects) and 0 < _ahead(sequence, self._suspects[-1][0]) <= _STRIDE

    def _suspect(self, sequence: int, digest: int, item: Item, verdict: str) -> list[Item]:
        self._counts[verdict] += 1
        run = self._suspects
        if not self._continues_run(sequence):
            if run and _ahead(run[-1][0], sequence) <= _STRIDE and sequence != 0:
                return []  # a duplicate or a late report within the run does not end it
            run.clear()
        run.append((sequence, digest, item, verdict))
        from_zero = run[0][0] == 0 and (self._newest or 0) > 2 * _REORDERING
        if len(run) >= (3 if from_zero else _RUN):
            return self._restart_from_suspects(sequence)
        return []

    def _restart_from_suspects(self, sequence: int) -> list[Item]:
        run, self._suspects = self._suspects, []
        self.restart(run[0][0] if run else sequence)
        for suspect, digest, item, verdict in run:
            self._counts[verdict] -= 1
            self._advance(suspect, digest, item)
        return [item for _, _, item, _ in run]
