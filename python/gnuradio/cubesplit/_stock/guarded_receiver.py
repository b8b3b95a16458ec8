"""The stock `ofdm_rx`, with a guard on the message from its header parser to its demultiplexer."""

import re
from typing import Any

import pmt
from gnuradio import digital, gr

from .._runtime.block import Block
from .._runtime.bursts import STOCK_BUFFER
from .._runtime.pdu import Pmt

# Until 3.10.6, GNU Radio refused a header that announces more than its buffers hold.
_CHECKS_LENGTHS = [int(part) for part in re.findall(r"\d+", gr.version())[:3]] <= [3, 10, 6]


class _HeaderGuard(Block):
    """One damaged header in 256 passes its CRC-8, and most of those would kill the receiver."""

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


class GuardedReceiver(digital.ofdm_rx):
    """Its constructor makes one message connection, and the guard goes there."""

    def msg_connect(self, parser: Any, port: str, demux: Any, demux_port: str) -> None:
        guard = _HeaderGuard(STOCK_BUFFER // 2 // self.fft_len, self.frame_length_tag_key)
        super().msg_connect(parser, port, guard, "headers")
        super().msg_connect(guard, "verdicts", demux, demux_port)


Receiver = digital.ofdm_rx if _CHECKS_LENGTHS else GuardedReceiver
