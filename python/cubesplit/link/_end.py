"""What `AccessPoint` and `Station` have in common: time as a count of samples."""

from abc import ABC, abstractmethod

from .._checks import whole_number
from ..modem._format import MOST_SKIPPED_SAMPLES
from ._slots import SlotPlan


class End(ABC):
    def __init__(self, plan: SlotPlan) -> None:
        self._plan = plan
        self._transmitted = self._received = self._late_samples = 0

    @property
    def transmitted(self) -> int:
        """The number of the next sample that `transmit` returns."""
        return self._transmitted

    @property
    def received(self) -> int:
        """The number of the next sample that `receive` expects."""
        return self._received

    @property
    def slot_len(self) -> int:
        """The samples in a slot."""
        return self._plan.slot_len

    def skip(self, *, received: int = 0, transmitted: int = 0) -> None:
        """Lets samples pass that the radio dropped, or that it is too late to send."""
        received = whole_number("received", received, 0, MOST_SKIPPED_SAMPLES)
        transmitted = whole_number("transmitted", transmitted, 0, MOST_SKIPPED_SAMPLES)
        if received:
            self._skip_received(received)
        self._received += received
        self._transmitted += transmitted
        self._late_samples += transmitted

    @abstractmethod
    def _skip_received(self, count: int) -> None: ...

    def _time_status(self) -> dict[str, float]:
        rate = self._plan.sample_rate
        return {
            "time": self._received / rate,
            "lead_ms": (self._transmitted - self._received) / rate * 1e3,
            "late_samples": self._late_samples,
        }
