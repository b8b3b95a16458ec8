"""The sending end of the feedback link."""

from gnuradio import blocks, digital, gr, pdu

from cubesplit._checks import whole_number
from cubesplit.link.carrier_plan import CarrierPlan, Carriers
from cubesplit.link.segments import MIN_PACKET_BYTES

from ._runtime.bursts import length_key, size_buffers
from ._runtime.hierarchy import Chain, HierBlock
from ._stock.ofdm import GAP_SYMBOLS, PilotSymbols, feedback_modem
from ._stock.packet_feeder import BurstCounter, NewestFeeder, PacketFeeder

_SHORT_BUFFER = 2048  # samples; reports age in a longer one, and a shorter one costs more calls


class feedback_tx(HierBlock):
    """PDUs on "reports" leave as length-tagged bursts from the stock `ofdm_tx`.

    Args:
        packet_bytes: The longest packet. The default is the most that the stock blocks can take.
        bps_payload: Bits per symbol: 1 or 2.
        newest_only: For a live loop. While the output is busy, a newer report replaces the one
            of its user that waits. Otherwise every report is sent, and senders wait.
    """

    def __init__(
        self,
        *,
        packet_bytes: int | None = None,
        bps_payload: int = 1,
        newest_only: bool = False,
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
        self.segmenter = NewestFeeder(packets) if newest_only else PacketFeeder(packets)
        self.set_packet_bytes(packet_bytes)
        lead, trail = plan.symbol_len, GAP_SYMBOLS * plan.symbol_len
        tap = None
        if isinstance(self.segmenter, NewestFeeder):
            # A stock block reads the output: a late Python call would starve a radio in mid-burst.
            tap = blocks.keep_one_in_n(gr.sizeof_gr_complex, plan.symbol_len)
            key = length_key(packet_length_tag_key)
            self.connect(tap, BurstCounter(key, self.segmenter.note_departures))

        def transmitter() -> list[Chain]:
            # With no window there is no phasing to insert, but only so is the padding sent at once.
            padding = digital.burst_shaper_cc([], lead, trail, True, packet_length_tag_key)
            chains: list[Chain] = [(packets, stock.transmitter(), padding, self)]
            if tap is not None:
                size_buffers(padding, 1, _SHORT_BUFFER)
                chains.append((padding, tap))
            return chains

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
        """The segmenter's counters, with packets "dropped" and reports "replaced" while waiting."""
        return self.segmenter.counters()
