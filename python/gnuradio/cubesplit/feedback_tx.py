"""The sending end of the feedback link."""

from gnuradio import digital, gr, pdu

from cubesplit._checks import whole_number
from cubesplit.link.carrier_plan import CarrierPlan, Carriers
from cubesplit.link.segments import MIN_PACKET_BYTES

from ._runtime.hierarchy import Chain, HierBlock
from ._stock.ofdm import GAP_SYMBOLS, PilotSymbols, feedback_modem
from ._stock.packet_feeder import PacketFeeder


class feedback_tx(HierBlock):
    """PDUs on "reports" leave as length-tagged bursts from the stock `ofdm_tx`.

    Args:
        packet_bytes: The longest packet. The default is the most that the stock blocks can take.
        bps_payload: Bits per symbol: 1 or 2.
    """

    def __init__(
        self,
        *,
        packet_bytes: int | None = None,
        bps_payload: int = 1,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
        pilot_symbols: PilotSymbols = None,
        packet_length_tag_key: str = "packet_length",
    ) -> None:
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        stock = feedback_modem(plan, pilot_symbols, bps_payload, packet_length_tag_key)
        super().__init__("cubesplit_feedback_tx", [], [gr.sizeof_gr_complex])
        self._longest = stock.longest_packet
        packets = pdu.pdu_to_tagged_stream(gr.types.byte_t, packet_length_tag_key)
        # Called with no room for its next packet, it gives nothing, which passes for its end.
        packets.set_output_multiple(self._longest)
        self.segmenter = PacketFeeder(packets)
        self.set_packet_bytes(packet_bytes)
        lead, trail = plan.symbol_len, GAP_SYMBOLS * plan.symbol_len

        def transmitter() -> list[Chain]:
            # With no window there is no phasing to insert, but only so is the padding sent at once.
            padding = digital.burst_shaper_cc([], lead, trail, True, packet_length_tag_key)
            return [(packets, stock.transmitter(), padding, self)]

        self._expose_input("reports", self.segmenter)
        self.msg_connect(self.segmenter, "segments", packets, "pdus")
        self._connect_afresh(self.segmenter, transmitter)

    def set_packet_bytes(self, packet_bytes: int | None) -> None:
        """Set the size of the longest packet."""
        size = self._longest if packet_bytes is None else packet_bytes
        self.segmenter.set_packet_bytes(
            whole_number("packet_bytes", size, MIN_PACKET_BYTES, self._longest)
        )

    def counters(self) -> dict[str, int]:
        """The segmenter's counters, with the packets "dropped" because the output was too slow."""
        return self.segmenter.counters()
