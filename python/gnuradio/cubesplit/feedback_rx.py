"""The receiving end of the feedback link."""

from gnuradio import gr, pdu

from cubesplit.link.carrier_plan import CarrierPlan, Carriers

from ._runtime.hierarchy import HierBlock
from ._stock.ofdm import FrontEnd, PilotSymbols, feedback_modem, warn_at_unlock
from .reassembler import reassembler


class feedback_rx(HierBlock):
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
        stock = feedback_modem(plan, pilot_symbols, bps_payload, "packet_length")
        super().__init__("cubesplit_feedback_rx", [gr.sizeof_gr_complex], [])
        self.reassembler = reassembler()
        packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_length")
        front = FrontEnd(plan)
        self.connect(self, front)
        self._connect_afresh(self.reassembler, lambda: [(front, stock.receiver(), packets)])
        warn_at_unlock(self.reassembler)
        self.msg_connect(packets, "pdus", self.reassembler, "segments")
        self._expose_output("reports", self.reassembler)

    def counters(self) -> dict[str, int]:
        """The reassembler's counters."""
        return self.reassembler.counters()
