"""Are the numbers in a range that a channel can have? Bytes of another type seldom are."""

from pathlib import Path

import numpy as np

from .._axes import Axis, fit_axes, unnamed_layout
from .._frames import excerpt
from .._readers.raw import SAMPLE_TYPES, read_raw
from .._source import Options, Source
from .measures import SMOOTH, breaks_at_seams, excerpt_phases, likeness, smoothness, subcarrier_axis

# Far beyond any path loss or converter, yet half of all bit patterns of a float lie outside.
_SMALLEST, _LARGEST = 1e-25, 1e15
_WIDEST_SPAN = 1e20
_HEAD_BYTES = 1 << 18


def check(path: Path, source: Source, axes: list[Axis] | None, frames: np.ndarray) -> None:
    """Refuses frames that are mostly no channel's values."""
    wild = _wild(frames, source.untyped).any((2, 3))
    # Junk that stays on the same few subcarriers is a guard band.
    guards = wild.mean(0) > 0.5
    stray = wild[:, ~guards] if guards.mean() < 0.5 else wild
    if stray.any(1).mean() > 0.5 or (source.untyped and _half_zero(frames)):
        if source.untyped and axes:
            raise ValueError(f"{_not_as_assumed(source)}: {_advice(path, axes)}")
        raise ValueError(
            "its values span over 20 orders of magnitude in most frames, as no channel's do: "
            "it may have been made from bytes of another type"
        )
    if stray.any():
        source.notes.append("some frames have values far outside a channel's range")


def shapeless(source: Source) -> ValueError:
    """The error for a stream without axes. It asks for no shape that would not help."""
    count, *channels = source.array.shape
    lengths = f"--axes frame,subcarrier=COUNT,tx{'=COUNT' * (not channels)}"
    order = "" if channels else ", or frame,tx=COUNT,subcarrier=COUNT where antennas follow in turn"
    request = f"give its order and lengths, slowest first, as {lengths}{order}"
    if source.untyped and _wild(excerpt(source.array, unnamed_layout([count])), True).mean() > 0.25:
        return ValueError(
            f"{_not_as_assumed(source)}, nor a log that is known. If they are samples of another "
            f"type, name it with --sample-type, and {request}"
        )
    return ValueError(f"a stream of {count} complex samples has no shape: {request}")


def _not_as_assumed(source: Source) -> str:
    return f"its bytes are not a channel in {source.description}"


def _wild(values: np.ndarray, absolute: bool) -> np.ndarray:
    """Where a part is out of range: in itself, or else beside the typical one."""
    parts = np.ascontiguousarray(values)[..., None].view(values.real.dtype)
    sizes = abs(parts)
    finite = np.isfinite(sizes) & (sizes > 0)
    if not absolute:
        some = sizes[finite][:: 1 + sizes.size // 4099].astype(float)
        limit = np.float64(_WIDEST_SPAN * np.median(some) if some.size else np.inf)
        return (finite & (sizes > limit)).any(-1)
    # Arithmetic gives a NaN without a payload; small negative integers look like one with.
    fraction = parts.view(f"u{parts.itemsize}") & ((1 << np.finfo(parts.dtype).nmant - 1) - 1)
    return (
        finite & ((sizes < _SMALLEST) | (sizes > _LARGEST)) | np.isnan(parts) & (fraction != 0)
    ).any(-1)


def _half_zero(frames: np.ndarray) -> bool:
    """Doubles with few digits, read as singles, have no real part."""
    return bool(frames.imag.any() and not frames.real.any())


def _advice(path: Path, axes: list[Axis]) -> str:
    name = _likely_type(np.fromfile(path, np.uint8, _HEAD_BYTES))
    if name and _has_frames(read_raw(path, Options(sample_type=name)), axes):
        return f"pass --sample-type {name}"
    looks = f"they look like {name}, but not in frames of that shape" if name else "no type fits"
    return (
        f"{looks}, so it may be a log with headers, or --axes may be wrong "
        f"(--sample-type takes {', '.join(SAMPLE_TYPES)})"
    )


def _likely_type(content: np.ndarray) -> str | None:
    """The narrowest type that gives real and imaginary parts one bell-shaped distribution."""
    content = content[: len(content) // 16 * 16]
    if not content.size:
        return None
    doubles = content.view("<c16")
    if _wild(doubles, True).mean() < 0.01:
        return "complex128"
    sizes = abs(content.view(np.int8).astype(float))
    for width in (1, 2, 4):
        # The mean size of each byte of a part. It is 64 if the byte takes all values evenly.
        real, imaginary = sizes.reshape(-1, 2, width).mean(0)
        if abs(real - imaginary).max() < 0.25 * max(real.max(), imaginary.max()):
            name = f"{'u' * bool(real[-1] > 80)}int{8 * width}"
            return name if name in SAMPLE_TYPES and not 56 < real[-1] < 80 else None
    return None


def _has_frames(source: Source, axes: list[Axis]) -> bool:
    """Whether runs of subcarriers end where the axes say. Headers would shift them."""
    for layout in fit_axes(axes, source.array.shape, open_ended=True):
        angles, axis = excerpt_phases(source, layout), subcarrier_axis(layout)
        whole = not layout.spare(source.array.shape)
        if not axis or smoothness(angles, axis) < SMOOTH or angles.shape[axis - 1] < 2:
            return whole
        # Frames of a channel that stands still may run on into each other.
        return breaks_at_seams(angles, axis) or (whole and likeness(angles, 0, 1) > 0.9)
    return False
