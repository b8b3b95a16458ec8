"""Channel estimates from a file of any supported format, as (frames, subcarriers, rx, tx)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from cubesplit.report.limits import MAX_ANTENNAS, MAX_COEFFICIENTS, MAX_SUBCARRIERS

from ._axes import ORDER, PART, Axis, Layout, assume_axes, fit_axes, parse_axes
from ._csv import read_csv
from ._formats import detect_format
from ._hdf5 import read_hdf5
from ._matlab import read_mat
from ._numpy import read_npy, read_npz
from ._paths import PathLike, existing_file
from ._samples import read_raw, read_sigmf
from ._stored import Source, as_complex, is_complex, is_real, join_parts
from ._variables import NO_PHASE

_CHUNK_VALUES = 1 << 20


class Capture:
    """Frames of channel estimates. Get one from `open_capture`. No file stays open between reads.

    Iterating gives one (subcarriers, rx, tx) frame at a time. Values are complex64, or complex128
    where the file has that precision.
    """

    def __init__(self, path: Path, source: Source, layout: Layout, reason: str) -> None:
        self._array, self._layout = source.array, layout
        frames, subcarriers, rx, tx = map(layout.length, ORDER)
        self.path = path
        self.shape = (frames, subcarriers, rx, tx)
        """(frames, subcarriers, rx, tx), whatever the order in the file."""
        self.layout = (
            f"{source.description}, shape {source.array.shape}, read as {layout} ({reason}): "
            f"{frames} frame{'s' * (frames > 1)} of {subcarriers} "
            f"subcarrier{'s' * (subcarriers > 1)}, {rx} rx, {tx} tx"
        )
        """One line that says how the file is understood."""
        self.notes = tuple(source.notes)
        """What else was assumed or left out."""

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[np.ndarray]:
        for chunk in self.chunks():
            yield from chunk

    def chunks(self) -> Iterator[np.ndarray]:
        """All frames in order, in arrays of up to 2**20 values, or of one larger frame."""
        axes = self._layout.axes
        groups = [[axis.length for axis in group] for group in self._layout.groups]
        order = sorted(range(len(axes)), key=lambda n: (PART, *ORDER).index(axes[n].name))
        for box in self._boxes():
            with _naming(self.path):
                values = self._array.read(groups, box).transpose(order)
            values = join_parts(*values) if self._layout.length(PART) == 2 else as_complex(values)
            yield np.ascontiguousarray(values).reshape(-1, *self.shape[1:])

    def read(self, frames: int | None = None) -> np.ndarray:
        """The first `frames` frames, or all, as one array."""
        if frames is not None and frames < 1:
            raise ValueError(f"frames must be at least 1, not {frames}")
        parts, left = [], len(self) if frames is None else frames
        for chunk in self.chunks():
            parts.append(chunk[:left])
            left -= len(chunk)
            if left <= 0:
                break
        return np.concatenate(parts)

    def _boxes(self) -> Iterator[list[range]]:
        """Index ranges that cover the frames in order, however many axes count frames."""
        axes = self._layout.axes
        steps = [axis.length for axis in axes]
        room = max(1, _CHUNK_VALUES // math.prod(self.shape[1:]))
        for n in reversed(range(len(axes))):
            if axes[n].name == "frame":
                steps[n] = min(room, axes[n].length)
                room = max(1, room // axes[n].length)
        starts = (range(0, axis.length, step) for axis, step in zip(axes, steps, strict=True))
        for corner in itertools.product(*starts):
            places = zip(corner, steps, axes, strict=True)
            yield [range(at, min(at + step, axis.length)) for at, step, axis in places]


def open_capture(
    path: PathLike,
    *,
    axes: str | Sequence[str] | None = None,
    variable: str | None = None,
    format: str | None = None,
    columns: str | None = None,
    decimal: str | None = None,
) -> Capture:
    """Opens channel estimates in .npy, .npz, MATLAB, HDF5, raw complex64, SigMF or CSV.

    The options are the command line's: `axes` names the stored axes ("tx,subcarrier", or
    "frame,subcarrier=52,tx=4" to split one), `variable` picks an array among several, and `format`
    overrides detection. For CSV, `columns` picks the values ("2-9") and `decimal` is "." or ",".
    A file that is ambiguous, damaged or past a limit raises ValueError.
    """
    path = existing_file(path)
    named = None if axes is None else parse_axes(axes)
    has_parts = any(axis.name == PART for axis in named or ())
    with _naming(path):
        format = detect_format(path, format)
        if variable is not None and format not in ("npz", "mat", "hdf5"):
            raise ValueError(f"--variable is for .npz, MATLAB and HDF5, and this is {format}")
        if format != "csv" and (columns is not None or decimal is not None):
            raise ValueError(f"--columns and --decimal are for CSV, and this is {format}")
        if format == "csv":
            source = read_csv(path, columns, decimal, has_parts)
        elif format in ("npz", "mat", "hdf5"):
            source = {"npz": read_npz, "mat": read_mat, "hdf5": read_hdf5}[format](path, variable)
        else:
            source = {"npy": read_npy, "raw": read_raw, "sigmf": read_sigmf}[format](path)
        _check_values(source, has_parts)
        layout, reason = _lay_out(source, named)
        _check_limits(layout)
    return Capture(path, source, layout, reason)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _check_values(source: Source, has_parts: bool) -> None:
    shape, dtype = source.array.shape, source.array.dtype
    if math.prod(shape) < 2:
        raise ValueError(f"shape {shape} holds no channel estimate")
    if is_complex(dtype):
        if has_parts:
            raise ValueError("its values are complex already, so leave `part` out of --axes")
    elif not is_real(dtype):
        raise ValueError(f"it holds values of type {dtype}, not complex numbers")
    elif not has_parts:
        hint = ". If an axis holds real and imaginary parts, call it `part` in --axes"
        raise ValueError(f"its values are real, {NO_PHASE}{hint * (2 in shape)}")


def _lay_out(source: Source, axes: list[Axis] | None) -> tuple[Layout, str]:
    shape, assumed = source.array.shape, False
    if axes is not None:
        reason = "from --axes"
    elif source.axes:
        axes, reason = parse_axes(source.axes), "named in the file"
    else:
        names, reason = assume_axes(shape, source.stream)
        axes, reason, assumed = parse_axes(names), f"{reason}; --axes changes it", True
    layout = fit_axes(axes, shape, source.stream, source.matlab)
    if spare := shape[0] - math.prod(axis.length for axis in layout.groups[0]):
        source.notes.append(
            f"the last {spare} samples are not a whole frame, and are left out: "
            "the recording was cut short, or a length in --axes is wrong"
        )
    if assumed and layout.length("subcarrier") < max(map(layout.length, ("rx", "tx"))):
        source.notes.append("there are more antennas than subcarriers: check the layout")
    return layout, reason


def _check_limits(layout: Layout) -> None:
    _, subcarriers, rx, tx = map(layout.length, ORDER)
    if tx < 2:
        hint = "to steer the receiving array, swap rx and tx, as in --axes frame,subcarrier,tx,rx"
        hint = hint if rx > 1 else "name the antennas' axis tx in --axes"
        raise ValueError(f"read as {layout}, it has 1 tx antenna and nothing to steer: {hint}")
    for count, limit, what in (
        (tx, MAX_ANTENNAS, "tx antennas"),
        (rx, MAX_ANTENNAS, "rx antennas"),
        (subcarriers, MAX_SUBCARRIERS, "subcarriers"),
        (subcarriers * rx * tx, MAX_COEFFICIENTS, "values in a frame"),
    ):
        if count > limit:
            raise ValueError(
                f"read as {layout}, it has {count} {what}, and the limit is {limit}: check --axes"
            )
