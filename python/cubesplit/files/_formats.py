"""The formats of captures, and telling a file's by its first bytes and its name."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from . import _framing
from ._readers import cards, hdf5, matlab, meta_sink, nexmon, npy, raw, sigmf, table
from ._source import Options, Source


class Format(NamedTuple):
    read: Callable[[Path, Options], Source]
    suffixes: str = ""
    options: tuple[str, ...] = ()
    """Those that it takes among the options that not every format does."""


FORMATS = {
    "npy": Format(npy.read_npy, ".npy"),
    "npz": Format(npy.read_npz, ".npz", ("variable",)),
    "mat": Format(matlab.read_mat, ".mat", ("variable",)),
    "hdf5": Format(hdf5.read_hdf5, ".h5 .hdf5 .hdf .he5", ("variable",)),
    "raw": Format(raw.read_raw, ".raw .cfile .cf32 .fc32 .c64 .complex64 .iq", ("sample_type",)),
    "meta": Format(meta_sink.read_meta_sink),
    "sigmf": Format(sigmf.read_sigmf, "", ("variable",)),
    "csv": Format(table.read_csv, ".csv .tsv .txt", ("columns", "decimal")),
    "intel": Format(cards.read_intel),
    "atheros": Format(cards.read_atheros),
    "nexmon": Format(nexmon.read_nexmon),
}

_HEAD_BYTES = 1 << 16
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MARKS = {b"\x93NUMPY": "npy", b"PK\x03\x04": "npz", b"MATLAB": "mat", _HDF5: "hdf5"}
_MARKS |= dict.fromkeys(nexmon.PCAP_MARKS, "nexmon")
_BYTE_ORDER_MARKS = (b"\xff\xfe", b"\xfe\xff", b"\x00\x00\xfe\xff")
_UNREADABLE_SUFFIXES = {
    ".pkl .pickle .pt .pth .joblib": "pickles are never loaded: save the array with numpy.save",
    ".xlsx .xls .ods": "save the spreadsheet as CSV",
    ".gz .bz2 .xz .zst .7z": "unpack it first",
    ".csi": "convert a PicoScenes or FeitCSI log with csiread or CSIKit, and numpy.save",
}
_UNREADABLE_MARKS = {
    b"\n\r\r\n": "pcapng files are not read: if it has nexmon CSI, convert it with "
    f"`editcap -F pcap`; {nexmon.FEEDBACK_ADVICE}",
    b"RIFF": "WAV files are not read: save the samples with numpy.save",
    b"\x1f\x8b\x08": "this is a gzip file: unpack it first",
    _framing.MAGIC: "this is a report file, not a capture: see `cubesplit decode`",
}


def read_source(path: Path, format: str | None, options: Options) -> Source:
    format = _detect(path, format)
    for option in ("variable", "columns", "decimal", "sample_type"):
        if getattr(options, option) is not None and option not in FORMATS[format].options:
            takers = ", ".join(name for name, each in FORMATS.items() if option in each.options)
            raise ValueError(f"--{option.replace('_', '-')} is for {takers}, and this is {format}")
    return FORMATS[format].read(path, options)


def format_by_suffix(path: Path) -> str | None:
    suffix = path.suffix.lower()
    return next((name for name, each in FORMATS.items() if suffix in each.suffixes.split()), None)


def is_capture(path: Path) -> bool:
    """Whether a file is there that, by its first bytes or as part of SigMF, may hold estimates."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    head = _head(path)
    return not head.startswith(_framing.MAGIC) and _by_content(path, head) is not None


def _head(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(_HEAD_BYTES)


def _detect(path: Path, named: str | None) -> str:
    if named is not None and named not in FORMATS:
        raise ValueError(f"the format {named!r} is none of {', '.join(FORMATS)}")
    if not (head := _head(path)):
        raise ValueError("the file is empty")
    if named is None and not _is_sigmf(path):
        _refuse_unreadable(path, head)
    found = named or _by_content(path, head) or format_by_suffix(path)
    if found == "mat" and _HDF5 in (head[:8], head[512:520]):
        return "hdf5"
    return found or ("csv" if _is_text(head[:4096]) else "raw")


def _refuse_unreadable(path: Path, head: bytes) -> None:
    for suffixes, advice in _UNREADABLE_SUFFIXES.items():
        if path.suffix.lower() in suffixes.split():
            raise ValueError(f"{path.suffix} files are not read; {advice}")
    for mark, message in _UNREADABLE_MARKS.items():
        if head.startswith(mark):
            raise ValueError(message)


def _by_content(path: Path, head: bytes) -> str | None:
    if _is_sigmf(path):
        return "sigmf"
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if meta_sink.has_headers(path, head):
        return "meta"
    return "intel" if cards.is_intel(head) else "atheros" if cards.is_atheros(head) else None


def _is_sigmf(path: Path) -> bool:
    return any(suffix.startswith(".sigmf") for suffix in path.suffixes[-2:])


def _is_text(head: bytes) -> bool:
    if head.startswith(_BYTE_ORDER_MARKS):
        head = head.replace(b"\0", b"")
    plain = sum(32 <= byte < 127 or byte in b"\t\r\n" for byte in head)
    return b"\0" not in head and plain > 0.9 * len(head)
