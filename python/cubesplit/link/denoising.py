"""Taking noise out of a channel estimate, by the delays at which the channel has no power.

It matters where the link is weakest: on a faded carrier, a beam aimed by a raw estimate is aimed
mostly at noise.
"""

import numpy as np
import scipy.fft
from scipy.linalg.lapack import zppsv

from cubesplit.link.carrier_plan import CarrierPlan

_RUN = 64  # carriers filtered together, which keeps the cost linear in their number
_FLOOR = 2.0  # times the noise, below which a delay counts as empty
_MOST_REMOVED = 1.5  # times the noise; more than that was partly channel


def delay_profile(taps: np.ndarray, plan: CarrierPlan) -> np.ndarray:
    """The mean power of (..., used carriers) at each delay in samples, modulo `fft_len`."""
    taper = np.hanning(np.ptp(plan.carriers) + 3)[1 + plan.carriers - plan.carriers[0]]
    spectra = np.zeros((taps.size // len(taper), plan.fft_len), complex)
    spectra[:, plan.carriers] = taps.reshape(len(spectra), -1) * taper
    return np.mean(np.abs(scipy.fft.ifft(spectra, norm="ortho")) ** 2, axis=0) / np.sum(taper**2)


def _solve(positive_definite: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """By LAPACK's packed Cholesky. The general solver wakes BLAS threads, which then spin."""
    size = len(columns)
    packed = positive_definite.T[np.tri(size, dtype=bool)]
    solution, failed = zppsv(size, packed, columns)
    return np.zeros_like(columns) if failed else solution


def denoise(taps: np.ndarray, noise: float, plan: CarrierPlan) -> np.ndarray:
    """Wiener-filter (..., used carriers), each with that noise power, by their delay profile."""
    profile = np.clip(delay_profile(taps, plan) - _FLOOR * noise / plan.fft_len, 0, None)
    if not profile.any():
        return taps
    correlation = scipy.fft.fft(profile) / noise  # by the distance between two carriers
    columns = taps.reshape(-1, taps.shape[-1]).T.copy()
    for run in np.array_split(np.arange(len(columns)), -(-len(columns) // _RUN)):
        apart = np.subtract.outer(plan.carriers[run], plan.carriers[run])
        removed = _solve(correlation[apart] + np.eye(len(run)), columns[run])
        if np.mean(np.abs(removed) ** 2) < _MOST_REMOVED * noise:
            columns[run] -= removed
    return columns.T.reshape(taps.shape)
