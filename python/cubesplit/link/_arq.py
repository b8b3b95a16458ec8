"""Packets in order and exactly once, over blocks that may be lost: selective-repeat ARQ.

Each direction's packets form one stream of bytes, so a block of any size can be filled, and what
was lost can go again in blocks of another size. As in QUIC, no block number is used twice.
"""

import heapq
from collections import deque
from typing import NamedTuple

from ._messages import BLOCK_NUMBER, NUMBER_MODULUS, PIECE, Piece, Receipt

MAX_PACKET_BYTES = 2304

_LENGTH_BYTES = 2
_WINDOW_BYTES = 2**22  # from the oldest byte without a receipt to the newest that was sent
_WINDOW_BLOCKS = 4096
_MOST_EARLY_PIECES = 2**14
_FIRST_ROUND_TRIP = 8.0  # slots
_LONGEST_PIECE = 2**16 - 1


class _Block(NamedTuple):
    number: int
    slot: int
    spans: list[tuple[int, int]]  # offset and length
    at_full_rate: bool


class Outbox:
    """The sending side. Time is counted in slots."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._stream = bytearray()
        self._base = self._unsent = (
            0  # offsets: of the stream's first byte, and of the first unsent
        )
        self._ends: deque[int] = deque()  # of the packets in the stream
        self._repeats: list[tuple[int, int]] = []  # a heap of spans
        self._repeat_bytes = 0
        self._flight: deque[_Block] = deque()
        self._round_trip = _FIRST_ROUND_TRIP
        self._given_up = -1  # the newest block that was taken for lost only because it was overdue
        self._newest_confirmed = -1
        self._packet_start = 0  # of the oldest packet in `_ends`
        self.number = 0  # of the next block
        self.accepted = self.refused = self.delivered = self.abandoned = self.delivered_bytes = 0
        self.blocks_sent = self.blocks_lost = 0

    @property
    def queued(self) -> int:
        """Bytes that have yet to be sent for the first time."""
        return self._base + len(self._stream) - self._unsent

    @property
    def backlog(self) -> int:
        """Bytes that could be sent now."""
        if len(self._flight) >= _WINDOW_BLOCKS // 2:
            return 0
        return self._repeat_bytes + min(self.queued, self._base + _WINDOW_BYTES - self._unsent)

    @property
    def unsettled(self) -> int:
        return self.number - self._flight[0].number if self._flight else 0

    def counters(self) -> dict[str, int]:
        return {
            "packets_accepted": self.accepted,
            "packets_refused": self.refused,
            "packets_delivered": self.delivered,
            "packets_abandoned": self.abandoned,
            "bytes_delivered": self.delivered_bytes,
            "bytes_queued": self.queued,
            "blocks_sent": self.blocks_sent,
            "blocks_repeated": self.blocks_lost,
        }

    @property
    def room(self) -> int:
        return self._capacity - self.queued - _LENGTH_BYTES

    def put(self, packet: bytes) -> bool:
        stream = self._stream
        end = self._base + len(stream) + _LENGTH_BYTES + len(packet)
        if end - self._unsent > self._capacity:
            self.refused += 1
            return False
        stream += len(packet).to_bytes(_LENGTH_BYTES, "little")
        stream += packet
        self._ends.append(end)
        self.accepted += 1
        return True

    def block(self, header: bytes, room: int, slot: int, at_full_rate: bool) -> bytes:
        """The next block, unsealed: its number, `header`, and pieces in up to `room` more bytes."""
        parts: list[bytes | bytearray] = [BLOCK_NUMBER.pack(self.number % NUMBER_MODULUS), header]
        spans = []
        while room > PIECE.size:
            most = min(room - PIECE.size, _LONGEST_PIECE)
            if self._repeats:
                offset, length = heapq.heappop(self._repeats)
                if length > most:
                    heapq.heappush(self._repeats, (offset + most, length - most))
                    length = most
                self._repeat_bytes -= length
            else:
                offset = self._unsent
                length = min(most, min(len(self._stream), _WINDOW_BYTES) + self._base - offset)
                if not length:
                    break
                self._unsent += length
            first = offset - self._base
            parts += (
                PIECE.pack(offset % NUMBER_MODULUS, length),
                self._stream[first : first + length],
            )
            spans.append((offset, length))
            room -= PIECE.size + length
        if self._flight and self.number - self._flight[0].number >= _WINDOW_BLOCKS:
            self._lose(self._flight.popleft())
        self._flight.append(_Block(self.number, slot, spans, at_full_rate))
        self.number += 1
        self.blocks_sent += 1
        return b"".join(parts)

    def settle(self, receipt: Receipt, slot: int) -> float | None:
        """Acts on a receipt. Returns the share lost of the blocks sent at the full rate."""
        last, flight = self.number - 1, self._flight
        newest = last - (last - receipt.newest) % NUMBER_MODULUS
        # No receipt names the last blocks before a silence. They are lost once they are overdue.
        if self._newest_confirmed < newest <= self._given_up:  # too soon, then
            self._round_trip = min(1.25 * self._round_trip, _WINDOW_BLOCKS)
        self._newest_confirmed, overdue = newest, slot - 3 - 1.5 * self._round_trip
        tried = lost = 0
        while flight and (flight[0].number <= newest or flight[0].slot < overdue):
            block = flight.popleft()
            missing = block.number > newest or receipt.missing >> newest - block.number & 1
            if missing:
                self._lose(block)
                self._given_up = block.number if block.number > newest else self._given_up
            elif block.number == newest:
                took = slot - block.slot
                self._round_trip += (took - self._round_trip) / (
                    2 if took > self._round_trip else 6
                )
            if block.at_full_rate:
                tried, lost = tried + 1, lost + missing
        needed = [block.spans[0][0] for block in flight if block.spans]
        self._release(
            min(self._unsent, self._repeats[0][0] if self._repeats else self._unsent, *needed)
        )
        return lost / tried if tried else None

    def restart(self) -> None:
        """Begins a new stream for a peer that has restarted, with the packets not yet begun.

        The others may have arrived, so sending them again could deliver one twice.
        """
        start = self._packet_start
        while start < self._unsent:
            start = self._ends.popleft()
            self.abandoned += 1
        del self._stream[: start - self._base]
        self._ends = deque(end - start for end in self._ends)
        self._base = self._unsent = self._packet_start = self._repeat_bytes = self.number = 0
        self._given_up = self._newest_confirmed = -1
        self._repeats.clear()
        self._flight.clear()

    def _lose(self, block: _Block) -> None:
        self.blocks_lost += 1
        for span in block.spans:
            heapq.heappush(self._repeats, span)
            self._repeat_bytes += span[1]

    def _release(self, offset: int) -> None:
        del self._stream[: offset - self._base]
        self._base = offset
        while self._ends and self._ends[0] <= offset:
            end = self._ends.popleft()
            self.delivered += 1
            self.delivered_bytes += end - self._packet_start - _LENGTH_BYTES
            self._packet_start = end


class Inbox:
    """The receiving side."""

    def __init__(self) -> None:
        self.received = self.received_bytes = self.blocks_received = self.blocks_lost = 0
        self.restart()

    def restart(self) -> None:
        self._newest, self._missing = -1, 0
        self._expected = 0  # the offset of the next byte in order
        self._partial = bytearray()  # what has come of the next packet
        self._early: list[Piece] = []  # a heap
        self._early_bytes = 0
        self.broken = False  # the stream makes no sense, and only a new session can mend it

    def counters(self) -> dict[str, int]:
        return {
            "packets_received": self.received,
            "bytes_received": self.received_bytes,
            "blocks_received": self.blocks_received,
            "blocks_missed": self.blocks_lost,
        }

    def receipt(self, unsettled: int, most_bytes: int) -> Receipt:
        # What does not fit waits for the next receipt.
        excess = max(self._missing.bit_length() - 8 * most_bytes, 0)
        return Receipt(self._newest - excess, self._missing >> excess, unsettled)

    def forget_settled(self, unsettled: int) -> None:
        """The sender no longer asks after the blocks so far before the newest."""
        self._missing &= (2 << unsettled) - 1

    def accept(self, block: bytes, pieces: list[Piece]) -> None:
        """Takes a good block."""
        step = (BLOCK_NUMBER.unpack_from(block)[0] - self._newest) % NUMBER_MODULUS
        if self.broken or not 0 < step < NUMBER_MODULUS // 2:
            return
        kept = True
        for piece in pieces:
            kept &= self._place(*piece)
        self._newest += step
        self.blocks_received += 1
        if step > 1 or self._missing or not kept:
            self.blocks_lost += step - 1
            step = min(step, _WINDOW_BLOCKS)
            missing = self._missing << step | (1 << step) - 2 | (not kept)
            self._missing = missing & (1 << _WINDOW_BLOCKS) - 1

    def _place(self, offset: int, data: bytes) -> bool:
        half = NUMBER_MODULUS // 2
        ahead = (offset - self._expected + half) % NUMBER_MODULUS - half
        early = self._early
        if ahead > 0:
            full = len(early) >= _MOST_EARLY_PIECES or self._early_bytes > 2 * _WINDOW_BYTES
            if full or ahead > _WINDOW_BYTES:
                return False
            heapq.heappush(early, (self._expected + ahead, data))
            self._early_bytes += len(data)
            return True
        while True:
            new = data[-ahead:]
            self._partial += new
            self._expected += len(new)
            if not early or early[0][0] > self._expected:
                return True
            offset, data = heapq.heappop(early)
            self._early_bytes -= len(data)
            ahead = offset - self._expected

    def take_packets(self, packets: list[bytes]) -> None:
        """Appends those that are now complete."""
        partial, start, before = bytes(self._partial), 0, len(packets)
        while start + _LENGTH_BYTES <= len(partial):
            size = partial[start] | partial[start + 1] << 8
            end = start + _LENGTH_BYTES + size
            self.broken = size > MAX_PACKET_BYTES
            if self.broken or end > len(partial):
                break
            packets.append(partial[end - size : end])
            start = end
        del self._partial[:start]
        self.received += len(packets) - before
        self.received_bytes += start - _LENGTH_BYTES * (len(packets) - before)
