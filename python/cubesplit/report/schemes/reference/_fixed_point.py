"""Complex arithmetic in integers, which gives the same bits on every processor.

A complex array is an int64 array whose last axis holds the real and the imaginary part.
"""

from math import isqrt

import numpy as np
from numpy.typing import NDArray

from ._body import Matrix

Fixed = NDArray[np.int64]

UNIT_BITS = 24
UNIT = 1 << UNIT_BITS
"""The length of a remembered channel."""
NORMAL_BITS = 28


def to_fixed(whole_numbers: Matrix) -> Fixed:
    return np.stack([whole_numbers.real, whole_numbers.imag], axis=-1).astype(np.int64)


def times(a: Fixed, b: Fixed) -> Fixed:
    real = a[..., 0] * b[..., 0] - a[..., 1] * b[..., 1]
    return np.stack([real, a[..., 0] * b[..., 1] + a[..., 1] * b[..., 0]], axis=-1)


def conj(a: Fixed) -> Fixed:
    return a * np.array([1, -1])


def power(a: Fixed) -> Fixed:
    return (a * a).sum(axis=-1)


def rounded(a: Fixed, bits: int) -> Fixed:
    """Divided by `2^bits`, to the nearest."""
    return (a + (1 << bits >> 1)) >> bits


def log2_eighths(value: int) -> int:
    """About `8 log2(value)`, and 0 for 0."""
    octave = max(int(value).bit_length() - 1, 0)
    return 8 * octave + (int(value) << 3 >> octave & 7)


def exp2_256ths(exponent: int) -> int:
    """About `2^(exponent / 256)`."""
    octave, f = divmod(exponent, 256)
    return (65536 + (f * (45600 + (f * (14752 + (f * 5184 >> 8)) >> 8)) >> 8)) << octave >> 16


def _to_31_bits(a: Fixed) -> tuple[Fixed, int, int]:
    """Shifted so that its squares fit 64 bits; the length then; and the shift to the right."""
    excess = (int(abs(a).sum()) + 1).bit_length() - 31
    shifted = rounded(a, excess) if excess > 0 else a * (1 << -excess)
    return shifted, isqrt(int(power(shifted).sum())), excess


def length_of(a: Fixed) -> int:
    _, length, excess = _to_31_bits(a)
    return length << excess if excess > 0 else length >> -excess


def scaled_to(a: Fixed, length: int) -> Fixed:
    shifted, present, _ = _to_31_bits(a)
    return rounded(shifted * ((length << 32) // present), 32) if present else a.copy()


def limited_to(a: Fixed, length: int) -> Fixed:
    return scaled_to(a, length) if length_of(a) > length else a


def householder_normal(vector: Fixed, axis: int) -> Fixed:
    """That of the reflection which takes `vector` onto an axis; its length is `√2 · 2^28`."""
    normal = scaled_to(vector, 1 << NORMAL_BITS)
    entry = normal[axis] if normal[axis].any() else np.array([1, 0], np.int64)
    normal[axis] += scaled_to(entry, 1 << NORMAL_BITS)
    return scaled_to(normal, 379625062)


def reflect(rows: Fixed, normal: Fixed, first: int = 0) -> None:
    """Reflects, in each row, the entries from `first` on, as many as the normal has."""
    part = rows[..., first : first + len(normal), :]
    along = rounded(times(conj(normal), part).sum(axis=-2, keepdims=True), NORMAL_BITS)
    part -= rounded(times(normal, along), NORMAL_BITS)
