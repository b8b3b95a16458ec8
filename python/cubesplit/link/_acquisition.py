"""The search for soundings that a station runs until it knows where the slots are."""

import numpy as np

from .estimation import Estimate, FrameEstimator
from .frame_search import FrameSearch
from .sounding import SoundingFrame

_LEAST_SIMILARITY = 0.27  # a preamble at -3 dB


class _LenientEstimator(FrameEstimator):
    _false_alarm = 1e-4


class Acquisition(FrameSearch):
    """Finds weaker frames than `FrameSearch` does, and some false ones: the caller must check."""

    def __init__(self, frame: SoundingFrame, receive_antennas: int) -> None:
        super().__init__(frame, receive_antennas, _LEAST_SIMILARITY)
        self._estimator = _LenientEstimator(frame)

    def _examine(self, samples: np.ndarray, start: int) -> Estimate | None:
        # Cyclic prefixes make data nearly as alike after one period. Only a preamble is after two.
        preamble, lag = samples[:, start : start + self._frame.preamble_len], 2 * self._period
        early, late = preamble[:, :-lag], preamble[:, lag:]
        energies = np.vdot(early, early).real * np.vdot(late, late).real
        if not abs(np.vdot(early, late)) ** 2 > _LEAST_SIMILARITY**2 * energies:
            return None
        return super()._examine(samples, start)
