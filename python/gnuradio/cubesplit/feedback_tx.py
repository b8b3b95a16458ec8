"""The sending end of the feedback link."""

from gnuradio import digital, gr, pdu

from cubesplit._checks import whole_number
from cubesplit.link.carrier_plan import CarrierPlan, Carriers
from cubesplit.link.segments import MIN_PACKET_BYTES

from ._stock_ofdm import GAP_SYMBOLS, PilotSymbols, StockOfdm, streams_of
from .segmenter import segmenter


class feedback_tx(gr.hier_block2):
    """PDUs on "reports" leave as length-tagged bursts from the stock `ofdm_tx`.

    Args:
        packet_bytes: The longest packet. The default is the most that the stock blocks can take.
        bps_payload: Bits per symbol: 1, 2 or 3.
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
        stock = StockOfdm(plan, pilot_symbols, bps_payload, packet_length_tag_key)
        samples = streams_of(gr.sizeof_gr_complex, 1)
        super().__init__("cubesplit_feedback_tx", streams_of(0, 0), samples)
        self._longest = stock.longest_packet
        self.segmenter = segmenter()
        self.set_packet_bytes(packet_bytes)
        packets = pdu.pdu_to_tagged_stream(gr.types.byte_t, packet_length_tag_key)
        # With no window there is no phasing to insert, but only so is the padding sent at once.
        lead, trail = plan.symbol_len, GAP_SYMBOLS * plan.symbol_len
        padding = digital.burst_shaper_cc([], lead, trail, True, packet_length_tag_key)
        self.message_port_register_hier_in("reports")
        self.msg_connect(self, "reports", self.segmenter, "reports")
        self.msg_connect(self.segmenter, "segments", packets, "pdus")
        self.connect(packets, stock.transmitter(), padding, self)

    def set_packet_bytes(self, packet_bytes: int | None) -> None:
        """Set the size of the longest packet."""
        size = self._longest if packet_bytes is None else packet_bytes
        self.segmenter.set_packet_bytes(
            whole_number("packet_bytes", size, MIN_PACKET_BYTES, self._longest)
        )
