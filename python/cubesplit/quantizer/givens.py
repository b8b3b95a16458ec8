"""The compressed beamforming matrix of 802.11ac/ax: orthonormal columns as Givens angles.

    V = prod_i [ D_i(phi) prod_{l > i} G_li(psi)^T ] I

Column `i` (from 0) of a matrix with `D` rows has `D - 1 - i` phases phi in [0, 2 pi) and as many
rotations psi in [0, pi / 2]. A matrix's angles go column by column, each column's phi first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Codebook(NamedTuple):
    """The bits of each rotation and of each phase."""

    psi: int
    phi: int

    @property
    def pair_bits(self) -> int:
        return self.psi + self.phi


CODEBOOKS = (Codebook(2, 4), Codebook(4, 6), Codebook(5, 7), Codebook(7, 9))
"""Single-user coarse and fine, then multi-user coarse and fine."""


def angle_pairs(antennas: int, streams: NDArray[np.integer]) -> NDArray[np.int64]:
    """How many phases, and so how many rotations, a matrix of `streams` columns has."""
    streams = np.asarray(streams, np.int64)
    return streams * (2 * antennas - streams - 1) // 2


def quantize(matrices: NDArray, codebook: Codebook) -> NDArray[np.uint16]:
    """`(count, antennas, streams)` -> the angles' indices, `(count, angles)`.

    Each column is described relative to the *quantized* columns before it, which is what the
    receiver builds on, so that errors do not add up from stream to stream.
    """
    rest = np.array(matrices, complex)
    indices = []
    while rest.shape[1] > 1 and rest.shape[2]:
        column = rest[:, :, 0]
        phi = np.angle(column[:, :-1]) - np.angle(column[:, -1:])
        magnitude = np.abs(column)
        psi = np.arctan2(magnitude[:, 1:], np.sqrt(np.cumsum(magnitude[:, :-1] ** 2, axis=1)))
        phi_index = np.floor(phi / (2 * np.pi) * 2**codebook.phi) % 2**codebook.phi
        psi_index = np.minimum(np.floor(psi / (np.pi / 2) * 2**codebook.psi), 2**codebook.psi - 1)
        indices += [phi_index, psi_index]
        rest = _undo_column(rest[:, :, 1:], *_angles(phi_index, psi_index, codebook))
    return np.concatenate(indices, axis=1).astype(np.uint16)


def rebuild(indices: NDArray, antennas: int, streams: int, codebook: Codebook) -> NDArray:
    """The angles' indices -> `(count, antennas, streams)`, the last row real and positive."""
    count = len(indices)
    matrices = np.zeros((count, antennas - streams, 0), complex)
    end = indices.shape[1]
    for pairs in range(antennas - streams, antennas):
        start = end - 2 * pairs
        phi, psi = _angles(indices[:, start : end - pairs], indices[:, end - pairs : end], codebook)
        matrices = _prepend_column(matrices, phi, psi)
        end = start
    return matrices


def pack(indices: NDArray, antennas: int, streams: NDArray, codebook: Codebook) -> bytes:
    """The standard's field of angles, least significant bit first, zero padded.

    `streams` is the number of columns to send of each matrix.
    """
    used_bits, sent = _bit_layout(antennas, streams, codebook)
    words = np.ascontiguousarray(indices, "<u2").view(np.uint8)
    bits = np.unpackbits(words, axis=1, bitorder="little")[:, used_bits]
    return np.packbits(bits[sent], bitorder="little").tobytes()


def unpack(field: bytes, antennas: int, streams: NDArray, codebook: Codebook) -> NDArray[np.uint16]:
    """The inverse of `pack`, for a field of the right size; angles not sent are 0."""
    used_bits, sent = _bit_layout(antennas, streams, codebook)
    bits = np.zeros(sent.shape, np.uint8)
    bits[sent] = np.unpackbits(np.frombuffer(field, np.uint8), bitorder="little")[: sent.sum()]
    words = np.zeros((len(bits), len(used_bits)), np.uint8)
    words[:, used_bits] = bits
    return np.packbits(words, axis=1, bitorder="little").view("<u2")


def _bit_layout(antennas: int, streams: NDArray, codebook: Codebook) -> tuple[NDArray, NDArray]:
    """Which bits of a matrix's 16-bit indices are used, and which of those each matrix sends."""
    most = int(streams.max())
    runs = np.repeat(antennas - 1 - np.arange(most), 2)
    widths = np.repeat([codebook.phi, codebook.psi] * most, runs)
    lengths = angle_pairs(antennas, streams) * codebook.pair_bits
    return (np.arange(16) < widths[:, None]).ravel(), np.arange(widths.sum()) < lengths[:, None]


def _angles(phi_index: NDArray, psi_index: NDArray, codebook: Codebook) -> tuple[NDArray, NDArray]:
    return (
        (phi_index + 0.5) * (2 * np.pi / 2**codebook.phi),
        (psi_index + 0.5) * (np.pi / 2 / 2**codebook.psi),
    )


def _rotate(columns: NDArray, row: int, cos: NDArray, sin: NDArray) -> None:
    """Applies the rotation of the first row with `row`, in place."""
    first, other = columns[:, 0], columns[:, row]
    columns[:, 0], columns[:, row] = cos * first + sin * other, cos * other - sin * first


def _undo_column(columns: NDArray, phi: NDArray, psi: NDArray) -> NDArray:
    """`columns` in the basis that the angles' column starts, less their part along that column."""
    if columns.size:
        columns[:, :-1] *= np.exp(-1j * phi)[:, :, None]
        cos, sin = np.cos(psi), np.sin(psi)
        for row in range(1, columns.shape[1]):
            _rotate(columns, row, cos[:, row - 1, None], sin[:, row - 1, None])
    return columns[:, 1:]


def _prepend_column(columns: NDArray, phi: NDArray, psi: NDArray) -> NDArray:
    """The angles' column, then `columns` taken out of the basis that it starts."""
    count, rows, later = columns.shape
    matrices = np.zeros((count, rows + 1, later + 1), complex)
    cos, sin = np.cos(psi), np.sin(psi)
    # The first column has a closed form, which spares one stream the loop over antennas.
    first = np.ones((count, rows + 1))
    first[:, :-1] = np.cumprod(cos[:, ::-1], axis=1)[:, ::-1]
    first[:, 1:] *= sin
    matrices[:, :, 0] = first
    if later:
        matrices[:, 1:, 1:] = columns
        for row in range(rows, 0, -1):
            _rotate(matrices[:, :, 1:], row, cos[:, row - 1, None], -sin[:, row - 1, None])
    matrices[:, :-1] *= np.exp(1j * phi)[:, :, None]
    return matrices
