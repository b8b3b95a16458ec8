"""A station's half of a session: which downlink blocks are meant for it, and what they carry."""

from collections.abc import Sequence

from . import _messages as messages
from ._arq import Inbox, Outbox
from ._downlink import Stream
from ._messages import BLOCK_NUMBER, Control
from ._slots import SlotPlan


class StationSession:
    """The handshake is in docs/formats/link.md."""

    def __init__(self, plan: SlotPlan, user: int, queue_bytes: int) -> None:
        self._link_key, self._user = plan.key, user
        self.outbox, self.inbox = Outbox(queue_bytes), Inbox()
        self.nonce = self.number = 0  # 0 for none yet
        self.restarts = self.bad_blocks = 0

    def read_burst(self, streams: Sequence[Stream], packets: list[bytes]) -> Control | None:
        """Appends the packets that the burst completes, and returns its control if that came."""
        control = None
        for stream in streams:
            count, length = messages.block_layout(len(stream.payload))
            blocks = [stream.payload[i * length : (i + 1) * length] for i in range(count)]
            try:
                if not stream.index:
                    control = self._read_first(blocks.pop(0))
                key = self._key(self.number)
                for block in blocks:
                    if self.number and messages.is_sealed(block, key):
                        pieces = messages.read_pieces(block, BLOCK_NUMBER.size)
                        self.inbox.accept(block, pieces)
            except ValueError:
                self.bad_blocks += 1
        self.inbox.take_packets(packets)
        if self.inbox.broken:  # to the access point, this looks like a restart
            self.nonce = messages.nonce(b"", self.inbox.blocks_received, (self.nonce,))
            self._open(0)
            return None
        return control

    def _key(self, session: int) -> int:
        return messages.downlink_key(self._link_key, self._user, self.nonce, session)

    def _read_first(self, block: bytes) -> Control | None:
        if not messages.is_sealed(block, self._key(0)):
            return None
        control, offset = messages.read_control(block)
        pieces = messages.read_pieces(block, offset)
        if control.session != self.number:
            if control.confirmed:  # by an earlier run of this station that had the same nonce
                return None
            self._open(control.session)
        self.inbox.accept(block, pieces)
        self.inbox.forget_settled(control.receipt.unsettled)
        return control

    def _open(self, number: int) -> None:
        self.restarts += bool(self.number)
        self.number = number
        self.outbox.restart()
        self.inbox.restart()
