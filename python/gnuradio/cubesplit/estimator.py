"""The block that finds sounding frames and estimates the channel."""

from collections import deque

import numpy as np
import pmt

from cubesplit._checks import positive_or_none
from cubesplit.link._dc_removal import DcRemover
from cubesplit.link.carrier_plan import CarrierPlan, Carriers
from cubesplit.link.estimation import Estimate
from cubesplit.link.frame_search import FrameSearch
from cubesplit.link.sounding import SoundingFrame

from ._runtime.block import channel_ports
from ._runtime.bursts import BurstBlock
from ._runtime.pdu import Pmt, number, uhd_time

_SNR, _CFO, _NOISE, _OFFSET, _TIME = map(
    pmt.intern, ("snr_db", "cfo", "noise_power", "sample_offset", "rx_time")
)
# Estimates. Short of input, the scheduler asks `forecast` once for each halving of this.
_MOST_AT_ONCE = 4


class estimator(BurstBlock):
    """Raw samples in, a channel estimate per sounding frame out, laid out for the encoder.

    There is an input per receive antenna. Output `rx * antennas + tx` carries `fft_len` taps,
    DC in the middle and zero where unused. The first output has the tags "snr_db", "cfo",
    "noise_power", "sample_offset" and, given `sample_rate` and a radio's tag, "rx_time".

    Args:
        antennas: Transmit antennas, as set in the sounder.
        single_port: One output of `(fft_len, receive_antennas, antennas)` instead.
        threshold: The least correlation of a preamble, about SNR / (1 + SNR).
    """

    _wants_batches = False

    def __init__(
        self,
        antennas: int,
        *,
        receive_antennas: int = 1,
        single_port: bool = False,
        threshold: float = 0.5,
        sample_rate: float | None = None,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
    ) -> None:
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        search = FrameSearch(SoundingFrame(antennas, plan), receive_antennas, threshold)
        ports = channel_ports(fft_len, receive_antennas * antennas, single_port)
        inputs = [np.complex64] * receive_antennas
        super().__init__("cubesplit_estimator", inputs, ports, ("estimates", "bad_tags"))
        self.set_max_noutput_items(_MOST_AT_ONCE)
        self._search, self._dc = search, DcRemover(receive_antennas, plan.symbol_len)
        self._sample_rate = positive_or_none("sample_rate", sample_rate)
        self._found: deque[Estimate] = deque()  # no input is taken while any are waiting
        self._times: deque[tuple[int, int, float]] = deque(maxlen=64)  # sample, seconds, fraction
        self._searched = 0

    def set_threshold(self, threshold: float) -> None:
        """Set the least correlation of a preamble."""
        self._search.set_threshold(threshold)

    def counters(self) -> dict[str, int]:
        """Adds the "samples" searched, and the preambles "rejected" for want of a valid frame."""
        searched = self._searched  # read first: it moves only once its estimates are counted
        return super().counters() | {"samples": searched, "rejected": self._search.rejected}

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [0 if self._found else 1] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if not self._found:
            self._take(inputs)
        count = min(len(self._found), len(outputs[0]))
        for index in range(count):
            estimate = self._found.popleft()
            columns = estimate.channel.reshape(-1, len(outputs))
            for port, output in enumerate(outputs):
                output[index] = columns[:, port]
            for key, value in self._tags(estimate):
                self.add_item_tag(0, self.nitems_written(0) + index, key, value)
        return count

    def _take(self, inputs: list[np.ndarray]) -> None:
        count = min(map(len, inputs))
        if self._sample_rate:
            self._note_times(count)
        fresh = self._dc.apply([samples[:count] for samples in inputs])
        self._found.extend(self._search.feed(fresh))
        self._counts["estimates"] += len(self._found)
        self._searched = self._search.position
        self.consume_each(count)

    def _note_times(self, count: int) -> None:
        first = self.nitems_read(0)
        for tag in self.get_tags_in_range(0, first, first + count, _TIME):
            try:
                if not pmt.is_tuple(tag.value) or pmt.length(tag.value) != 2:
                    raise ValueError("the value is not (seconds, fraction)")
                seconds, fraction = (number(pmt.tuple_ref(tag.value, part)) for part in (0, 1))
                if not (0 <= seconds < 2**62 and abs(fraction) < 2**32):
                    raise ValueError("the time is out of range")
            except ValueError as error:
                self._warn("bad_tags", f"rx_time: {error}")
            else:
                sample = self._search.position + tag.offset - first
                self._times.append((sample, int(seconds), fraction))

    def _tags(self, estimate: Estimate) -> list[tuple[Pmt, Pmt]]:
        tags = [
            (_SNR, pmt.from_double(estimate.snr_db)),
            (_CFO, pmt.from_double(estimate.cfo)),
            (_NOISE, pmt.from_double(estimate.noise_power)),
            (_OFFSET, pmt.from_long(estimate.start)),
        ]
        known = [time for time in self._times if time[0] <= max(estimate.start, 0)]
        if known and self._sample_rate:
            sample, seconds, fraction = known[-1]
            carry, fraction = divmod(fraction + (estimate.start - sample) / self._sample_rate, 1)
            tags.append((_TIME, uhd_time(max(seconds + int(carry), 0), fraction)))
        return tags
