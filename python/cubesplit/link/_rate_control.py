"""Choosing modulation and coding from a measured SNR and from losses."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from ..modem._format import ALL_RATES, data_bytes

# For each of ALL_RATES, the effective SNR in dB from which it carries more than the one before.
# Measured with blocks of 1000 bytes on flat and fading channels; one in 4 to 10 is lost there.
# Those of 9 and 12 Mbit/s are set lower, since a step down from them costs more than the losses.
THRESHOLDS_DB = (0.4, 2.3, 3.1, 5, 6.6, 8, 9.2, 10.9, 12.9, 14.2, 16.5, 18.4, 19.8, 22, 23.5, 25.4)

_SILENCE_DB = -4.0  # where nothing gets through
_TOLERATED_LOSS = 0.12  # twice that at the lowest rates, where a step down costs a quarter or more
_STEP_DB = 0.8  # of the margin, when every block is lost
_MOST_MARGIN_DB = 15.0
# Where carriers fade it loses more than 12 Mbit/s does, so it is no refuge from losses at that.
_FRAGILE_RATE = ALL_RATES.index(9)
_SPARE_RATES = 3  # how far a short message steps down, for safety
_FIRST_BIAS_DB = -0.5  # what channel estimation and frequency selectivity usually cost
_BIAS_MEMORY_SLOTS = 200
_CURVE = list(pairwise([(_SILENCE_DB, 0), *zip(THRESHOLDS_DB, ALL_RATES, strict=True)]))


def expected_mbps(snr_db: float) -> float:
    """A smooth stand-in for the rate at this SNR, for comparing choices. Never quite zero."""
    step = bisect_right(THRESHOLDS_DB, snr_db)
    if step == len(ALL_RATES):
        return ALL_RATES[-1]
    (low_db, low), (high_db, high) = _CURVE[step]
    return max(low + (high - low) * (snr_db - low_db) / (high_db - low_db), 0.01)


def safest_rate(rate: int, size: int, symbols: int, fft_len: int) -> int:
    """`rate`, or one a little lower at which `size` bytes still fit."""
    lower = (low for low in range(max(rate - _SPARE_RATES, 0), rate) if low != _FRAGILE_RATE)
    return next((low for low in lower if data_bytes(symbols, low, fft_len) >= size), rate)


class RateControl:
    """The outer loop of link adaptation: losses raise a margin, and successes lower it."""

    def __init__(self) -> None:
        self.margin_db = 0.0
        self._tolerated_loss = _TOLERATED_LOSS

    def rate_for(self, snr_db: float) -> int:
        """An index into `ALL_RATES`."""
        rate = max(bisect_right(THRESHOLDS_DB, snr_db - self.margin_db) - 1, 0)
        self._tolerated_loss = _TOLERATED_LOSS * (2 if snr_db < THRESHOLDS_DB[3] else 1)
        return rate + (rate == _FRAGILE_RATE and snr_db >= THRESHOLDS_DB[rate + 1])

    def learn(self, lost_share: float | None) -> None:
        """Once for each receipt, however many blocks it covers, as they fail together."""
        if lost_share is None:
            return
        change = _STEP_DB * (lost_share - self._tolerated_loss)
        if not lost_share:
            change *= 1 + self.margin_db / 4  # comes down soon after a disturbance
        self.margin_db = min(max(self.margin_db + change, 0), _MOST_MARGIN_DB)


class ModelBias:
    """How far a station's measured SNR lies from the model's, for each way of serving it."""

    def __init__(self) -> None:
        self._bias_db: dict[tuple[int, int], float] = {}  # by the slot's streams and the own one

    def corrected(self, modelled_db: list[float], sharing: int) -> list[float]:
        bias = self._bias_db
        return [db + bias.get((sharing, i), _FIRST_BIAS_DB) for i, db in enumerate(modelled_db)]

    def learn(self, modelled_db: list[float], sharing: int, measured_db: Sequence[float]) -> None:
        for stream, modelled in enumerate(modelled_db):
            # A stream that the station did not even find was far weaker than it needs to be.
            error = (measured_db[stream] if stream < len(measured_db) else _SILENCE_DB) - modelled
            bias = self._bias_db.get((sharing, stream), (error + _FIRST_BIAS_DB) / 2)
            # Small errors are mostly noise. Large ones are a change, to be followed at once.
            step = min(max(error - bias, -8), 12)
            self._bias_db[sharing, stream] = bias + step * min(0.1 * (1 + abs(step)), 0.6)

    def fade(self) -> None:
        """In each slot, so that a way of serving that once failed is tried again."""
        for key, bias in self._bias_db.items():
            self._bias_db[key] = bias + (_FIRST_BIAS_DB - bias) / _BIAS_MEMORY_SLOTS
