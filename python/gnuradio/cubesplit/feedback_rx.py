"""The receiving end of the feedback link."""

from gnuradio import gr, pdu

from cubesplit.link.carrier_plan import CarrierPlan, Carriers

from ._stock_ofdm import PilotSymbols, StockOfdm, streams_of
from .reassembler import reassembler


class feedback_rx(gr.hier_block2):
    """Samples go through the stock `ofdm_rx`, and whole reports leave on "reports"."""

    def __init__(
        self,
        *,
        bps_payload: int = 1,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
        pilot_symbols: PilotSymbols = None,
    ) -> None:
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        stock = StockOfdm(plan, pilot_symbols, bps_payload, "packet_length")
        samples = streams_of(gr.sizeof_gr_complex, 1)
        super().__init__("cubesplit_feedback_rx", samples, streams_of(0, 0))
        self.reassembler = reassembler()
        packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_length")
        self.connect(self, *stock.receiver(), packets)
        self.message_port_register_hier_out("reports")
        self.msg_connect(packets, "pdus", self.reassembler, "segments")
        self.msg_connect(self.reassembler, "reports", self, "reports")
