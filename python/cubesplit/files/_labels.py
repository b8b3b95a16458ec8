"""What the names of columns, variables and fields say."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ._axes import PART, axis_name
from ._parts import AMPLITUDES, PHASES, as_parts

_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|(?<![A-Za-z\d])-\d+|\d+|[^\W\d_]+")
# Signs and spellings that `_WORDS` would drop or cut in two.
_RESPELLED = {
    r"[dD] ?B(?:m|FS|i)?": " db ",
    r"(?i:rxtx) ?(\d+)/(\d+)": r" rx \1 tx \2 ",  # CSIKit's
    r"°|º": " deg ",
    r"∠|φ|ϕ|θ": " phase ",
    r"\|(?=.*\|)": " abs ",
    r"(?i:(?<=[a-z])(?=real|imag|phase|ampl))|(?<=[A-Z]{2})(?=amp|mag|abs|ang)": " ",
}
_PART_SPELLINGS = {
    "real": "r re real",
    "imag": "im imag imaginary q",
    "amplitude": "amplitude amplitudes ampl amp amps magnitude magnitudes mag abs modulus gain",
    "linear": "linear lin",
    "power": "power pwr",
    "db": "db dbm",
    "phase": "phase phases pha ph phi angle angles ang arg theta",
    "radians": "radians radian rad",
    "degrees": "degrees degree deg",
}
_PARTS = {word: part for part, words in _PART_SPELLINGS.items() for word in words.split()}
_QUALIFIERS = {"wrapped", "unwrapped", "unwrap", "in"}
_FILLERS = {"index", "idx", "id", "no", "nr", "num", "number", "hz", "khz", "mhz", "ghz"}
_SIDE_DATA = {"time", "timestamp", "t", "date", "index", "idx", "id", "row", "n", "k", "unnamed"}
_SIDE_DATA |= {"rssi", "snr", "noise", "agc", "seq", "sequence", "mac"}
_AUTOMATIC = {"v", "x", "var", "col", "column"}


class Label(NamedTuple):
    words: tuple[str, ...]
    """In lower case, without the words for the part and its unit."""
    part: str | None
    """One of the words that `Parts` is made of."""

    @property
    def stem(self) -> tuple[str, ...]:
        return tuple(word for word in self.words if not _is_integer(word))

    @property
    def numbers(self) -> list[str]:
        return [word for word in self.words if _is_integer(word)]

    @property
    def is_automatic(self) -> bool:
        """Nothing, or a name that a program made up, such as V1."""
        return self.part is None and set(self.stem) <= _AUTOMATIC

    @property
    def is_side_data(self) -> bool:
        """A counter, a time or a level, with a unit or without."""
        return self.part in (None, "db") and bool(self.words) and self.words[0] in _SIDE_DATA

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


def parse_labels(names: Iterable[str]) -> list[Label]:
    split = [_words(name) for name in names]
    # "i" is the real part beside a "q", and the imaginary one beside an "r".
    known = dict(_PARTS)
    if any("q" in words for words in split):
        known["i"] = "real"
    elif any("r" in words for words in split):
        known["i"] = "imag"
    return _with_amplitudes([_label(words, known) for words in split])


def names_a_part(text: str) -> bool:
    """Whether the text is a part or its unit, and nothing else."""
    words = _words(text)
    return bool(words) and all(word in _PARTS or word == "i" for word in words)


def pair_up(labels: Sequence[Label]) -> list[tuple[int, int]]:
    """The places of labels that differ only in naming the two halves of a complex number."""
    waiting: dict[tuple[str, ...], list[int]] = {}
    pairs = []
    for place, label in enumerate(labels):
        others = waiting.setdefault(label.words, [])
        partner = next((n for n in others if as_parts(labels[n].part, label.part)), None)
        if partner is not None:
            others.remove(partner)
            pairs.append((partner, place))
        elif label.part:
            others.append(place)
    return sorted(pairs)


def _with_amplitudes(labels: list[Label]) -> list[Label]:
    """Takes for a lone phase's amplitude the one other label with its number, as in A1, phi1."""
    paired = {place for pair in pair_up(labels) for place in pair}
    alone: dict[tuple[str, ...], list[int]] = {}
    for place, label in enumerate(labels):
        if place not in paired and label.numbers:
            alone.setdefault(tuple(label.numbers), []).append(place)
    for places in (places for places in alone.values() if len(places) == 2):
        other, phase = sorted(places, key=lambda place: labels[place].part in PHASES)
        if labels[phase].part in PHASES and (part := labels[other].part) not in PHASES:
            labels[other] = Label(labels[phase].words, part if part in AMPLITUDES else "amplitude")
    return labels


def _words(name: str) -> list[str]:
    for pattern, spelling in _RESPELLED.items():
        name = re.sub(pattern, spelling, name)
    return [word.lower() for word in _WORDS.findall(name)]


def _label(words: list[str], known: dict[str, str]) -> Label:
    found = [word for word in words if word in known]
    cartesian = [word for word in found if known[word] in ("real", "imag")]
    # A lone "r" or "q" beside "phase" is more likely a name than a part.
    if cartesian and (found == cartesian or len(cartesian[-1]) > 1):
        return Label(tuple(word for word in words if word != cartesian[-1]), known[cartesian[-1]])
    named = {known[word] for word in found}
    # A unit says more than "phase" does, and "phase" more than "amplitude".
    part = next((p for p in (*PHASES[::-1], *AMPLITUDES[::-1]) if p in named), None)
    dropped = {*found, *_QUALIFIERS} - {*cartesian} if part else set()
    return Label(tuple(word for word in words if word not in dropped), part)


def _is_integer(word: str) -> bool:
    return word.lstrip("-").isdecimal() and len(word) < 19
