"""Reads HDF5, and MATLAB 7.3, which is HDF5 with the axes reversed and cells as references."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from cubesplit._extras import require

from .._axes import axis_name
from .._source import Options, Source
from .._stored import SlicedArray, Stored, is_complex, is_real, parsing
from .variables import UNREAD, Tree, choose, choose_in_matlab


def read_hdf5(path: Path, options: Options) -> Source:
    require("h5py", "hdf5")
    with open(path, "rb") as file:
        matlab = file.read(6) == b"MATLAB"
    if matlab:
        with _opened(path, "/") as root:
            variables = {name: _tree(path, root[name]) for name in root if name[0] != "#"}
        return choose_in_matlab("MATLAB 7.3", variables, options.variable)
    arrays: dict[str, Stored] = {}
    axes: dict[Stored, str] = {}

    def visit(name: str, item: Any) -> None:
        if _has_numbers(item):
            arrays[name] = SlicedArray(partial(_opened, path, name), item.shape, item.dtype)
            labels = [dimension.label for dimension in item.dims]
            if all(map(axis_name, labels)):
                axes[arrays[name]] = ",".join(labels)

    with _opened(path, "/") as root:
        root.visititems(visit)
    source = choose("HDF5", arrays, options.variable)
    source.axes = axes.get(source.array)
    return source


@contextmanager
def _opened(path: Path, name_or_reference: Any) -> Iterator[Any]:
    with parsing("an HDF5 file"), require("h5py", "hdf5").File(path, "r") as file:
        yield file[name_or_reference]


def _has_numbers(item: Any) -> bool:
    return bool(getattr(item, "shape", None)) and (is_complex(item.dtype) or is_real(item.dtype))


def _tree(path: Path, item: Any) -> Tree:
    attributes = item.attrs
    if "MATLAB_object_decode" in attributes and attributes.get("MATLAB_class") != b"string":
        return UNREAD
    if attributes.get("MATLAB_class") in (b"char", b"logical", b"string"):
        return None
    if "MATLAB_empty" in attributes or "MATLAB_sparse" in attributes:
        return None
    if hasattr(item, "keys"):
        return {field: _tree(path, item[field]) for field in item}
    if _has_numbers(item):
        opener = partial(_opened, path, item.ref)
        return SlicedArray(opener, item.shape, item.dtype, transposed=True)
    if require("h5py", "hdf5").check_ref_dtype(item.dtype):
        return [_tree(path, item.file[reference]) for reference in item[()].flat if reference]
    return None
