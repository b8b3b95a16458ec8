"""Tagged streams as whole bursts, for blocks that must not depend on the size of a buffer."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .block import Block
from .pdu import Pmt

MAX_BURST = 2**20  # items
STOCK_BUFFER = 8192  # samples
BATCH = 32768  # items that a block of this module likes to take at once

Tag = tuple[int, Pmt, Pmt]  # offset in the burst, key, value


class Burst(NamedTuple):
    items: np.ndarray  # (ports, length)
    tags: list[Tag]  # of the first port, without the length tag


def length_key(name: str) -> Pmt:
    """The key of a length tag."""
    if not isinstance(name, str) or not name:
        raise ValueError(f"packet_length_tag_key must be a name, not {name!r}")
    return pmt.intern(name)


def size_buffers(block: Any, ports: int, samples: int) -> None:
    """Give a block's sample outputs buffers of that size."""
    # Port by port, as GNU Radio prints a line when all are set at once.
    for port in range(ports):
        if samples < STOCK_BUFFER:
            block.set_max_output_buffer(port, samples)
        else:
            block.set_min_output_buffer(port, samples)


class StreamBlock(Block):
    """A block that lasts as long as its streams, even when those who send it messages end."""

    def _on_system(self, message: Pmt) -> None:
        if not self.in_sig().port_types(1):
            super()._on_system(message)


class BurstBlock(StreamBlock):
    """A block that places its own tags. A number for a signature is so many sample ports."""

    # This overrides any limit set on the block before, so it is not for received samples.
    _wants_batches = True

    def __init__(self, name: str, inputs: Any, outputs: Any, counters: Iterable[str]) -> None:
        in_sig, out_sig = (
            [np.complex64] * ports if isinstance(ports, int) else ports
            for ports in (inputs, outputs)
        )
        super().__init__(name, in_sig, out_sig, counters)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # The scheduler sizes the upstream buffer by this; a large one amortizes a Python call.
        if self._wants_batches:
            self.set_relative_rate(1, BATCH)


class BurstInput:
    """Collects the bursts on ports that run in step. The block needs a counter "bad_frames"."""

    def __init__(self, block: Block, ports: Sequence[int], key: Pmt, longest: int = MAX_BURST):
        self.ready: deque[Burst] = deque()
        self._block, self._ports, self._key, self._longest = block, ports, key, longest
        self._held = 0
        self._parts: list[np.ndarray] = []
        self._tags: list[Tag] = []
        self._length = self._filled = 0
        self._skipping = False

    @property
    def midway(self) -> bool:
        """Whether a burst has begun and is not complete."""
        return self._filled < self._length

    def announced(self) -> bool:
        """Whether a tag shows that more is coming. Unlike the items, `forecast` can see those."""
        first = self._block.gateway.nitems_read(self._ports[0])
        return bool(self._block.gateway.get_tags_in_range(self._ports[0], first, first + 2 * BATCH))

    def pop(self) -> Burst:
        """The oldest complete burst."""
        burst = self.ready.popleft()
        self._held -= burst.items.shape[1]
        return burst

    def collect(self, inputs: Sequence[np.ndarray], enough: int = BATCH) -> bool:
        """Consume from the ports until `enough` items are waiting; say whether any were taken."""
        count = min(enough - self._held, *(len(inputs[port]) for port in self._ports))
        if count <= 0:
            return False
        items = np.array([inputs[port][:count] for port in self._ports])
        first = self._block.gateway.nitems_read(self._ports[0])
        tags = self._block.gateway.get_tags_in_range(self._ports[0], first, first + count)
        found = [(tag.offset - first, tag.key, tag.value) for tag in tags]
        # At one offset, the length tag goes first: the others belong to its burst.
        found.sort(key=lambda tag: (tag[0], not pmt.eq(tag[1], self._key)))
        cursor = 0
        for offset, key, value in found:
            if offset > cursor:
                self._extend(items[:, cursor:offset])
                cursor = offset
            if pmt.eq(key, self._key):
                self._begin(value)
            elif self.midway:
                self._tags.append((self._filled, key, value))
        self._extend(items[:, cursor:])
        for port in self._ports:
            self._block.gateway.consume(port, count)
        return True

    def _begin(self, value: Pmt) -> None:
        length = pmt.to_long(value) if pmt.is_integer(value) else 0
        if self.midway and (self._filled or length != self._length):
            self._block._warn("bad_frames", "a frame is shorter than its length tag")
        self._skipping = not 0 < length <= self._longest
        if self._skipping:
            self._block._warn("bad_frames", f"length {value} is not from 1 to {self._longest}")
        self._parts, self._tags = [], []
        self._length, self._filled = 0 if self._skipping else length, 0

    def _extend(self, items: np.ndarray) -> None:
        missing = self._length - self._filled
        if missing:
            self._parts.append(items[:, :missing])
            self._filled += self._parts[-1].shape[1]
            if not self.midway:
                parts, self._parts = self._parts, []
                whole = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
                self.ready.append(Burst(whole, self._tags))
                self._held += self._length
        if items.shape[1] > missing and not self._skipping:
            self._skipping = True
            self._block._warn("bad_frames", f'dropping items with no length tag "{self._key}"')


class BurstOutput:
    """Writes bursts to all outputs of a block, over as many calls as it takes."""

    def __init__(self, block: Block, key: Pmt) -> None:
        self.waiting = 0  # items
        self._block, self._key = block, key
        self._pieces: deque[np.ndarray] = deque()
        self._tags: deque[Tag] = deque()  # offsets count all items ever pushed
        self._written = 0

    def clear(self) -> None:
        """Drop what is waiting."""
        self._pieces.clear()
        self._tags.clear()
        self.waiting = 0

    def tag(self, offset: int, length: int | None, tags: Sequence[Tag] = ()) -> None:
        """Mark a burst that starts `offset` items into the next push.

        The length goes on every port and the other tags on the first, where radio sinks look.
        """
        start = self._written + self.waiting + offset
        if length is not None:
            self._tags.append((start, self._key, pmt.from_long(length)))
        self._tags.extend((start + at, key, value) for at, key, value in tags)

    def push(self, items: np.ndarray) -> None:
        """Queue items (ports, n)."""
        if items.shape[1]:
            self._pieces.append(items)
            self.waiting += items.shape[1]

    def write(self, outputs: Sequence[np.ndarray]) -> int:
        """Fill the outputs as far as possible, and return the number of items."""
        room, count = len(outputs[0]), 0
        while self._pieces and count < room:
            piece = self._pieces.popleft()
            size = min(piece.shape[1], room - count)
            for output, row in zip(outputs, piece, strict=True):
                output[count : count + size] = row[:size]
            if size < piece.shape[1]:
                self._pieces.appendleft(piece[:, size:])
            count += size
        shift = self._block.gateway.nitems_written(0) - self._written
        self._written += count
        self.waiting -= count
        add = self._block.gateway.add_item_tag
        while self._tags and self._tags[0][0] < self._written:
            offset, key, value = self._tags.popleft()
            for port in range(len(outputs) if key is self._key else 1):
                add(port, offset + shift, key, value)
        return count
