"""A short encoder of the scheme "wideband": a transform coder that first aligns the phases."""

import copy
from collections.abc import Callable

import numpy as np
from scipy import fft

from ..base import Layout
from . import trellis_encoder, wideband
from ._basis import NO_DFT, StreamHeader, beam_basis, grid_slots, reflect, scan_order
from ._body import MODE_FREQUENCIES, SPECTRUM_MODE, Matrix, streams_of
from ._context import ContextModel
from ._integers import clamp, zigzag
from ._probability import Models
from ._range_coder import RangeEncoder
from ._rate_control import shortest_body
from ._tcq import LevelWriter, is_odd
from ._viterbi import quantize

__all__ = ["encode"]

# Each is the best of three values tried on `channels.multipath`, seed 1, at -15 and -25 dB.
LAGRANGE_MULTIPLIER = 0.3  # squared levels of error that a bit is worth
ALIGNMENT_ROUNDS = 20  # 5 cost 4% more bytes; 60 save nothing
NOISE_FLOOR = 4.0  # in squared levels: the alignment shrinks delays that are weaker
DEAD_ZONE = 0.8  # in levels: smaller values are expected to become 0
LEAST_USEFUL_POWER = 2.5  # in squared levels: sending a weaker coefficient gains nothing
LEAST_ROW_GAIN = 1.0  # squared levels that a row must save, to pay for its zeros


def encode(vectors: Matrix, layout: Layout, distortion: float) -> bytes:
    """A body for unit `vectors` whose mean `1 - |xᴴy|²` is at most `distortion`."""
    streams = list(filter(None, streams_of(layout)[: layout.antennas - 1]))
    parts = np.split(vectors, np.cumsum([len(stream) for stream in streams]))

    def encode_at(step: float) -> bytes:
        encoder = RangeEncoder()
        encoder.choice(MODE_FREQUENCIES, SPECTRUM_MODE)
        for stream, part in zip(streams, parts, strict=False):
            write_stream(encoder, *analyze(part, grid_slots(stream), step), step)
        return encoder.finish()

    spectrum = shortest_body(encode_at, lambda b: wideband.decode(b, layout), vectors, distortion)
    # The cell mode wins where subcarriers are unlike.
    return min(spectrum, trellis_encoder.encode(vectors, layout, distortion), key=len)


def analyze(vectors: Matrix, slots: list[int], step: float) -> tuple[StreamHeader, Matrix]:
    """The sparsest of a few bases for a line of antennas, and the coefficients in it."""
    antennas, candidates = vectors.shape[1], []
    for fourier in (False, True):
        delays = align_phases(vectors, slots, fourier, step)
        for offset in range(NO_DFT + 1):
            header = StreamHeader([antennas, 1, 1], [offset, NO_DFT, NO_DFT], fourier=fourier)
            beams = beam_basis(header)
            candidates.append((header, delays @ beams.conj().T / np.linalg.norm(beams[0])))
    # A Gaussian source's rate, with a smooth floor in place of reverse water-filling.
    header, coefficients = min(candidates, key=lambda c: np.log1p(abs(c[1] / step) ** 2).sum())
    header.cell = int(abs(coefficients[0]).argmax())
    return header, coefficients[:, [column.beam for column in scan_order(header)]]


def align_phases(vectors: Matrix, slots: list[int], fourier: bool, step: float) -> Matrix:
    """The delay spectrum `(delays, antennas)`, with each vector's free phase set to make it sparse.

    Starts with each vector in phase with the one before. Then, in turns, shrinks the spectrum as a
    Wiener filter would and fits the phases to what is left. Gaps take the smoothed values.
    """
    forward, inverse = (fft.ifft, fft.fft) if fourier else (fft.dct, fft.idct)
    grid = range(slots[-1] + 1)
    increments = np.angle((vectors[1:].conj() * vectors[:-1]).sum(axis=1))
    aligned = vectors * np.exp(1j * np.cumsum([0, *increments]))[:, None]
    band = np.column_stack([np.interp(grid, slots, antenna) for antenna in aligned.T])
    for _ in range(ALIGNMENT_ROUNDS):
        delays = forward(band, axis=0, norm="ortho")
        power = (abs(delays) ** 2).mean(axis=1, keepdims=True) / len(grid)
        band = inverse(delays * power / (power + NOISE_FLOOR * step**2), axis=0, norm="ortho")
        phases = np.angle((vectors.conj() * band[slots]).sum(axis=1, keepdims=True))
        band[slots] = vectors * np.exp(1j * phases)
    delays = forward(band, axis=0, norm="ortho") / np.sqrt(len(grid))
    return delays[[zigzag(rank) for rank in grid]] if fourier else delays


def write_stream(
    encoder: RangeEncoder, header: StreamHeader, coefficients: Matrix, step: float
) -> None:
    """Drops the weak delays, and sends the ratios of the rest to the cell's coefficient."""
    gains = np.maximum(abs(coefficients / step) ** 2 - LEAST_USEFUL_POWER, 0).sum(axis=1)
    header.rows = int(np.cumsum(gains - LEAST_ROW_GAIN).argmax()) + 1
    header.fourier &= header.rows > 1
    header.pivot_rows = int(header.rows > 1)
    cell = coefficients[0, 0] or 1
    write_header(encoder, header, abs(cell) / step)
    targets = coefficients[: header.rows] / cell * header.peak / 16
    # The header names few step sizes; the multiplier makes up for the difference.
    multiplier = LAGRANGE_MULTIPLIER * (header.peak / 16 * step / abs(cell)) ** 2
    context, writer = ContextModel(header), LevelWriter(encoder)
    write_rows(writer, context, targets[:1], multiplier, skip=2)
    if header.pivot_rows:
        write_rows(writer, context, reflect(targets[1:], context.normals[0]), multiplier)


def write_header(encoder: RangeEncoder, header: StreamHeader, peak: float) -> None:
    """Also sets `header.peak`, to about `peak` levels."""
    antennas, offset = header.sizes[0], header.beam_offsets[0]
    encoder.choice(wideband.has_beams_frequencies(antennas), offset != NO_DFT)
    if offset != NO_DFT:
        sizes = wideband.divisors(antennas)
        encoder.uniform(len(sizes), sizes.index(antennas))
        encoder.uniform(NO_DFT + 1, offset)
    encoder.uniform(antennas, header.cell)
    length = header.rows.bit_length()
    encoder.choice(wideband.ROWS_LENGTH_FREQUENCIES, length)
    encoder.bits(length - 1, header.rows - 2 ** (length - 1))
    if header.rows > 1:
        encoder.uniform(2, header.fourier)
        encoder.choice(wideband.PIVOT_ROWS_FREQUENCIES, header.pivot_rows)
    resolution = wideband.peaks_per_octave(header.rows, antennas)
    octave = max(int(np.log2(peak)), 0)
    mantissa = clamp(round((peak / 2**octave - 1) * resolution), 0, resolution - 1)
    encoder.choice(wideband.PEAK_OCTAVE_FREQUENCIES, octave)
    encoder.uniform(resolution, mantissa)
    header.peak = wideband.peak_value(octave, mantissa, resolution)


def write_rows(
    writer: LevelWriter, context: ContextModel, rows: Matrix, multiplier: float, skip: int = 0
) -> None:
    """Quantizes and writes `rows`, but for their first `skip` real values.

    A level's probabilities depend on the levels before it, which the Viterbi search has not yet
    settled. So it goes by the probabilities that plain rounding would lead to.
    """
    values = rows.ravel().view(float)[skip:]
    guesses: list[Models] = []
    rounded = np.where(abs(values) < DEAD_ZONE, 0, values.round()).astype(int).tolist()
    _walk(copy.deepcopy(context), len(rows), rounded, lambda models, _: guesses.append(models))
    levels = quantize(values, guesses, multiplier, writer.state)
    _walk(context, len(rows), levels, lambda m, level: writer.write(m[is_odd(writer.state)], level))


def _walk(
    context: ContextModel, rows: int, levels: list[int], visit: Callable[[Models, int], None]
) -> None:
    """Passes `levels` through the context model, and shows `visit` each with its models."""
    remaining = iter(levels)

    def next_level(models: Models) -> int:
        visit(models, level := next(remaining))
        return level

    for _ in range(rows):
        context.next_row(next_level)
