"""Telling a file's format from its first bytes and its name."""

import os
from pathlib import Path

from . import _framing

FORMATS = ("npy", "npz", "mat", "hdf5", "raw", "sigmf", "csv")

_SUFFIXES = {
    "npy": ".npy",
    "npz": ".npz",
    "mat": ".mat",
    "hdf5": ".h5 .hdf5 .hdf .he5",
    "raw": ".raw .cfile .cf32 .fc32 .c64 .complex64 .iq",
    "csv": ".csv .tsv .txt",
}
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MARKS = {b"\x93NUMPY": "npy", b"PK\x03\x04": "npz", b"MATLAB": "mat", _HDF5: "hdf5"}
_BYTE_ORDER_MARKS = (b"\xff\xfe", b"\xfe\xff", b"\x00\x00\xfe\xff")
_UNREADABLE = {
    ".pkl .pickle .pt .pth .joblib": "pickles are never loaded: save the array with numpy.save",
    ".xlsx .xls .ods": "save the spreadsheet as CSV",
    ".gz .bz2 .xz .zst .7z": "unpack it first",
    ".pcap .pcapng .csi": "convert it with csiread or CSIKit, and save it with numpy.save",
}


def format_by_suffix(path: Path) -> str | None:
    suffix = path.suffix.lower()
    return next((name for name, known in _SUFFIXES.items() if suffix in known.split()), None)


def is_capture(path: Path) -> bool:
    """Whether a file is there that, by its first bytes or as part of SigMF, may hold estimates."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        head = file.read(len(_framing.MAGIC))
    return head.startswith(tuple(_MARKS)) or (_is_sigmf(path) and head != _framing.MAGIC)


def detect_format(path: Path, named: str | None) -> str:
    if named is not None and named not in FORMATS:
        raise ValueError(f"the format {named!r} is none of {', '.join(FORMATS)}")
    with open(path, "rb") as file:
        head = file.read(4096)
    if not head:
        raise ValueError("the file is empty")
    found = named or _recognize(path, head)
    return "hdf5" if found == "mat" and _HDF5 in (head[:8], head[512:520]) else found


def _recognize(path: Path, head: bytes) -> str:
    if head.startswith(_framing.MAGIC):
        raise ValueError("this is a report file, not a capture: see `cubesplit decode`")
    if _is_sigmf(path):
        return "sigmf"
    for suffixes, advice in _UNREADABLE.items():
        if path.suffix.lower() in suffixes.split():
            raise ValueError(f"{path.suffix} files are not read; {advice}")
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    return format_by_suffix(path) or ("csv" if _is_text(head) else "raw")


def _is_sigmf(path: Path) -> bool:
    return any(suffix.startswith(".sigmf") for suffix in path.suffixes[-2:])


def _is_text(head: bytes) -> bool:
    if head.startswith(_BYTE_ORDER_MARKS):
        head = head.replace(b"\0", b"")
    plain = sum(32 <= byte < 127 or byte in b"\t\r\n" for byte in head)
    return b"\0" not in head and plain > 0.9 * len(head)
