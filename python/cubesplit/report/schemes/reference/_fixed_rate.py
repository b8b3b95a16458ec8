"""The fixed-rate modes: one codeword for each stream, or for each subcarrier."""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate, product
from math import isqrt

import numpy as np
from scipy.special import ndtri

from ...errors import ReportError
from .._plain_body import PlainBody
from ._body import Matrix, unit_rows
from ._fixed_point import UNIT, UNIT_BITS, Fixed, scaled_to, to_fixed
from ._state import StreamState, state_of_codewords

MOST_WIDTH = 16
MOST_POWER = 64
_ENTRIES = list(product(range(-8, 9), repeat=2))


def fixed_rate_mode(body: bytes, on_base: bool) -> tuple[int, bool] | None:
    """The bits of the lead and whether there is one field a stream, or None in another mode."""
    if not body:
        return None
    if isinstance(body, PlainBody):
        return 0, False
    if on_base:
        return (7, body[0] >= 0xFE) if body[0] >= 0xFC else None
    return (2, True) if body[0] >= 0xC0 else None


def read_fixed_rate(
    body: bytes, antennas: int, grids: list[list[int]], lead_bits: int, per_stream: bool
) -> tuple[Matrix, list[StreamState]]:
    spans = list(map(len, grids)) if per_stream else [1] * sum(map(len, grids))
    most = len(spans) * ((antennas - 1).bit_length() + MOST_WIDTH * (2 * antennas - 2))
    if len(body) > (lead_bits + most + 7) // 8:
        raise ReportError("the body has bytes left over")
    bits = "".join(f"{byte:08b}" for byte in body)[lead_bits:][:most]
    codewords, integers = [], []
    for field in _cut(bits, _shares(len(bits), len(spans))):
        if has_lattice(len(field), antennas):
            codewords.append(lattice_codeword(field, antennas))
            integers.append(scaled_to(to_fixed(codewords[-1]), UNIT))
        else:
            cell, parts = cube_split_indices(field, antennas)
            codewords.append(cube_split_codeword(cell, parts))
            integers.append(scaled_to(cube_split_in_integers(cell, parts), UNIT))
    streams = state_of_codewords(integers, len(bits) // len(spans), per_stream, grids)
    return unit_rows(np.repeat(codewords, spans, axis=0)), streams


def _shares(total: int, count: int) -> list[int]:
    return [total // count + (i < total % count) for i in range(count)]


def _cut(bits: str, widths: list[int]) -> Iterator[str]:
    return (bits[end - width : end] for width, end in zip(widths, accumulate(widths), strict=True))


@cache
def _vector_counts(antennas: int, power: int) -> list[int]:
    """How many vectors of 0 to `antennas` Gaussian integers have this squared length."""
    counts = [int(power == 0)]
    entry_powers = [x * x + y * y for x, y in _ENTRIES if 0 < x * x + y * y <= power]
    for size in range(antennas):
        others = sum(_vector_counts(antennas, power - p)[size] for p in entry_powers)
        counts.append(counts[size] + others)
    return counts


def has_lattice(bits: int, antennas: int) -> bool:
    if bits + antennas.bit_length() > 59 or (antennas == 2 and bits > 0):
        return False
    if (antennas == 4 and bits in (3, 4, 8)) or (6 <= antennas <= 8 and bits in (4, 5)):
        return False
    lines = accumulate(_vector_counts(antennas, p)[-1] // 4 for p in range(1, MOST_POWER + 1))
    return any(count >= 2**bits for count in lines)


def lattice_codeword(field: str, antennas: int) -> Matrix:
    """Vectors of Gaussian integers, by rising length. One stands for its multiples by 1, i, ..."""
    index, left = int(field or "0", 2), 1
    while index >= _vector_counts(antennas, left)[-1] // 4:
        index -= _vector_counts(antennas, left)[-1] // 4
        left += 1
    vector = np.zeros(antennas, complex)
    for antenna in range(antennas):
        leading = not vector.any()
        for x, y in _ENTRIES:
            rest = left - x * x - y * y
            if rest < 0 or (leading and (x, y) != (0, 0) and (x <= 0 or y < 0)):
                continue
            codewords = _vector_counts(antennas, rest)[antennas - 1 - antenna]
            codewords //= 4 if leading and (x, y) == (0, 0) else 1
            if index < codewords:
                break
            index -= codewords
        vector[antenna], left = complex(x, y), rest
    return vector


def cube_split_indices(field: str, antennas: int) -> tuple[int, list[str]]:
    """As in the scheme "complex": a cell, then Scheme 2's coordinates."""
    cell_bits = (antennas - 1).bit_length()
    cell = int(field[:cell_bits], 2)
    if cell >= antennas:
        raise ReportError("the body names a cell that does not exist")
    # Spare bits go to the real parts first.
    widths = np.reshape(_shares(len(field) - cell_bits, 2 * antennas - 2), (2, -1)).T.ravel()
    return cell, list(_cut(field[cell_bits:], widths.tolist()))


def cube_split_codeword(cell: int, parts: list[str]) -> Matrix:
    w = ndtri([(int(part or "0", 2) + 0.5) / 2 ** len(part) for part in parts]).view(complex)
    return np.insert(np.sqrt(np.tanh(abs(w) ** 2 / 4)) * np.exp(1j * np.angle(w)), cell, 1)


def cube_split_in_integers(cell: int, parts: list[str]) -> Fixed:
    """Nearly `cube_split_codeword` times `UNIT`, and the same on every processor."""
    entries = []
    for pair in zip(parts[::2], parts[1::2], strict=True):
        squares = [_squared_quantile(int(part or "0", 2), len(part)) for part in pair]
        y, ratio = sum(squares) >> 2, 21 * UNIT
        for odd in range(19, 0, -2):  # Lambert's continued fraction for y / tanh(y)
            ratio = odd * UNIT + y * y // ratio
        sizes = [isqrt((square << 32) // ratio << 14) for square in squares]
        entries.append([x if p.startswith("1") else -x for x, p in zip(sizes, pair, strict=True)])
    entries.insert(cell, [UNIT, 0])
    return np.array(entries, np.int64)


def _squared_quantile(index: int, width: int) -> int:
    """Winitzki's approximation."""
    odd = 2 * index + 1
    log = (2 * UNIT * width - _precise_log2(odd * ((2 << width) - odd))) * 45426 >> 16
    h = (1109 << 17) - log
    return isqrt(h * h + (871 * log << 19)) - h


def _precise_log2(value: int) -> int:
    log = value.bit_length() - 1
    mantissa = value << 30 >> log
    for _ in range(UNIT_BITS):
        mantissa = mantissa * mantissa >> 30
        digit = mantissa >> 31
        log, mantissa = 2 * log + digit, mantissa >> digit
    return log
