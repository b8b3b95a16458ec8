"""What the bodies of both schemes share: the mode, and a last stream that is not sent."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from ...errors import ReportError
from ..base import Layout
from ._range_coder import RangeDecoder

Matrix = NDArray[np.complex128]
Streams = list[list[int]]
"""The subcarriers of each stream."""
ModeReader = Callable[[RangeDecoder, int, Streams], Matrix]
"""Takes the antennas and the streams that are sent, and gives their vectors."""

SPECTRUM_MODE, CELL_MODE = 0, 1
MODE_FREQUENCIES = (47, 16, 1)


def streams_of(layout: Layout) -> Streams:
    return [part.tolist() for part in np.split(layout.positions, np.cumsum(layout.counts)[:-1])]


def sent_count(layout: Layout) -> int:
    """How many vectors a body holds. With as many streams as antennas, the last is not sent."""
    return sum(layout.counts[: layout.antennas - 1])


def read_body(body: bytes, layout: Layout, readers: Mapping[int, ModeReader]) -> Matrix:
    """The vectors of a body whose mode is one of those in `readers`."""
    decoder, streams = RangeDecoder(body), streams_of(layout)
    mode = decoder.choice(MODE_FREQUENCIES)
    if mode not in readers:
        raise ReportError("the body is in a mode that this release does not know")
    vectors = readers[mode](decoder, layout.antennas, streams[: layout.antennas - 1])
    decoder.finish()
    return with_last_stream(vectors, layout)


def unit_rows(vectors: Matrix) -> Matrix:
    """A row of zeros becomes the first antenna."""
    vectors[~vectors.any(axis=1), 0] = 1
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def with_last_stream(sent: Matrix, layout: Layout) -> Matrix:
    """With as many streams as antennas, adds the last: it is orthogonal to all the others."""
    positions, implied = np.split(layout.positions, [len(sent)])
    return np.vstack([sent, *(_orthogonal_to(sent[positions == at]) for at in implied)])


def _orthogonal_to(vectors: Matrix) -> Matrix:
    """The unit vector that completes `vectors` to a basis, by Gram-Schmidt."""
    antennas = vectors.shape[1]
    basis = np.empty((0, antennas), complex)
    for vector in [*vectors, np.zeros(antennas)]:
        residual = vector - basis.conj() @ vector @ basis
        if np.linalg.norm(residual) ** 2 < 1e-6:
            least_covered = np.eye(antennas)[(abs(basis) ** 2).sum(axis=0).argmin()]
            residual = least_covered - basis.conj() @ least_covered @ basis
        basis = np.vstack([basis, residual / np.linalg.norm(residual)])
    return basis[-1]
