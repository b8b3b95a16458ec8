"""Filling a user's part of a slot: its rates, its blocks and its training."""

import numpy as np

from .. import _native
from ..modem._format import Samples, data_bytes, data_symbols
from . import _messages as messages
from ._messages import BLOCK_NUMBER, CHECK_BYTES, PIECE
from ._rate_control import safest_rate
from ._scheduler import Grant
from ._slots import SlotPlan, burst_overhead, pilot_offset

_BLOCK_OVERHEAD = BLOCK_NUMBER.size + CHECK_BYTES


class BurstBuilder:
    """Builds the bursts of one slot into a transmitter."""

    def __init__(self, plan: SlotPlan, slot: int, sounded: bool, period: int) -> None:
        self._plan, self._slot, self._period = plan, slot, period
        self._room = plan.burst_symbols(sounded)
        self.transmitter = _native.Transmitter(plan.fft_len, plan.antennas)
        self.symbols = 0  # of the longest burst

    def add(self, grant: Grant, beams: Samples, fixed_rate: int | None) -> None:
        """`beams` is `(carriers, antennas, streams)`."""
        plan, user, slot = self._plan, grant.user, self._slot
        control, backlog = user.control(slot, self._period), user.backlog
        if fixed_rate is None:
            expected = user.bias.corrected(grant.modelled_db, grant.sharing)
            rates = [user.rate_control.rate_for(snr_db) for snr_db in expected]
        else:
            rates = [fixed_rate] * len(grant.modelled_db)
        user.served(slot, grant.modelled_db, grant.sharing, rates)

        symbols = self._room - burst_overhead(user.streams)
        # Each block and each piece has a header. A guess that is short only delays a piece.
        size = backlog + backlog // 32 + len(control) + _BLOCK_OVERHEAD + 4 * PIECE.size
        short = size <= data_bytes(symbols, rates[0], plan.fft_len)
        if not backlog:
            rates = [0] * len(rates)
        elif short and fixed_rate is None:
            rates = [safest_rate(rate, size, symbols, plan.fft_len) for rate in rates]
        if short:
            symbols = min(data_symbols(size, rates[0], plan.fft_len), symbols)

        keys = [
            messages.downlink_key(plan.key, user.number, user.nonce, s) for s in (0, user.session)
        ]
        for stream, rate in enumerate(rates):
            size = data_bytes(symbols, rate, plan.fft_len)
            count, length = messages.block_layout(size)
            blocks: list[bytes] = []
            # A block of nothing would only have to be acknowledged.
            while len(blocks) < count and (control or (backlog and user.outbox.backlog)):
                room = length - _BLOCK_OVERHEAD - len(control) if backlog else 0
                body = user.outbox.block(control, room, slot, not short)
                blocks.append(
                    messages.seal(body.ljust(length - CHECK_BYTES, b"\0"), keys[not control])
                )
                control = b""
            offset = pilot_offset(user.number) + stream
            self.transmitter.add(
                b"".join(blocks).ljust(size, b"\0"),
                rate,
                symbols,
                symbols,
                1 + (slot + 4 * offset) % 127,
                offset,
                plan.training(user.number, user.streams, stream),
                np.ascontiguousarray(beams[..., stream]),
            )
        self.symbols = max(self.symbols, symbols + burst_overhead(user.streams))
