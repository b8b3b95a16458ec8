"""The paper's bounds on the best codebook."""

import math

from .._checks import real_number, whole_number


def distortion_bounds(dim: int, bits: float) -> tuple[float, float]:
    """Lower and upper bound on the mean `1 - |x^H y|^2` of the best codebook of `2^bits` lines.

    They hold for isotropic vectors in `dim` complex dimensions, at high resolution:
    `(D-1)/D * 2^(-B/(D-1))` and `Gamma(D/(D-1)) * 2^(-B/(D-1))`. Both are linear, not dB.
    """
    dim = whole_number("dim", dim, 2)
    if real_number("bits", bits) < 0:
        raise ValueError(f"bits must be at least 0, not {bits}")
    decay = 2.0 ** (-float(bits) / (dim - 1))
    return (dim - 1) / dim * decay, math.gamma(dim / (dim - 1)) * decay
