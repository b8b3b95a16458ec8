"""Are the numbers in a range that a channel can have? Bytes of another type seldom are."""

from pathlib import Path

import numpy as np

from .._axes import Axis, Layout, fit_axes, unnamed_layout
from .._frames import excerpt
from .._readers.raw import SAMPLE_TYPES, read_raw
from .._source import Options, Source
from .measures import SMOOTH, breaks_at_seams, excerpt_logs, likeness, smoothness, subcarrier_axis

# Far beyond any path loss or converter, yet half of all bit patterns of a float lie outside.
_SMALLEST, _LARGEST = 1e-25, 1e15
_WIDEST_SPAN = 1e20
_HEAD_BYTES = 1 << 18


def check(source: Source, axes: list[Axis] | None, layout: Layout, frames: np.ndarray) -> None:
    """Refuses frames that are mostly no channel's values."""
    whole = not (source.untyped and _spare_bytes(source.untyped, source, layout))
    wild = _wild(frames[:, :, :16, :16], bool(source.untyped)).any((2, 3))
    # Junk that stays on the same few subcarriers is a guard band; a header leaves a partial frame.
    guards = wild.mean(0) > 0.5
    stray = wild[:, ~guards] if guards.mean() < 0.5 and whole else wild
    if stray.any(1).mean() > 0.5 or (source.untyped and _are_other_floats(frames)):
        if source.untyped and axes:
            raise ValueError(f"{_not_as_assumed(source)}: {_advice(source.untyped, axes)}")
        raise ValueError(
            "its values span over 20 orders of magnitude in most frames, as no channel's do: "
            "it may have been made from bytes of another type"
        )
    if stray.any():
        source.notes.append("some frames have values far outside a channel's range")


def check_unshaped(source: Source, axes: list[Axis] | None) -> None:
    """For bytes that have no layout as the type assumed, which may be the type's fault."""
    if source.untyped and source.array.dtype.kind == "c":
        values = excerpt(source.array, unnamed_layout(source.array.shape))
        if _wild(values, True).mean() > 0.1:
            advice = "if they are samples of another type, give --sample-type and --axes"
            advice = _advice(source.untyped, axes) if axes else advice
            raise ValueError(f"{_not_as_assumed(source)}: {advice}")


def shapeless(source: Source) -> ValueError:
    """The error for a stream without axes."""
    count, *channels = source.array.shape
    lengths = f"--axes frame,subcarrier=COUNT,tx{'=COUNT' * (not channels)}"
    order = "" if channels else ", or frame,tx=COUNT,subcarrier=COUNT where antennas follow in turn"
    request = f"give its order and lengths, slowest first, as {lengths}{order}"
    return ValueError(f"a stream of {count} complex samples has no shape: {request}")


def _not_as_assumed(source: Source) -> str:
    return f"its bytes are not a channel in {source.description}"


def _wild(values: np.ndarray, absolute: bool) -> np.ndarray:
    """Where a part is out of range: in itself, or else beside the smaller ones."""
    parts = np.ascontiguousarray(values)[..., None].view(values.real.dtype)
    sizes = abs(parts)
    finite = np.isfinite(sizes) & (sizes > 0)
    if not absolute:
        some = sizes[finite][:: 1 + sizes.size // 4099].astype(float)
        limit = np.float64(
            max(_LARGEST, _WIDEST_SPAN * np.quantile(some, 0.25)) if some.size else 0
        )
        return (finite & (sizes > limit)).any(-1)
    # Arithmetic gives a NaN without a payload; small negative integers look like one with.
    fraction = parts.view(f"u{parts.itemsize}") & ((1 << np.finfo(parts.dtype).nmant - 1) - 1)
    return (
        finite & ((sizes < _SMALLEST) | (sizes > _LARGEST)) | np.isnan(parts) & (fraction != 0)
    ).any(-1)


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


def _advice(path: Path, axes: list[Axis]) -> str:
    name = _likely_type(np.fromfile(path, np.uint8, _HEAD_BYTES))
    if name and _has_frames(path, read_raw(path, Options(sample_type=name)), axes):
        return f"pass --sample-type {name}"
    looks = f"they look like {name}, but not in frames of that shape" if name else "no type fits"
    return (
        f"{looks}, so it may be a log with headers, or --axes may be wrong "
        f"(--sample-type takes {', '.join(SAMPLE_TYPES)})"
    )


def _likely_type(content: np.ndarray) -> str | None:
    """Doubles if they are in range; else the integers that leave most of their range unused."""
    content = content[: len(content) // 16 * 16]
    if not content.size:
        return None
    doubles = content.view("<c16")
    if _wild(doubles, True).mean() < 0.01:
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


def _has_frames(path: Path, source: Source, axes: list[Axis]) -> bool:
    """Whether runs of subcarriers end where the axes say. Headers would shift them."""
    for layout in fit_axes(axes, source.array.shape, open_ended=True):
        logs, axis = excerpt_logs(source, layout), subcarrier_axis(layout)
        spare = _spare_bytes(path, source, layout)
        if not axis or smoothness(logs, axis) < SMOOTH or logs.shape[axis - 1] < 2:
            return not spare
        if spare:  # as much to spare for each frame may be headers, too short to shift much
            return spare % layout.length("frame") > 0 and breaks_at_seams(logs, axis)
        # Frames of a channel that stands still may run on into each other.
        return breaks_at_seams(logs, axis) or likeness(logs, 0, 1) > 0.9
    return False


def _spare_bytes(path: Path, source: Source, layout: Layout) -> int:
    """What a raw file has after its last whole frame."""
    size = source.array.dtype.itemsize
    return layout.spare(source.array.shape) * size + path.stat().st_size % size
