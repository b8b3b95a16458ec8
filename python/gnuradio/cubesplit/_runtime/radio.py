"""Sample streams as gr-uhd has them: a port for each antenna, and tags that tell the time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt

from cubesplit._native import gather_antennas, scatter_antennas

from .alignment import read_stamp
from .bursts import BATCH, size_buffers
from .pdu import Pmt, number, uhd_time

RX_TIME, RX_RATE = pmt.intern("rx_time"), pmt.intern("rx_rate")
TX_TIME, TX_SOB, TX_EOB = pmt.intern("tx_time"), pmt.intern("tx_sob"), pmt.intern("tx_eob")
ASYNC_MESSAGE, EVENT_CODE = pmt.intern("uhd_async_msg"), pmt.intern("event_code")

_LONGEST_GAP = 2**36  # samples; a longer one is a clock that was set
_LATEST = 2**53  # seconds


def antenna_ports(antennas: int, single_port: bool) -> list[np.dtype]:
    """A port of samples for each antenna, or one whose items hold a sample of each."""
    if single_port:
        return [np.dtype((np.complex64, (antennas,)))]
    return [np.dtype(np.complex64)] * antennas


def ask_for_batches(block: Any) -> None:
    """Have the scheduler give a block's inputs large buffers, yet call it for a single sample.

    It sizes them by the block's relative rate before the start, and afterwards holds a sink's
    samples back by the same figure.
    """
    block.set_relative_rate(1, BATCH)
    block._also_on_start.append(lambda: block.set_relative_rate(1, 1))
    block._also_on_stop.append(lambda: block.set_relative_rate(1, BATCH))


def offer_batches(block: Any, ports: int) -> None:
    """Give a block's outputs large buffers, at every start.

    The scheduler notes the size that it made as the block's maximum, and at the next start any
    maximum overrides the minimum.
    """

    def clear_maximum() -> None:
        for port in range(ports):
            block.set_max_output_buffer(port, -1)

    size_buffers(block, ports, 2 * BATCH)
    block._also_on_stop.append(clear_maximum)


def gather(ports: list[np.ndarray], count: int) -> np.ndarray:
    """The first items of `antenna_ports` as (count, antennas). It may be a view."""
    if len(ports) == 1:
        return ports[0][:count].reshape(count, -1)
    samples = np.empty((count, len(ports)), np.complex64)
    gather_antennas(ports, samples)
    return samples


def scatter(samples: np.ndarray, ports: list[np.ndarray], start: int, scale: float) -> None:
    """Write complex64 (n, antennas) times `scale` to `antenna_ports`, from item `start` on."""
    per_item = samples.shape[1] // len(ports)
    scatter_antennas(np.ascontiguousarray(samples), ports, start * per_item, scale)


def checked_time(value: Pmt) -> tuple[int, float]:
    """A time from a tag or a PDU, as whole seconds and a fraction."""
    stamp = read_stamp(value)
    if stamp is None or not 0 <= stamp[0] + stamp[1] < _LATEST:
        raise ValueError(f"a time must be (seconds, fraction) and not negative, not {value}")
    seconds, fraction = divmod(stamp[0] % 1 + stamp[1], 1)
    return int(stamp[0] // 1 + seconds), fraction


class RadioClock:
    """Counts a receive stream's samples, those that the radio dropped too, and knows their time.

    The block needs a counter "bad_tags".
    """

    def __init__(self, block: Any, sample_rate: float) -> None:
        self.position = 0  # of the next sample
        self.epoch = 0  # rises when the radio's time is first known, and whenever it was set
        self._block = block
        self._nominal_rate = self._rate = sample_rate
        self._anchor: tuple[int, int, float] | None = None  # a position, and its time

    @property
    def known(self) -> bool:
        return self._anchor is not None

    def forget(self) -> None:
        """What comes next does not follow on what came before."""
        self._anchor = None

    def time_at(self, position: int) -> Pmt:
        """The time of a sample in the form of "tx_time". Only if the time is `known`."""
        assert self._anchor is not None
        anchor, seconds, fraction = self._anchor
        whole, rest = divmod(position - anchor, self._rate)  # keeps the fraction exact for years
        carry, fraction = divmod(fraction + rest / self._rate, 1)
        return uhd_time(max(seconds + int(whole + carry), 0), fraction)

    def runs(self, count: int) -> Iterator[tuple[int, int, int]]:
        """Cuts the block's next `count` items at their "rx_time" tags.

        Yields (samples dropped before the run, its first item, its end). `position` is then the
        run's start, and moves past it when the next is asked for.
        """
        first, start, dropped = self._block.nitems_read(0), 0, 0
        tags = self._block.get_tags_in_range(0, first, first + count)
        for tag in sorted(tags, key=lambda tag: (tag.offset, not pmt.eq(tag.key, RX_RATE))):
            timed = pmt.eq(tag.key, RX_TIME)
            if not timed and not pmt.eq(tag.key, RX_RATE):
                continue
            if (offset := tag.offset - first) > start:
                yield dropped, start, offset
                self.position += offset - start
                start, dropped = offset, 0
            try:
                if timed:
                    dropped += self._set_time(*checked_time(tag.value))
                else:
                    self._set_rate(number(tag.value))
            except ValueError as error:
                self._block._warn("bad_tags", f"{tag.key}: {error}")
        yield dropped, start, count
        self.position += count - start

    def _set_time(self, seconds: int, fraction: float) -> int:
        gap = -1
        if self._anchor is not None:
            anchor, old_seconds, old_fraction = self._anchor
            passed = (seconds - old_seconds) + (fraction - old_fraction)
            gap = round(passed * self._rate) - (self.position - anchor)
        if not 0 <= gap <= _LONGEST_GAP:
            self.epoch, gap = self.epoch + 1, 0
        self.position += gap
        self._anchor = (self.position, seconds, fraction)
        return gap

    def _set_rate(self, rate: float) -> None:
        """A radio rounds the rate that it is asked for, and its times follow the true one."""
        if not 1 <= rate <= 1e10:
            raise ValueError(f"{rate} is no sample rate")
        if rate != self._rate:
            self._rate, self._anchor = rate, None
        if not math.isclose(rate, self._nominal_rate, rel_tol=1e-5):
            raise ValueError(f"the radio runs at {rate:g} samples/s, not {self._nominal_rate:g}")
