"""From a stream of samples to the frames in it."""

import math
import threading
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._checks import whole_number
from . import _format
from ._format import Samples


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """A frame whose FCS is good.

    Attributes:
        psdu: With its FCS.
        channel: `(carriers, antennas)`, lowest carrier first and without DC: 52 at an FFT of 64.
            All antennas share one timing and one frequency correction, so their phases compare.
        snr_db: On a carrier of the average antenna.
        combined_snr_db: Of all antennas together, as the SNR of a flat channel that is as good.
        mbps: The rate.
        start: The number of its first sample, by the strongest path.
        cfo: The frequency offset, in carriers.
    """

    psdu: bytes = field(repr=False)
    channel: Samples = field(repr=False)
    snr_db: float
    combined_snr_db: float
    mbps: int
    start: int
    cfo: float


class Receiver:
    """Finds and decodes frames on up to 16 antennas that share a clock.

    It takes out DC, frequency offsets of up to 1/32 of the sample rate, and the drift of a sample
    clock. Samples that are NaN or infinite count as zero.

    Args:
        antennas: Receive antennas, which are combined.
        fft_len: One of `FFT_SIZES`.
    """

    def __init__(self, antennas: int = 1, *, fft_len: int = 64) -> None:
        self._antennas = whole_number("antennas", antennas, 1, _format.MAX_ANTENNAS)
        self._fft_len = size = _format.checked_fft_len(fft_len)
        self._native = _native.FrameReceiver(size, self._antennas, _format.long_training(size))
        self._lock = threading.Lock()  # the native code runs without the GIL
        self._frames = self._bad_frames = self._dropped = 0

    @property
    def counters(self) -> dict[str, int]:
        """`frames`, `bad_frames` (by FCS), and invalid, saturated and dropped samples."""
        buffer = self._native.buffer
        return {
            "frames": self._frames,
            "bad_frames": self._bad_frames,
            "invalid_samples": buffer.invalid,
            "saturated_samples": buffer.saturated,
            "dropped_samples": self._dropped,
        }

    def receive(self, samples: ArrayLike) -> list[Frame]:
        """Takes the next samples `(n, antennas)`, cut anywhere. Returns the frames that ended."""
        checked, frames = _format.checked_samples(samples, self._antennas), []
        with self._lock:
            found = self._native.receive(checked)
        for psdu, gains, rate, start, snr, combined_snr, frequency in found:
            if not _format.has_good_crc(psdu, 0):
                self._bad_frames += 1
                continue
            channel = np.frombuffer(gains, np.complex64).reshape(-1, self._antennas).copy()
            levels = (10 * math.log10(snr), 10 * math.log10(combined_snr))
            mbps = _format.ALL_RATES[rate]
            frames.append(Frame(psdu, channel, *levels, mbps, start, frequency * self._fft_len))
        self._frames += len(frames)
        return frames

    def skip(self, count: int) -> None:
        """Says that the radio dropped `count` samples here, so that `Frame.start` stays true."""
        count = whole_number("count", count, 0, _format.MOST_SKIPPED_SAMPLES)
        with self._lock:
            self._native.skip(count)
        self._dropped += count
