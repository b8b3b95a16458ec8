"""A short encoder of the scheme "trellis": stereographic projection, then the Viterbi algorithm."""

import numpy as np
from numpy.typing import NDArray

from ..base import Layout
from . import trellis
from ._body import CELL_MODE, MODE_FREQUENCIES, Matrix, sent_count
from ._integers import clamp, zigzag_rank
from ._probability import GAUSSIAN_SHAPE, MAX_SCALE, SHAPES, Model
from ._range_coder import RangeEncoder
from ._rate_control import shortest_body
from ._tcq import LevelWriter
from ._viterbi import quantize

__all__ = ["encode"]

# Squared levels of error that a bit is worth. At high rates the slope of the distortion-rate
# function is 2 ln(2) D, and this trellis leaves an error D of about 0.25.
LAGRANGE_MULTIPLIER = 0.35


def encode(vectors: Matrix, layout: Layout, distortion: float) -> bytes:
    """A body for unit `vectors` whose mean `1 - |xᴴy|²` is at most `distortion`."""
    cells, coordinates = local_coordinates(vectors[: sent_count(layout)])
    return shortest_body(
        lambda step: write_cell_mode(cells, coordinates, step),
        lambda body: trellis.decode(body, layout),
        vectors,
        distortion,
    )


def local_coordinates(vectors: Matrix) -> tuple[NDArray[np.int_], Matrix]:
    """The strongest antenna, or cell, and the others as `x / (1 + x[cell])` once that is real."""
    cells = abs(vectors).argmax(axis=1)
    at_cell = np.arange(vectors.shape[1]) == cells[:, None]
    peak = vectors[at_cell][:, None].astype(complex)
    return cells, vectors[~at_cell].reshape(len(cells), -1) * abs(peak) / peak / (1 + abs(peak))


def write_cell_mode(cells: NDArray[np.int_], coordinates: Matrix, step: float) -> bytes:
    """The body at about this step size, with a Gaussian model of the coordinates' variance."""
    antennas = coordinates.shape[1] + 1
    resolution = trellis.steps_per_octave(len(cells), antennas)
    step_index = round(-np.log2(step) * resolution)
    values = coordinates.ravel().view(float) * 2 ** (step_index / resolution)
    scale = clamp(round(32 + 4 * np.log2(np.mean(values**2) + 1e-9)), 0, MAX_SCALE)
    model = Model(GAUSSIAN_SHAPE, scale)

    encoder = RangeEncoder()
    encoder.choice(MODE_FREQUENCIES, CELL_MODE)
    encoder.choice(trellis.HAS_LEVELS_FREQUENCIES, 1)
    for cell in cells.tolist():
        encoder.uniform(antennas, cell)
    encoder.uniform(trellis.STEP_OCTAVES * resolution, step_index)
    encoder.uniform(SHAPES, model.shape)
    encoder.golomb(zigzag_rank(scale - trellis.isotropic_scale(antennas, step_index, resolution)))
    writer = LevelWriter(encoder)
    for level in quantize(values, [(model, model)] * len(values), LAGRANGE_MULTIPLIER):
        writer.write(model, level)
    return encoder.finish()
