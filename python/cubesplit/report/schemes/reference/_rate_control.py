"""The search for the step size at which a body just meets a distortion."""

from collections.abc import Callable

import numpy as np

from ._body import Matrix

# Step sizes run from 1 down by this many octaves. Finer ones could overflow a level.
_OCTAVES = 18
# Leaves 0.03 dB between the last two tries. Each costs an encode and a decode.
_BISECTIONS = 12


def shortest_body(
    encode_at: Callable[[float], bytes],
    decode: Callable[[bytes], Matrix],
    vectors: Matrix,
    distortion: float,
) -> bytes:
    """The shortest body tried whose mean `1 - |xᴴy|²` is at most `distortion`."""
    vectors = vectors.astype(complex)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)  # single precision leaves -70 dB
    coarse, fine, good = 0.0, float(_OCTAVES), []
    for _ in range(_BISECTIONS):
        octaves = (coarse + fine) / 2
        body = encode_at(2**-octaves)
        if np.mean(1 - abs((vectors.conj() * decode(body)).sum(axis=1)) ** 2) <= distortion:
            fine = octaves
            good.append(body)
        else:
            coarse = octaves
    if not good:
        raise ValueError(f"a distortion of {distortion:.3g} is out of the plain encoders' reach")
    return min(good, key=len)
