"""Multipath that changes with time, and the filter that sends samples through it."""

import math
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ...modem._format import Samples

_RAYS = 16  # per tap, each with its own Doppler shift
_DRAWS = 200  # of the rays' phases, among which one starts within about 0.05 dB of the mean gain
# Straight lines join exact values of the taps. A step of 0.1 rad keeps their error near -60 dB.
_KNOT_CYCLES = 0.1 / math.tau
LONGEST_STEP = 8192  # samples, and so the most that a new Doppler shift waits
# Larger products, with a vector and with a matrix, wake OpenBLAS's threads, which then spin.
_MOST_GEMV, _MOST_GEMM = 4095, 32768


class Paths(Protocol):
    """Taps a sample apart, `(taps, station antennas, access point antennas)`."""

    def advance(self, samples: int) -> Samples:
        """The taps so many samples later."""

    def step(self) -> int:
        """For how many samples from now the taps move in a straight line."""


class RayleighPaths:
    """Independent taps with Clarke's Doppler spectrum, each 3 dB weaker than the one before.

    Each user's gain, averaged over antennas and `carriers` (in cycles per sample), is 1 in the
    long run and also at the start, so that a still channel has the SNR that was asked for.
    """

    def __init__(
        self, rng: np.random.Generator, shape: tuple[int, int, int, int], carriers: np.ndarray
    ) -> None:
        taps, users, receivers, antennas = shape
        profile = 0.5 ** np.arange(taps)
        amplitudes = np.sqrt(profile / profile.sum() / _RAYS)[:, None, None, None]
        spectrum = np.exp(-1j * math.tau * np.outer(carriers, np.arange(taps)))
        overlap = spectrum.conj().T @ spectrum / len(carriers)
        each = (taps, receivers, antennas, _RAYS)
        chosen = []
        for _ in range(users):
            nearest = math.inf
            for _ in range(_DRAWS):
                rays = amplitudes * np.exp(1j * math.tau * rng.random(each))
                start = rays.sum(axis=-1).reshape(taps, -1)
                miss = abs(np.vdot(start, overlap @ start).real / start.shape[1] - 1)
                if miss < nearest:
                    nearest, best = miss, rays
                if miss < 0.01:
                    break
            chosen.append(best)
        self._rays = np.concatenate(chosen, axis=1)
        self._cosines = np.cos(math.tau * rng.random(self._rays.shape))
        self._taps = self._rays.sum(axis=-1).astype(np.complex64)
        self._cycles, self._rotation = 0.0, np.ones_like(self._rays)
        self.doppler = 0.0  # cycles per sample

    def advance(self, samples: int) -> Samples:
        if cycles := self.doppler * samples:
            if cycles != self._cycles:
                self._cycles, self._rotation = (
                    cycles,
                    np.exp(1j * math.tau * cycles * self._cosines),
                )
            self._rays *= self._rotation
            self._taps = self._rays.sum(axis=-1).astype(np.complex64)
        return self._taps

    def step(self) -> int:
        return int(_KNOT_CYCLES / max(self.doppler, _KNOT_CYCLES / LONGEST_STEP))


class MultipathFilter:
    """One direction through the paths. The output does not depend on how the input is cut."""

    def __init__(self, paths: Paths, uplink: bool, receive_antennas: int) -> None:
        self._paths, self._uplink, self._receive_antennas = paths, uplink, receive_antennas
        taps = self._oriented(paths.advance(0))
        self._tail = np.zeros((len(taps) - 1, taps.shape[1]), np.complex64)
        self._outputs = taps.shape[2]
        self._end = taps.reshape(-1, self._outputs)
        self._weights, self._moving = self._end, False
        self._ramp = np.zeros((0, 1), np.float32)
        self._done = 0  # samples of the present step

    def apply(self, sent: Samples) -> Samples:
        """`(n, senders)` to `(receivers, n)`."""
        line = np.concatenate([self._tail, sent])
        count, width = len(sent), len(self._end)
        self._tail = line[count:].copy()
        windows = as_strided(line, (count, width), line.strides, writeable=False)
        received = np.empty((self._outputs, count), np.complex64)
        first = 0
        while first < count:
            if self._done == len(self._ramp):
                self._begin_step()
            ramp = self._ramp[self._done :][: count - first]
            part = self._product(windows[first : first + len(ramp)])
            out = received[:, first : first + len(ramp)]
            if self._moving:
                np.multiply(part[self._outputs :], ramp, out=out)
                out += part[: self._outputs]
            else:
                out[:] = part
            first, self._done = first + len(ramp), self._done + len(ramp)
        return received

    def skip(self, samples: int) -> None:
        """Lets time pass with nothing sent."""
        self._tail[:] = 0
        beyond = samples - (len(self._ramp) - self._done)
        self._done = min(self._done + samples, len(self._ramp))
        if beyond > 0:
            self._end = self._oriented(self._paths.advance(beyond)).reshape(self._end.shape)

    def _oriented(self, taps: Samples) -> Samples:
        """`(taps, senders, receivers)`, the longest delay first. A station sends on one antenna."""
        return taps[::-1, :: self._receive_antennas] if self._uplink else taps[::-1].swapaxes(1, 2)

    def _begin_step(self) -> None:
        step, start = self._paths.step(), self._end
        self._end = self._oriented(self._paths.advance(step)).reshape(start.shape)
        change = self._end - start
        self._moving, self._done = bool(change.any()), 0
        self._weights = np.ascontiguousarray(
            (np.hstack([start, change]) if self._moving else start).T
        )
        if len(self._ramp) != step:
            self._ramp = (np.arange(step) / step).astype(np.complex64)

    def _product(self, windows: Samples) -> Samples:
        """The weights times each window, `(rows of weights, n)`."""
        weights, (count, width) = self._weights, windows.shape
        most = _MOST_GEMV if len(weights) == 1 else _MOST_GEMM
        blocks = -(-count // max(most // weights.size, 16))
        rows = -(-count // blocks)
        padded = np.empty((blocks * rows, width), np.complex64)
        padded[:count], padded[count:] = windows, 0
        product = np.empty((len(weights), blocks, rows), np.complex64)
        np.matmul(weights, padded.reshape(blocks, rows, -1).swapaxes(1, 2), product.swapaxes(0, 1))
        return product.reshape(len(weights), -1)[:, :count]
