"""Writes decoded precoders as .npy, MATLAB or raw complex64."""

import math
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from cubesplit import Report

from ._formats import format_by_suffix
from .report_file import Record

OUTPUT_FORMATS = ("npy", "mat", "raw")
MAX_MAT_BYTES = (1 << 31) - 1024

Decoded = Iterable[tuple[Record, Report]]

_NPY_HEADER_BYTES = 128


def output_format(path: Path) -> str:
    found = "raw" if path.suffix.lower() in (".bin", ".dat") else format_by_suffix(path)
    if found not in OUTPUT_FORMATS:
        raise ValueError(f"{path}: end the output's name in .npy, .mat or .raw, or pass --format")
    return str(found)


def write_precoders(path: Path, format: str, decoded: Decoded, shape: tuple[int, ...]) -> int:
    """Writes up to shape[0] reports, each of shape[1:], and returns how many there were."""
    if format == "mat" and 8 * math.prod(shape) > MAX_MAT_BYTES:
        raise ValueError("a MATLAB variable may have 2 GiB at most: write .npy, or pass --range")
    with open(path, "wb") as file:
        if format == "mat":
            return _write_mat(file, decoded, shape)
        if format == "npy":
            file.write(_npy_header(shape))
        count = 0
        for _, report in decoded:
            file.write(report.precoders.astype("<c8", copy=False).tobytes())
            count += 1
        if format == "npy" and count != shape[0]:
            file.seek(0)
            file.write(_npy_header((count, *shape[1:])))
    return count


def _npy_header(shape: tuple[int, ...]) -> bytes:
    """Of one length for every shape, unlike NumPy's own, so that the count can be corrected."""
    length = _NPY_HEADER_BYTES - 10
    fields = repr({"descr": "<c8", "fortran_order": False, "shape": shape})
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", length) + f"{fields:{length - 1}}\n".encode()


def _write_mat(file: BinaryIO, decoded: Decoded, shape: tuple[int, ...]) -> int:
    from scipy.io import savemat

    variables: dict[str, np.ndarray] = {
        "precoders": np.empty(shape, np.complex64),
        "valid": np.empty(shape[:2], bool),
        **{name: np.empty(shape[0]) for name in ("number", "sequence", "user", "snr_db", "time")},
    }
    count = 0
    for record, report in decoded:
        for name, values in variables.items():
            value = getattr(record if name in ("number", "time") else report, name)
            values[count] = math.nan if value is None else value
        count += 1
    savemat(file, {name: values[:count] for name, values in variables.items()}, oned_as="column")
    return count
