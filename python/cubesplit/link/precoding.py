"""Transmit weights from the directions that users report.

Directions and weights are (subcarriers, antennas, streams). Power 1 is what one antenna sends
without a precoder.
"""

import numpy as np

METHODS = ("zf", "rzf")
POWER_LIMITS = ("total", "per_antenna")
PATTERNS = ("interleaved", "single")

_LEAST_LOADING = 1e-6  # keeps the inverse finite for users with the same direction


def unsteered(pattern: str, used: np.ndarray, antennas: int, stream: int = 0) -> np.ndarray:
    """Weights (subcarriers, antennas) that need no report: one antenna on each subcarrier.

    "interleaved" gives pairs of subcarriers to the antennas in turn (pairs, as the stock sync
    word fills every second one). "single" gives all to one antenna. Neither can cancel itself.
    """
    turn = np.arange(len(used)) // 2 if pattern == "interleaved" else np.zeros(len(used), int)
    return np.eye(antennas, dtype=np.complex64)[(turn + stream) % antennas] * used[:, None]


def _inverse_gram(directions: np.ndarray, loading: np.ndarray | float) -> np.ndarray:
    gram = directions.conj().transpose(0, 2, 1).astype(complex) @ directions
    matrix = gram + np.eye(gram.shape[-1]) * np.maximum(loading, _LEAST_LOADING)
    # Gauss-Jordan in place, as LAPACK's would wake BLAS threads. Positive definite needs no pivots.
    for step in range(matrix.shape[-1]):
        column = matrix[:, :, step].copy()
        matrix[:, :, step] = np.arange(matrix.shape[-1]) == step
        row = matrix[:, step] / column[:, step, None]
        matrix -= column[:, :, None] * row[:, None]
        matrix[:, step] = row
    return matrix


def zero_forcing(directions: np.ndarray, loading: np.ndarray | float = 0.0) -> np.ndarray:
    """The columns of V (V^H V + diag(loading))^-1, each of length 1, or 0 where V's is 0."""
    beams = directions @ _inverse_gram(directions, loading)
    lengths = np.linalg.norm(beams, axis=1, keepdims=True)
    return (beams / np.where(lengths > 0, lengths, 1)).astype(np.complex64)


def separation(directions: np.ndarray) -> float:
    """The share of its gain that the worst stream keeps under zero-forcing, over the band."""
    kept = 1 / np.diagonal(_inverse_gram(directions, 0.0), axis1=1, axis2=2).real
    present = directions.any(axis=1)
    return float(np.min(np.sum(kept * present, axis=0) / np.maximum(present.sum(axis=0), 1)))


def limit_power(beams: np.ndarray, limit: str, used: np.ndarray) -> np.ndarray:
    """Share power 1 equally among unit beams on each subcarrier.

    "per_antenna" then backs off until no antenna has more than its even share over the band.
    """
    weights = beams / np.float32(np.sqrt(beams.shape[-1]))
    if limit == "per_antenna":
        loudest = np.max(np.sum(np.abs(weights[used]) ** 2, axis=(0, 2))) / used.sum()
        weights /= np.float32(np.sqrt(max(loudest * beams.shape[1], 1)))
    return weights
