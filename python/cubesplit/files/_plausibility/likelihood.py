"""How well pairs of stored numbers fit a channel, for each thing that the two may be.

The model: a few neighbouring subcarriers are jointly circular Gaussian, with one covariance for all
antennas. A wrong reading is harder to predict from its neighbours, or is not circular. The Jacobian
of each reading makes it a density of the stored numbers, so that readings can be compared.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._parts import NEPERS_PER_DB, Parts, join_parts
from .measures import finite

_IMPOSSIBLE = -1e9
_LONGEST_WINDOW = 10
"""More subcarriers resolve more paths, but fit more noise."""
_ZERO = 10
"""What a reading gains by pairing a zero with a zero, as an idle antenna has them."""
_PRECISION = 3e-6
"""Of the stored numbers. Without this much noise, exact ones would be judged by rounding errors."""


def log_likelihood(pairs: np.ndarray, parts: Parts) -> float:
    """In nats a value, up to a constant. Each row of `pairs` is a run of subcarriers."""
    dither = 1 + _PRECISION * np.random.default_rng(0).standard_normal((2, *pairs.shape))
    pairs = join_parts(pairs.real * dither[0], pairs.imag * dither[1])
    values, jacobian, folding = _change_of_variables(pairs, parts)
    # A zero stands for a missing value, whichever part it is in.
    valid = np.isfinite(pairs) & (pairs != 0) & (values != 0)
    power = np.sum(abs(values[valid]) ** 2) / valid.sum()
    if not 0 < power < math.inf:
        return _IMPOSSIBLE
    windows = _windows(np.where(valid, values, np.nan)) / math.sqrt(power)
    span = windows.shape[1]
    # Mirrored and conjugated, a sum of paths has the same delays.
    windows = np.vstack([windows, windows[:, ::-1].conj()])
    covariance = windows.conj().T @ windows / len(windows) + 1e-14 * np.eye(span)
    entropy = math.log(power) + (np.linalg.slogdet(covariance)[1] - folding) / span
    return float(np.mean(jacobian[valid]) - entropy + _ZERO * np.mean(pairs == 0))


def _windows(lines: np.ndarray) -> np.ndarray:
    """Runs without a gap, as long as leaves enough of them."""
    for span in range(min(_LONGEST_WINDOW, 1 + lines.shape[1] // 4), 0, -1):
        windows = sliding_window_view(lines, span, 1).reshape(-1, span)
        windows = windows[np.isfinite(windows).all(1)]
        if len(windows) >= max(4 * span, np.isfinite(lines).sum() / 2):
            break
    return windows


def _change_of_variables(pairs: np.ndarray, parts: Parts) -> tuple[np.ndarray, np.ndarray, float]:
    """The complex values, the log Jacobian at each, and the log of how many a pair stands for."""
    if parts.first == parts.second:  # two antennas' magnitudes fill one quadrant
        if "db" not in parts:
            return pairs, np.zeros(pairs.shape), math.log(4)
        first, second = pairs.real * NEPERS_PER_DB, pairs.imag * NEPERS_PER_DB
        jacobian = first + second + 2 * math.log(NEPERS_PER_DB)
        return np.exp(first) + 1j * np.exp(second), jacobian, math.log(4)
    values = parts.combine(pairs)
    if not parts.is_polar:
        return values, np.zeros(pairs.shape), 0
    size = abs(values)
    slope = size * NEPERS_PER_DB if "db" in parts else 0.5 / size if "power" in parts else 1
    turns = max(1, np.ptp(finite(parts.split(pairs)[1])) / parts.turn)  # several if unwrapped
    return values, np.log(size * slope * 2 * math.pi / parts.turn), -math.log(turns)
