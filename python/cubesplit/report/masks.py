"""Codes which subcarriers are valid, in the shortest of five ways."""

import numpy as np
from numpy.typing import NDArray

from . import bits
from .errors import ReportError

Mask = NDArray[np.bool_]

_NONE, _BAND, _RUNS, _BITMAP = range(4)
_MIRRORS = 3
_ORDER_BITS = 3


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
    for mirror in range(_MIRRORS):
        sources = _mirror_sources(len(mask), mirror)
        if np.array_equal(mask, mask[sources]):
            codes.append(_kind(_RUNS) + bits.count(mirror) + _write_runs(mask[: sources.max() + 1]))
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
    mirror = reader.count()
    if mirror >= _MIRRORS:
        raise ReportError(f"the mask has an unknown symmetry, number {mirror}")
    sources = _mirror_sources(length, mirror)
    return _read_runs(reader, int(sources.max()) + 1)[sources]


def run_edges(values: NDArray[np.generic]) -> NDArray[np.intp]:
    """Where each run of equal values starts, and then where the last one ends."""
    return np.concatenate([[0], np.flatnonzero(values[1:] != values[:-1]) + 1, [len(values)]])


def _mirror_sources(length: int, mirror: int) -> NDArray[np.intp]:
    """The entry that each one copies: itself, or its image in the middle or in DC."""
    entries = np.arange(length)
    images = (entries, length - 1 - entries, 2 * (length // 2) - entries)[mirror]
    return np.minimum(entries, images)


def _write_runs(mask: Mask) -> str:
    edges = run_edges(mask)
    excess, valid = np.diff(edges) - 1, mask[edges[:-1]]
    # Valid runs tend to be long, so their low bits go as they are.
    orders = np.arange(2**_ORDER_BITS)[:, None]
    order = int((2 * np.frexp((excess[valid] >> orders) + 1)[1] + orders).sum(axis=1).argmin())
    runs = zip(excess.tolist(), (order * valid).tolist(), strict=True)
    head = bits.flags(mask[:1]) + bits.field(order, _ORDER_BITS)
    return head + "".join(bits.count(n, low_bits) for n, low_bits in runs)


def _read_runs(reader: bits.BitReader, length: int) -> Mask:
    first, order = reader.field(1), reader.field(_ORDER_BITS)
    lengths: list[int] = []
    while length > 0:
        lengths.append(reader.count(order * (len(lengths) % 2 != first)) + 1)
        length -= lengths[-1]
    if length:
        raise ReportError("the runs of valid subcarriers pass the end of the band")
    return np.repeat(np.arange(len(lengths)) % 2 != first, lengths)


def _kind(kind: int) -> str:
    return "1" + bits.field(kind, 2)


def _distances(length: int) -> NDArray[np.intp]:
    return np.abs(np.arange(length) - length // 2)


def _band(length: int, guard: int, hole: int) -> Mask:
    distances = _distances(length)
    return (distances >= hole) & (distances <= length // 2 - guard)
