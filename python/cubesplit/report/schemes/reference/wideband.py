"""A plain decoder of "wideband" in version 1, which follows docs/formats/wideband-spec.md."""

import numpy as np

from ...errors import ReportError
from ..base import Layout
from ._basis import NO_DFT, StreamHeader, beam_basis, delay_basis, grid_slots, reflect, scan_order
from ._body import CELL_MODE, SPECTRUM_MODE, Matrix, Streams, read_body, unit_rows
from ._context import ContextModel
from ._integers import clamp
from ._range_coder import RangeDecoder
from ._tcq import LevelReader
from .trellis import read_cell_mode

__all__ = ["decode"]

ROWS_LENGTH_FREQUENCIES = (2, 8, 12, 14, 12, 7, 4, 2, *[1] * 8)
ROWS_LENGTH_FREQUENCIES_2 = (4, 8, 16, 16, 12, 7, 4, 2, *[1] * 8)
PIVOT_ROWS_FREQUENCIES = (6, 12, 5, 3, 2, 1, 1, 1, 1)
PEAK_OCTAVE_FREQUENCIES = (4, 12, 20, 24, 24, 16, 8, 4, 2, *[1] * 13)


def decode(body: bytes, layout: Layout) -> Matrix:
    """The unit vectors `(count, antennas)` of a report's body, or `ReportError`."""
    return read_body(body, layout, {SPECTRUM_MODE: read_spectrum_mode, CELL_MODE: read_cell_mode})


def read_spectrum_mode(decoder: RangeDecoder, antennas: int, streams: Streams) -> Matrix:
    """For each stream: its header, then its coefficients in delay and angle."""
    vectors = []
    for slots in map(grid_slots, filter(None, streams)):
        header = read_header(decoder, antennas, slots[-1] + 1)
        vectors.append(synthesize(read_coefficients(decoder, ContextModel(header)), header, slots))
    return np.vstack(vectors)


def read_header(
    decoder: RangeDecoder, antennas: int, grid_length: int, version: int = 1
) -> StreamHeader:
    header = StreamHeader([antennas, 1, 1], [NO_DFT] * 3)
    if decoder.choice(has_beams_frequencies(antennas, version)):
        rest = antennas
        for axis in range(3):
            sizes = divisors(rest)
            size = rest if axis == 2 or rest == 1 else sizes[decoder.uniform(len(sizes))]
            header.sizes[axis], rest = size, rest // size
            if size > 1:
                header.beam_offsets[axis] = decoder.uniform(NO_DFT + 1)
    header.cell = decoder.uniform(antennas)
    # Version 2 spends nothing on more rows or pivots than there can be.
    lengths = ROWS_LENGTH_FREQUENCIES_2[: grid_length.bit_length() + 1]
    if length := decoder.choice(ROWS_LENGTH_FREQUENCIES if version == 1 else lengths):
        least = 2 ** (length - 1)
        choices = least if version == 1 else min(least, grid_length - least + 1)
        header.rows = least + decoder.uniform(choices)
        if header.rows > grid_length:
            raise ReportError("the body has more delays than its band")
        if header.rows > 1:
            header.fourier = bool(decoder.uniform(2))
            header.pivot_rows = decoder.choice(
                PIVOT_ROWS_FREQUENCIES[: None if version == 1 else min(header.rows, antennas)]
            )
        resolution = peaks_per_octave(header.rows, antennas)
        octave = decoder.choice(PEAK_OCTAVE_FREQUENCIES)
        header.peak = peak_value(octave, decoder.uniform(resolution), resolution)
    return header


def read_coefficients(decoder: RangeDecoder, context: ContextModel) -> Matrix:
    """`(rows, columns)`, with the Householder reflections undone."""
    header, reader = context.header, LevelReader(decoder)
    if not header.rows:
        return np.eye(1, len(context.columns), dtype=complex)
    rows = []
    for _ in range(header.rows):
        earlier = list(context.normals)
        row = context.next_row(lambda models: reader.read(models[reader.odd]))
        for normal in reversed(earlier):
            row = reflect(row, normal)
        rows.append(row)
    return np.array(rows)


def synthesize(coefficients: Matrix, header: StreamHeader, slots: list[int]) -> Matrix:
    """From delay and angle back to a unit vector of antennas on each subcarrier."""
    beams = beam_basis(header)[[column.beam for column in scan_order(header)]]
    return unit_rows(delay_basis(slots, len(coefficients), header.fourier) @ coefficients @ beams)


def has_beams_frequencies(antennas: int, version: int = 1) -> tuple[int, int]:
    """A few antennas are seldom a regular array; many usually are."""
    return (7, 1) if antennas <= 4 else (3, 5) if antennas <= 8 and version > 1 else (1, 7)


def divisors(number: int) -> list[int]:
    return [divisor for divisor in range(2, number + 1) if number % divisor == 0]


def peaks_per_octave(rows: int, antennas: int) -> int:
    """The peak sets the step size, which a long report names more finely."""
    return 2 ** clamp((rows * antennas).bit_length() - 5, 1, 7)


def peak_value(octave: int, mantissa: int, resolution: int) -> int:
    return ((resolution + mantissa) << (4 + octave)) // resolution
