"""Fits the network of lib/coded/wideband/network.h by maximum likelihood, in floating point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

INPUTS, LATE_INPUTS, HIDDEN, OUTPUTS = 30, 2, 16, 8
SAMPLE_WIDTH = INPUTS + 4  # then the quantizer and the size of the real and the imaginary level
POWERS = np.array([1, 2, 3, 5, 9, 32])  # of the shapes that the network may name
ZERO_SHARES = np.array([12, 10, 8, 4, 1, 0])
SCALES = 208
BATCH = 1024


def _widths(shape: NDArray, scale: NDArray) -> NDArray:
    return (2 * POWERS[shape] - 1) * 2 ** ((scale - 32) / 4)


def _log_totals() -> NDArray:
    """log of the sum of each curve over its quantizer's levels, [shape, scale, odd]."""
    shape, scale, odd, index = np.ogrid[: len(POWERS), :64, :2, :2000]
    level = np.maximum(2 * index - odd, 0)
    heights = (1 + level**2 / _widths(shape, scale)) ** -POWERS[shape] + 2.0**-30 * (index < 2)
    heights *= _shares(shape, odd, level)
    narrow = np.log((heights * np.where(index, 2, 1)).sum(-1))
    wide = narrow[:, -1:] + np.log(2) / 8 * np.arange(1, SCALES - 63)[:, None]
    return np.concatenate([narrow, wide], axis=1)


def _shares(shape: NDArray, odd: NDArray, level: NDArray) -> NDArray:
    zero = np.maximum(ZERO_SHARES[shape], 0.01) / 16
    return np.where(odd & (level < 2), np.where(level, 1 - zero / 2, zero), 1.0)


_LOG_TOTALS = _log_totals()


def _loss(shape: NDArray, scale: NDArray, odd: NDArray, size: NDArray) -> tuple[NDArray, NDArray]:
    """Nats per level and their gradient, between the four nearest tabulated curves."""
    wanted = np.stack([shape, scale], -1)
    held = np.clip(wanted, 0, [len(POWERS) - 1.001, SCALES - 1.001])
    (i, j), (u, v) = held.astype(int).T, (held % 1).T
    a, b, c, d = (
        POWERS[i + di] * np.log1p(size**2 / _widths(i + di, j + dj))
        + _LOG_TOTALS[i + di, j + dj, odd]
        - np.log(_shares(i + di, odd, size))
        for di in (0, 1)
        for dj in (0, 1)
    )
    low, high = a + v * (b - a), c + v * (d - c)
    gradient = np.stack([high - low, b - a + u * (d - c - b + a)], -1)
    # Past a limit, only a pull back inside counts.
    gradient[(wanted - held) * gradient < 0] = 0
    return low + u * (high - low), gradient


@dataclass
class Network:
    """Inputs are divided by 32. An output is a shape, or a scale in units of 16."""

    first: NDArray
    second: NDArray
    biases: NDArray

    @classmethod
    def untrained(cls, rng: np.random.Generator) -> "Network":
        """Expects the same heavy-tailed curve everywhere."""
        first = rng.normal(0, 0.2, (INPUTS, HIDDEN))
        return cls(first, np.zeros((HIDDEN, OUTPUTS)), np.tile([0.2, 2.0], OUTPUTS // 2))

    def integers(self) -> list[int]:
        """The weights as the native code takes them."""
        units = np.tile([16, 256], OUTPUTS // 2)
        # The native code rounds its outputs down, so half a step is added here.
        parts = 256 * self.first, units * self.second, units * self.biases + 8
        return np.rint(np.concatenate([p.ravel() for p in parts])).astype(int).tolist()

    def gradients(self, samples: NDArray) -> tuple[float, list[NDArray]]:
        """Mean bits per coefficient, and the gradient for each array of weights."""
        inputs, rows = samples[:, :INPUTS] / 32, np.arange(len(samples))[:, None]
        total, grads = 0.0, [np.zeros_like(w) for w in (self.first, self.second, self.biases)]
        for part, known in enumerate((INPUTS - LATE_INPUTS, INPUTS)):
            odd, size = samples[:, INPUTS + part], samples[:, INPUTS + 2 + part].astype(float)
            hidden = np.maximum(inputs[:, :known] @ self.first[:known], 0)
            outputs = hidden @ self.second + self.biases
            used = 4 * part + 2 * odd[:, None] + [0, 1]
            shape, scale = (outputs[rows, used] * [1, 16]).T
            nats, slopes = _loss(shape, scale, odd, size)
            back = np.zeros_like(outputs)
            back[rows, used] = slopes * [1, 16] / len(samples)
            grads[0][:known] += inputs[:, :known].T @ (back @ self.second.T * (hidden > 0))
            grads[1] += hidden.T @ back
            grads[2] += back.sum(0)
            total += nats.mean() / np.log(2)
        return total, grads

    def fit(self, samples: NDArray, steps: int, rng: np.random.Generator) -> float:
        """Runs Adam with a falling rate; returns the bits per coefficient near the end."""
        weights = self.first, self.second, self.biases
        means, squares = ([np.zeros_like(w) for w in weights] for _ in range(2))
        history = []
        for step in range(1, steps + 1):
            bits, grads = self.gradients(samples[rng.integers(len(samples), size=BATCH)])
            history.append(bits)
            rate = 0.01 * min(step / 100, 1 - step / steps)
            for weight, grad, mean, square in zip(weights, grads, means, squares, strict=True):
                mean += 0.1 * (grad - mean)
                square += 0.01 * (grad**2 - square)
                weight -= rate * (mean / np.sqrt(square + 1e-12) + 0.01 * weight)
                np.clip(weight, -15, 15, out=weight)
        return float(np.mean(history[-steps // 10 :]))
