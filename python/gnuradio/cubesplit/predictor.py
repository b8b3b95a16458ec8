"""Channel estimates in, the channel a little later out."""

import math
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

import cubesplit
from cubesplit._checks import finite, positive, positive_or_none, whole_number
from cubesplit._native import join_ports
from cubesplit.report.carriers import occupied_mask, rising_order
from cubesplit.report.limits import MAX_ANTENNAS, MAX_SUBCARRIERS

from ._runtime.alignment import read_stamp
from ._runtime.block import SyncBlock, channel_ports
from ._runtime.checks import within_limit
from ._runtime.pdu import Pmt

_TIME, _OFFSET = pmt.intern("rx_time"), pmt.intern("sample_offset")
_BATCH_COEFFICIENTS = 1 << 16  # keeps a call short, so that `stop` is heard
_LONGEST_GAP = 3600.0  # seconds; a clock that is set far ahead must not use up a float's digits


class predictor(SyncBlock):
    """Replaces each channel estimate by the channel `ahead` seconds later. See `Predictor`.

    Inputs and outputs are laid out as the encoder's inputs, and tags pass through. An estimate's
    time is its "rx_time" tag on the first input or, given `sample_rate`, its "sample_offset" tag.
    One without comes `period` seconds after the one before.

    Args:
        occupied: The subcarriers in use, as the encoder takes them. The others come out as zero.
    """

    def __init__(
        self,
        antennas: int,
        subcarriers: int,
        *,
        ahead: float = 0.01,
        period: float = 0.005,
        sample_rate: float | None = None,
        receive_antennas: int = 1,
        single_port: bool = False,
        occupied: Any = None,
        fft_order: str = "centered",
    ) -> None:
        subcarriers = whole_number("subcarriers", subcarriers, 1, MAX_SUBCARRIERS)
        antennas = whole_number("antennas", antennas, 2, MAX_ANTENNAS)
        receive_antennas = whole_number("receive_antennas", receive_antennas, 1)
        within_limit(subcarriers, receive_antennas, antennas)
        used = occupied_mask(occupied, subcarriers, fft_order)
        paths = receive_antennas * antennas
        ports = channel_ports(subcarriers, paths, single_port)
        super().__init__("cubesplit_predictor", ports, ports, ("estimates", "bad_tags"))
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self._predictor = cubesplit.Predictor()
        self._shape = (subcarriers, paths)
        self._batch = max(_BATCH_COEFFICIENTS // (subcarriers * paths), 1)
        self._unused = np.flatnonzero(~used)
        self._rising = rising_order(subcarriers) if fft_order == "natural" else slice(None)
        self._sample_rate = positive_or_none("sample_rate", sample_rate)
        self._now = 0.0  # the block's own clock, which always rises
        self._anchor: tuple[float, float, float] | None = None  # the last tag's time, and ours then
        self.set_ahead(ahead)
        self.set_period(period)

    def set_ahead(self, ahead: float) -> None:
        """Set the seconds from an estimate to the use of its beam. With 0, it only denoises."""
        self._ahead = finite("ahead", ahead, 0)

    def set_period(self, period: float) -> None:
        """Set the seconds between estimates that have no time tag."""
        self._period = finite("period", positive("period", period), most=_LONGEST_GAP)

    def error_db(self) -> float | None:
        """The distortion of recent outputs against the estimates that followed, if any have."""
        return self._predictor.error_db

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(len(inputs[0]), self._batch)
        channels = np.empty((count, *self._shape), np.complex64)
        join_ports(inputs, channels)
        channels[:, self._unused] = 0
        tags = self.get_tags_in_window(0, 0, count, _OFFSET if self._sample_rate else _TIME)
        start = self.nitems_read(0)
        stamps = {tag.offset - start: tag.value for tag in tags}
        for index, channel in enumerate(channels):
            self._advance(stamps.get(index))
            self._predictor.update(channel[self._rising], self._now)
            channel[self._rising] = self._predictor.predict(self._now + self._ahead)
        columns = channels.reshape(count, -1, len(outputs))
        for port, output in enumerate(outputs):
            output[:count] = columns[:, :, port]
        self._counts["estimates"] += count
        return count

    def _advance(self, stamp: Pmt | None) -> None:
        """Move the clock on to the next estimate."""
        before = self._now
        self._now = max(before + self._period, math.nextafter(before, math.inf))
        if stamp is None:
            return
        parts = read_stamp(stamp)
        if parts is None or not math.isfinite(sum(parts)):
            self._warn("bad_tags", "a time tag holds no time, so the period is assumed")
            return
        whole, fraction = parts  # kept apart, as a float cannot hold a date to the nanosecond
        if self._anchor:
            then_whole, then_fraction, then = self._anchor
            now = then + (whole - then_whole + (fraction - then_fraction)) / (
                self._sample_rate or 1
            )
            if now > before:
                self._now = min(now, before + _LONGEST_GAP)
            else:
                self._warn("bad_tags", "time did not rise, so the period is assumed")
        self._anchor = (whole, fraction, self._now)
