"""What passes between `open_capture` and the reader of a format."""

from dataclasses import dataclass, field
from pathlib import Path

from ._axes import Axis
from ._parts import CARTESIAN, Parts
from ._stored import Stored


@dataclass(frozen=True)
class Options:
    """What the user has said about a file. None leaves it to the file and its values."""

    axes: list[Axis] | None = None
    parts: Parts | None = None
    precoders: bool | None = None
    variable: str | None = None
    columns: str | None = None
    decimal: str | None = None
    sample_type: str | None = None


@dataclass
class Source:
    """The array that a reader found, and what the file says about it."""

    array: Stored
    description: str
    axes: str | None = None
    """The axes, where the file names them. Some may be `UNKNOWN`."""
    parts: Parts | None = CARTESIAN
    """What the two numbers of each value are, where the file's types or labels say so."""
    paired: bool = False
    """The reader has joined the two numbers of each value, so an axis named `part` is gone."""
    in_blocks: Stored | None = None
    """Where unlabelled columns were paired side by side: the array if each half has one part."""
    other_labels: bool = False
    """The two numbers have names that we do not know, so they are not assumed to be complex."""
    stream: bool = False
    """Samples in sequence: only the user knows the shape, and the last frame may be partial."""
    untyped: Path | None = None
    """The file, if nothing says how its bytes spell numbers and their type was assumed."""
    matlab: bool = False
    """Last axes of length one were dropped in saving."""
    dc_first: bool = False
    """The subcarriers are known to be in an FFT's natural order."""
    precoders: bool = False
    """The values are precoders, with their streams on the rx axis."""
    notes: list[str] = field(default_factory=list)
