"""Recent rates of counts that only rise, for the status."""

from collections import deque

_WINDOW_SLOTS = 40


class Meter:
    """Remembers some counts as they stood in each of the last slots."""

    def __init__(self, slot_seconds: float) -> None:
        self._slot_seconds = slot_seconds
        self._past: deque[tuple[int, tuple[int, ...]]] = deque(maxlen=_WINDOW_SLOTS + 1)

    def note(self, slot: int, counts: tuple[int, ...]) -> None:
        self._past.append((slot, counts))

    def per_second(self, index: int) -> float:
        if len(self._past) < 2:
            return 0.0
        (then, old), (now, new) = self._past[0], self._past[-1]
        return (new[index] - old[index]) / ((now - then) * self._slot_seconds)

    def ratio(self, part: int, whole: int) -> float:
        return min(self.per_second(part) / (self.per_second(whole) or 1.0), 1.0)
