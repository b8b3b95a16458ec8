"""From a channel estimate to its ideal precoders."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .schemes.base import Vectors

# Below this share of the strongest, a singular value is the rounding error of single precision.
_RANK_TOLERANCE = 1e-6
# An SVD takes some 70 bytes a coefficient.
_COEFFICIENTS_AT_ONCE = 2**18


def ideal_directions(channel: NDArray[Any], occupied: bytes, streams: int) -> tuple[Vectors, bytes]:
    """The dominant right singular vectors of `(K, rx, tx)`, and how many each subcarrier has.

    The vectors go stream by stream. A subcarrier that is unoccupied, zero or not finite has none.
    """
    subcarriers, receivers, antennas = channel.shape
    if receivers == 1:
        dtype = np.complex64 if channel.dtype.char in "fF" else np.complex128
        channel = np.ascontiguousarray(channel, dtype)
        if not channel.flags.aligned:
            channel = channel.copy()
        used = bytearray(occupied)
        vectors = np.empty((subcarriers, antennas), np.complex64)
        return vectors[: _native.matched_directions(channel, antennas, used, vectors)], bytes(used)
    usable = np.frombuffer(occupied, bool) & np.isfinite(channel).all(axis=(1, 2))
    places = np.flatnonzero(usable)
    ranks = np.zeros(subcarriers, np.uint8)
    vectors = np.empty((streams, subcarriers, antennas), np.complex64)
    step = max(1, _COEFFICIENTS_AT_ONCE // (receivers * antennas))
    for first in range(0, len(places), step):
        piece = places[first : first + step]
        _, gains, rows = np.linalg.svd(channel[piece].astype(complex), full_matrices=False)
        ranks[piece] = (gains[:, :streams] > _RANK_TOLERANCE * gains[:, :1]).sum(axis=1)
        vectors[:, piece] = rows[:, :streams].transpose(1, 0, 2).conj()
    return vectors[ranks > np.arange(streams)[:, None]], ranks.tobytes()
