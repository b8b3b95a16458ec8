"""Finds the table in a text file: its encoding, separator, header and rows."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from ..._labels import names_a_part
from .numbers import is_missing, is_number, parse_number

MAX_BYTES = 1 << 26

Row = tuple[int, list[str]]
"""A line's number and its cells."""

_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = "\t;|, "
_COMMENT = re.compile(r"\s*(?:#(?!N/A|NUM!|DIV/0!)|%|//)+\s*")
_BRACKETED = re.compile(r"\( *([-+.\deE]+) *, *([-+.\deE]+) *\)")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_UNIT = re.compile(
    r"[\[(<].*[\])>]|[kMG]?Hz|[mµun]?[sVW]|V/V|a\.?u\.?|-+|%|#|none|(unit|dimension)less|"
    r"units?:?|index|count|complex\d*|float\d*|int\d*|double|",
    re.IGNORECASE,
)
_ROW_AS_LIST = re.compile(r"[\s\[{]*[\[{]([^\[\]{}]*)[\]}][\s\]},;]*")
# "3: 1+2i", "H[3] = 1+2i", "[3] 1+2i" and "3 1+2i"
_PREFIXED = re.compile(r"(?P<prefix>[^:=]{1,40}[:=]|\[\d+\]|-?\d+\s)(?P<rest>.+)")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(\.\d+)?")
_LIST = re.compile(r"\[(?:\s*[-+(]?[\d.][-+\d.eEij)]*[\s,;]+){16}")
_LONGEST_QUOTE = 20
_SAMPLED_ROWS, _SAMPLED_CELLS = 60, 64


@dataclass
class Table:
    header: list[str] | None
    rows: list[Row]
    separator: str
    numeric: list[int]
    """The columns that hold numbers."""
    notes: list[str]


def read_table(path: Path) -> Table:
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"a CSV file may have {MAX_BYTES >> 20} MiB at most: convert it to .npy")
    text = _decode(path.read_bytes()).replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("this is not text; for samples without a header, pass --format raw")
    lines: list[tuple[int, str]] = []
    comments: list[tuple[int, str]] = []
    empty: list[tuple[int, str]] = []
    for number, line in _lines(text):
        if comment := _COMMENT.match(line):
            comments.append((number, line[comment.end() :]))
        elif not line.strip(' \t,;|"\xa0'):
            empty.append((number, line))
        elif not re.fullmatch(r'"?sep=."?\W*|```\w*', line):
            bracketed = _ROW_AS_LIST.fullmatch(line)
            lines.append((number, bracketed[1] if bracketed else line))
    _refuse_lists(_sample(lines))
    separator = max(_SEPARATORS, key=lambda candidate: _fitness(_sample(lines), candidate))
    rows, shift = _unwrap(list(_split(lines, separator)))
    numeric = _numeric_columns(_sample(rows))
    first = next((n for n, row in enumerate(rows) if _is_data(row[1], numeric)), None)
    if first is None:
        raise ValueError("no rows of numbers were found, such as 1+2i,3-4i")
    while first and _is_all_missing(rows[first - 1][1], len(rows[first][1])):
        first -= 1
    # NumPy writes the header as a comment.
    commented = _split([line for line in comments if line[0] < rows[first][0]][-2:], separator)
    above = [cells for _, cells in rows[:first][-2:]], [cells for _, cells in commented]
    header = _header(map(_with_units, filter(None, above)), rows[first][1], numeric, shift)
    body = [row for row in rows[first:] if row[1] != header and row[1] not in above[0]]
    notes = []
    if header and len(body) > 2 and set(body[0][1][1:]) == {"1"} and "." in "".join(body[1][1]):
        notes.append(f"line {body.pop(0)[0]} has only ones, and is taken as a row of units")
    while len(body) > 1 and any(map(_SUMMARY.fullmatch, body[-1][1])):
        notes.append(f"line {body.pop()[0]} sums up the others, and is left out")
    # pandas writes a row of NaN as separators alone. Leaving it out would shift those below it.
    holes = [
        (number, cells)
        for number, cells in _split(empty, separator)
        if body[0][0] < number < body[-1][0] and len(cells) == len(body[0][1]) > 1
    ]
    body = sorted(body + holes) if holes else body
    return Table(header, body, separator, _filled_columns(body, numeric), notes)


def _decode(content: bytes) -> str:
    encoding = next((e for mark, e in _ENCODINGS.items() if content.startswith(mark)), None)
    if encoding is None:
        even, odd = (content[start:2000:2].count(0) for start in (0, 1))
        if max(even, odd) > min(len(content), 2000) / 4 > 8 * min(even, odd):
            encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Numbers are the same in every code page, so a wrong guess can only garble a label.
        return content.decode(encoding or "cp1252", errors="replace")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines. One that ends within a quoted cell runs on, as spreadsheets write it."""
    lines, at = re.split(r"\r\n|\r|\n", text), 0
    while at < len(lines):
        count = 1
        if lines[at].count('"') % 2 and re.search(r'(^|[\t;|, ])"[^"]*(""[^"]*)*$', lines[at]):
            closing = (
                n
                for n, line in enumerate(lines[at + 1 : at + _LONGEST_QUOTE], 2)
                if line.count('"') % 2
            )
            count = 1 if _COMMENT.match(lines[at]) else next(closing, 1)
        yield at + 1, " ".join(lines[at : at + count])
        at += count


def _refuse_lists(lines: list[tuple[int, str]]) -> None:
    """Rows that are mostly a list within one cell. The other cells would pass for a channel."""
    starts = [(_LIST.search(line[:4000]), line) for _, line in lines]
    inside = sum(
        bool(m and line[: m.start()].strip('[" ') and m.start() < len(line) / 2)
        for m, line in starts
    )
    if inside > len(lines) / 2:
        raise ValueError(
            "each row has a list of numbers in one cell, which is not read. An ESP32's log looks "
            "so, and has one antenna and nothing to steer; otherwise give each number a column"
        )


def _unwrap(rows: list[Row]) -> tuple[list[Row], int]:
    """Frees values from brackets and other text in their cells.

    A number before a row's first value becomes a column. Also returns how many columns that adds.
    """
    for _, cells in rows:
        for end in (0, -1):
            if (bare := cells[end].strip("[]{}; ")) != cells[end] and is_number(bare):
                cells[end] = bare
    sampled = _sample(rows)
    prefixed = [cells[0] for _, cells in sampled if _prefixed(cells)]
    # "3 141.5" may be one number, and "3:14" a time, but not where other rows rule that out.
    plain = [cell for cell in prefixed if not is_number(cell) and not _TIME_OF_DAY.fullmatch(cell)]
    counts = len({first[0] for _, cells in sampled if (first := _prefixed(cells))}) > 1
    shift = int(counts and len(prefixed) > len(sampled) / 2 and len(plain) > len(prefixed) / 5)
    for _, cells in rows if shift else ():
        if first := _prefixed(cells):
            cells[:1] = first
    # Else the column would pass for text, and its antenna be left out.
    for column in {n for _, cells in sampled[-3:] for n, c in enumerate(cells) if _within_text(c)}:
        for _, cells in rows:
            if column < len(cells):
                cells[column] = _within_text(cells[column]) or cells[column]
    return rows, shift


def _prefixed(cells: list[str]) -> list[str] | None:
    """The first cell as its prefix's number and its value, if it has both."""
    match = _PREFIXED.fullmatch(cells[0])
    if not match or not is_number(value := match["rest"].strip("[]{} \t")):
        return None
    numbers = re.findall(r"-?\d+", match["prefix"])
    return [numbers[0] if len(numbers) == 1 else "row", value] if numbers else None


def _within_text(cell: str) -> str | None:
    """The one complex number in a cell that has other text too, as "h1=1+2i" has."""
    for separators in () if is_number(cell) else (r"[:=|>#]", r"[:=|>#\s]"):
        pieces = (piece.strip("[]{} \t") for piece in re.split(separators, cell[:200]))
        values = [(piece, parse_number(piece, ".")) for piece in pieces]
        found = [piece for piece, value in values if isinstance(value, complex) and value.real]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def _sample(items: list) -> list:
    return items[:: max(1, len(items) // _SAMPLED_ROWS)]


def _split(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
    for number, line in lines:
        if separator == " ":
            line = re.sub(r" ([-+]) ", r"\1", " ".join(line.split()))
        if "(" in line:  # "(1, 2)" stays one cell, whatever comes before it
            line = _BRACKETED.sub(r"(\1;\2)" if separator == "," else r"(\1,\2)", line)
        cells = line.split(separator)
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error as error:
                raise ValueError(f"line {number}: {error}") from None
        yield number, [cell.strip() for cell in cells]


def _fitness(lines: list[tuple[int, str]], separator: str) -> float:
    """The share of the text that lies in numbers once split, less a little for uneven rows."""
    rows = [cells for _, cells in _split(((n, line[:4000]) for n, line in lines), separator)]
    cells = [cell for row in rows for cell in islice(row, _SAMPLED_CELLS)]
    numbers = (cell if is_number(cell) else _within_text(cell) or "" for cell in cells)
    share = sum(map(len, numbers)) / max(1, sum(map(len, cells)))
    # Where a tab or semicolon separates numbers, a comma beside it is a decimal mark.
    split = sum(sum(map(is_number, row[:_SAMPLED_CELLS])) > 1 for row in rows) > len(rows) / 2
    return share + (split and separator in "\t;|")


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Columns with more numbers than words, in the rows that have a number."""
    votes: Counter[int] = Counter()
    for _, cells in rows[-8:] + rows[:-8:8]:
        kinds = [is_number(cell) for cell in cells]
        if any(kinds):
            for column, (cell, number) in enumerate(zip(cells, kinds, strict=True)):
                votes[column] += 1 if number else 0 if is_missing(cell) else -1
    return sorted(column for column, vote in votes.items() if vote >= 0)


def _is_data(cells: list[str], numeric: list[int]) -> bool:
    present = [cells[column] for column in numeric if column < len(cells)]
    numbers = sum(map(is_number, present))
    words = sum(not is_missing(cell) for cell in present) - numbers
    # "Exported,2024" is a title, but a row with one mistyped value among others is data.
    return numbers > words or (numbers > 0 and bool(re.match(r"\(?[-+]?\.?\d", present[0])))


def _is_all_missing(cells: list[str], width: int) -> bool:
    """Dashes alone are more likely the rule under a header."""
    return len(cells) == width and all(is_missing(c) and not c.startswith("-") for c in cells)


def _with_units(rows: list[list[str]]) -> list[str]:
    """The row just above the values; or, if it has units or parts, the labels with those."""
    *_, labels, units = [[], *rows]
    if len(labels) < len(units) - 1 or sum(map(bool, labels)) < 2:
        return units
    # Labels differ from each other, where units repeat.
    repeats = 2 * len(set(units)) <= len(units) and len(set(labels)) > len(set(units)) + 1
    if not repeats and not all(names_a_part(cell) or _UNIT.fullmatch(cell) for cell in units):
        return units
    merged, label = [], ""
    for own, unit in zip_longest(labels, units, fillvalue=""):
        # A spreadsheet writes a label once above both of its parts.
        label = own or (label if names_a_part(unit) else "")
        merged.append(f"{label} {unit}" if names_a_part(unit) else label)
    return merged


def _header(
    above: Iterable[list[str]], first: list[str], numeric: list[int], shift: int
) -> list[str] | None:
    used = max(column for column in numeric if column < len(first) and first[column]) + 1
    for cells in above:
        if sum(map(bool, cells)) > 1 or used == 1:
            if len(cells) >= used:
                return cells
            if len(cells) == used - 1 and (shift or not is_number(first[0])):
                return ["", *cells]  # R leaves the column of row names without a label
    return None


def _filled_columns(rows: list[Row], numeric: list[int]) -> list[int]:
    """Those of the numeric columns that have a value in some row. Refuses ragged rows."""
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    numeric = [
        column
        for column in numeric
        if column < width and any(column < len(cells) and cells[column] for _, cells in rows)
    ]
    for line, cells in rows:
        if not numeric or len(cells) <= numeric[-1] or any(cells[width:]):
            count = f"{len(cells)} cell{'s' * (len(cells) > 1)}"
            raise ValueError(f"line {line} has {count}, and most rows have {width}")
    return numeric
