"""Channel estimates from stream tags, as streams for the encoder."""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import gr

from cubesplit._checks import whole_number
from cubesplit.report.limits import MAX_COEFFICIENTS

from ._runtime import wifi_symbols
from ._runtime.block import WORK_DONE, SyncBlock
from ._runtime.pdu import Pmt, make_pdu, pdu_bytes
from .pdu_adapter import pdu_adapter

_MAX_ITEM_SIZE = gr.sizeof_gr_complex * MAX_COEFFICIENTS


@dataclass
class _Frame:
    tags: dict[str, Pmt]
    offset: int
    missing: int  # items that are still to be read
    items: bytes = b""


class _TagReader(SyncBlock):
    """Publishes (all its tags . (its offset . symbols)) for each item that has the tag `key`.

    The symbols are the items of a gr-ieee802-11 frame, which is published at its end.
    """

    def __init__(self, item_size: int, key: str) -> None:
        super().__init__("cubesplit_tag_reader", [np.dtype((np.uint8, (item_size,)))])
        self._key, self._reads_symbols = key, item_size == wifi_symbols.ITEM_SIZE
        self._estimates = self._add_output("estimates")
        self._position = 0  # GNU Radio's own count starts again at every unlock
        self._frame: _Frame | None = None

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._abandoned(self._estimates):
            return WORK_DONE
        count, start = len(inputs[0]), self.nitems_read(0)
        tagged: dict[int, dict[str, Pmt]] = defaultdict(dict)
        for tag in self.get_tags_in_window(0, 0, count):
            tagged[tag.offset - start][str(tag.key)] = tag.value
        frames = sorted(index for index, tags in tagged.items() if self._key in tags)
        if frames and (room := self._room(self._estimates)) < len(frames):
            count, frames = frames[room], frames[:room]
        edges = [*frames, count]
        self._read(inputs[0][: edges[0]])
        for index, end in itertools.pairwise(edges):
            self._publish()  # one that the next has cut short
            length = wifi_symbols.symbol_count(tagged[index]) if self._reads_symbols else 0
            self._frame = _Frame(tagged[index], self._position + index, length)
            self._read(inputs[0][index:end])
        self._position += count
        return count

    def _read(self, items: np.ndarray) -> None:
        if (frame := self._frame) is not None:
            own = items[: frame.missing]
            frame.items += own.tobytes()
            frame.missing -= len(own)
            if not frame.missing:
                self._publish()

    def _publish(self) -> None:
        frame, self._frame = self._frame, None
        if frame is not None:
            tags = pmt.make_dict()
            for name, value in frame.tags.items():
                tags = pmt.dict_add(tags, pmt.intern(name), value)
            body = make_pdu(frame.items, pmt.from_uint64(frame.offset))
            self.message_port_pub(self._estimates, pmt.cons(tags, body))


class _FromTags(pdu_adapter):
    def _content_and_place(self, message: Pmt) -> tuple[object, float]:
        body = pmt.cdr(message)
        items = pdu_bytes(body)
        return wifi_symbols.Symbols(items) if items else None, pmt.to_uint64(pmt.car(body))


class tag_adapter(gr.hier_block2):
    """Takes the estimate in the tag `key` from the stream of one receiver per antenna.

    Inputs have items of `item_size` bytes, by default `subcarriers` complex numbers. A frame goes
    out once every antenna has it, with the first antenna's other tags. Estimates are of the same
    frame if their `align_key` tags are within `tolerance`, or, behind gr-ieee802-11's equalizer,
    if the frames hold the same symbols. Where neither tells, those whose item offsets are within
    `offset_window` are paired, and counted as "uncertain".

    Args:
        phase_key: Radians that a receiver took off its estimate, which are put back.
        snr_key: This tag becomes "snr_db".
    """

    def __init__(
        self,
        antennas: int,
        subcarriers: int,
        *,
        key: str = "ofdm_sync_chan_taps",
        item_size: int | None = None,
        align_key: str = "rx_time",
        tolerance: float = 1e-4,
        offset_window: int = 0,
        phase_key: str = "beta",
        snr_key: str = "snr",
        single_port: bool = False,
        queue_size: int | None = None,
    ) -> None:
        # A block each: the scheduler would make one block with all inputs wait for the slowest.
        joiner = _FromTags(
            antennas,
            subcarriers,
            key=key,
            align_key=align_key,
            tolerance=tolerance,
            arrival_window=whole_number("offset_window", offset_window, 0),
            phase_key=phase_key,
            snr_key=snr_key,
            single_port=single_port,
            queue_size=queue_size,
        )
        if item_size is None:
            item_size = gr.sizeof_gr_complex * subcarriers
        item_size = whole_number("item_size", item_size, 1, _MAX_ITEM_SIZE)
        ports = 1 if single_port else antennas
        super().__init__(
            "cubesplit_tag_adapter",
            gr.io_signature(antennas, antennas, item_size),
            gr.io_signature(ports, ports, gr.sizeof_gr_complex * subcarriers * antennas // ports),
        )
        self._joiner = joiner
        for antenna in range(antennas):
            reader = _TagReader(item_size, key)
            self.connect((self, antenna), reader)
            self.msg_connect(reader, "estimates", joiner, f"in{antenna}")
        for port in range(ports):
            self.connect((joiner, port), (self, port))

    def set_tolerance(self, tolerance: float) -> None:
        """Set how far apart the `align_key` tags of one frame can be."""
        self._joiner.set_tolerance(tolerance)

    def counters(self) -> dict[str, int]:
        """What the block has counted since it was made."""
        return self._joiner.counters()
