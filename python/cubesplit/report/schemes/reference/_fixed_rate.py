"""The fixed-rate modes: one codeword for each stream, or for each subcarrier."""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate, product

import numpy as np
from scipy.special import ndtri

from ...errors import ReportError
from ._body import Matrix, Streams, unit_rows

PER_SUBCARRIER_LEAD, PER_STREAM_LEAD = 0xB0, 0xC0
MOST_WIDTH = 16
MOST_POWER = 64
_ENTRIES = list(product(range(-8, 9), repeat=2))


def read_fixed_rate(body: bytes, antennas: int, streams: Streams) -> Matrix:
    counts, lead_bits = [len(stream) for stream in streams if stream], 2
    if body[0] < PER_STREAM_LEAD:
        counts, lead_bits = [1] * sum(counts), 4
    most = len(counts) * ((antennas - 1).bit_length() + MOST_WIDTH * (2 * antennas - 2))
    if len(body) > (lead_bits + most + 7) // 8:
        raise ReportError("the body has bytes left over")
    bits = "".join(f"{byte:08b}" for byte in body)[lead_bits:][:most]
    codewords = [
        lattice_codeword(field, antennas)
        if has_lattice(len(field), antennas)
        else cube_split_codeword(field, antennas)
        for field in _cut(bits, _shares(len(bits), len(counts)))
    ]
    return unit_rows(np.repeat(codewords, counts, axis=0))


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


def cube_split_codeword(field: str, antennas: int) -> Matrix:
    """As in the scheme "complex": a cell, then Scheme 2's coordinates."""
    cell_bits = (antennas - 1).bit_length()
    cell = int(field[:cell_bits], 2)
    if cell >= antennas:
        raise ReportError("the body names a cell that does not exist")
    # Spare bits go to the real parts first.
    widths = np.reshape(_shares(len(field) - cell_bits, 2 * antennas - 2), (2, -1)).T.ravel()
    parts = _cut(field[cell_bits:], widths.tolist())
    w = ndtri([(int(part or "0", 2) + 0.5) / 2 ** len(part) for part in parts]).view(complex)
    return np.insert(np.sqrt(np.tanh(abs(w) ** 2 / 4)) * np.exp(1j * np.angle(w)), cell, 1)
