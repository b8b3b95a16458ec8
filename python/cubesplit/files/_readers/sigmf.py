"""Reads a SigMF recording, on its own or out of an archive."""

import io
import json
import tarfile
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from cubesplit._extras import require

from .._parts import NO_PHASE
from .._source import Options, Source
from .._stored import Opener, file_opener, parsing
from .raw import complex_samples

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_NO_DATA = f"its {_DATA} is missing"


class _Recording(NamedTuple):
    metadata: Any
    opener: Opener
    offset: int
    size: int


def read_sigmf(path: Path, options: Options) -> Source:
    library = require("sigmf.sigmffile", "sigmf")
    if path.suffix == ".sigmf-collection":
        raise ValueError("this is a SigMF collection: name one recording that has every antenna")
    loose = path.suffix in (_META, _DATA) or ".sigmf" not in path.suffixes
    recording = _loose(path) if loose else _archived(path, options.variable)
    with parsing("a SigMF recording"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        about = recording.metadata["global"]
        datatype = about["core:datatype"]
        info = library.dtype_info(datatype)
        part = np.dtype(info["component_dtype"])
        channels = int(about.get("core:num_channels", 1))
        captures = recording.metadata.get("captures", [])
        headers = [int(capture.get("core:header_bytes", 0)) for capture in captures]
        size = recording.size - sum(headers) - int(about.get("core:trailing_bytes", 0))
        count = max(0, size // (2 * part.itemsize * channels))
    if not info["is_complex"]:
        raise ValueError(f"its samples are real ({datatype}), {NO_PHASE}")
    if any(headers[1:]):
        raise ValueError("SigMF data with headers between its captures cannot be read")
    shape = [count] + [channels] * (channels > 1)
    array = complex_samples(recording.opener, recording.offset + sum(headers), shape, part)
    return Source(array, f"SigMF {datatype}", stream=True)


def _loose(path: Path) -> _Recording:
    if not path.with_suffix(_META).exists():
        raise ValueError(f"its {_META} is missing; to read the samples alone, pass --format raw")
    with parsing("a SigMF recording"):
        metadata = json.loads(path.with_suffix(_META).read_bytes())
        data = path.parent / metadata["global"].get("core:dataset", path.stem + _DATA)
    if not data.is_file():
        raise ValueError(_NO_DATA)
    return _Recording(metadata, file_opener(data), 0, data.stat().st_size)


def _archived(path: Path, wanted: str | None) -> _Recording:
    with parsing("a SigMF archive"):
        zipped = path.suffix == ".zip"
        archive: Any = zipfile.ZipFile(path) if zipped else tarfile.open(path)  # noqa: SIM115
    with archive:
        read: Callable[[str], bytes] = (
            archive.read if zipped else lambda member: archive.extractfile(member).read()
        )
        with parsing("a SigMF archive"):
            members = archive.namelist() if zipped else archive.getnames()
        name = _pick([m.removesuffix(_META) for m in members if m.endswith(_META)], wanted)
        if name + _DATA not in members:
            raise ValueError(_NO_DATA)
        with parsing("a SigMF archive"):
            metadata = json.loads(read(name + _META))
            if not zipped and isinstance(archive.fileobj, io.BufferedReader):  # not compressed
                member = archive.getmember(name + _DATA)
                return _Recording(metadata, file_opener(path), member.offset_data, member.size)
            content = read(name + _DATA)
    return _Recording(metadata, lambda: io.BytesIO(content), 0, len(content))


def _pick(paths: list[str], wanted: str | None) -> str:
    """The recording that is wanted, by its name or its whole path, or else the only one."""
    paths = [path for path in paths if not PurePosixPath(path).name.startswith("._")]  # macOS's
    names = [PurePosixPath(path).name for path in paths]
    names = names if len(set(names)) == len(names) else paths
    found = [path for path, name in zip(paths, names, strict=True) if wanted in (None, name, path)]
    if len(found) == 1:
        return found[0]
    if not paths:
        raise ValueError(f"the archive has no {_META}")
    fault = f"{len(paths)} recordings" if wanted is None else f"no recording {wanted!r}"
    raise ValueError(f"the archive has {fault}: choose with --variable among {str(names)[1:-1]}")
