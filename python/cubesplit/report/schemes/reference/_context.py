"""The context model of the spectrum mode: from the levels so far to the next one's probabilities.

All of it is integer arithmetic. Magnitudes are `|real| + |imaginary|` in sixteenths of a level.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ._basis import NO_DFT, StreamHeader, householder_normal, scan_order
from ._body import Matrix
from ._integers import clamp
from ._priors import HIDDEN_WEIGHTS, OUTPUT_BIASES, OUTPUT_WEIGHTS
from ._probability import GAUSSIAN_SHAPE, MAX_SCALE, Model, Models

Weights = tuple[NDArray[np.int_], NDArray[np.int_], NDArray[np.int_]]
SPECTRUM_WEIGHTS: Weights = HIDDEN_WEIGHTS, OUTPUT_WEIGHTS, OUTPUT_BIASES

_MISSING = -16
_ONE = 32
_MAX_MAGNITUDE = 16 * 65535


def log_magnitude(x: int) -> int:
    """About `8 log2(1 + x / 4)`."""
    exponent = (x + 4).bit_length() - 1
    return 8 * exponent + (((x + 4) << 3) >> exponent) - 24


def predict(inputs: list[int], imaginary: bool, weights: Weights = SPECTRUM_WEIGHTS) -> Models:
    """A perceptron with one hidden layer of 16 rectified units."""
    hidden_weights, output_weights, biases = weights
    hidden = np.minimum(np.maximum(inputs @ hidden_weights >> 5, 0), 8191)
    outputs = ((256 * biases + hidden @ output_weights) >> 12).reshape(2, 2, 2)
    even, odd = (
        Model(clamp(shape, 0, GAUSSIAN_SHAPE), clamp(scale, 0, MAX_SCALE))
        for shape, scale in outputs[int(imaginary)].tolist()
    )
    return even, odd


class ContextModel:
    """Walks through a stream's rows, and keeps what later rows are predicted from."""

    def __init__(self, header: StreamHeader) -> None:
        self.header, self.columns = header, scan_order(header)
        self.normals: list[Matrix] = []
        """Those of the Householder reflections that the rows so far have given."""
        self.levels: list[Matrix] = []
        """The rows so far, as they were sent."""
        self.pivot_of_row: dict[int, int] = {}
        self._cell_magnitude = min(header.peak, _MAX_MAGNITUDE)
        self._magnitudes: list[list[int]] = []
        self._averages: list[int] = []  # of each column's magnitude, and last of their sum
        self._pivots: dict[int, int] = {}  # from a pivot's column to its input 18

    def next_row(self, next_level: Callable[[Models], int]) -> Matrix:
        """A row's complex levels. `next_level` reads or writes each one, given its models."""
        row_inputs, before = self._row_inputs(), self._magnitudes
        levels: list[complex] = []
        magnitudes: list[int] = []
        so_far = expected = recent = 0
        for column in range(len(self.columns)):
            if column or before:
                inputs = row_inputs + self._column_inputs(column, magnitudes)
                inputs += map(log_magnitude, (so_far, expected, recent))
                real = next_level(predict([*inputs, 0, 0], imaginary=False))
                inputs += [_ONE, log_magnitude(min(16 * abs(real), _MAX_MAGNITUDE))]
                imaginary = next_level(predict(inputs, imaginary=True))
                levels.append(complex(real, imaginary))
                magnitudes.append(min(16 * (abs(real) + abs(imaginary)), _MAX_MAGNITUDE))
            else:
                levels.append(self.header.peak / 16)
                magnitudes.append(self._cell_magnitude)
            if column or 0 not in self._pivots:
                so_far += magnitudes[column]
                expected += before[-1][column] if before else 0
                recent += (magnitudes[column] - recent) >> 2
        row = np.array(levels, complex)
        if len(before) < self.header.pivot_rows:
            self._take_pivot(row, magnitudes)
        self._remember(magnitudes)
        self.levels.append(row)
        return row

    def _row_inputs(self) -> list[int]:
        """Inputs 0 to 11."""
        row, header = len(self._magnitudes), self.header
        return [
            _ONE,
            log_magnitude(self._cell_magnitude),
            log_magnitude(16 * row),
            log_magnitude(16 * (header.rows - 1 - row)),
            log_magnitude(4 * len(self.columns)),
            _ONE * (row == 0),
            log_magnitude(sum(self._magnitudes[-1])) if row >= 1 else _MISSING,
            log_magnitude(sum(self._magnitudes[-2])) if row >= 2 else _MISSING,
            log_magnitude(self._averages[-1]) if row >= 2 else _MISSING,
            _ONE * (min(header.beam_offsets) < NO_DFT),
            _ONE * header.fourier,
            8 * len(self._pivots),
        ]

    def _column_inputs(self, column: int, magnitudes: list[int]) -> list[int]:
        """Inputs 12 to 24. `magnitudes` are those of this row so far."""
        _, distance, inward, sides = self.columns[column]
        past, before = [_MISSING] * 5, self._magnitudes
        if before:
            past = [
                log_magnitude(before[0][column]),
                log_magnitude(before[-1][column]),
                log_magnitude(before[-2][column]) if len(before) > 1 else _MISSING,
                log_magnitude(self._averages[column]),
                log_magnitude(sum(self._averages[side] for side in sides if side is not None)),
            ]
        neighbours = [*inward, column - 1 if column else None]
        return [
            *past,
            _ONE * (column == 0 and 0 in self._pivots),
            self._pivots.get(column, 0),
            log_magnitude(4 * column),
            log_magnitude(16 * distance),
            *(_MISSING if at is None else log_magnitude(magnitudes[at]) for at in neighbours),
        ]

    def _take_pivot(self, row: Matrix, magnitudes: list[int]) -> None:
        """Later rows are sent in a basis that has this row's free part as one of its axes."""
        first = not self._magnitudes
        free = [column not in self._pivots for column in range(len(row))]
        rest = np.where(free, row, 0)
        pivot = 0 if first else int((abs(rest.real) + abs(rest.imag)).argmax())
        if sum(free) > 1 and rest[pivot]:
            self.normals.append(householder_normal(rest, pivot))
            self.pivot_of_row[len(self.levels)] = pivot
            self._pivots[pivot] = 0 if first else log_magnitude(int(np.dot(free, magnitudes)))

    def _remember(self, magnitudes: list[int]) -> None:
        values = [*magnitudes, sum(magnitudes)]
        if len(self._magnitudes) >= 2:
            pairs = zip(self._averages, values, strict=True)
            values = [average + ((value - average) >> 2) for average, value in pairs]
        self._averages = values
        self._magnitudes.append(magnitudes)
