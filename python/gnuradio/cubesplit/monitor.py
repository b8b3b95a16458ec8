"""The block that shows how well the reports suit the channel."""

from collections import deque
from collections.abc import Sequence

import numpy as np
import pmt
from gnuradio import gr

from cubesplit._checks import one_of, positive, positive_or_none, whole_number
from cubesplit.link.precoding import PATTERNS
from cubesplit.link.quality import beam_quality
from cubesplit.report import limits

from ._runtime import newest
from ._runtime.block import channel_ports
from ._runtime.bursts import StreamBlock
from ._runtime.checks import within_limit
from ._runtime.pdu import Pmt

QUANTITIES = (
    "gain_db",
    "ideal_gain_db",
    "unsteered_gain_db",
    "distortion_db",
    "bit_rate",
    "report_age",
    "lost",
)

_OFFSET = pmt.intern("sample_offset")
_RATE_WINDOW = 16  # estimates


class monitor(StreamBlock):
    """Holds the newest report on "reports" against each channel estimate on the inputs.

    These are not the link's figures. The beam on the air is older than the newest report, by all
    that is buffered after the precoder, so on a moving channel "gain_db" is too high. "report_age"
    starts when a report arrives, not at its sounding. `gain_meter` measures both from the samples.

    For each estimate, "status" publishes a dictionary of all `QUANTITIES`, and each output gives
    one float. The inputs are those of the encoder, with DC in the middle. Reports with memory are
    answered on "acknowledgements": leave that open where a precoder or decoder answers them.

    Args:
        outputs: The names of the quantities that get a stream output, in order.
        period: Seconds between estimates.
        sample_rate: If given, the estimator's "sample_offset" tag tells the time instead.
        max_age, fallback: As set in the precoder.
    """

    def __init__(
        self,
        antennas: int,
        subcarriers: int = 64,
        *,
        receive_antennas: int = 1,
        single_port: bool = False,
        user: int = 0,
        outputs: Sequence[str] = (),
        period: float = 0.01,
        sample_rate: float | None = None,
        max_age: float | None = 1.0,
        fallback: str = "interleaved",
    ) -> None:
        shape = (
            whole_number("subcarriers", subcarriers, 1, limits.MAX_SUBCARRIERS),
            whole_number("receive_antennas", receive_antennas, 1),
            whole_number("antennas", antennas, 2, limits.MAX_ANTENNAS),
        )
        within_limit(*shape)
        ports = channel_ports(shape[0], shape[1] * shape[2], single_port)
        names = [outputs] if isinstance(outputs, str) else outputs
        shown = [one_of("each of outputs", name, QUANTITIES) for name in names]
        counters = ("estimates", "bad_estimates", *newest.COUNTERS)
        super().__init__("cubesplit_monitor", ports, [np.float32] * len(shown), counters)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._shape, self._shown = shape, shown
        self._fallback = one_of("fallback", fallback, PATTERNS)
        self._sample_rate = positive_or_none("sample_rate", sample_rate)
        self._user = whole_number("user", user, 0, limits.MAX_USER)
        self._newest = newest.NewestReports(self, shape[2], shape[0], [self._user])
        self._beam: np.ndarray | None = None
        self._now = self._arrival = 0.0
        self._last_offset: int | None = None
        self._traffic: deque[tuple[float, int]] = deque(maxlen=_RATE_WINDOW + 1)  # time, bytes
        self._values = dict.fromkeys(QUANTITIES, 0.0)
        self.set_period(period)
        self.set_max_age(max_age)
        self._status = self._add_output("status")
        self._listen("reports", self._take_report)

    def set_period(self, period: float) -> None:
        """Set the seconds between estimates."""
        self._period = positive("period", period)

    def set_max_age(self, max_age: float | None) -> None:
        """Set the seconds after which a report no longer counts."""
        self._max_age = positive_or_none("max_age", max_age)

    def status(self) -> dict[str, float]:
        """The latest value of each quantity."""
        return dict(self._values)

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [1] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(map(len, inputs + outputs))
        first = self.nitems_read(0)
        tags = self.get_tags_in_range(0, first, first + count, _OFFSET)
        offsets = {t.offset - first: pmt.to_long(t.value) for t in tags if pmt.is_integer(t.value)}
        for index in range(count):
            self._advance_clock(offsets.get(index))
            self._measure(np.stack([port[index] for port in inputs], axis=-1).reshape(self._shape))
            for output, name in zip(outputs, self._shown, strict=True):
                output[index] = self._values[name]
            self.message_port_pub(self._status, pmt.to_pmt(self._values))
        self._counts["estimates"] += count
        self.consume_each(count)
        return count

    def _take_report(self, message: Pmt) -> None:
        if (report := self._newest.admit(message)) is not None:
            self._beam, self._arrival = report.precoders[:, :, 0], self._now
            self._counts["reports"] += 1

    def _advance_clock(self, offset: int | None) -> None:
        before, self._last_offset = self._last_offset, offset
        if self._sample_rate and offset is not None and before is not None and offset > before:
            self._now += (offset - before) / self._sample_rate
        else:
            self._now += self._period

    def _measure(self, channel: np.ndarray) -> None:
        age = self._now - self._arrival
        if self._max_age is not None and age > self._max_age and self._beam is not None:
            self._beam = None
            self._newest.forget(self._user)
        self._traffic.append((self._now, self._newest.bytes_received))
        then, bytes_then = self._traffic[0]
        bits = 8 * (self._newest.bytes_received - bytes_then)
        values = {
            "bit_rate": bits / (self._now - then) if bits else 0.0,
            "report_age": age,
            "lost": float(self._counts["lost"]),
        }
        try:
            values |= beam_quality(channel, self._beam, self._fallback)
        except ValueError as error:
            self._warn("bad_estimates", error)
        self._values = self._values | values
