"""What each axis of a stored array means."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

ORDER = ("frame", "subcarrier", "rx", "tx")
PART = "part"

_SPELLINGS = {
    "frame": "frame packet snapshot time symbol batch",
    "subcarrier": "subcarrier sub sc carrier tone freq frequency subband",
    "rx": "rx",
    "tx": "tx antenna ant",
    PART: "part",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_MOST_AXES = 12
_SIONNA = "frame,frame,rx,tx,tx,frame,subcarrier"
# A table this narrow, and several times as long, has its antennas in the columns.
_FEW_ANTENNAS, _TALL = 8, 3


class Axis(NamedTuple):
    name: str
    length: int
    """0 while it is not known."""


@dataclass(frozen=True)
class Layout:
    """For each stored axis, the axes that it holds, slowest first."""

    groups: tuple[tuple[Axis, ...], ...]

    @property
    def axes(self) -> list[Axis]:
        return [axis for group in self.groups for axis in group]

    def length(self, name: str) -> int:
        return math.prod(axis.length for axis in self.axes if axis.name == name)

    def __str__(self) -> str:
        return ",".join(f"{name}={length}" for name, length in self.axes if length > 1)


def axis_name(word: str) -> str | None:
    word = word.strip().lower()
    return _NAMES.get(word) or _NAMES.get(word.removesuffix("s"))


def parse_axes(axes: str | Sequence[str]) -> list[Axis]:
    words = re.findall(r"[^,\s]+", axes) if isinstance(axes, str) else list(axes)
    if not 0 < len(words) <= _MOST_AXES:
        raise ValueError(f"--axes takes 1 to {_MOST_AXES} names, such as frame,subcarrier,rx,tx")
    parsed = []
    for word in words:
        spelling, equals, length = word.partition("=")
        name = axis_name(spelling)
        if name is None:
            raise ValueError(f"--axes has {spelling!r}; the names are {', '.join(_SPELLINGS)}")
        if equals and not re.fullmatch(r"0*[1-9][0-9]{0,17}", length):
            raise ValueError(f"--axes has {word!r}; a length is a whole number from 1")
        parsed.append(Axis(name, int(length) if equals else 2 * (name == PART)))
    if [axis.length for axis in parsed if axis.name == PART] not in ([], [2]):
        raise ValueError("--axes takes `part` once, for the axis of length 2: real, imaginary")
    return parsed


def assume_axes(shape: Sequence[int], stream: bool) -> tuple[str, str]:
    """The axes that go without saying for this shape, and why. Raises where there are none."""
    long = [length for length in shape if length > 1]
    if stream:
        example = "frame,subcarrier=64,tx=4 or frame,tx=4,subcarrier=64"
        example = "frame,subcarrier=64,tx" if len(shape) > 1 else example
        raise ValueError(
            f"a stream of {shape[0]} complex samples has no shape: give the order and the lengths "
            f"with --axes, slowest first, such as --axes {example}"
        )
    if len(shape) == 7:
        if shape[3] == 1 and shape[6] >= shape[2]:
            return _SIONNA, "Sionna's order"
    elif 4 in (len(shape), len(long)):
        return ",".join(ORDER), "the default for four axes"
    elif len(long) == 2 and long[1] <= _FEW_ANTENNAS and long[0] >= max(12, _TALL * long[1]):
        return "subcarrier,tx", "the default for a long, narrow table"
    examples = {
        1: "tx, or frame,subcarrier=64,tx=4 to split it",
        2: "subcarrier,tx or --axes tx,subcarrier",
        3: "frame,subcarrier,tx or --axes subcarrier,rx,tx",
    }
    example = examples.get(len(long), "frame," * (len(long) - 3) + "subcarrier,rx,tx")
    raise ValueError(
        f"the layout of shape {tuple(shape)} is ambiguous: name its axes in order with --axes, "
        f"such as --axes {example} (axes of length 1 need no name)"
    )


def fit_axes(axes: Sequence[Axis], shape: Sequence[int], stream: bool, matlab: bool) -> Layout:
    """Gives every axis its length, and its place among the stored ones."""
    long = [length for length in shape if length > 1]
    padded = [*shape, *[1] * (len(axes) - len(shape))] if matlab else shape
    layouts: list[Layout] = []
    for named in (shape, long, padded):
        for groups in _groupings(axes, named, stream):
            rest = iter(groups)
            if named is long:
                groups = tuple(next(rest) if n > 1 else (Axis("frame", 1),) for n in shape)
            layouts.append(Layout(groups[: len(shape)]))
        if layouts:
            break
    # Between rows and columns, the parts lie in the columns.
    layouts = [fit for fit in layouts if Axis(PART, 2) in fit.groups[-1]] or layouts
    given = ",".join(f"{a.name}={a.length}" if a.length else a.name for a in axes)
    if len({str(layout) for layout in layouts}) > 1:
        raise ValueError(
            f"--axes {given} fits shape {tuple(shape)} as {layouts[0]} and as {layouts[1]}: "
            "pass the one you mean"
        )
    if layouts:
        return layouts[0]
    if sum(not axis.length for axis in axes) > len(long):
        advice = (
            "give the lengths of all but one in each stored axis, as in frame,subcarrier=64,tx=4"
        )
    elif stream and all(axis.length for axis in axes):
        advice = f"to cut it into frames, pass --axes frame,{given}"
    else:
        advice = "name every axis that is longer than 1, with lengths that agree"
    raise ValueError(f"--axes {given} does not fit shape {tuple(shape)}: {advice}")


def _groupings(
    axes: Sequence[Axis], shape: Sequence[int], open_ended: bool
) -> Iterator[tuple[tuple[Axis, ...], ...]]:
    """Every way to deal the axes out, in order, among the stored ones."""
    if not axes or not shape:
        if not axes and not shape:
            yield ()
        return
    for count in range(1, len(axes) - len(shape) + 2):
        group = axes[:count]
        unknown = sum(not axis.length for axis in group)
        rest, spare = divmod(shape[0], math.prod(axis.length or 1 for axis in group))
        if spare and not (open_ended and group[0] == Axis("frame", 0)):
            continue
        if (unknown == 1 and rest) or (unknown == 0 and rest == 1):
            sized = tuple(Axis(axis.name, axis.length or rest) for axis in group)
            for others in _groupings(axes[count:], shape[1:], False):
                yield (sized, *others)
