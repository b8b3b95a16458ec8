"""Channel estimates from stream tags, as streams for the encoder."""

from collections import defaultdict

import numpy as np
import pmt
from gnuradio import gr

from cubesplit._checks import whole_number
from cubesplit.report.limits import MAX_COEFFICIENTS

from ._runtime.block import WORK_DONE, SyncBlock
from ._runtime.pdu import Pmt
from .pdu_adapter import pdu_adapter

_MAX_ITEM_SIZE = gr.sizeof_gr_complex * MAX_COEFFICIENTS


class _TagReader(SyncBlock):
    """Publishes (all its tags . its offset) for each item that has the tag `key`."""

    def __init__(self, item_size: int, key: str) -> None:
        super().__init__("cubesplit_tag_reader", [np.dtype((np.uint8, (item_size,)))])
        self._key = pmt.intern(key)
        self._estimates = self._add_output("estimates")
        self._position = 0  # GNU Radio's own count starts again at every unlock

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._abandoned(self._estimates):
            return WORK_DONE
        count, start = len(inputs[0]), self.gateway.nitems_read(0)
        tagged: dict[int, Pmt] = defaultdict(pmt.make_dict)
        for tag in self.gateway.get_tags_in_window(0, 0, count):
            index = tag.offset - start
            tagged[index] = pmt.dict_add(tagged[index], tag.key, tag.value)
        frames = sorted(i for i, tags in tagged.items() if pmt.dict_has_key(tags, self._key))
        if frames and (room := self._room(self._estimates)) < len(frames):
            count, frames = frames[room], frames[:room]
        for index in frames:
            message = pmt.cons(tagged[index], pmt.from_uint64(self._position + index))
            self.gateway.message_port_pub(self._estimates, message)
        self._position += count
        return count


class _ByOffset(pdu_adapter):
    def _place(self, message: Pmt) -> float:
        return pmt.to_uint64(pmt.cdr(message))


class tag_adapter(gr.hier_block2):
    """Takes the estimate in the tag `key` from the stream of one receiver per antenna.

    Inputs have items of `item_size` bytes, by default `subcarriers` complex numbers; only their
    tags are read. A frame goes out once every antenna has it, with the first antenna's other tags.
    Estimates are of the same frame if their `align_key` tags are within `tolerance`, or, lacking
    those, if their item offsets are within `offset_window`. The tag `snr_key` becomes "snr_db".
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
        snr_key: str = "snr",
        single_port: bool = False,
        queue_size: int | None = None,
    ) -> None:
        # A block each: the scheduler would make one block with all inputs wait for the slowest.
        joiner = _ByOffset(
            antennas,
            subcarriers,
            key=key,
            align_key=align_key,
            tolerance=tolerance,
            arrival_window=whole_number("offset_window", offset_window, 0),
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
