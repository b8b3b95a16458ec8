"""An alpha-beta tracker of a stream's coefficients, in an eigenbasis learnt from the channel."""

from dataclasses import replace
from math import isqrt

import numpy as np

from . import _fixed_point as fixed
from ._basis import NO_DFT
from ._fixed_point import NORMAL_BITS, UNIT, UNIT_BITS, Fixed, conj, power, rounded, times
from ._state import StreamState, step_size

VELOCITY_GAINS = (0, 8, 12, 14, 16)
CORRECTION_GAINS = (0, 4, 8, 13, 20)
"""In sixteenths."""
MOST_LEARNT = 64
MOST_AGE = 8


def learn(covariance: Fixed, vectors: Fixed, age: int) -> Fixed:
    """Moves the covariance towards that of the columns of `vectors`."""
    size = len(vectors)
    before = np.zeros((size, size, 2), np.int64)
    before[: len(covariance), : len(covariance)] = covariance[:size, :size]
    product = rounded(times(vectors[:, None], conj(vectors)).sum(axis=2), 20)
    return _hermitian(before + rounded(product - before, min(age.bit_length(), 3)))


def _hermitian(matrix: Fixed) -> Fixed:
    """From its lower triangle, since rounding treats a number and its negative differently."""
    lower = np.tri(len(matrix), dtype=bool)[..., None]
    return np.where(lower, matrix, conj(matrix.swapaxes(0, 1)))


def strongest_directions(rest: Fixed, most: int, noise: int) -> list[Fixed]:
    """Normals of reflections, of which the `i`th takes a near eigenvector onto axis `i`."""
    normals: list[Fixed] = []
    while len(normals) < most and len(rest) > 1 and rest[..., 0].diagonal().max() > noise:
        strongest = rest[:, rest[..., 0].diagonal().argmax()]
        h = fixed.householder_normal(times(rest, strongest).sum(axis=1), 0)
        p = rounded(times(rest, h).sum(axis=1), NORMAL_BITS)
        half = rounded(times(conj(h), p).sum(axis=0), NORMAL_BITS + 1)[0]
        q = p - rounded(h * half, NORMAL_BITS)
        change = times(h[:, None], conj(q)) + times(q[:, None], conj(h))
        rest = _hermitian(rest - rounded(change, NORMAL_BITS))[1:, 1:]
        normals.append(h)
    return normals


def with_rows(matrix: Fixed, rows: int) -> Fixed:
    """Cut short, or with rows of zeros added."""
    return np.pad(matrix[:rows], [(0, max(rows - len(matrix), 0)), (0, 0), (0, 0)])


def mean_powers(matrix: Fixed) -> tuple[Fixed, Fixed, int]:
    """Of each row, of each column, and of all."""
    powers = power(matrix)
    rows, columns = powers.shape
    return powers.sum(axis=1) // columns, powers.sum(axis=0) // rows, powers.sum() // powers.size


class Tracker:
    """Takes a stream from its base to the next state. Its matrices are in the eigenbasis."""

    def __init__(self, base: StreamState, distance: int, gains: tuple[int, int]) -> None:
        step = step_size(base.step_index)
        strong = np.flatnonzero(2 * power(base.channel).sum(axis=1) >= step**2)
        self.rows, self.columns = int(strong.max(initial=0)) + 1, base.channel.shape[1]
        channel = base.channel[: self.rows]

        learnt = channel[: min(8 + 3 * self.columns, MOST_LEARNT)]
        base = replace(base, row_covariance=learn(base.row_covariance, learnt, base.age))
        if min(base.header.beam_offsets) == NO_DFT:
            learnt = channel.swapaxes(0, 1)[:MOST_LEARNT]
            base = replace(base, column_covariance=learn(base.column_covariance, learnt, base.age))
        self.row_normals = strongest_directions(base.row_covariance, 8, step**2 >> 22)
        self.column_normals = strongest_directions(base.column_covariance, 2, step**2 >> 22)
        self.base, self.distance, self.gains = base, distance, gains

        channel, velocity, self.last_correction = (
            self._to_eigenbasis(matrix[: self.rows])
            for matrix in (base.channel, base.velocity, base.correction)
        )
        trend = rounded(self.last_correction * self._wiener_weights(channel, step)[..., None], 8)
        velocity = VELOCITY_GAINS[gains[0]] * velocity + CORRECTION_GAINS[gains[1]] * trend
        time_ratio = min(256 * distance // base.distance, 768)
        self.velocity = fixed.limited_to(rounded(velocity * time_ratio, 12), UNIT)
        self.prediction = channel + self.velocity

    def advance(self, levels: Fixed, step_index: int) -> StreamState:
        """With no rows of levels, the prediction stands; else only as many of its rows do."""
        rows = max(len(levels), self.rows)
        correction = np.clip(with_rows(levels, rows) * step_size(step_index), -4 * UNIT, 4 * UNIT)
        correction = fixed.limited_to(correction, 4 * UNIT)
        prediction, velocity = (
            with_rows(matrix[: len(levels) or rows], rows)
            for matrix in (self.prediction, self.velocity)
        )
        channel = fixed.scaled_to(prediction + correction, UNIT)
        along = rounded(times(conj(channel), velocity).sum(axis=(0, 1)), UNIT_BITS)
        velocity -= rounded(times(channel, along), UNIT_BITS)
        activity, age = self.base.activity, self.base.age
        return replace(
            self.base,
            channel=self._from_eigenbasis(channel),
            velocity=self._from_eigenbasis(velocity),
            correction=self._from_eigenbasis(correction),
            step_index=step_index,
            gains=self.gains,
            distance=self.distance,
            age=min(age + 1, MOST_AGE),
            activity=activity + ((fixed.length_of(correction) - activity) >> min(age, 2)),
        )

    def _wiener_weights(self, channel: Fixed, step: int) -> Fixed:
        """In 256ths: how much of a coefficient's correction was movement, rather than noise."""
        row_powers, column_powers, _ = mean_powers(channel)
        row_lengths = [isqrt(mean * self.columns) for mean in row_powers.tolist()]
        column_lengths = [isqrt(mean * self.rows) for mean in column_powers.tolist()]
        signal: Fixed = power(channel) + (np.outer(row_lengths, column_lengths) >> UNIT_BITS) ** 2
        return 256 * signal // (signal + 16 * step**2)

    def _to_eigenbasis(self, matrix: Fixed) -> Fixed:
        matrix = matrix.copy()
        for first, normal in enumerate(self.row_normals):
            fixed.reflect(matrix.swapaxes(0, 1), normal, first)
        for first, normal in enumerate(self.column_normals):
            fixed.reflect(matrix, normal, first)
        return matrix

    def _from_eigenbasis(self, matrix: Fixed) -> Fixed:
        matrix = matrix.copy()
        for first, normal in reversed(list(enumerate(self.column_normals))):
            fixed.reflect(matrix, normal, first)
        for first, normal in reversed(list(enumerate(self.row_normals))):
            fixed.reflect(matrix.swapaxes(0, 1), normal, first)
        return matrix
