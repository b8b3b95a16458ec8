"""Scalar quantization: each real and imaginary part of the unit vector on a uniform grid."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from .base import VectorPeer


class Scalar(VectorPeer):
    """Spare bits go to the real parts first.

    The paper's grid spans [-1, 1], which long unit vectors hardly use. `tuned` narrows it to what
    is best for Gaussian coordinates of their variance.
    """

    def __init__(self, dim: int, bits: int, *, tuned: bool = False) -> None:
        if not 1 <= bits <= 32 * dim:
            raise ValueError(f"scalar quantization takes 1 to {32 * dim} bits, not {bits}")
        each, spare = divmod(bits, 2 * dim)
        super().__init__(dim, [each + (i < spare) for i in range(2 * dim)])
        self._levels = 2**self.widths
        self._steps = 2 / self._levels
        if tuned:
            best = np.array([_gaussian_step(int(levels)) for levels in self._levels])
            self._steps = np.minimum(self._steps, best / np.sqrt(2 * dim))

    def _quantize(self, vectors: NDArray) -> NDArray:
        parts = np.concatenate([vectors.real, vectors.imag], axis=1)
        return np.clip(np.floor(parts / self._steps + self._levels / 2), 0, self._levels - 1)

    def _rebuild(self, indices: NDArray) -> NDArray:
        parts = (indices + 0.5 - self._levels / 2) * self._steps
        return parts[:, : self.dim] + 1j * parts[:, self.dim :]


@cache
def _gaussian_step(levels: int) -> float:
    """The step of the uniform quantizer with the least squared error on a standard Gaussian."""

    def error(limit: float) -> float:
        edges = np.linspace(-limit, limit, levels + 1)
        points = (edges[1:] + edges[:-1]) / 2
        edges[[0, -1]] = -np.inf, np.inf
        density = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
        return float(1 + 2 * points @ np.diff(density) + points**2 @ np.diff(ndtr(edges)))

    return float(2 * minimize_scalar(error, bounds=(1, 7), method="bounded").x / levels)
