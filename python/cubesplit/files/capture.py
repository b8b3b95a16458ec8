"""Channel estimates from a file of any supported format, as (frames, subcarriers, rx, tx)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from . import _frames
from ._axes import ORDER, Layout, parse_axes
from ._formats import read_source
from ._parts import CARTESIAN, parse_parts
from ._paths import PathLike, existing_file
from ._plausibility import settle
from ._source import Options, Source


class Capture:
    """Frames of channel estimates. Get one from `open_capture`. No file stays open between reads.

    Iterating gives one (subcarriers, rx, tx) frame at a time. Values are complex64, or complex128
    where the file has that precision.
    """

    def __init__(self, path: Path, source: Source, layout: Layout, reason: str) -> None:
        self._source, self._layout = source, layout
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
        """What else was assumed, left out or found amiss."""
        self.fft_order = "natural" if source.dc_first else None
        """The order of the subcarriers, as `Encoder` takes it, where the format fixes it."""

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[np.ndarray]:
        for chunk in self.chunks():
            yield from chunk

    def chunks(self) -> Iterator[np.ndarray]:
        """All frames in order, in arrays of up to 2**20 values, or of one larger frame."""
        with _naming(self.path):
            for pairs in _frames.chunks(self._source.array, self._layout):
                values = (self._source.parts or CARTESIAN).combine(pairs)
                yield _as_channel(values) if self._source.precoders else values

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


def open_capture(
    path: PathLike,
    *,
    axes: str | Sequence[str] | None = None,
    variable: str | None = None,
    format: str | None = None,
    columns: str | None = None,
    decimal: str | None = None,
    sample_type: str | None = None,
    parts: str | None = None,
    precoders: bool | None = None,
) -> Capture:
    """Opens channel estimates, and checks that they look like a channel as they are read.

    The options are the command line's, and outrank what the file and its values suggest.
    A file that is ambiguous, implausible, damaged or past a limit raises ValueError.

    Args:
        axes: The stored axes: "tx,subcarrier", or "frame,subcarrier=52,tx=4" to split one.
        variable: An array among several, two that hold its parts, or a SigMF recording.
        format: npy, npz, mat, hdf5, raw, meta, sigmf, csv, intel, atheros or nexmon.
        columns, decimal: For CSV, the columns with the channel ("2-9"), and "." or ",".
        sample_type: For raw samples, such as "int16" or "complex128".
        parts: What each value's two numbers are, such as "real,imag" or "db,degrees".
        precoders: Whether the file holds precoders. They come out as a channel that has them.
    """
    path = existing_file(path)
    options = Options(
        axes=None if axes is None else parse_axes(axes),
        parts=None if parts is None else parse_parts(parts),
        precoders=precoders,
        variable=variable,
        columns=columns,
        decimal=decimal,
        sample_type=sample_type,
    )
    with _naming(path):
        source = read_source(path, format, options)
        layout, reason = settle(source, options)
    return Capture(path, source, layout, reason)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _as_channel(precoders: np.ndarray) -> np.ndarray:
    """H = S V^H. Falling singular values keep the streams apart, and in their order."""
    gains = np.linspace(1, 0, precoders.shape[2], endpoint=False, dtype=precoders.real.dtype)
    with np.errstate(invalid="ignore"):
        return precoders.conj() * gains[:, None]
