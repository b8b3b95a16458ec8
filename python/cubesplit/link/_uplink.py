"""A station's turns: when they are, and the frames that fill them."""

import numpy as np

from ..modem._format import (
    FCS_BYTES,
    MAX_PSDU_BYTES,
    PREAMBLE_SYMBOLS,
    Samples,
    bits_per_symbol,
    data_bytes,
    with_fcs,
)
from ..modem._transmitter import frame_samples
from . import _messages as messages
from ._arq import Outbox
from ._messages import BLOCK_NUMBER, CHECK_BYTES, FRAGMENT, PIECE, Status
from ._rate_control import safest_rate
from ._reporter import Reporter
from ._slots import GUARD_SYMBOLS, SlotPlan

_FRAME_OVERHEAD = BLOCK_NUMBER.size + CHECK_BYTES + FCS_BYTES
_HEAD_SYMBOLS = PREAMBLE_SYMBOLS + 1
_LEAST_ROOM = 16  # bytes that are worth a further frame


class TurnBuilder:
    """Fills turns with 802.11a frames: a status in each, then the report, then packets."""

    def __init__(self, plan: SlotPlan, outbox: Outbox, reporter: Reporter) -> None:
        self._plan, self._outbox, self._reporter = plan, outbox, reporter
        self._symbols = plan.turn_symbols - GUARD_SYMBOLS
        self.frames = self.samples = self.feedback_samples = 0

    def report_room(self, status: Status, rate: int) -> int:
        """About how many bytes of a report one turn carries."""
        room = data_bytes(self._symbols - _HEAD_SYMBOLS, rate, self._plan.fft_len)
        return room - self._overhead(status) - FRAGMENT.size

    def build(self, status: Status, rate: int, fixed: bool, slot: int) -> Samples:
        """While the access point does not answer, frames stay short, in case they collide."""
        in_touch = status.slot is not None
        plan, outbox, frames = self._plan, self._outbox, list[Samples]()
        symbols = self._symbols
        while True:
            status = status._replace(
                opens_turn=not frames, receipt=status.receipt._replace(unsettled=outbox.unsettled)
            )
            backlog, overhead = outbox.backlog if in_touch else 0, self._overhead(status)
            report = self._reporter.unsent_bytes
            size = overhead + (report and report + FRAGMENT.size)
            size += backlog and backlog + 2 * PIECE.size
            used = rate if fixed else safest_rate(rate, size, symbols - _HEAD_SYMBOLS, plan.fft_len)
            room = min(data_bytes(symbols - _HEAD_SYMBOLS, used, plan.fft_len), MAX_PSDU_BYTES)
            room -= overhead
            if frames and (room < _LEAST_ROOM or not (backlog or report)):
                return np.concatenate(frames)
            fragment = self._reporter.fragment(room - FRAGMENT.size, slot)
            header = messages.pack_status(status._replace(fragment=fragment))
            room += overhead - _FRAME_OVERHEAD - len(header)
            body = outbox.block(header, room if backlog else 0, slot, used == rate)
            psdu = with_fcs(messages.seal(body, plan.key))
            frames.append(frame_samples(psdu, used, 1 + self.frames % 127, plan.fft_len))
            symbols -= len(frames[-1]) // plan.symbol_len
            self.frames += 1
            self.samples += len(frames[-1])
            if fragment:
                bits = 8 * len(fragment.data) * plan.symbol_len
                self.feedback_samples += bits // bits_per_symbol(used, plan.fft_len)
            status = status._replace(burst_snrs_db=(), burst_age=0)

    @staticmethod
    def _overhead(status: Status) -> int:
        return _FRAME_OVERHEAD + len(messages.pack_status(status))
