"""Predicting a channel from its past estimates, so that a beam is fresh when it is used."""

import math
import threading

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cubesplit import _native
from cubesplit._checks import finite, numeric_array
from cubesplit.report.limits import MAX_COEFFICIENTS

__all__ = ["Predictor"]

_LANES = 8  # subcarriers are stored in so many at a time


class Predictor:
    """Learns how one user's channel moves, and says where it will be.

    It needs no training and no Doppler setting. Each estimate may have its own phase, timing and
    gain. On a still channel it averages the noise away. Until its forecasts have beaten the last
    estimate, and whenever they stop doing so, `predict` returns the last estimate.
    """

    def __init__(self) -> None:
        self._core: _native.Predictor | None = None
        self._shape: tuple[int, ...] = ()
        self._time = -math.inf
        self._lock = threading.Lock()  # a large update runs without the GIL

    def update(self, channel: ArrayLike, time: float) -> None:
        """Take an estimate, (subcarriers, tx) or (subcarriers, rx, tx), made at `time` seconds.

        Subcarriers are in order of frequency. One that is all zero, or has a NaN or an inf, is
        invalid. Times must rise, but need not be even. Every estimate has the shape of the first.
        """
        time = finite("time", time)
        estimate = numeric_array("channel", channel)
        with self._lock:
            if time <= self._time:
                raise ValueError(f"time must rise, but {time!r} follows {self._time!r}")
            if self._core is None:
                self._core, self._shape = _core_for(estimate.shape), estimate.shape
            elif estimate.shape != self._shape:
                raise ValueError(
                    f"channel must keep the shape {self._shape}, not {estimate.shape}; "
                    "another channel needs another Predictor"
                )
            self._core.update(np.require(estimate, np.complex64, ["C", "A"]), time)
            self._time = time

    def predict(self, time: float) -> NDArray[np.complex64]:
        """The channel at `time` seconds, in the estimates' shape, up to a gain on each subcarrier.

        A subcarrier that was invalid in the last four estimates is zero.
        """
        time = finite("time", time)
        with self._lock:
            if self._core is None:
                raise ValueError("there is nothing to predict from: call update first")
            channel = np.empty(self._shape, np.complex64)
            self._core.predict(time, channel)
        return channel

    @property
    def error_db(self) -> float | None:
        """The distortion of eight recent predictions, against the estimates that followed.

        It is the mean squared chordal distance, and includes those estimates' own noise. One
        prediction at a time waits to be scored, so eight span as many horizons. It is None
        until an estimate has reached the time of a prediction.
        """
        with self._lock:
            error = self._core.error() if self._core else 0.0
        return 10 * math.log10(error) if error else None


def _core_for(shape: tuple[int, ...]) -> _native.Predictor:
    if len(shape) not in (2, 3) or 0 in shape:
        raise ValueError(f"channel must be (subcarriers, tx) or (subcarriers, rx, tx), not {shape}")
    subcarriers, paths = shape[0], math.prod(shape[1:])
    if max(subcarriers, _LANES) * paths > MAX_COEFFICIENTS:
        raise ValueError(f"a channel of {shape} is past the limit of {MAX_COEFFICIENTS} entries")
    return _native.Predictor(subcarriers, paths)
