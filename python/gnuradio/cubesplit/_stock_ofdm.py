"""GNU Radio's own `ofdm_tx` and `ofdm_rx`, set up from a carrier plan and kept out of trouble."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, gr

from cubesplit._checks import whole_number
from cubesplit.link.carrier_plan import CarrierPlan

from ._block import Block
from ._bursts import BurstInput, BurstOutput, length_key
from ._pdu import Pmt

FRAME_START = 3  # symbols before the payload: two sync words and the header
GAP_SYMBOLS = 5  # without a gap the receiver loses packets, and holds back the last

_HALF_BUFFER = 4096  # samples; a frame that does not fit in it kills the transmitter
_HEADER_BITS, _CRC_BYTES, _LEAST_PACKET = 32, 4, 16

PilotSymbols = Sequence[Sequence[complex]] | None


class _HeaderGuard(Block):
    """Refuses a header that announces more symbols than the receiver's buffers hold."""

    def __init__(self, most_symbols: int, key: str) -> None:
        super().__init__("cubesplit_header_guard")
        self._most_symbols, self._key = most_symbols, pmt.intern(key)
        self._verdicts = self._add_output("verdicts")
        self._listen("headers", self._judge)

    def _judge(self, header: Pmt) -> None:
        if pmt.is_pair(header):
            symbols = pmt.to_long(pmt.dict_ref(header, self._key, pmt.from_long(0)))
            header = header if 0 < symbols <= self._most_symbols else pmt.PMT_F
        self.message_port_pub(self._verdicts, header)


class _GuardedReceiver(digital.ofdm_rx):
    """One damaged header in 256 passes its CRC-8, and most of those would kill the receiver."""

    def msg_connect(self, parser: Any, port: str, demux: Any, demux_port: str) -> None:
        guard = _HeaderGuard(_HALF_BUFFER // self.fft_len, self.frame_length_tag_key)
        super().msg_connect(parser, port, guard, "headers")
        super().msg_connect(guard, "verdicts", demux, demux_port)


def _checks_headers_itself() -> bool:
    """GNU Radio did until 3.10.6."""
    return [int(part) for part in re.findall(r"\d+", gr.version())[:3]] <= [3, 10, 6]


_RECEIVER = digital.ofdm_rx if _checks_headers_itself() else _GuardedReceiver


class StockOfdm:
    """The settings that a stock transmitter and its receiver share."""

    def __init__(
        self, plan: CarrierPlan, pilot_symbols: PilotSymbols, bps_payload: int, key: str
    ) -> None:
        length_key(key)
        whole_number("bits per symbol", bps_payload, 1, 3)
        carriers = min(map(len, plan.occupied_carriers))
        if carriers < _HEADER_BITS:
            raise ValueError(
                f"the stock OFDM header needs {_HEADER_BITS} data carriers; the plan has {carriers}"
            )
        symbols = _HALF_BUFFER // plan.symbol_len - FRAME_START
        self.longest_packet = symbols * carriers * bps_payload // 8 - _CRC_BYTES
        if self.longest_packet < _LEAST_PACKET:
            raise ValueError(
                f"the stock ofdm_tx has no room for a frame of {plan.symbol_len}-sample symbols; "
                "use a smaller FFT, or the separate blocks with a transmitter of your own"
            )
        self._settings = plan.settings | {"packet_length_tag_key": key, "bps_payload": bps_payload}
        if pilot_symbols is None and any(len(row) != 4 for row in plan.pilot_carriers):
            pilot_symbols = [[1] * len(row) for row in plan.pilot_carriers]
        if pilot_symbols is not None:
            self._settings["pilot_symbols"] = pilot_symbols

    def transmitter(self) -> Any:
        """A new `ofdm_tx`."""
        return self._build(digital.ofdm_tx)

    def receiver(self) -> list[Any]:
        """A new `ofdm_rx`, behind a gate: a stray length tag on its input would derail it."""
        return [blocks.tag_gate(gr.sizeof_gr_complex, False), self._build(_RECEIVER)]

    def _build(self, kind: Any) -> Any:
        state = np.random.get_state()  # the constructors reseed NumPy's global generator
        try:
            return kind(**self._settings)
        finally:
            np.random.set_state(state)


class PacketGate(Block):
    """Drops and counts the packets that would kill the stock transmitter."""

    def __init__(self, longest: int, key: str) -> None:
        super().__init__("cubesplit_packet_gate", [np.uint8], [np.uint8], ("bad_frames",))
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._input = BurstInput(self, [0], length_key(key), longest)
        self._output = BurstOutput(self, length_key(key))

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [0 if self._output.waiting else 1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if not self._output.waiting:
            self._input.collect(inputs)
            while self._input.ready:
                packet, tags = self._input.pop()
                self._output.tag(0, packet.shape[1], tags)
                self._output.push(packet)
        return self._output.write(outputs)


def streams_of(size: int, count: int) -> Any:
    """The signature of `count` ports with items of `size` bytes."""
    return gr.io_signature(count, count, size)
