"""What a report leaves to those that build on it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from . import _fixed_point as fixed
from ._basis import NO_DFT, StreamHeader, beam_basis, delay_basis
from ._body import Matrix, unit_rows
from ._context import ContextModel
from ._fixed_point import UNIT, UNIT_BITS, Fixed
from ._integers import clamp
from .trellis import Cells

MOST_REMEMBERED = 2**17
"""A report with more coefficients leaves no state."""
STEPS_PER_OCTAVE = 32
FINEST_STEP_INDEX = 20 * STEPS_PER_OCTAVE


def _no_covariance() -> Fixed:
    return np.zeros((0, 0, 2), np.int64)


@dataclass(frozen=True)
class StreamState:
    """The matrices have a row for each delay, and a column for each beam in C order."""

    header: StreamHeader
    """That of the last report to stand alone, for its beams and its transform."""
    channel: Fixed
    velocity: Fixed
    correction: Fixed
    step_index: int
    rows_are_slots: bool = False
    """After vectors sent one by one, there is no transform along the band."""
    row_covariance: Fixed = field(default_factory=_no_covariance)
    column_covariance: Fixed = field(default_factory=_no_covariance)
    gains: tuple[int, int] = (3, 1)
    """Indices of the weights of the velocity and of the correction."""
    distance: int = 1
    age: int = 0
    activity: int = 0

    def vectors(self, slots: list[int]) -> Matrix:
        rows = self.channel @ np.array([1, 1j]) @ beam_basis(self.header)
        if self.rows_are_slots:
            return unit_rows(np.eye(slots[-1] + 1, len(rows))[slots] @ rows)
        return unit_rows(delay_basis(slots, len(rows), self.header.fourier) @ rows)


class State(NamedTuple):
    """With no streams, nothing can be built on it."""

    delays: list[int]
    streams: list[StreamState]


def step_size(index: int) -> int:
    return fixed.exp2_256ths(256 * UNIT_BITS - 256 // STEPS_PER_OCTAVE * index)


def _at_rest(header: StreamHeader, channel: Fixed, step_index: int) -> StreamState:
    still, step_index = np.zeros_like(channel), clamp(step_index, 0, FINEST_STEP_INDEX)
    return StreamState(header, fixed.scaled_to(channel, UNIT), still, still, step_index)


def state_of_spectrum(context: ContextModel) -> StreamState:
    """Undoes the stream's Householder reflections again, this time in integers."""
    levels = np.array(context.levels or np.eye(1, len(context.columns)), complex)
    sent = fixed.to_fixed(16 * levels)
    step_index = 4 * fixed.log2_eighths(fixed.length_of(sent)) - 4 * STEPS_PER_OCTAVE
    sent = fixed.scaled_to(sent, UNIT)
    rows = sent.copy()
    for row, pivot in reversed(context.pivot_of_row.items()):
        free = sent[row].copy()
        free[[taken for earlier, taken in context.pivot_of_row.items() if earlier < row]] = 0
        fixed.reflect(rows[row + 1 :], fixed.householder_normal(free, pivot))
    in_c_order = np.argsort([column.beam for column in context.columns])
    return _at_rest(context.header, rows[:, in_c_order], step_index)


def state_of_cells(cells: Cells, first: int, slots: list[int]) -> StreamState:
    """The stream whose vectors start at `first`."""
    step = fixed.exp2_256ths(256 * UNIT_BITS - 256 * cells.step_index // cells.resolution)
    vectors = []
    for index in range(first, first + len(slots)):
        u = np.clip(fixed.to_fixed(cells.levels[index]) * step, -UNIT, UNIT)
        at_cell = [UNIT - (fixed.power(u).sum() >> UNIT_BITS), 0]
        vectors.append(fixed.scaled_to(np.insert(2 * u, cells.cells[index], at_cell, 0), UNIT))
    step_index = STEPS_PER_OCTAVE * cells.step_index // cells.resolution - STEPS_PER_OCTAVE
    return _by_slots(vectors, slots, step_index)


def state_of_codewords(
    codewords: list[Fixed], bits: int, per_stream: bool, grids: list[list[int]]
) -> list[StreamState]:
    """After a fixed-rate mode whose fields have so many `bits`."""
    others = len(codewords[0]) - 1
    step_index = STEPS_PER_OCTAVE // 2 * bits // others + 2 * fixed.log2_eighths(others) - 16
    if per_stream:
        return [_at_rest(_no_beams(others + 1), row[None], step_index) for row in codewords]
    rows = iter(codewords)
    return [_by_slots([next(rows) for _ in slots], slots, step_index) for slots in grids]


def _no_beams(antennas: int) -> StreamHeader:
    return StreamHeader([antennas, 1, 1], [NO_DFT] * 3)


def _by_slots(vectors: list[Fixed], slots: list[int], step_index: int) -> StreamState:
    antennas = len(vectors[0])
    channel = np.zeros((slots[-1] + 1, antennas, 2), np.int64)
    channel[slots] = vectors
    state = _at_rest(_no_beams(antennas), channel, step_index + 2 * fixed.log2_eighths(len(slots)))
    return replace(state, rows_are_slots=True)
