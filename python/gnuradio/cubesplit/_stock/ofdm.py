"""GNU Radio's own `ofdm_tx` and `ofdm_rx`, set up from a carrier plan and kept out of trouble."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import digital, gr

from cubesplit._checks import whole_number
from cubesplit._native import DcRemover
from cubesplit.link.carrier_plan import CarrierPlan

from .._runtime.block import Block, SyncBlock
from .._runtime.bursts import STOCK_BUFFER, BurstInput, BurstOutput, length_key
from .._runtime.guarded_receiver import Receiver
from .._runtime.log import LimitedLog

FRAME_START = 3  # symbols before the payload: two sync words and the header
GAP_SYMBOLS = 5  # without a gap the receiver loses packets, and holds back the last

_HALF_BUFFER = STOCK_BUFFER // 2  # a frame that does not fit in it kills the transmitter
_HEADER_BITS, _CRC_BYTES, _LEAST_PACKET = 32, 4, 16

PilotSymbols = Sequence[Sequence[complex]] | None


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
        # Making the stock sync words reseeds NumPy's global generator, so it is done only here.
        state = np.random.get_state()
        try:
            self.sync_words = [list(word) for word in self.transmitter().sync_words]
        finally:
            np.random.set_state(state)
        self._settings.update(sync_word1=self.sync_words[0], sync_word2=self.sync_words[1])

    def transmitter(self) -> Any:
        """A new `ofdm_tx`."""
        return digital.ofdm_tx(**self._settings)

    def receiver(self) -> Any:
        """A new `ofdm_rx`. It belongs behind a `FrontEnd`."""
        return Receiver(**self._settings)


def data_modem(
    plan: CarrierPlan, pilot_symbols: PilotSymbols, bps_payload: int, key: str
) -> StockOfdm:
    """The user chooses the data's lengths, and so can use 8-PSK with care."""
    stock = StockOfdm(plan, pilot_symbols, bps_payload, key)
    if bps_payload == 3:
        LimitedLog("cubesplit").warn(
            "8-PSK",
            "the stock OFDM blocks lose many packets of 3n or 3n + 1 bytes; send 3n + 2 only",
        )
    return stock


def feedback_modem(
    plan: CarrierPlan, pilot_symbols: PilotSymbols, bps_payload: int, key: str
) -> StockOfdm:
    """Reports have any length, and with 8-PSK the stock receiver is safe for one in three."""
    bits = whole_number("the feedback's bits per symbol", bps_payload, 1, 2)
    return StockOfdm(plan, pilot_symbols, bits, key)


def warn_at_unlock(witness: Block) -> None:
    """Have a block beside a stock receiver say why that one has gone deaf.

    An unlock empties the delay lines of its detector, which Python cannot reach.
    """

    def check() -> None:
        if witness._unlocked:
            witness._log.warn(
                "unlock", "the stock ofdm_rx finds no more frames until stop(), wait() and start()"
            )

    witness._also_on_start.append(check)


class FrontEnd(SyncBlock):
    """Keeps two things from a stock receiver: DC, which passes for a preamble, and stray tags."""

    def __init__(self, plan: CarrierPlan) -> None:
        super().__init__("cubesplit_front_end", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._dc = DcRemover(plan.symbol_len)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        self._dc.apply(inputs[0], outputs[0])
        return len(outputs[0])


class PacketGate(Block):
    """Drops and counts the packets that would kill the stock transmitter."""

    def __init__(self, longest: int, key: str) -> None:
        super().__init__("cubesplit_packet_gate", [np.uint8], [np.uint8], ("bad_frames",))
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._input = BurstInput(self, [0], length_key(key), longest)
        self._output = BurstOutput(self, length_key(key))

    def _on_start(self) -> None:
        self._output.clear()  # the rest of a packet would reach the transmitter with no tag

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
