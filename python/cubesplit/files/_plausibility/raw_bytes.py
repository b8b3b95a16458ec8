"""Bytes whose type was only assumed: are they samples of that type, end to end?"""

import functools
import math
from pathlib import Path

import numpy as np

from .._axes import ORDER, PART, Axis, Layout, fit_axes
from .._readers.raw import SAMPLE_TYPES, read_raw
from .._source import Options, Source
from .measures import finite
from .named_axes import has_whole_runs
from .number_range import SOME_WILD, is_wild, share_of_frames

_HEAD_BYTES = 1 << 18
_LONGEST_HEADER = 512
_FEWEST_RECORDS, _MOST_RECORDS = 4, 32


def check(
    path: Path, source: Source, axes: list[Axis], layout: Layout, frames: np.ndarray
) -> list[str]:
    """Refuses another type, and a log with headers. Notes if only some frames are out of range."""
    share = share_of_frames(is_wild(frames[:, :, :16, :16]))
    other = source.array.dtype == np.complex64 and _are_half_floats(_head(path))
    if share > 0.5 or other or _are_other_floats(frames):
        raise ValueError(f"{_not_as_assumed(source)}: {_advice(path, axes)}")
    if headers := _headers(path, source, layout):
        raise ValueError(f"{_not_as_assumed(source)}: {headers}")
    return [SOME_WILD] * (share > 0)


def check_unshaped(path: Path, source: Source, axes: list[Axis] | None) -> None:
    """For bytes that have no layout as the type assumed, which may be the type's fault."""
    dtype = source.array.dtype
    if dtype.kind == "c" and is_wild(_head(path).view(dtype)).mean() > 0.1:
        advice = "if they are samples of another type, give --sample-type and --axes"
        raise ValueError(f"{_not_as_assumed(source)}: {_advice(path, axes) if axes else advice}")


def _head(path: Path) -> np.ndarray:
    """As many of the first bytes as make whole samples of every type."""
    return np.fromfile(path, np.uint8, min(_HEAD_BYTES, path.stat().st_size // 16 * 16))


def _not_as_assumed(source: Source) -> str:
    return f"its bytes are not a channel in {source.description}"


def _are_other_floats(frames: np.ndarray) -> bool:
    """Doubles with few digits have no real part as singles, and magnitudes no negative one."""
    values = frames[:8, :, :4, :4].astype(complex)
    parts = np.stack([values.real, values.imag])
    if values.size < 64 or values.shape[1] < 8 or not parts.min() > 0:
        return bool(frames.imag.any() and not frames.real.any())
    # A channel that fades so much leaves its quadrant. Random numbers and ramps are let through.
    spread = parts.std(2)
    fading = np.median(spread / parts.mean(2)) > 0.15
    smooth = np.median(np.diff(parts, axis=2).std(2) / spread) < 1.2
    return bool(fading and smooth and np.angle(values).std() > 0.2)


def _are_half_floats(content: np.ndarray) -> bool:
    """Read so, a single's lower half is random bits or none, and nothing like its upper half."""
    halves = content.view("<f2").reshape(-1, 2).T
    if not np.isfinite(halves).mean() > 0.99 or min(len(np.unique(half)) for half in halves) < 32:
        return False
    lower, upper = (np.quantile(finite(np.log(abs(h), dtype=float)), [0.2, 0.8]) for h in halves)
    alike = abs(lower - upper).max() < 2 and np.ptp(np.mean(halves == 0, 1)) < 0.05
    return bool(alike and np.ptp(lower) < 4)


def _advice(path: Path, axes: list[Axis]) -> str:
    name = _likely_type(_head(path))
    for each in filter(None, ["complex64", name]):  # headers may be all that is wrong
        source = read_raw(path, Options(sample_type=each))
        for layout in fit_axes(axes, source.array.shape, open_ended=True)[:1]:
            if headers := _headers(path, source, layout):
                return headers
            whole = not layout.spare(source.array.shape) and not source.notes
            if each == name and (whole or has_whole_runs(source, layout)):
                return f"pass --sample-type {name}"
    looks = f"they look like {name}, but not in frames of that shape" if name else "no type fits"
    return (
        f"{looks}, so it may be a log with headers, or --axes may be wrong "
        f"(--sample-type takes {', '.join(SAMPLE_TYPES)})"
    )


def _likely_type(content: np.ndarray) -> str | None:
    """Doubles if they are in range; else the integers that leave most of their range unused."""
    if not content.size:
        return None
    if _are_half_floats(content):
        return "float16"
    doubles = content.view("<c16")
    if is_wild(doubles).mean() < 0.01:
        return "complex128" if (doubles.view("<f8") < 0).any() else None
    shares = {}
    for name, code in SAMPLE_TYPES.items():
        if (dtype := np.dtype(code)).kind != "f":
            bits = 8 * dtype.itemsize
            values = content.view(dtype) - 2.0 ** (bits - 1) * (dtype.kind == "u")
            # Halves of wider numbers differ in size, or only repeat the sign.
            uneven = abs(np.log(values[::2].std() / values[1::2].std())) > 1.5
            if bits == 8 and (uneven or np.mean(values == -1) > 0.05 + 2 * np.mean(values == 1)):
                continue
            # The entropy of a Gaussian of their power, as a share of their bits.
            shares[name] = np.log2(2 * np.pi * np.e * np.mean(values**2) + 1) / 2 / bits
    name = min(shares, key=shares.__getitem__)
    return name if shares[name] < 0.98 else None


def _headers(path: Path, source: Source, layout: Layout) -> str | None:
    """What to say if the file has headers. Most of their bytes are the same from frame to frame."""
    size, dtype = path.stat().st_size, source.array.dtype
    frame = math.prod(map(layout.length, (*ORDER[1:], PART))) * dtype.itemsize
    content = np.memmap(path, np.uint8, "r")

    @functools.cache
    def unchanging(record: int) -> np.ndarray:
        records = content[: min(size // record, _MOST_RECORDS) * record].reshape(-1, record)
        return np.all(records == records[0], 0)

    longer = range(frame + 1, min(frame + _LONGEST_HEADER, size // _FEWEST_RECORDS) + 1)
    for record in (record for record in longer if size % record == 0):
        same, anyway = unchanging(record), unchanging(frame)  # as in guard bands of zeros
        usual = max(anyway.mean(), anyway[: record - frame].mean())
        if max(same[frame:].mean(), same[:-frame].mean()) > usual + 0.3:
            return (
                f"it looks like a log of {source.description} with headers, {record - frame} bytes "
                "for each frame, which must be taken out first"
            )
    if dtype.kind == "c" and (spare := size % frame) % dtype.itemsize == 0:
        wild = np.flatnonzero(is_wild(_head(path).view(dtype)))
        if wild.size and (wild[-1] + 1) * dtype.itemsize <= spare:
            return f"its first {spare} bytes look like a header, which must be taken out first"
    return None
