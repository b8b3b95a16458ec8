"""The block that measures the link's gain and the beam's age from the received samples."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from cubesplit._checks import positive, whole_number
from cubesplit.link.carrier_plan import CarrierPlan
from cubesplit.link.quality import decibels
from cubesplit.link.sounding import SoundingFrame
from cubesplit.report.framing import unwrap

from ._runtime.block import optional
from ._runtime.bursts import StreamBlock
from ._runtime.pdu import Pmt, number, pdu_bytes

_OFFSET = pmt.intern("sample_offset")
_MOST_MARKS = 4096  # frames sent and not yet received
_SMOOTHING = 0.1  # of the noise, which is known from one symbol of each sounding


class _Mark(NamedTuple):
    start: int  # the frame's first sample
    sounding: bool
    sequence: int | None  # of the report that steered it


class gain_meter(StreamBlock):
    """Measures what a simulated link delivers: no channel estimate or report is trusted.

    Input 0 takes the base station's first output, whose tags show where frames start. Input 1
    takes what a terminal receives, counting the same samples. "reports" takes the terminal's
    reports, which tell what sounding each was made from.

    The output has the gain in dB for each sounding period with data: the power received in the
    frames' second sync words over that of the average antenna in the soundings around them.

    Args:
        antennas: Transmit antennas, as set in the sounder.
        stream: The input of the precoder whose frames are measured.
    """

    def __init__(
        self,
        antennas: int,
        *,
        stream: int = 0,
        sample_rate: float = 1e6,
        fft_len: int = 64,
        cp_len: int = 16,
    ) -> None:
        frame = SoundingFrame(antennas, CarrierPlan(fft_len, cp_len))
        outputs = optional([np.float32])
        counters = ("frames", "bad_frames", "bad_reports")
        super().__init__("cubesplit_gain_meter", [np.complex64] * 2, outputs, counters)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_max_noutput_items(1)  # short of input, `forecast` is asked for each halving
        self._frame, self._stream = frame, whole_number("stream", stream, 0)
        self._sample_rate = positive("sample_rate", sample_rate)
        self._marks: deque[_Mark] = deque(maxlen=_MOST_MARKS)
        self._sent = self._first = 0  # samples taken from input 0; the number of the first held
        self._held = np.zeros(0, np.complex64)
        self._sounded_at: dict[int, int] = {}  # by sequence number, of which there are 4096
        self._noise = self._one_antenna = math.nan
        self._power = self._age = 0.0  # sums over the frames since the last sounding
        self._frames = self._dated = 0
        self._gains: deque[float] = deque()  # no input is taken while any are waiting
        self._status = {"gain_db": math.nan, "beam_age": math.nan}
        self._status_port = self._add_output("status")
        self._listen("reports", self._take_report)

    def status(self) -> dict[str, float]:
        """The latest "gain_db", and "beam_age": seconds from a sounding to the frames it steered.

        Each is NaN until there is something to measure, and the age also while unsteered.
        """
        return dict(self._status)

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [0, 0 if self._gains else 1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if not self._gains:
            # All that was sent is taken at once, so that the meter holds up nothing.
            self._note_frames(len(inputs[0]))
            self._receive(inputs[1][: self._sent - self._first - len(self._held)])
        if not outputs:
            self._gains.clear()
            return 0
        count = min(len(self._gains), len(outputs[0]))
        outputs[0][:count] = [self._gains.popleft() for _ in range(count)]
        return count

    def _take_report(self, message: Pmt) -> None:
        try:
            sequence = unwrap(pdu_bytes(message)).sequence
            if not pmt.is_dict(metadata := pmt.car(message)):
                raise ValueError("the metadata is no dictionary")
            if not pmt.dict_has_key(metadata, _OFFSET):
                raise ValueError('no "sample_offset": connect the terminal\'s reports')
            self._sounded_at[sequence] = int(number(pmt.dict_ref(metadata, _OFFSET, pmt.PMT_NIL)))
        except ValueError as error:
            self._warn("bad_reports", error)

    def _note_frames(self, count: int) -> None:
        first = self.nitems_read(0)
        frames: dict[int, dict[str, Pmt]] = {}
        for tag in self.get_tags_in_range(0, first, first + count):
            frames.setdefault(self._sent + tag.offset - first, {})[str(tag.key)] = tag.value
        for start, tags in sorted(frames.items()):
            streams = _integers(tags.get("steered", tags.get("unsteered")))
            if "sounding" in tags:
                self._marks.append(_Mark(start, True, None))
            elif self._stream in streams:
                steering = dict(zip(streams, _integers(tags.get("report_sequences")), strict=False))
                self._marks.append(_Mark(start, False, steering.get(self._stream)))
        self._sent += count
        self.consume(0, count)

    def _receive(self, samples: np.ndarray) -> None:
        held, plan = np.concatenate([self._held, samples]), self._frame.plan
        self.consume(1, len(samples))
        while self._marks:
            mark = self._marks[0]
            # Up to the second silent symbol after a sounding, or the second sync word.
            length = 2 * plan.symbol_len + mark.sounding * self._frame.length
            stretch = held[mark.start - self._first :][:length]
            if len(stretch) < length:
                break
            self._marks.popleft()
            with np.errstate(all="ignore"):  # variances, as DC is not signal
                powers = np.var(stretch.reshape(-1, plan.symbol_len)[:, plan.cp_len :], axis=1)
            if not np.isfinite(powers).all():
                self._warn("bad_frames", "a frame has non-finite samples")
            elif mark.sounding:
                self._conclude(float(powers[-3 - self._frame.antennas : -3].mean()), powers[-1])
            else:
                self._add_frame(mark, float(powers[1]))
        drop = min(self._marks[0].start - self._first, len(held)) if self._marks else len(held)
        self._held, self._first = held[drop:], self._first + drop

    def _add_frame(self, mark: _Mark, power: float) -> None:
        self._counts["frames"] += 1
        self._power, self._frames = self._power + power, self._frames + 1
        if mark.sequence in self._sounded_at:
            self._age += (mark.start - self._sounded_at[mark.sequence]) / self._sample_rate
            self._dated += 1

    def _conclude(self, one_antenna: float, noise: float) -> None:
        known = self._noise if math.isfinite(self._noise) else noise
        self._noise = float(known + _SMOOTHING * (noise - known))
        reference = (one_antenna + self._one_antenna) / 2 - self._noise
        if self._frames and reference > 0:
            self._status = {
                "gain_db": decibels((self._power / self._frames - self._noise) / reference),
                "beam_age": self._age / self._dated if self._dated else math.nan,
            }
            self._gains.append(self._status["gain_db"])
            self.message_port_pub(self._status_port, pmt.to_pmt(self._status))
        self._one_antenna = one_antenna
        self._power = self._age = 0.0
        self._frames = self._dated = 0


def _integers(value: Pmt | None) -> list[int]:
    return pmt.s32vector_elements(value) if value is not None and pmt.is_s32vector(value) else []
