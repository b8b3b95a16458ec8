"""Reads MATLAB files before version 7.3, which is HDF5."""

import struct
import warnings
import zlib
from pathlib import Path

import numpy as np

from .._source import Options, Source
from .._stored import in_memory, parsing
from .variables import UNREAD, Tree, choose_in_matlab

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CHARACTERS, _SPARSE, _LAST_NUMERIC = 4, 5, 15
_COMPLEX_FLAG = 0x800


def read_mat(path: Path, options: Options) -> Source:
    from scipy.io import loadmat

    with open(path, "rb") as file:
        if file.read(19) == b"# Created by Octave":
            raise ValueError("this is Octave's text format: write it with `save -v7`")
        file.seek(0)
        with parsing("a MATLAB file"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            header = file.read(128)
            if 0 not in header[:4]:  # else it is version 4, which has no tags
                order = "<" if header[126:] == b"IM" else ">"
                _check_elements(memoryview(file.read()), order, padded=False)
            file.seek(0)
            content = loadmat(file)
    variables = {name: _tree(value) for name, value in content.items() if name[:2] != "__"}
    return choose_in_matlab("MATLAB", variables, options.variable)


def _tree(value: object) -> Tree:
    if type(value).__name__ == "MatlabOpaque":
        return UNREAD
    if not isinstance(value, np.ndarray):
        return None
    if value.dtype.kind in "cfiu":
        return in_memory(value)
    if value.dtype.names:
        return {field: _tree(value[field]) for field in value.dtype.names}
    return [_tree(cell) for cell in value.ravel(order="F")] if value.dtype.hasobject else None


def _check_elements(content: memoryview, order: str, padded: bool) -> list[int]:
    """The types of the elements in `content`. SciPy crashes on types that it does not expect."""
    types, at = [], 0
    while at < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        if kind >> 16:  # a small element, which lies within its tag
            kind, size = kind & 0xFFFF, 0
        body = content[at + 8 : at + 8 + size]
        if kind == _COMPRESSED and not padded:
            _check_elements(memoryview(zlib.decompress(body)), order, padded=True)
        elif kind == _MATRIX:
            _check_matrix(body, order)
        elif kind not in _PLAIN_TYPES:
            raise ValueError(f"an element has the unknown type {kind}")
        types.append(kind)
        at += 8 + size + -size % 8 * padded
    return types


def _check_matrix(body: memoryview, order: str) -> None:
    if not body:
        return
    types = _check_elements(body, order, padded=True)
    (flags,) = struct.unpack_from(f"{order}I", body, 8)
    kind = flags & 0xFF
    if _CHARACTERS <= kind <= _LAST_NUMERIC:
        # Flags, sizes and name come before the values.
        needed = 4 + 2 * (kind == _SPARSE) + bool(flags & _COMPLEX_FLAG)
        if len(types) < needed or _MATRIX in types:
            raise ValueError("an array lacks its values")
