"""The update mode: a stream as a correction to what its base predicts."""

import numpy as np

from ...errors import ReportError
from ._context import log_magnitude, predict
from ._fixed_point import Fixed, log2_eighths, power
from ._integers import clamp
from ._range_coder import RangeDecoder
from ._state import FINEST_STEP_INDEX, StreamState
from ._tcq import LevelReader
from ._tracker import VELOCITY_GAINS, Tracker, mean_powers, with_rows
from ._update_priors import UPDATE_WEIGHTS

SAME_ROWS, MORE_ROWS, FEWER_ROWS, NO_ROWS = range(4)
ROWS_FREQUENCIES = (24, 4, 2, 2)
SAME_STEP, COARSE_MOVE, FINE_MOVE = range(3)
STEP_FREQUENCIES = (10, 4, 2)
COARSE_UNIT = 12

_MISSING = -16


def as_predicted(base: StreamState, distance: int) -> StreamState:
    """What an empty body stands for."""
    return Tracker(base, distance, base.gains).advance(base.channel[:0], base.step_index)


def read_update(
    decoder: RangeDecoder, base: StreamState, distance: int, most_rows: int
) -> StreamState:
    velocity_gain, correction_gain = base.gains
    if base.age > 1:
        velocity_gain = read_gain(decoder, velocity_gain)
    if base.age > 0:
        correction_gain = read_gain(decoder, correction_gain)
    tracker = Tracker(base, distance, (velocity_gain, correction_gain))

    kind, rows = decoder.choice(ROWS_FREQUENCIES), tracker.rows
    if kind == NO_ROWS:
        return tracker.advance(base.channel[:0], base.step_index)
    if kind != SAME_ROWS:
        rows += (1 + decoder.golomb()) * (1 if kind == MORE_ROWS else -1)
    if not 1 <= rows <= max(most_rows, tracker.rows):
        raise ReportError("the body's number of delays is out of range")
    step_index = read_step_index(decoder, base.step_index)
    return tracker.advance(read_levels(decoder, tracker, rows, step_index), step_index)


def read_gain(decoder: RangeDecoder, last: int) -> int:
    moves = (abs(gain - last) for gain in range(len(VELOCITY_GAINS)))
    return decoder.choice([{0: 16, 1: 3}.get(move, 1) for move in moves])


def read_step_index(decoder: RangeDecoder, last: int) -> int:
    kind = decoder.choice(STEP_FREQUENCIES)
    if kind == SAME_STEP:
        return last
    sign, move = -1 if decoder.uniform(2) else 1, COARSE_UNIT * decoder.golomb()
    move += COARSE_UNIT if kind == COARSE_MOVE else 1 + decoder.uniform(COARSE_UNIT - 1)
    if not 0 <= last + sign * move <= FINEST_STEP_INDEX:
        raise ReportError("the body's step is out of range")
    return last + sign * move


def read_levels(decoder: RangeDecoder, tracker: Tracker, rows: int, step_index: int) -> Fixed:
    """Each level's model comes from the base's powers around it, and from the levels so far."""

    def in_steps(*powers: int) -> list[int]:
        return [clamp((log2_eighths(p) + step_index // 2 - 304) >> 1, 0, 255) for p in powers]

    def read(inputs: list[int], imaginary: bool) -> int:
        return reader.read(predict(inputs, imaginary, UPDATE_WEIGHTS)[reader.odd])

    base, columns, reader = tracker.base, tracker.columns, LevelReader(decoder)
    sources = tracker.prediction, tracker.velocity, tracker.last_correction
    powers = np.stack([power(with_rows(source, rows)) for source in sources], axis=-1)
    row_powers, column_powers, overall = zip(*map(mean_powers, sources), strict=True)
    levels = np.zeros((rows, columns, 2), np.int64)
    above, averages = [0] * columns, [0] * columns
    mean = average_mean = 0
    for row in range(rows):
        known = row < tracker.rows
        row_inputs = [
            32,
            *in_steps(*(means[row] if known else 0 for means in row_powers)),
            *in_steps(*overall[1:], base.activity**2 // tracker.rows // columns),
            log_magnitude(16 * row),
            0 if known else 32,
            min(16 * tracker.distance // base.distance, 64),
            *(log_magnitude(x) if row else _MISSING for x in (mean, average_mean)),
        ]
        magnitudes: list[int] = []
        recent = 0
        for column in range(columns):
            inputs = [
                *row_inputs,
                *in_steps(*(means[column] for means in column_powers)),
                32 >> column if column < len(tracker.column_normals) else 0,
                log_magnitude(4 * columns),
                32 >> base.age,
                clamp(base.step_index - step_index, -128, 127),
                *(log_magnitude(x[column]) if row else _MISSING for x in (above, averages)),
                *in_steps(*powers[row, column]),
                *(log_magnitude(magnitudes[-n]) if column >= n else _MISSING for n in (1, 2)),
                log_magnitude(recent),
                log_magnitude(sum(magnitudes)),
            ]
            real = read([*inputs, 0, 0], imaginary=False)
            late_inputs = [32, log_magnitude(16 * min(abs(real), 65535))]
            levels[row, column] = real, read(inputs + late_inputs, imaginary=True)
            magnitudes.append(16 * min(int(abs(levels[row, column]).sum()), 65535))
            averages[column] += (magnitudes[column] - averages[column]) >> min(row, 2)
            recent += (magnitudes[column] - recent) >> 2
        above, mean = magnitudes, sum(magnitudes) // columns
        average_mean += (mean - average_mean) >> min(row, 2)
    return levels
