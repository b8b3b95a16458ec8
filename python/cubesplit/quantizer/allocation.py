"""How a vector's bits divide between its cell and its coordinates."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import whole_number

SCHEMES = ("complex", "stacked", "real")
MAX_WIDTH = 16


def cell_count(dim: int, scheme: str) -> int:
    return 2 * dim - 1 if scheme == "stacked" else dim


def cell_bits(dim: int, scheme: str) -> int:
    return (cell_count(dim, scheme) - 1).bit_length()


def coordinate_count(dim: int, scheme: str) -> int:
    return dim - 1 if scheme == "real" else 2 * dim - 2


def bit_range(dim: int, scheme: str) -> tuple[int, int]:
    """The least and the most bits that a vector can have."""
    least = cell_bits(dim, scheme)
    return least, least + MAX_WIDTH * coordinate_count(dim, scheme)


def bit_places(widths: ArrayLike) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
    """For each bit of fields with these widths, its field and its weight there, as a shift."""
    widths = np.asarray(widths, int)
    field = np.repeat(np.arange(len(widths)), widths)
    return field, np.cumsum(widths)[field] - 1 - np.arange(len(field))


def allocate(dim: int, bits: int | Iterable[int], scheme: str) -> tuple[int, ...]:
    """The width of each real coordinate, from a total or from the widths themselves.

    Spare bits go to the first coordinates; in Scheme 2, to all real parts before any imaginary.
    """
    count = coordinate_count(dim, scheme)
    if isinstance(bits, np.ndarray):
        bits = bits.tolist()
    if isinstance(bits, Iterable) and not isinstance(bits, str | bytes):
        widths = tuple(whole_number("each width in bits", width, 0, MAX_WIDTH) for width in bits)
        if len(widths) != count:
            raise ValueError(
                f"bits must list {count} widths for scheme {scheme!r} in {dim} dimensions, "
                f"not {len(widths)}"
            )
        return widths
    least, most = bit_range(dim, scheme)
    total = whole_number(f"bits (per vector, in {dim} dimensions)", bits, least, most)
    width, spare = divmod(total - least, count)
    if scheme == "complex":
        return tuple(width + (i // 2 + i % 2 * (dim - 1) < spare) for i in range(count))
    return tuple(width + (i < spare) for i in range(count))
