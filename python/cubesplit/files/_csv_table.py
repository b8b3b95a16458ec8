"""Finds the table in a text file: its encoding, separator, header and rows."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ._csv_numbers import is_missing, is_number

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
_BRACKETED = re.compile(r'(?<!")(\([-+. \deE]+,[-+. \deE]+\))(?!")')
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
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
        raise ValueError("this is not text; for complex64 samples, pass --format raw")
    lines: list[tuple[int, str]] = []
    comments: list[tuple[int, str]] = []
    empty: list[tuple[int, str]] = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if comment := _COMMENT.match(line):
            comments.append((number, line[comment.end() :]))
        elif not line.strip(' \t,;|"\xa0'):
            empty.append((number, line))
        elif not re.fullmatch(r'"?sep=."?\W*', line):
            lines.append((number, line))
    separator = max(_SEPARATORS, key=lambda candidate: _fitness(_sample(lines), candidate))
    rows = list(_split(lines, separator))
    numeric = _numeric_columns(_sample(rows))
    first = next((n for n, row in enumerate(rows) if _is_data(row[1], numeric)), None)
    if first is None:
        raise ValueError("no rows of numbers were found, such as 1+2i,3-4i")
    while first and _is_all_missing(rows[first - 1][1], len(rows[first][1])):
        first -= 1
    # NumPy writes the header as a comment.
    above = rows[:first][-1:] + list(
        _split([line for line in comments if line[0] < rows[first][0]][-1:], separator)
    )
    header = _header(above, rows[first][1], numeric)
    body = [row for row in rows[first:] if row[1] != header]
    notes = []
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


def _sample(items: list) -> list:
    return items[:: max(1, len(items) // _SAMPLED_ROWS)]


def _split(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
    for number, line in lines:
        if separator == " ":
            line = re.sub(r" ([-+]) ", r"\1", " ".join(line.split()))
        if "(" in line and separator in ", ":
            line = _BRACKETED.sub(r'"\1"', line)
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
    share = sum(len(cell) for cell in cells if is_number(cell)) / max(1, sum(map(len, cells)))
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


def _header(above: list[Row], first: list[str], numeric: list[int]) -> list[str] | None:
    used = max(column for column in numeric if column < len(first) and first[column]) + 1
    for _, cells in above:
        if sum(map(bool, cells)) > 1 or used == 1:
            if len(cells) >= used:
                return cells
            if len(cells) == used - 1 and not is_number(first[0]):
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
