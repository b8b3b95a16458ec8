"""Taking the DC offset of a direct-conversion receiver off its samples.

A high-pass filter would ring after each frame, and to a Schmidl and Cox detector that ringing is a
preamble. So the offset is averaged mostly over the gaps, where it is known as well as the noise
allows, and samples with no offset pass unchanged.
"""

import numpy as np

# Cells averaged. More would follow a change of the offset later; fewer might hold no gap, as a
# stock frame has up to 51 symbols.
_WINDOW = 128
# The offset's power over the variance of its estimate. Noise passes it once in e^30 times, and a
# frequency offset that puts a carrier on DC must not pass it either.
_SIGNIFICANT = 30
_RESOLUTION = 1e-6  # of a variance against the power, in single precision
_SILENCE = 1e-30


class DcRemover:
    """Takes pieces of any size, with the same result and no delay. A cell is about a symbol."""

    def __init__(self, antennas: int, cell: int) -> None:
        self._cell = cell
        self._partial = np.zeros((antennas, 0), np.complex64)
        self._weights = np.zeros((antennas, _WINDOW))
        self._weighted = np.zeros((antennas, _WINDOW), complex)

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """Complex64 (antennas, n), each less the offset that the whole cells before it show."""
        done = self._partial.shape[1]
        line = np.concatenate([self._partial, samples], axis=1)
        count = line.shape[1] // self._cell
        self._partial = line[:, count * self._cell :]
        cells = np.ascontiguousarray(line[:, : count * self._cell])
        with np.errstate(all="ignore"):
            offsets = self._offsets(cells.reshape(len(line), count, self._cell))
            if not offsets.any():
                return samples
            return samples - np.repeat(offsets, self._cell, axis=1)[:, done : line.shape[1]]

    def _offsets(self, cells: np.ndarray) -> np.ndarray:
        """For each new cell and the one after: the mean of earlier means, by inverse variance."""
        count, parts = cells.shape[1], cells.view(np.float32)
        means = cells.sum(axis=2, dtype=complex) / self._cell
        powers = np.einsum("anc,anc->an", parts, parts).astype(float) / self._cell
        variances = np.maximum(powers - np.abs(means) ** 2, _RESOLUTION * powers + _SILENCE)
        usable = np.isfinite(powers)
        weights = np.concatenate([self._weights, np.where(usable, self._cell / variances, 0)], 1)
        weighted = np.where(usable, means, 0) * weights[:, _WINDOW:]
        weighted = np.concatenate([self._weighted, weighted], axis=1)
        self._weights, self._weighted = weights[:, count:], weighted[:, count:]
        # No running sum: the weight of one silent cell would swamp it for ever.
        total, moment = (_window_sums(values, count + 1) for values in (weights, weighted))
        significant = np.abs(moment) ** 2 > _SIGNIFICANT * total
        return np.where(significant, moment / total, 0).astype(np.complex64)


def _window_sums(values: np.ndarray, count: int) -> np.ndarray:
    strides = (*values.strides, values.strides[1])
    shape = (len(values), count, _WINDOW)  # `sliding_window_view` takes longer than the sums
    return np.ndarray(shape, values.dtype, values, strides=strides).sum(axis=2)
