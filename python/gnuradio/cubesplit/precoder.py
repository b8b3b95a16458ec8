"""The block that steers OFDM frames."""

import itertools
import time

import numpy as np
import pmt

from cubesplit._checks import positive_or_none
from cubesplit.link.carrier_plan import CarrierPlan, Carriers
from cubesplit.link.steering import Slot, Steering

from ._runtime import newest
from ._runtime.bursts import Burst, BurstBlock, BurstInput, BurstOutput, Tag, length_key
from ._runtime.pdu import Pmt
from ._runtime.rounds import Rounds

_STEERED, _UNSTEERED = pmt.intern("steered"), pmt.intern("unsteered")
_SEQUENCES = pmt.intern("report_sequences")

_Sending = tuple[Slot, list[Burst]]


class precoder(BurstBlock):
    """Applies the newest report on "reports" to whole frames, subcarrier by subcarrier.

    Input `user * streams + stream` takes the length-tagged frames of a stock `ofdm_tx`. There is
    an output per antenna. A stream with no report is sent in the `fallback` pattern, in a frame of
    its own. The first output tags each frame "steered" or "unsteered", with the inputs in it,
    and a steered one "report_sequences", with the number of the report that steers each input.
    Reports with memory are answered on "acknowledgements", for the encoder's port of that name.

    Args:
        users: They report as users 0, 1, ...
        streams: For each user.
        method: "zf" (zero-forcing) or "rzf" (regularized by the SNR in the reports).
        power_limit: "total", or "per_antenna" for at most an even share on each.
        fallback: "interleaved" (the antennas take turns by subcarrier) or "single".
        max_age: Seconds after which a report is dropped; None keeps it.
        sample_rate: If given, age counts the samples sent. Otherwise it follows the clock.
        min_separation: Streams that would keep less than this share of their gain take turns.
        max_wait: Seconds that a frame waits for frames on the other inputs; None has no limit.
    """

    def __init__(
        self,
        antennas: int,
        *,
        users: int = 1,
        streams: int = 1,
        method: str = "zf",
        power_limit: str = "total",
        fallback: str = "interleaved",
        max_age: float | None = 1.0,
        sample_rate: float | None = None,
        min_separation: float = 0.1,
        max_wait: float | None = 0.02,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
        packet_length_tag_key: str = "packet_length",
    ) -> None:
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        steering = Steering(
            antennas,
            plan.used,
            users=users,
            streams=streams,
            method=method,
            power_limit=power_limit,
            fallback=fallback,
            min_separation=min_separation,
        )
        key = length_key(packet_length_tag_key)
        inputs = steering.users * steering.streams
        counters = ("steered_frames", "unsteered_frames", "bad_frames", "expired")
        super().__init__(
            "cubesplit_precoder", inputs, steering.antennas, (*counters, *newest.COUNTERS)
        )
        self._plan, self._steering = plan, steering
        self._sample_rate = positive_or_none("sample_rate", sample_rate)
        sources = [BurstInput(self, [port], key) for port in range(inputs)]
        self._rounds = Rounds(sources, positive_or_none("max_wait", max_wait))
        self._output = BurstOutput(self, key)
        self._newest = newest.NewestReports(
            self, antennas, fft_len, range(steering.users), plan.used
        )
        self._arrivals: dict[int, float] = {}
        self._sequences: dict[int, int] = {}
        self._samples_sent = 0
        self.set_max_age(max_age)
        self._listen("reports", self._take_report)

    def set_max_age(self, max_age: float | None) -> None:
        """Set the seconds after which a report is dropped."""
        self._max_age = positive_or_none("max_age", max_age)

    def set_method(self, method: str) -> None:
        """Choose "zf" or "rzf", from the next frame on."""
        self._steering.set_method(method)

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [0] * inputs if self._output.waiting else self._rounds.needs()

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        progress = self._rounds.collect(inputs)
        # Frames are steered only once there is room for them, so that they get the newest report.
        limit = self._samples_sent + len(outputs[0]) - self._output.waiting
        sendings: list[_Sending] = []
        while self._samples_sent < limit and (frames := self._rounds.take()):
            self._expire()
            for slot in self._steering.slots(tuple(frames)):
                sendings.append((slot, [frames[stream] for stream in slot.streams]))
                self._samples_sent += self._length(sendings[-1][1])
        for slot, run in itertools.groupby(sendings, key=lambda sending: sending[0]):
            self._send(slot, [bursts for _, bursts in run])
        count = self._output.write(outputs)
        if not (count or progress):
            self._rounds.pause()
        return count

    def _on_start(self) -> None:
        self._rounds.restart()

    def _now(self) -> float:
        return self._samples_sent / self._sample_rate if self._sample_rate else time.monotonic()

    def _take_report(self, message: Pmt) -> None:
        self._expire()
        if (report := self._newest.admit(message)) is not None:
            self._steering.update(report.user, report.precoders, report.snr_db)
            self._arrivals[report.user] = self._now()
            self._sequences[report.user] = report.sequence
            self._counts["reports"] += 1

    def _expire(self) -> None:
        if (max_age := self._max_age) is None:
            return
        now = self._now()
        for user in [user for user, then in self._arrivals.items() if now - then > max_age]:
            del self._arrivals[user]
            self._steering.forget(user)
            self._newest.forget(user)
            self._counts["expired"] += 1

    def _length(self, bursts: list[Burst]) -> int:
        longest = max(burst.items.shape[1] for burst in bursts)
        return longest - longest % self._plan.symbol_len

    def _send(self, slot: Slot, frames: list[list[Burst]]) -> None:
        """Steer frames that share their weights, all in one transform."""
        lengths = [self._length(bursts) for bursts in frames]
        samples = np.zeros((len(slot.streams), sum(lengths)), np.complex64)
        marks = self._marks(slot)
        start = 0
        for bursts, length in zip(frames, lengths, strict=True):
            if not length:
                self._warn("bad_frames", "a frame is shorter than one symbol")
                continue
            for row, burst in zip(samples, bursts, strict=True):
                items = burst.items[0, :length]
                row[start : start + len(items)] = items
            tags = sorted((tag for burst in bursts for tag in burst.tags), key=lambda tag: tag[0])
            self._output.tag(start, length, [*marks, *(tag for tag in tags if tag[0] < length)])
            self._counts["steered_frames" if slot.steered else "unsteered_frames"] += len(bursts)
            start += length
        if start:
            self._output.push(self._steer(samples, slot.by_stream))

    def _marks(self, slot: Slot) -> list[Tag]:
        inputs = pmt.init_s32vector(len(slot.streams), slot.streams)
        if not slot.steered:
            return [(0, _UNSTEERED, inputs)]
        numbers = [self._sequences[stream // self._steering.streams] for stream in slot.streams]
        return [(0, _STEERED, inputs), (0, _SEQUENCES, pmt.init_s32vector(len(numbers), numbers))]

    def _steer(self, samples: np.ndarray, by_stream: np.ndarray) -> np.ndarray:
        spectra = self._plan.demodulate(samples)
        if not np.isfinite(np.ascontiguousarray(spectra).view(np.float32)).all():
            self._warn("bad_frames", "symbols with non-finite samples are sent as silence")
            spectra[~np.isfinite(spectra).all(axis=-1)] = 0
        mixed = by_stream[0] * spectra[0]
        for stream in range(1, len(spectra)):
            mixed += by_stream[stream] * spectra[stream]
        return self._plan.modulate(mixed)
