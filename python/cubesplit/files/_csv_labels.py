"""What the labels of a table's columns say."""

import re
from typing import NamedTuple

from ._axes import PART, axis_name
from ._stored import IMAGINARY_NAMES, REAL_NAMES

_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|(?<![A-Za-z\d])-\d+|\d+|[^\W\d_]+")
_FILLERS = {"index", "idx", "id", "no", "nr", "num", "number", "hz", "khz", "mhz", "ghz"}
_SIDE_DATA = {"time", "timestamp", "t", "date", "index", "idx", "id", "row", "n", "k", "unnamed"}
_SIDE_DATA |= {"rssi", "snr", "noise", "agc", "seq", "sequence", "mac"}
_AUTOMATIC = {"v", "x", "var", "col", "column"}


class Label(NamedTuple):
    words: tuple[str, ...]
    """In lower case, without the word for the part."""
    part: int | None
    """0 for a real part, 1 for an imaginary one."""

    @property
    def stem(self) -> tuple[str, ...]:
        return tuple(word for word in self.words if not _is_integer(word))

    @property
    def numbers(self) -> list[int]:
        return [int(word) for word in self.words if _is_integer(word)]

    @property
    def is_automatic(self) -> bool:
        """Nothing, or a name that a program made up, such as V1."""
        return self.part is None and set(self.stem) <= _AUTOMATIC

    @property
    def is_side_data(self) -> bool:
        return self.part is None and bool(self.words) and self.words[0] in _SIDE_DATA

    @property
    def index_of(self) -> str | None:
        """The axis that a column of this name counts along, as "subcarrier_index" does."""
        words = [word for word in self.words if word not in _FILLERS]
        if words[1:] in (["ant"], ["antenna"], ["carrier"]):
            words.pop()
        name = axis_name(words[0]) if len(words) == 1 and self.part is None else None
        return None if name == PART or self.is_side_data else name

    @property
    def place(self) -> dict[str, int]:
        """Where a column named like "rx0_tx1" lies on each axis."""
        place, name = {}, None
        for word in self.words:
            if _is_integer(word) and name:
                place[name], name = int(word), None
            elif not (name and word in ("ant", "antenna")):
                name = axis_name(word)
        return place


def parse_labels(header: list[str]) -> list[Label]:
    split = [[word.lower() for word in _WORDS.findall(cell)] for cell in header]
    # "i" is the real part beside a "q", and otherwise the imaginary one.
    parts = dict.fromkeys(REAL_NAMES, 0) | dict.fromkeys(IMAGINARY_NAMES, 1)
    if any("q" in words for words in split):
        parts["i"] = 0
    elif any("r" in words for words in split):
        parts["i"] = 1
    labels = []
    for words in split:
        found = [word for word in words if word in parts][-1:]
        rest = tuple(word for word in words if word not in found)
        labels.append(Label(rest, parts[found[0]] if found else None))
    return labels


def _is_integer(word: str) -> bool:
    return word.lstrip("-").isdecimal() and len(word) < 19
