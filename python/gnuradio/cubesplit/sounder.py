"""The block that sends sounding frames."""

import numpy as np
import pmt

from cubesplit._checks import whole_number
from cubesplit.link.carrier_plan import CarrierPlan, Carriers
from cubesplit.link.sounding import SoundingFrame

from ._runtime.bursts import BurstBlock, BurstInput, BurstOutput, Tag, length_key
from ._runtime.pdu import Pmt

_SOUNDING = pmt.intern("sounding")
_MAX_REQUESTS = 64


class sounder(BurstBlock):
    """Sends a sounding frame every `period` samples, and data frames in between.

    There is an output per antenna and, with `data`, an input per antenna for tagged frames.
    A message on "sound" asks for one more sounding frame.

    Args:
        antennas: Transmit antennas.
        period: Samples sent from one sounding frame to the next; 0 sounds on request only.
        data: Whether there are inputs.
        continuous: Fill idle time with zeros. Otherwise the output is bursts with length tags,
            and time passes only while something is sent.
        gap: Silent symbols after every frame; the stock receiver needs them.
    """

    _wants_batches = False  # steered frames would go stale in the buffer

    def __init__(
        self,
        antennas: int,
        *,
        period: int = 8000,
        data: bool = False,
        continuous: bool = True,
        gap: int = 5,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
        packet_length_tag_key: str = "packet_length",
    ) -> None:
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        frame = SoundingFrame(antennas, plan)
        key = length_key(packet_length_tag_key)
        counters = ("soundings", "data_frames", "bad_frames")
        super().__init__(
            "cubesplit_sounder", frame.antennas if data else 0, frame.antennas, counters
        )
        self._frame = frame.samples()
        self._symbol_len = plan.symbol_len
        self._gap = whole_number("gap", gap, 0, 1000) * plan.symbol_len
        self._continuous = continuous
        self._input = BurstInput(self, range(frame.antennas), key) if data else None
        self._output = BurstOutput(self, key)
        self._requests = 0
        self._since_sounding: int | None = None
        self._data_has_turn = False
        self.set_period(period)
        self._listen("sound", self._request)

    def set_period(self, period: int) -> None:
        """Set the samples from one sounding frame to the next."""
        self._period = whole_number("period", period, 0, 2**62)

    def _request(self, _: Pmt) -> None:
        self._requests = min(self._requests + 1, _MAX_REQUESTS)

    def _until_due(self) -> float:
        if self._period and self._since_sounding is None:
            return 0
        return self._period - (self._since_sounding or 0) if self._period else np.inf

    def _should_sound(self) -> bool:
        if self._requests or self._until_due() > 0:
            return bool(self._requests)
        # However short the period, a waiting data frame goes between two sounding frames.
        return not self._data_has_turn if self._has_data() else self._continuous

    def _has_data(self) -> bool:
        return self._input is not None and bool(self._input.ready)

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        busy = self._continuous or self._output.waiting or self._has_data() or self._requests
        return [0 if busy else 1] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        taking = self._input is not None and self._input.collect(inputs, len(outputs[0]))
        while (room := len(outputs[0]) - self._output.waiting) > 0:
            if self._should_sound():
                self._sound()
            elif self._input is not None and self._input.ready:
                self._send(*self._input.pop())
                self._counts["data_frames"] += 1
                self._data_has_turn = False
            elif self._continuous and not taking:
                self._idle(int(min(room, self._until_due())))
            else:
                break
        return self._output.write(outputs)

    def _sound(self) -> None:
        self._data_has_turn = not self._requests
        self._requests = max(self._requests - 1, 0)
        self._since_sounding = 0
        self._send(self._frame, [(0, _SOUNDING, pmt.from_long(self._counts["soundings"]))])
        self._counts["soundings"] += 1

    def _send(self, frame: np.ndarray, tags: list[Tag]) -> None:
        length = frame.shape[1]
        silence = self._gap + -length % self._symbol_len
        self._output.tag(0, None if self._continuous else length + silence, tags)
        self._push(frame)
        self._push(np.zeros((len(frame), silence), np.complex64))

    def _idle(self, samples: int) -> None:
        # Whole symbols keep all frames on one grid, which the combiner follows.
        length = samples + -samples % self._symbol_len
        self._push(np.broadcast_to(np.complex64(0), (len(self._frame), length)))

    def _push(self, samples: np.ndarray) -> None:
        self._output.push(samples)
        if self._since_sounding is not None:
            self._since_sounding += samples.shape[1]
