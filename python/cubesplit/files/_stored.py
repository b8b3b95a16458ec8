"""Arrays as files hold them, read a part at a time."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ._labels import parse_labels
from ._parts import CARTESIAN, Parts, as_parts, complex_type, join_parts

Groups = Sequence[Sequence[int]]
"""For each stored axis, the lengths of the axes that it is split into, slowest first."""
Box = Sequence[range]
"""For each axis after splitting, the indices wanted."""
Opener = Callable[[], AbstractContextManager[BinaryIO]]

_WINDOW = 1 << 22
# Reading across a gap this small is quicker than another system call.
_SMALL_GAP = 1 << 13


class Stored(ABC):
    shape: tuple[int, ...]
    dtype: np.dtype

    @abstractmethod
    def read(self, groups: Groups, box: Box) -> np.ndarray:
        """The values in `box`."""


class FlatArray(Stored):
    """Values end to end in a file. Not memory-mapped: mapped pages count as the process's own."""

    def __init__(
        self,
        opener: Opener,
        offset: int,
        shape: Sequence[int],
        dtype: np.dtype,
        fortran: bool = False,
    ) -> None:
        self.shape, self.dtype = tuple(shape), dtype
        self._opener, self._offset, self._fortran = opener, offset, fortran

    def read(self, groups: Groups, box: Box) -> np.ndarray:
        strides = []
        for axis, group in enumerate(groups):
            faster = self.shape[:axis] if self._fortran else self.shape[axis + 1 :]
            step = self.dtype.itemsize * math.prod(faster)
            strides += [step * math.prod(group[n + 1 :]) for n in range(len(group))]
        start = self._offset + sum(r.start * s for r, s in zip(box, strides, strict=True))
        values = np.empty([len(r) for r in box], self.dtype)
        order = sorted(range(len(box)), key=lambda axis: -strides[axis])
        with self._opener() as file:
            _gather(file, start, [strides[axis] for axis in order], values.transpose(order))
        return values


def _gather(file: BinaryIO, start: int, strides: list[int], out: np.ndarray) -> None:
    """Fills `out` from the file. The strides are in bytes, and descend."""
    inner = out.itemsize + sum((n - 1) * s for n, s in zip(out.shape[1:], strides[1:], strict=True))
    if inner > _WINDOW:
        for index in range(len(out)):
            _gather(file, start + index * strides[0], strides[1:], out[index])
        return
    rows = max(1, _WINDOW // strides[0]) if strides[0] - inner <= _SMALL_GAP else 1
    for first in range(0, len(out), rows):
        part = out[first : first + rows]
        size = (len(part) - 1) * strides[0] + inner
        file.seek(start + first * strides[0])
        content = file.read(size)
        if len(content) < size:
            raise ValueError("the file became shorter while it was read")
        part[...] = np.ndarray(part.shape, out.dtype, content, strides=strides)


def file_opener(path: Path) -> Callable[[], BinaryIO]:
    return lambda: open(path, "rb")


class SlicedArray(Stored):
    """Anything that can be sliced: an array in memory, or an HDF5 dataset."""

    def __init__(
        self,
        opener: Callable[[], AbstractContextManager[Any]],
        shape: Sequence[int],
        dtype: np.dtype,
        transposed: bool = False,
    ) -> None:
        self._opener, self._order = opener, -1 if transposed else 1
        self.shape, self.dtype = tuple(shape)[:: self._order], dtype

    def read(self, groups: Groups, box: Box) -> np.ndarray:
        ranges = iter(box)
        wanted = [
            np.ravel(np.ravel_multi_index(np.ix_(*[next(ranges) for _ in group]), group))
            for group in groups
        ]
        bounds = tuple(slice(indices[0], indices[-1] + 1) for indices in wanted)
        with self._opener() as array:
            values = array[bounds[:: self._order]]
        values = values.T if self._order < 0 else values
        for axis, indices in enumerate(wanted):
            if len(indices) < values.shape[axis]:
                values = values.take(indices - indices[0], axis)
        return values.reshape([len(r) for r in box])


def in_memory(values: np.ndarray) -> Stored:
    return SlicedArray(lambda: nullcontext(values), values.shape, values.dtype)


class _Stack:
    """Arrays of one shape, sliced as if they lay along a new first axis."""

    def __init__(self, arrays: Sequence[Stored]) -> None:
        self._arrays = arrays

    def __getitem__(self, bounds: tuple[slice, ...]) -> np.ndarray:
        box = [range(bound.start, bound.stop) for bound in bounds[1:]]
        groups = [[length] for length in self._arrays[0].shape]
        read = [array.read(groups, box) for array in self._arrays[bounds[0]]]
        mixed = len({array.dtype for array in self._arrays}) > 1
        return np.stack([as_complex(values) for values in read] if mixed else read)


def stacked(arrays: Sequence[Stored]) -> Stored:
    dtypes = [array.dtype for array in arrays]
    dtype = next(filter(is_complex, dtypes), dtypes[0])
    return SlicedArray(lambda: nullcontext(_Stack(arrays)), (len(arrays), *arrays[0].shape), dtype)


class PairedArray(Stored):
    """The two parts of complex numbers, saved as two arrays."""

    def __init__(self, first: Stored, second: Stored) -> None:
        self._parts = first, second
        self.shape = first.shape
        self.dtype = np.result_type(first.dtype, second.dtype, np.complex64)

    def read(self, groups: Groups, box: Box) -> np.ndarray:
        return join_parts(*(part.read(groups, box) for part in self._parts))


def parts_of(dtype: np.dtype) -> Parts | None:
    """The parts of a complex type, or of a record whose two fields are named as parts."""
    names = dtype.names or ()
    if len(names) == 2 and all(is_real(dtype[name]) for name in names):
        return as_parts(*(label.part for label in parse_labels(names)))
    return CARTESIAN if dtype.kind == "c" else None


def is_real(dtype: np.dtype) -> bool:
    return dtype.kind in "fiu"


def is_complex(dtype: np.dtype) -> bool:
    return parts_of(dtype) is not None


def as_complex(values: np.ndarray) -> np.ndarray:
    if fields := values.dtype.names:
        return join_parts(values[fields[0]], values[fields[1]])
    return values.astype(complex_type(values.dtype), copy=False)


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turns whatever another library raises over a damaged file into a ValueError."""
    try:
        yield
    except (ImportError, MemoryError, PermissionError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise ValueError(f"damaged, cut short or not {kind} ({cause})") from error
