"""The settings of one run, and the ends and the air that they make."""

from dataclasses import dataclass, fields, replace
from typing import Any

from ..._checks import finite, whole_number
from .._arq import MAX_PACKET_BYTES
from .._settings import flag
from .._slots import DEFAULT_SLOT, SlotPlan
from ..access_point import AccessPoint
from ..air import CHEAP_RADIO, Air, RecordedChannel
from ..station import Station

_SHARED = ("antennas", "users", "sample_rate", "fft_len")
_REPORTS = (
    *("prediction", "scheme", "memory", "bits"),
    *("max_bytes", "target_db", "grouping", "array"),
)
_LEAST_LEAD = 64  # samples; drifting clocks hold 16 back
_LONGEST_LEAD = 1 << 20
_WARMUP_SLOTS = 64  # joining takes about 6, and the predictor and the rate control the rest
LEAST_PACKET_BYTES = 8  # its number


@dataclass(frozen=True)
class Scenario:
    """The settings of `AccessPoint`, `Station` and `Air`, under the same names, and these.

    Attributes:
        cheap_radio: Whether all radios have the faults of `CHEAP_RADIO`.
        lead: Seconds of samples that wait in each radio's buffers.
        buffer: Samples that a radio hands over at once. None is half the lead.
        packet_bytes: The size of the packets that keep each user's queue full.
        warmup: Seconds before the measurement begins. None is 64 slots.
        seconds: Of the measurement.
    """

    antennas: int = 4
    users: int = 1
    receive_antennas: int = 1
    streams: int | None = None
    sample_rate: float = 2e6
    fft_len: int = 64
    slot: float = DEFAULT_SLOT
    sounding_period: float | None = None
    multiuser: str = "auto"
    mbps: int | None = None
    snr_db: float = 25.0
    doppler: float = 0.0
    cfo: float = 0.3
    taps: int = 4
    channel: RecordedChannel | None = None
    frame_period: float | None = None
    cheap_radio: bool = False
    lead: float = 0.004
    buffer: int | None = None
    feedback: bool = True
    prediction: bool = True
    scheme: str = "wideband"
    memory: bool = True
    bits: int | None = None
    max_bytes: int | None = None
    target_db: float | None = None
    grouping: int = 1
    array: tuple[int, ...] | None = None
    packet_bytes: int = 1500
    warmup: float | None = None
    seconds: float = 1.0
    seed: int = 0

    def check(self) -> None:
        """Raises the ValueError that a run would."""
        AccessPoint(**self._access_point())
        station = Station(**self._station(0))
        Air(**self._air())
        station.receive([[0j] * self.receive_antennas])  # tells it its streams
        whole_number("streams", self.streams or 1, 1, self.receive_antennas)
        whole_number("packet_bytes", self.packet_bytes, LEAST_PACKET_BYTES, MAX_PACKET_BYTES)
        rate = self.sample_rate
        finite("lead", self.lead, _LEAST_LEAD / rate, _LONGEST_LEAD / rate)
        whole_number("buffer (within the lead)", self._buffer_len, 1, self._lead_len)
        finite("warmup", self._warmup_seconds, 0)
        finite("seconds (four slots or more)", self.seconds, 4 * self._plan.slot_seconds)

    def unsteered(self) -> "Scenario":
        """The same link with no feedback, and so with no beamforming."""
        unused = {name: getattr(Scenario, name) for name in (*_REPORTS, "multiuser")}
        return replace(self, feedback=False, **unused)

    def settings(self) -> dict[str, Any]:
        """All of them as plain values, with a capture by its name."""
        plain = self._named(*(field.name for field in fields(self)))
        array = self.array and "x".join(map(str, self.array))
        return plain | {"channel": self.channel and self.channel.name, "array": array}

    @property
    def _plan(self) -> SlotPlan:
        return SlotPlan(**self._named(*_SHARED, "slot"))

    @property
    def _lead_len(self) -> int:
        return round(self.lead * self.sample_rate)

    @property
    def _buffer_len(self) -> int:
        return self._lead_len // 2 if self.buffer is None else self.buffer

    @property
    def _warmup_seconds(self) -> float:
        return _WARMUP_SLOTS * self._plan.slot_seconds if self.warmup is None else self.warmup

    def _access_point(self) -> dict[str, Any]:
        return self._named(*_SHARED, "slot", "mbps", "sounding_period", "multiuser")

    def _station(self, user: int) -> dict[str, Any]:
        return self._named(*_SHARED, "slot", "streams", "feedback", *_REPORTS) | {"user": user}

    def _air(self) -> dict[str, Any]:
        names = ("receive_antennas", "snr_db", "doppler", "cfo", "taps", "channel", "frame_period")
        faults = CHEAP_RADIO if flag("cheap_radio", self.cheap_radio) else None
        return self._named(*_SHARED, *names, "seed") | {"impairments": faults}

    def _named(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}
