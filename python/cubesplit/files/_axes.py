"""What each axis of a stored array means."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

ORDER = ("frame", "subcarrier", "rx", "tx")
PART = "part"
UNKNOWN = "?"
"""The name of an axis that a file leaves unnamed beside named ones."""

_SPELLINGS = {
    "frame": "frame packet snapshot time symbol batch",
    "subcarrier": "subcarrier sub sc carrier tone freq frequency subband",
    "rx": "rx stream",
    "tx": "tx antenna ant",
    PART: "part",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_MOST_AXES = 12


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

    @property
    def flag(self) -> str:
        """A value of --axes that gives this layout."""
        split = any(len(group) > 1 for group in self.groups)
        return str(self) if split else ",".join(a.name for a in self.axes if a.length > 1)

    def swapped(self) -> "Layout":
        """With rx for tx, and tx for rx."""
        other = {"rx": "tx", "tx": "rx"}
        return Layout(
            tuple(tuple(Axis(other.get(a, a), n) for a, n in group) for group in self.groups)
        )

    def spare(self, shape: Sequence[int]) -> int:
        """How much of the first stored axis is left over after the last whole frame."""
        return shape[0] - math.prod(axis.length for axis in self.groups[0])

    def __str__(self) -> str:
        return ",".join(f"{name}={length}" for name, length in self.axes if length > 1)


def unnamed_layout(shape: Sequence[int], whole: int | None = None) -> Layout:
    """For a look at the values before it is known what their axes mean, and at all along one."""
    names = ("subcarrier" if n == whole else "frame" for n in range(len(shape)))
    return Layout(tuple((axis,) for axis in map(Axis, names, shape)))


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
        raise ValueError("--axes takes `part` once, for the axis of length 2")
    return parsed


def completed(named: str | None) -> str | None:
    """A file's names of axes without `UNKNOWN`, if only one name can be missing."""
    names = named.split(",") if named else []
    missing = [name for name in ("subcarrier", "tx") if name not in names]
    missing = missing or ["frame"] * (names[0] == UNKNOWN)
    if named and names.count(UNKNOWN) == len(missing) == 1:
        return named.replace(UNKNOWN, missing[0])
    return None if UNKNOWN in names else named


def spelled(axes: Sequence[Axis]) -> str:
    return ",".join(f"{axis.name}={axis.length}" if axis.length else axis.name for axis in axes)


def fit_axes(
    axes: Sequence[Axis], shape: Sequence[int], matlab: bool = False, open_ended: bool = False
) -> list[Layout]:
    """Every distinct way to give the axes their lengths, and their places among the stored ones.

    With `open_ended`, the first stored axis may end within a frame.
    """
    long = [length for length in shape if length > 1]
    padded = [*shape, *[1] * (len(axes) - len(shape))] if matlab else shape
    layouts: list[Layout] = []
    for named in (shape, long, padded):
        for groups in _groupings(axes, named, open_ended):
            rest = iter(groups)
            if named is long:
                groups = tuple(next(rest) if n > 1 else (Axis("frame", 1),) for n in shape)
            layouts.append(Layout(groups[: len(shape)]))
        if layouts:
            break
    # Between rows and columns, the parts lie in the columns.
    layouts = [fit for fit in layouts if Axis(PART, 2) in fit.groups[-1]] or layouts
    return list({str(layout): layout for layout in layouts}.values())


def misfit(axes: Sequence[Axis], shape: Sequence[int], stream: bool) -> ValueError:
    """The error for axes that `fit_axes` finds no place for."""
    if sum(not axis.length for axis in axes) > sum(length > 1 for length in shape):
        advice = "give the lengths of all but one in each stored axis, as NAME=LENGTH"
    elif stream and all(axis.length for axis in axes):
        advice = f"to cut it into frames, pass --axes frame,{spelled(axes)}"
    else:
        advice = "name every axis that is longer than 1, with lengths that agree"
    return ValueError(f"--axes {spelled(axes)} does not fit shape {tuple(shape)}: {advice}")


def shapeless(shape: Sequence[int]) -> ValueError:
    """The error for a stream without axes."""
    count, *channels = shape
    lengths = f"--axes frame,subcarrier=COUNT,tx{'=COUNT' * (not channels)}"
    order = "" if channels else ", or frame,tx=COUNT,subcarrier=COUNT where antennas follow in turn"
    request = f"give its order and lengths, slowest first, as {lengths}{order}"
    return ValueError(f"a stream of {count} complex samples has no shape: {request}")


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
