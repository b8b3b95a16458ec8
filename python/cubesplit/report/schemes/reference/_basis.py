"""The delay and angle basis of the spectrum mode, and the order in which it is scanned."""

from dataclasses import dataclass
from functools import reduce
from itertools import pairwise, product
from statistics import median_low
from typing import NamedTuple

import numpy as np

from ._body import Matrix
from ._integers import clamp, zigzag

OVERSAMPLING = 4
"""A DFT along an axis of the array may be offset by multiples of 1 / this of a beam."""
NO_DFT = OVERSAMPLING
"""The beam offset of an axis that is not transformed."""


@dataclass
class StreamHeader:
    """What a body says about a stream before its levels."""

    sizes: list[int]
    """The antennas as a C-ordered array with three axes."""
    beam_offsets: list[int]
    cell: int = 0
    """The strongest beam of row 0, as an index into the array."""
    rows: int = 0
    """How many delay coefficients of each beam are sent."""
    fourier: bool = False
    """Whether the transform along the band is a DFT, rather than a DCT."""
    pivot_rows: int = 0
    """How many of the first rows each give a Householder reflection."""
    peak: int = 0
    """The cell's coefficient, which is real, in sixteenths of a level."""


class Column(NamedTuple):
    """A beam, and its neighbours as column numbers, or None where there is none."""

    beam: int
    """Its index in the array."""
    distance: int
    """From the cell, along the longest axis."""
    inward: list[int | None]
    sides: list[int | None]


def scan_order(header: StreamHeader) -> list[Column]:
    """The beams from the cell outwards, so that the strong ones tend to come first."""
    axes = sorted(range(3), key=lambda axis: -header.sizes[axis])
    centre = np.unravel_index(header.cell, header.sizes)
    all_ranks = product(*(range(header.sizes[axis]) for axis in axes))
    number = {ranks: column for column, ranks in enumerate(all_ranks)}
    columns = []
    for ranks in number:
        place = [centre[axis] + zigzag(ranks[axes.index(axis)]) for axis in range(3)]
        beam = int(np.ravel_multi_index(place, header.sizes, mode="wrap"))
        inward = [
            number[(*ranks[:i], max(rank - 2, 0), *ranks[i + 1 :])] if rank else None
            for i, rank in enumerate(ranks)
        ]
        first, *rest = ranks
        sides = [inward[0] if first else number[(1, *rest)], number.get((first + 2, *rest))]
        columns.append(Column(beam, (first + 1) // 2, inward, sides))
    return columns


def grid_slots(subcarriers: list[int]) -> list[int]:
    """Each subcarrier's place on an even grid, where short gaps in the band keep their width."""
    count, distances = len(subcarriers), [b - a for a, b in pairwise(subcarriers)]
    spacing, slots = median_low(distances or [1]), [0]
    for distance in distances:
        unused = slots[-1] + 1 - len(slots)
        widest = min(count // 16 + 1, count - unused)
        slots.append(slots[-1] + 1 + clamp((distance + spacing // 2) // spacing - 1, 0, widest))
    return slots


def beam_basis(header: StreamHeader) -> Matrix:
    """`(beams, antennas)`: the Kronecker product of an offset DFT, or nothing, along each axis."""

    def along_axis(size: int, offset: int) -> Matrix:
        if offset == NO_DFT:
            return np.eye(size, dtype=complex)
        index = np.arange(size)
        return np.exp(2j * np.pi * np.outer(index + offset / OVERSAMPLING, index) / size)

    return reduce(np.kron, map(along_axis, header.sizes, header.beam_offsets))


def delay_basis(slots: list[int], rows: int, fourier: bool) -> Matrix:
    """`(slots, rows)`: the first functions of a DFT or a DCT-II, each of unit mean power."""
    length, slot, row = slots[-1] + 1, np.array(slots)[:, None], np.arange(rows)
    if fourier:
        return np.exp(-2j * np.pi * slot * [zigzag(rank) for rank in range(rows)] / length)
    cosines = np.sqrt(2) * np.cos(np.pi * row * (2 * slot + 1) / (2 * length))
    return np.where(row == 0, 1 + 0j, cosines)


def householder_normal(row: Matrix, pivot: int) -> Matrix:
    """The unit normal of the reflection that takes `row` onto the axis `pivot`."""
    normal = row.copy()
    normal[pivot] += np.linalg.norm(row) * row[pivot] / abs(row[pivot])
    return normal / np.linalg.norm(normal)


def reflect(rows: Matrix, normal: Matrix) -> Matrix:
    return rows - 2 * (rows @ normal.conj())[..., None] * normal
