"""Choosing modulation and coding from a measured SNR and from losses."""

from bisect import bisect_right
from itertools import pairwise

from ..modem._format import ALL_RATES, data_bytes

# For each of ALL_RATES, the effective SNR in dB from which it carries more than the one before.
# Measured with blocks of 1000 bytes on flat and fading channels; one in 4 to 10 is lost there.
THRESHOLDS_DB = (0.4, 2.9, 3.5, 5, 6.6, 8, 9.2, 10.9, 12.9, 14.2, 16.5, 18.4, 19.8, 22, 23.5, 25.4)

_SILENCE_DB = -4.0  # where nothing gets through
_TOLERATED_LOSS = 0.12
_STEP_DB = 0.8  # of the margin, when every block is lost
_MOST_MARGIN_DB = 15.0
_SPARE_RATES = 3  # how far a short message steps down, for safety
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
    lower = range(max(rate - _SPARE_RATES, 0), rate)
    return next((low for low in lower if data_bytes(symbols, low, fft_len) >= size), rate)


class RateControl:
    """The outer loop of link adaptation: losses raise a margin, and successes lower it."""

    def __init__(self) -> None:
        self.margin_db = 0.0

    def rate_for(self, snr_db: float) -> int:
        """An index into `ALL_RATES`."""
        return max(bisect_right(THRESHOLDS_DB, snr_db - self.margin_db) - 1, 0)

    def learn(self, lost_share: float | None) -> None:
        """Once for each receipt, however many blocks it covers, as they fail together."""
        if lost_share is None:
            return
        change = _STEP_DB * (lost_share - _TOLERATED_LOSS)
        if not lost_share:
            change *= 1 + self.margin_db / 4  # comes down soon after a disturbance
        self.margin_db = min(max(self.margin_db + change, 0), _MOST_MARGIN_DB)
