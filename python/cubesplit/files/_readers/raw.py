"""Reads samples end to end, as a GNU Radio file sink or a radio's own tools write them."""

from pathlib import Path

import numpy as np

from .._parts import join_parts
from .._source import Options, Source
from .._stored import Box, FlatArray, Groups, Opener, Stored, file_opener

SAMPLE_TYPES = {
    "complex64": "<f4",
    "complex128": "<f8",
    "float16": "<f2",
    "int8": "i1",
    "uint8": "u1",
    "int16": "<i2",
    "uint16": "<u2",
    "int32": "<i4",
}
"""The type of each of a sample's two parts."""
TYPED_SUFFIXES = {
    **dict.fromkeys((".cf64", ".fc64", ".c128"), "complex128"),
    **dict.fromkeys((".cs16", ".sc16", ".ci16"), "int16"),
    **dict.fromkeys((".cs8", ".sc8", ".ci8"), "int8"),
    ".cf16": "float16",
    ".cu8": "uint8",
}


def read_raw(path: Path, options: Options) -> Source:
    name = options.sample_type or TYPED_SUFFIXES.get(path.suffix.lower(), "complex64")
    if name not in SAMPLE_TYPES:
        raise ValueError(f"the sample type {name!r} is none of {', '.join(SAMPLE_TYPES)}")
    part = np.dtype(SAMPLE_TYPES[name])
    count, spare = divmod(path.stat().st_size, 2 * part.itemsize)
    notes = [f"the last {spare} bytes are not a whole sample, and are left out"] if spare else []
    array = complex_samples(file_opener(path), 0, [count], part)
    untyped = None if options.sample_type else path
    return Source(array, f"raw {name}", stream=True, untyped=untyped, notes=notes)


def complex_samples(opener: Opener, offset: int, shape: list[int], part: np.dtype) -> Stored:
    if part.kind == "f" and part.itemsize > 2:
        return FlatArray(opener, offset, shape, np.dtype(f"{part.str[0]}c{2 * part.itemsize}"))
    kind = _OffsetBinary if part.kind == "u" else FlatArray
    return kind(opener, offset, shape, np.dtype([("re", part), ("im", part)]))


class _OffsetBinary(FlatArray):
    """Unsigned samples, whose zero is the middle of their range."""

    def read(self, groups: Groups, box: Box) -> np.ndarray:
        values = super().read(groups, box)
        middle = 2.0 ** (8 * self.dtype["re"].itemsize - 1)
        return join_parts(values["re"] - middle, values["im"] - middle)
