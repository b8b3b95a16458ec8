"""Reads .npy and .npz. Only headers and plain numbers are read, so nothing can be unpickled."""

import math
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._source import Options, Source
from .._stored import FlatArray, Stored, file_opener, is_complex, is_real, parsing, parts_of
from .variables import choose

_LONGEST_HEADER = 1 << 16


def read_npy(path: Path, options: Options) -> Source:
    with open(path, "rb") as file:
        array = _array(file, path.stat().st_size, file_opener(path))
    if array.dtype.hasobject:
        raise ValueError(
            "it holds pickled Python objects, which are never loaded: save one complex array"
        )
    return Source(array, "NumPy", parts=parts_of(array.dtype))


def read_npz(path: Path, options: Options) -> Source:
    arrays: dict[str, Stored] = {}
    with parsing("a .npz file"), zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as file:
                    array = _array(file, member.file_size, _Unpacked(path, member))
                if is_complex(array.dtype) or is_real(array.dtype):
                    arrays[member.filename.removesuffix(".npy")] = array
    return choose("NumPy archive", arrays, options.variable)


def _array(file: IO[bytes], size: int, opener: Callable[[], Any]) -> FlatArray:
    with parsing("a .npy file"):
        version = np.lib.format.read_magic(file)
        if version == (1, 0):
            shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            place = file.tell()
            if version[0] > 3 or int.from_bytes(file.read(4), "little") > _LONGEST_HEADER:
                raise ValueError("unknown header")
            file.seek(place)
            shape, fortran, dtype = np.lib.format.read_array_header_2_0(file)
        if min(shape, default=0) < 0:
            raise ValueError(f"shape {shape}")
    needed = file.tell() + math.prod(shape) * dtype.itemsize
    if needed > size and not dtype.hasobject:
        raise ValueError(f"cut short: shape {shape} takes {needed} bytes, and there are {size}")
    return FlatArray(opener, file.tell(), shape, dtype, fortran)


class _Unpacked:
    """Opens a member, unpacked into a temporary file on first use: a zip stream cannot seek."""

    def __init__(self, path: Path, member: zipfile.ZipInfo) -> None:
        self._path, self._member = path, member
        self._file: IO[bytes] | None = None

    def __call__(self) -> AbstractContextManager[IO[bytes]]:
        if self._file is None:
            folder, size = tempfile.gettempdir(), self._member.file_size
            if size > shutil.disk_usage(folder).free:
                raise ValueError(f"no room in {folder} to unpack {size} bytes: set TMPDIR")
            with ExitStack() as stack, parsing("a .npz file"):
                file = stack.enter_context(tempfile.TemporaryFile())
                with zipfile.ZipFile(self._path) as archive, archive.open(self._member) as packed:
                    shutil.copyfileobj(packed, file)
                weakref.finalize(self, stack.pop_all().close)
            self._file = file
        return nullcontext(self._file)
