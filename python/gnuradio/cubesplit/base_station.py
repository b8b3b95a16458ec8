"""The whole transmitting end of a closed loop."""

import math
from typing import Any

from gnuradio import gr

from cubesplit._checks import finite, positive, whole_number
from cubesplit.link.carrier_plan import CarrierPlan, Carriers

from ._runtime.bursts import size_buffers
from ._runtime.hierarchy import HierBlock
from ._stock.ofdm import GAP_SYMBOLS, PacketGate, PilotSymbols, data_modem
from .feedback_rx import feedback_rx
from .precoder import precoder
from .sounder import sounder

_LEAST_BUFFER, _MOST_BUFFER = 2048, 65536  # samples
_MOST_STREAMS = 32  # over all users; each takes the threads of two stock OFDM chains


class base_station(HierBlock):
    """Sounds the channel, receives reports, and sends data steered by them.

    Input `user * streams + stream` takes length-tagged bytes, as the stock `ofdm_tx` does. After
    those comes an input per user for its feedback signal. There is an output per antenna.
    "reports" publishes what arrives, and a message on "sound" asks for a sounding frame.
    "acknowledgements" is the precoder's; they need a path of their own to the terminals.

    Args:
        sounding_period: Seconds between sounding frames; 0 sounds on request only.
        continuous: Fill idle time with zeros. Otherwise the output is bursts with length tags,
            and time passes only while something is sent.
        buffer_time: Seconds that each of the two buffers after the precoder holds. The beam ages
            in them, and shorter ones underflow sooner.
        bps_payload, feedback_bps: Bits per symbol of the data and of the feedback.
        steering: Further options of `precoder`, such as `method` and `max_age`.
    """

    def __init__(
        self,
        antennas: int,
        *,
        users: int = 1,
        streams: int = 1,
        sample_rate: float = 1e6,
        sounding_period: float = 0.01,
        continuous: bool = True,
        buffer_time: float = 0.004,
        bps_payload: int = 1,
        feedback_bps: int = 1,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
        pilot_symbols: PilotSymbols = None,
        packet_length_tag_key: str = "packet_length",
        **steering: Any,
    ) -> None:
        users, streams = whole_number("users", users, 1), whole_number("streams", streams, 1)
        whole_number("users times streams", users * streams, 1, _MOST_STREAMS)
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        stock = data_modem(plan, pilot_symbols, bps_payload, packet_length_tag_key)
        sample_rate = positive("sample_rate", sample_rate)
        framing: dict[str, Any] = plan.settings | {"packet_length_tag_key": packet_length_tag_key}
        clock = None if continuous else sample_rate  # the precoder does not see idle samples
        steerer = precoder(
            antennas, users=users, streams=streams, sample_rate=clock, **steering, **framing
        )
        data, sample = users * streams, gr.sizeof_gr_complex
        sizes = [gr.sizeof_char] * data + [sample] * users
        super().__init__("cubesplit_base_station", sizes, [sample] * antennas)
        self._sample_rate = sample_rate
        self.longest_packet = stock.longest_packet
        self.precoder = steerer
        self.sounder = sounder(
            antennas, data=True, continuous=continuous, gap=GAP_SYMBOLS, **framing
        )
        self.set_sounding_period(sounding_period)
        # Buffers are always full on the way to a radio, and what waits in them ages.
        wanted = min(
            max(positive("buffer_time", buffer_time) * sample_rate, _LEAST_BUFFER), _MOST_BUFFER
        )
        items = 2 ** round(math.log2(wanted))
        for block in (self.precoder, self.sounder):
            size_buffers(block, antennas, items)
        self.feedback = [
            feedback_rx(bps_payload=feedback_bps, pilot_symbols=pilot_symbols, **plan.settings)
            for _ in range(users)
        ]
        self._gates = [PacketGate(stock.longest_packet, packet_length_tag_key) for _ in range(data)]

        for port, gate in enumerate(self._gates):
            self.connect((self, port), gate)
        self._connect_afresh(
            self.precoder,
            lambda: [
                (gate, stock.transmitter(), (self.precoder, port))
                for port, gate in enumerate(self._gates)
            ],
        )
        for port in range(antennas):
            self.connect((self.precoder, port), (self.sounder, port), (self, port))
        self._expose_input("sound", self.sounder)
        self._expose_output("acknowledgements", self.precoder)
        for user, receiver in enumerate(self.feedback):
            self.connect((self, data + user), receiver)
            self.msg_connect(receiver.reassembler, "reports", self.precoder, "reports")
        self._expose_output("reports", *(receiver.reassembler for receiver in self.feedback))

    def set_sounding_period(self, sounding_period: float) -> None:
        """Set the seconds between sounding frames."""
        samples = finite("sounding_period", sounding_period, 0, 1e6) * self._sample_rate
        self.sounder.set_period(max(round(samples), 1) if samples else 0)

    def set_max_age(self, max_age: float | None) -> None:
        """Set the seconds after which a report is dropped."""
        self.precoder.set_max_age(max_age)

    def set_method(self, method: str) -> None:
        """Choose "zf" or "rzf"."""
        self.precoder.set_method(method)

    def counters(self) -> dict[str, int]:
        """The precoder's counters, with the "soundings" sent and the "bad_packets" dropped."""
        return self.precoder.counters() | {
            "soundings": self.sounder.counters()["soundings"],
            "bad_packets": sum(gate.counters()["bad_frames"] for gate in self._gates),
        }
