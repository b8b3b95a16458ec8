"""Reads HDF5, and MATLAB 7.3, which is HDF5 with the axes reversed."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from cubesplit._extras import require

from ._axes import axis_name
from ._stored import SlicedArray, Source, Stored, is_complex, is_real, parsing
from ._variables import choose


def read_hdf5(path: Path, variable: str | None) -> Source:
    h5py = require("h5py", "hdf5")
    with open(path, "rb") as file:
        matlab = file.read(6) == b"MATLAB"
    arrays: dict[str, Stored] = {}
    axes: dict[Stored, str] = {}

    @contextmanager
    def dataset(name: str) -> Iterator[Any]:
        with parsing("an HDF5 file"), h5py.File(path, "r") as file:
            yield file[name]

    def visit(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or not item.shape or name.startswith("#"):
            return
        if matlab and item.attrs.get("MATLAB_class") in (b"char", b"logical"):
            return
        if is_complex(item.dtype) or is_real(item.dtype):
            array = SlicedArray(partial(dataset, name), item.shape, item.dtype, transposed=matlab)
            arrays[name.replace("/", ".") if matlab else name] = array
            labels = [dimension.label for dimension in item.dims]
            if all(map(axis_name, labels)):
                axes[array] = ",".join(labels)

    with dataset("/") as root:
        root.visititems(visit)
    if matlab and not arrays:
        raise ValueError("no numeric array outside cells and struct arrays: save it with -v7")
    which, chosen = choose(arrays, variable)
    kind = "MATLAB 7.3" if matlab else "HDF5"
    return Source(chosen, f"{kind}, {which}", axes.get(chosen), matlab=matlab)
