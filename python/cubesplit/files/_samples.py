"""Reads streams of samples: raw complex64, and SigMF."""

import tarfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from cubesplit._extras import require

from ._stored import Box, FlatArray, Groups, Source, file_opener, in_memory, join_parts, parsing
from ._variables import NO_PHASE


def read_raw(path: Path) -> Source:
    dtype = np.dtype("<c8")
    count, spare = divmod(path.stat().st_size, dtype.itemsize)
    notes = [f"the last {spare} bytes are not a whole sample, and are left out"] if spare else []
    array = FlatArray(file_opener(path), 0, [count], dtype)
    return Source(array, "raw complex64", stream=True, notes=notes)


class _OffsetBinary(FlatArray):
    """Unsigned samples, whose zero is the middle of their range."""

    def read(self, groups: Groups, box: Box) -> np.ndarray:
        values = super().read(groups, box)
        middle = 2.0 ** (8 * self.dtype["re"].itemsize - 1)
        return join_parts(values["re"] - middle, values["im"] - middle)


def read_sigmf(path: Path) -> Source:
    sigmffile = require("sigmf.sigmffile", "sigmf")
    if path.suffix == ".sigmf-collection":
        raise ValueError("this is a SigMF collection: name one recording that has every antenna")
    if path.suffix == ".sigmf-data" and not path.with_suffix(".sigmf-meta").exists():
        raise ValueError("its .sigmf-meta is missing; for complex64 samples, pass --format raw")
    with parsing("a SigMF recording"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        recording = sigmffile.fromfile(str(path), skip_checksum=True)
        datatype = recording.get_global_field("core:datatype")
        info = sigmffile.dtype_info(datatype)
        channels = int(recording.get_global_field("core:num_channels", 1))
        headers = [capture.get("core:header_bytes", 0) for capture in recording.get_captures()]
    if not info["is_complex"]:
        raise ValueError(f"its samples are real ({datatype}), {NO_PHASE}")
    if any(headers[1:]):
        raise ValueError("SigMF data with headers between its captures cannot be read")
    shape = [recording.sample_count] + [channels] * (channels > 1)
    description = f"SigMF {datatype}"
    if recording.data_file is None:
        return Source(in_memory(_unpacked(recording).reshape(shape)), description, stream=True)
    dtype = np.dtype([(part, info["component_dtype"]) for part in ("re", "im")])
    offset = getattr(recording, "data_offset", 0) or _member_offset(recording) + sum(headers)
    kind = _OffsetBinary if info["is_unsigned"] else FlatArray
    return Source(
        kind(file_opener(recording.data_file), offset, shape, dtype), description, stream=True
    )


def _member_offset(recording: Any) -> int:
    """Where the samples start in an archive, which older releases of the library do not tell."""
    if Path(recording.data_file).suffix != ".sigmf":
        return 0
    with parsing("a SigMF archive"), tarfile.open(recording.data_file) as archive:
        return [m.offset_data for m in archive if m.name.endswith(".sigmf-data")][-1]


def _unpacked(recording: Any) -> np.ndarray:
    """The samples of an archive that the library has unpacked into memory."""
    if getattr(recording, "data_buffer", None) is None:
        raise ValueError("its .sigmf-data is missing")
    with parsing("a SigMF recording"):
        return np.asarray(recording.read_samples())
