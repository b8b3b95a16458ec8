"""Reads MATLAB files before version 7.3, which is HDF5."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ._stored import Source, in_memory, parsing
from ._variables import choose


def read_mat(path: Path, variable: str | None) -> Source:
    from scipy.io import loadmat

    with open(path, "rb") as file:
        if file.read(19) == b"# Created by Octave":
            raise ValueError("this is Octave's text format: write it with `save -v7`")
        file.seek(0)
        with parsing("a MATLAB file"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            content = loadmat(file)
    arrays = {
        name: in_memory(values)
        for top, value in content.items()
        if not top.startswith("__")
        for name, values in _numeric_arrays(top, value)
    }
    which, chosen = choose(arrays, variable)
    return Source(chosen, f"MATLAB, {which}", matlab=True)


def _numeric_arrays(name: str, value: object) -> Iterator[tuple[str, np.ndarray]]:
    """The arrays in a variable. Those in the elements of a cell or struct array are stacked."""
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "cfiu":
        yield name, value
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _numeric_arrays(f"{name}.{field}", value[field])
    elif value.dtype.hasobject:
        found: dict[str, list[np.ndarray]] = {}
        for element in value.ravel(order="F"):
            for inner, values in _numeric_arrays(name, element):
                if values.size:
                    found.setdefault(inner, []).append(values)
        for inner, parts in found.items():
            if len({part.shape for part in parts}) == 1:
                yield inner, parts[0] if value.size == 1 else np.stack(parts)
            else:
                yield from ((f"{inner}{{{n}}}", part) for n, part in enumerate(parts, 1))
