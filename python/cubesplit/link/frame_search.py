"""Finding sounding frames in a stream of samples."""

from collections.abc import Sequence

import numpy as np

from cubesplit._checks import finite, whole_number
from cubesplit.link.estimation import Estimate, FrameEstimator
from cubesplit.link.sounding import MAX_RECEIVE_ANTENNAS, SoundingFrame

_CELLS = 12  # about so many cells make up the correlation window


def _cell_sums(left: np.ndarray, right: np.ndarray, cell: int) -> np.ndarray:
    """Sums of products over all antennas and each `cell` columns."""
    shape = (len(left), -1, cell)
    return np.einsum("rnc,rnc->n", left.reshape(shape), right.reshape(shape))


class FrameSearch:
    """Takes samples in pieces of any size, and finds the same frames whatever the pieces."""

    def __init__(self, frame: SoundingFrame, receive_antennas: int, threshold: float) -> None:
        receivers = whole_number("receive_antennas", receive_antennas, 1, MAX_RECEIVE_ANTENNAS)
        self.set_threshold(threshold)
        self.rejected = 0  # preambles that no valid frame followed
        self._frame = frame
        self._estimator = FrameEstimator(frame)
        self._period = frame.plan.fft_len
        # Correlating by cells is many times cheaper than by samples, and exact enough to start.
        window = frame.preamble_len - self._period
        self._cell = max(window // _CELLS, 1)
        self._cells = window // self._cell
        self._history = self._cells + self._estimator.margin // self._cell + 1  # in cells
        self.lookahead = frame.length + self._estimator.margin + 2 * self._cell
        self._held = np.zeros((receivers, self._history * self._cell), np.complex64)
        self._first = -self._held.shape[1]  # the number of the first sample held
        self._free_from = self._first

    @property
    def position(self) -> int:
        """How many samples have been fed."""
        return self._first + self._held.shape[1]

    def set_threshold(self, threshold: float) -> None:
        """Set the least correlation of a preamble, which is about SNR / (1 + SNR)."""
        self._threshold = finite("threshold", threshold, 0.1, 0.99)

    def feed(self, pieces: Sequence[np.ndarray] | np.ndarray) -> list[Estimate]:
        """Take the next samples of each antenna, and return the frames that they complete."""
        samples = np.concatenate([self._held, np.asarray(pieces, np.complex64)], axis=1)
        cells = (samples.shape[1] - self.lookahead) // self._cell - self._history
        if cells <= 0:
            self._held = samples
            return []
        with np.errstate(all="ignore"):
            starts = self._candidates(samples, cells)
            found = [estimate for start in starts if (estimate := self._examine(samples, start))]
        self._held = samples[:, cells * self._cell :]
        self._first += cells * self._cell
        return found

    def _candidates(self, samples: np.ndarray, cells: int) -> list[int]:
        """Where a preamble may start, in the first `cells` cells after the history."""
        cell, width = self._cell, self._cells
        end = (self._history + cells + 2 * width) * cell
        early, late = samples[:, :end], samples[:, self._period : self._period + end]
        parts = np.ascontiguousarray(samples).view(np.float32)  # NumPy 1.21 cannot view a slice
        early_parts, late_parts = parts[:, : 2 * end], parts[:, 2 * self._period :][:, : 2 * end]
        sums = (
            _cell_sums(early.conj(), late, cell),
            _cell_sums(early_parts, early_parts, 2 * cell),
            _cell_sums(late_parts, late_parts, 2 * cell),
        )
        # No running sum: it would carry a NaN, or a strong burst's rounding error, for ever.
        product, before, after = (np.convolve(part, np.ones(width), "valid") for part in sums)
        size = np.nan_to_num(np.abs(product), posinf=0)
        above = size > self._threshold * (before + after) / 2
        index = self._history + np.flatnonzero(above[self._history : self._history + cells])
        index = index[(size[index] > size[index - 1]) & (size[index] >= size[index + 1])]
        # A tone or a DC offset repeats too, but has no peak.
        index = index[size[index] > 1.5 * np.minimum(size[index - width], size[index + width])]
        return (index * cell).tolist()

    def _examine(self, samples: np.ndarray, start: int) -> Estimate | None:
        if self._first + start < self._free_from:
            return None
        begin, end = start - self._estimator.margin, start + self._frame.length
        stretch = samples[:, begin : end + self._estimator.margin]
        estimate = self._estimator.estimate(stretch, self._first + begin)
        if estimate is None:
            self.rejected += 1
        else:
            self._free_from = self._first + end - self._frame.plan.symbol_len
        return estimate
