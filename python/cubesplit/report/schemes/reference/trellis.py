"""A plain decoder of the scheme "trellis", which follows docs/formats/trellis-spec.md."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import ReportError
from ..base import Layout
from ._body import CELL_MODE, Matrix, Streams, read_body
from ._integers import clamp, zigzag
from ._priors import ISOTROPIC_SCALES
from ._probability import GAUSSIAN_SHAPE, MAX_SCALE, SHAPES, Model
from ._range_coder import RangeDecoder
from ._tcq import LevelReader

__all__ = ["decode"]

HAS_LEVELS_FREQUENCIES = (1, 15)
STEP_OCTAVES = 23


def decode(body: bytes, layout: Layout) -> Matrix:
    """The unit vectors `(count, antennas)` of a report's body, or `ReportError`."""
    return read_body(body, layout, {CELL_MODE: read_cell_mode})


class Cells(NamedTuple):
    """All that a body in the cell mode says. The step size is `2^(-step_index / resolution)`."""

    cells: NDArray[np.int_]
    levels: Matrix
    step_index: int = 0
    resolution: int = 1

    def vectors(self) -> Matrix:
        step = 2 ** (-self.step_index / self.resolution)
        return from_local_coordinates(self.cells, self.levels * step)


def read_cell_mode(decoder: RangeDecoder, antennas: int, streams: Streams) -> Matrix:
    return read_cells(decoder, antennas, sum(map(len, streams))).vectors()


def read_cells(decoder: RangeDecoder, antennas: int, count: int) -> Cells:
    """Each vector's cell, the step size and probability model, then all local coordinates."""
    has_levels = decoder.choice(HAS_LEVELS_FREQUENCIES)
    cells = np.array([decoder.uniform(antennas) for _ in range(count)])
    levels = np.zeros((count, antennas - 1), complex)
    if not has_levels:
        return Cells(cells, levels)

    resolution = steps_per_octave(count, antennas)
    step_index = decoder.uniform(STEP_OCTAVES * resolution)
    shape = decoder.uniform(SHAPES)
    scale = isotropic_scale(antennas, step_index, resolution) + zigzag(decoder.golomb())
    if not 0 <= scale <= MAX_SCALE:
        raise ReportError("the scale of the body's probability model is out of range")
    model = Model(shape, scale)
    in_disc = shape > GAUSSIAN_SHAPE and decoder.uniform(2)

    reader = LevelReader(decoder)
    for at in np.ndindex(levels.shape):
        real = reader.read(model)
        levels[at] = complex(real, reader.read(model.given_real_part(real) if in_disc else model))
    return Cells(cells, levels, step_index, resolution)


def steps_per_octave(count: int, antennas: int) -> int:
    """A long report names its step size more finely, since a change moves more bits."""
    return 2 ** clamp((count * (2 * antennas - 2)).bit_length() - 4, 1, 8)


def isotropic_scale(antennas: int, step_index: int, resolution: int) -> int:
    """The scale that isotropic vectors would have. A body sends its difference from this."""
    return ISOTROPIC_SCALES[(antennas - 1).bit_length() - 1] + 8 * step_index // resolution


def from_local_coordinates(cells: NDArray[np.int_], coordinates: Matrix) -> Matrix:
    """The inverse stereographic projection: `1 - |u|²` at the cell and `2u` elsewhere, scaled."""
    energy = (abs(coordinates) ** 2).sum(axis=1)
    at_cell = np.arange(coordinates.shape[1] + 1) == cells[:, None]
    vectors = np.empty(at_cell.shape, complex)
    vectors[at_cell], vectors[~at_cell] = 1 - energy, 2 * coordinates.ravel()
    return vectors / (1 + energy[:, None])
