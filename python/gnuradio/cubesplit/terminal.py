"""The whole receiving end of a closed loop."""

from typing import Any

from gnuradio import blocks, gr

from cubesplit.link.carrier_plan import CarrierPlan, Carriers

from ._runtime.hierarchy import Chain, HierBlock
from ._stock.ofdm import FrontEnd, PilotSymbols, data_modem, warn_at_unlock
from .combiner import combiner
from .encoder import encoder
from .estimator import estimator
from .feedback_tx import feedback_tx


class terminal(HierBlock):
    """Estimates the channel, sends reports, and receives data with the stock `ofdm_rx`.

    There is an input per receive antenna. Output 0 is the feedback signal, in length-tagged
    bursts. An optional output per stream follows, with length-tagged bytes.
    "reports" publishes what is sent, and "rate" and "acknowledgements" are the encoder's.

    Args:
        antennas: Those of the base station.
        estimates: Add a last output with the estimates, all antennas on a single port.
        threshold: The estimator's.
        bps_payload, feedback_bps: Bits per symbol of the data and of the feedback.
        reporting: Further options of `encoder`, such as `user`, `scheme` and `max_bytes`.
    """

    def __init__(
        self,
        antennas: int,
        *,
        receive_antennas: int = 1,
        streams: int = 1,
        estimates: bool = False,
        threshold: float = 0.5,
        sample_rate: float | None = None,
        bps_payload: int = 1,
        feedback_bps: int = 1,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
        pilot_symbols: PilotSymbols = None,
        packet_length_tag_key: str = "packet_length",
        **reporting: Any,
    ) -> None:
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        stock = data_modem(plan, pilot_symbols, bps_payload, packet_length_tag_key)
        if reporting.get("fft_order", "centered") != "centered":
            raise ValueError('the terminal\'s estimates have fft_order "centered"')
        layout: dict[str, Any] = {"receive_antennas": receive_antennas, "single_port": True}
        search: dict[str, Any] = plan.settings | {"threshold": threshold}
        finder = estimator(antennas, sample_rate=sample_rate, **layout, **search)
        reporting.setdefault("occupied", plan.used)
        coder = encoder(antennas, fft_len, streams=streams, **layout, **reporting)
        sample = gr.sizeof_gr_complex
        estimate = sample * fft_len * receive_antennas * antennas
        sizes = [sample, *[gr.sizeof_char] * streams, *[estimate] * bool(estimates)]
        super().__init__("cubesplit_terminal", [sample] * receive_antennas, sizes)
        self.estimator, self.encoder = finder, coder
        self.feedback = feedback_tx(
            newest_only=True,
            bps_payload=feedback_bps,
            pilot_symbols=pilot_symbols,
            packet_length_tag_key=packet_length_tag_key,
            **plan.settings,
        )
        self._combiner = None
        if receive_antennas > 1:
            self._combiner = combiner(antennas, receive_antennas, streams=streams, **search)

        for port in range(receive_antennas):
            self.connect((self, port), (self.estimator, port))
            if self._combiner is not None:
                self.connect((self, port), (self._combiner, port))
        signals = self if self._combiner is None else self._combiner
        fronts = [FrontEnd(plan) for _ in range(streams)]
        for stream, front in enumerate(fronts):
            self.connect((signals, stream), front)

        def receivers() -> list[Chain]:
            chains: list[Chain] = []
            for stream, front in enumerate(fronts):
                receiver = stock.receiver()
                chains.append((front, receiver, (self, 1 + stream)))
                chains.append((receiver, blocks.null_sink(gr.sizeof_char)))  # makes it optional
            return chains

        self._connect_afresh(self.estimator, receivers)
        warn_at_unlock(self.estimator)
        self.connect(self.estimator, self.encoder)
        if estimates:
            self.connect(self.estimator, (self, 1 + streams))
        self.connect(self.feedback, (self, 0))
        self._expose_input("rate", self.encoder)
        self._expose_input("acknowledgements", self.encoder)
        self.msg_connect(self.encoder, "reports", self.feedback.segmenter, "reports")
        self._expose_output("reports", self.encoder)

    def set_rate(self, **rate: Any) -> bool:
        """As the encoder's: one of `bits`, `max_bytes` and `target_db`."""
        return self.encoder.set_rate(**rate)

    def set_bits(self, bits: int) -> bool:
        """`set_rate(bits=bits)`."""
        return self.encoder.set_bits(bits)

    def set_max_bytes(self, max_bytes: int) -> bool:
        """`set_rate(max_bytes=max_bytes)`."""
        return self.encoder.set_max_bytes(max_bytes)

    def set_target_db(self, target_db: float) -> bool:
        """`set_rate(target_db=target_db)`."""
        return self.encoder.set_target_db(target_db)

    def set_every(self, every: int) -> None:
        """Report one estimate in `every`; 0 stops the feedback."""
        self.encoder.set_every(every)

    def set_threshold(self, threshold: float) -> None:
        """Set the least correlation of a sounding frame's preamble."""
        self.estimator.set_threshold(threshold)
        if self._combiner is not None:
            self._combiner.set_threshold(threshold)

    def counters(self) -> dict[str, int]:
        """The encoder's counters, with "segments", "dropped" and "replaced" of the feedback."""
        sent, names = self.feedback.counters(), ("segments", "dropped", "replaced")
        return self.encoder.counters() | {name: sent[name] for name in names}
