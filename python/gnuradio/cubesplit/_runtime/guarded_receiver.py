"""The stock `ofdm_rx`, with a guard on the message from its header parser to its demultiplexer."""

import re
from typing import Any

import pmt
from gnuradio import digital, gr

from .block import Block
from .bursts import STOCK_BUFFER
from .insides import fall_back
from .pdu import Pmt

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

    _guarded = False

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        if not self._guarded:
            fall_back("the wiring of ofdm_rx", "a damaged header can end that receiver")

    def msg_connect(self, *ends: Any) -> None:
        known = {"fft_len", "frame_length_tag_key"} <= vars(self).keys()
        if not known or ends[1::2] != ("header_data", "header_data"):
            super().msg_connect(*ends)
            return
        parser, port, demux, demux_port = ends
        self._guarded = True
        guard = _HeaderGuard(STOCK_BUFFER // 2 // self.fft_len, self.frame_length_tag_key)
        super().msg_connect(parser, port, guard, "headers")
        super().msg_connect(guard, "verdicts", demux, demux_port)


Receiver = digital.ofdm_rx if _CHECKS_LENGTHS else GuardedReceiver
