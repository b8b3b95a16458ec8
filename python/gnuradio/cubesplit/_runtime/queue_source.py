"""The way from message handlers to stream outputs."""

import time
from collections import deque
from collections.abc import Iterable

import numpy as np

from cubesplit._checks import whole_number
from cubesplit._native import split_frames

from .block import WINDOW, Block, channel_ports, optional
from .parking import Parking
from .pdu import Pmt

Tags = list[tuple[Pmt, Pmt]]

STALL_SECONDS = 2.0
_MEMORY = 128 << 20
_ENTRY_OVERHEAD = 512
_DEFAULT_SIZE = 4096


class QueueSource(Block):
    """A block whose handlers queue arrays of shape (subcarriers, antennas, layers) for its outputs.

    The arrays are complex64, in C order. Port `layer * antennas + antenna` carries one column, or a
    single port the whole array. The outputs need not be connected. A full queue drops its oldest.
    """

    def __init__(
        self,
        name: str,
        shape: tuple[int, int, int],
        single_port: bool,
        queue_size: int | None,
        counters: Iterable[str],
    ) -> None:
        subcarriers, antennas, layers = shape
        size = subcarriers * antennas * layers
        ports = channel_ports(subcarriers, antennas * layers, single_port)
        self._most = _MEMORY // (8 * size + _ENTRY_OVERHEAD)
        if queue_size is None:
            queue_size = min(_DEFAULT_SIZE, self._most)
        self._queue_size = whole_number("queue_size", queue_size, 1)
        self._most = max(self._most, self._queue_size)
        super().__init__(name, None, optional(ports), (*counters, "delivered", "dropped"))
        self._port_layout = (size, 1, 1) if single_port else shape
        # Each entry names the counters that its fate is added to.
        self._queue: deque[tuple[np.ndarray, Tags, dict[str, int]]] = deque()
        self._parking = Parking(self.gateway, len(ports), ports[0].itemsize)
        self._streaming = False
        self._ending = False
        self._output_full = False
        self._moved_at = 0.0

    def counters(self) -> dict[str, int]:
        return {**super().counters(), "queued": len(self._queue)}

    def _on_start(self) -> None:
        connected = self._connected_outputs()
        self._streaming, self._ending = connected > 0, False
        self._moved_at = time.monotonic()
        self._parking.start(connected)
        if self._queue:
            self._parking.release()
        else:
            self._parking.park()

    def _on_stop(self) -> None:
        self._parking.park()  # also makes the next start allocate buffers that allow it

    def _on_sources_done(self) -> None:
        self._ending = True  # a source ends by returning 0
        self._parking.release()

    def _enqueue(self, array: np.ndarray, tags: Tags, counts: dict[str, int]) -> None:
        if not self._streaming:
            counts["delivered"] += 1
            return
        queue = self._queue
        if not queue:
            self._moved_at = time.monotonic()
            self._parking.release()
        queue.append((array, tags, counts))
        # The scheduler calls `work` only once the port is empty. A burst that waits for that,
        # and not for the consumer, may use all the memory allowed.
        limit = self._queue_size if self._output_full else self._most
        while len(queue) > limit:
            queue.popleft()[2]["dropped"] += 1
            self._log.warn("dropped", "the output does not keep up, so the oldest items go")

    def _vacancies(self, port: Pmt) -> int:
        # A stalled consumer must not stop the sender, which may have other work to do.
        stalled = time.monotonic() - self._moved_at > STALL_SECONDS
        waiting = self._waiting(port) + (0 if stalled else len(self._queue))
        return min(WINDOW, max(self._queue_size // 8, 1)) - waiting  # leaves room for more senders

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(len(self._queue), len(outputs[0]))
        self._output_full = count == len(outputs[0])
        if not count:
            return 0
        taken = [self._queue.popleft() for _ in range(count)]
        split_frames([entry[0] for entry in taken], *self._port_layout, outputs)
        add_tag, ports = self.gateway.add_item_tag, range(len(outputs))
        for offset, (_, tags, counts) in enumerate(taken, self.gateway.nitems_written(0)):
            counts["delivered"] += 1
            for key, value in tags:
                for port in ports:
                    add_tag(port, offset, key, value)
        if not self._queue and not self._ending:
            self._parking.park()
        self._moved_at = time.monotonic()
        self._note_progress()
        return count
