"""Codes which subcarriers are valid, in the shortest of five ways."""

import numpy as np
from numpy.typing import NDArray

from . import bits
from .errors import ReportError

Mask = NDArray[np.bool_]

_NONE, _BAND, _RUNS, _BITMAP = range(4)


def write_mask(mask: Mask) -> str:
    if mask.all():
        return "0"
    if not mask.any():
        return _kind(_NONE)
    codes = []
    distances = _distances(len(mask))[mask]
    guard, hole = len(mask) // 2 - int(distances.max()), int(distances.min())
    if np.array_equal(mask, _band(len(mask), guard, hole)):
        codes.append(_kind(_BAND) + bits.count(guard) + bits.count(hole))
    lengths = np.diff(run_edges(mask)).tolist()
    codes.append(_kind(_RUNS) + bits.flags(mask[:1]) + "".join(bits.count(n - 1) for n in lengths))
    codes.append(_kind(_BITMAP) + bits.flags(mask))
    return min(codes, key=len)


def read_mask(reader: bits.BitReader, length: int) -> Mask:
    if not reader.field(1):
        return np.ones(length, bool)
    kind = reader.field(2)
    if kind == _NONE or length == 0:
        return np.zeros(length, bool)
    if kind == _BAND:
        return _band(length, reader.count(), reader.count())
    if kind == _BITMAP:
        return reader.flags(length)
    first, lengths = reader.field(1), []
    while length > 0:
        lengths.append(reader.count() + 1)
        length -= lengths[-1]
    if length:
        raise ReportError("the runs of valid subcarriers pass the end of the band")
    return np.repeat(np.arange(len(lengths)) % 2 != first, lengths)


def run_edges(values: NDArray[np.generic]) -> NDArray[np.intp]:
    """Where each run of equal values starts, and then where the last one ends."""
    return np.concatenate([[0], np.flatnonzero(values[1:] != values[:-1]) + 1, [len(values)]])


def _kind(kind: int) -> str:
    return "1" + bits.field(kind, 2)


def _distances(length: int) -> NDArray[np.intp]:
    return np.abs(np.arange(length) - length // 2)


def _band(length: int, guard: int, hole: int) -> Mask:
    distances = _distances(length)
    return (distances >= hole) & (distances <= length // 2 - guard)
