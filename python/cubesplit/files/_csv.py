"""Reads channel estimates from a table of text."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ._axes import ORDER
from ._csv_labels import Label, parse_labels
from ._csv_numbers import decimal_mark, parse_number
from ._csv_table import Table, read_table
from ._stored import Source, in_memory, join_parts
from ._variables import NO_PHASE

# Index columns may leave holes, but a few rows must not ask for a vast grid.
_SPARSEST = 4


@dataclass
class _Column:
    number: int
    """From 1, as the user counts."""
    label: Label
    values: np.ndarray
    """Complex only if some cell was written so."""

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c"


def read_csv(path: Path, columns: str | None, decimal: str | None, has_parts: bool) -> Source:
    if decimal not in (None, ".", ","):
        raise ValueError(f"the decimal mark is '.' or ',', not {decimal!r}")
    table = read_table(path)
    notes = table.notes
    picked = None if columns is None else _parse_columns(columns, table)
    parsed = _parse_table(table, picked, decimal, notes)
    indices = {
        column.label.index_of: column
        for column in reversed(parsed)
        if column.label.index_of and not column.is_complex and column.number not in (picked or ())
    }
    if picked is None:
        rest = [column for column in parsed if column.is_complex or not column.label.index_of]
        values = _value_columns(rest)
    else:
        values = [column for number in picked for column in parsed if column.number == number]
    used = {column.number for column in (*values, *indices.values())}
    unused = [str(n) for n, cell in enumerate(table.rows[0][1], 1) if cell and n not in used]
    if unused and picked is None:
        notes.append(f"columns left out: {', '.join(unused)} (--columns changes that)")
    if not has_parts:
        values = _as_complex(values, notes)
        if picked is None and len({column.label.stem for column in values}) == 1:
            values.sort(key=lambda column: column.label.numbers)
    array, row_axes = _arrange_rows(np.stack([c.values for c in values], -1), indices, table)
    array, column_axes = _arrange_columns(array, [column.label for column in values])
    return Source(in_memory(array), "CSV", _name_axes(row_axes, column_axes), notes=notes)


def _parse_columns(text: str, table: Table) -> list[int]:
    numbers: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,7})(?:(?:-|\.\.)(\d{1,7}))?\s*", item)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span:
            raise ValueError(f"--columns takes numbers from 1, such as 2-9 or 3,5, not {item!r}")
        numeric = set(table.numeric)
        for number in span:
            if number - 1 not in numeric:
                raise ValueError(f"--columns names column {number}, which has no numbers")
        numbers += span
    return numbers


def _parse_table(
    table: Table, picked: list[int] | None, decimal: str | None, notes: list[str]
) -> list[_Column]:
    cells = ((line, row[column]) for line, row in table.rows for column in table.numeric)
    decimal = decimal or decimal_mark(cells, table.separator)
    if table.header is None and _first_row_counts(table):
        notes.append(f"line {table.rows.pop(0)[0]} numbers the columns, and is taken as a header")
    labels = parse_labels((table.header or []) + [""] * (table.numeric[-1] + 1))
    columns = []
    for column in table.numeric:
        if picked is None or column + 1 in picked or labels[column].index_of:
            values = [parse_number(row[column], decimal) for _, row in table.rows]
            if None in values:
                line, row = table.rows[values.index(None)]
                raise ValueError(
                    f"line {line}, column {column + 1}: {row[column][:40]!r} is not a number "
                    f"such as 1{decimal}5 or 1{decimal}5-2i"
                )
            columns.append(_Column(column + 1, labels[column], np.array(values)))
    return columns


def _first_row_counts(table: Table) -> bool:
    """Whether the first row is 0, 1, 2 as pandas writes, or subcarrier numbers above values."""
    if len(table.rows) < 2:
        return False
    first, second = ([row[n] for n in table.numeric if row[n]] for _, row in table.rows[:2])
    integer = re.compile(r"-?\d{1,9}").fullmatch
    if len(first) < 2 or not all(map(integer, first)):
        return False
    steps = np.diff([int(cell) for cell in first])
    if all(map(integer, second)):
        return first[0] == "0" and len(first) > 3 and bool((steps == 1).all())
    return bool((steps > 0).all())


def _value_columns(columns: list[_Column]) -> list[_Column]:
    """The columns that hold the channel, without counters, times and the like."""
    if any(column.label.part is not None for column in columns):
        written = [column for column in columns if column.is_complex]
        return written or [column for column in columns if column.label.part is not None]
    columns = [column for column in columns if column.is_complex or not column.label.is_side_data]
    stems = {column.label.stem for column in columns if column.is_complex}
    if len(columns) > 1 and _is_counter(columns[0]):
        whole = np.array_equal(columns[0].values, np.round(columns[0].values), equal_nan=True)
        if stems or whole or len(columns) % 2:
            columns = columns[1:]
    if not columns:
        raise ValueError("no column holds channel values: name them with --columns")
    if not stems:
        return columns
    for column in columns:
        # Only labels that share a stem, as h1 and h2 do, tell the antennas from the rest.
        unknown = column.label.is_automatic or (len(stems) > 1 and column.label.stem not in stems)
        if not column.is_complex and unknown and column.values.any():
            raise ValueError(
                f"column {column.number} is real among complex ones, and may be an antenna or "
                "something else: name the channel's columns with --columns, such as 2-5"
            )
    return [column for column in columns if column.label.stem in stems]


def _is_counter(column: _Column) -> bool:
    values = column.values[np.isfinite(column.values)]
    if column.is_complex or len(values) < 3:
        return False
    steps = np.diff(values)
    return bool((steps == 1).all() or (len(steps) > 8 and (steps > 0).all()))


def _as_complex(columns: list[_Column], notes: list[str]) -> list[_Column]:
    if any(column.is_complex for column in columns):
        return columns
    if all(column.label.part is not None for column in columns):
        real, imaginary = _pair_by_label(columns)
    else:
        values = np.stack([column.values for column in columns])
        both_signs = (values < 0).any() and (values > 0).any()
        if len(columns) % 2 or not both_signs or not all(c.label.is_automatic for c in columns):
            raise ValueError(
                f"its {len(columns)} columns of values are real, {NO_PHASE}. If they are real and "
                "imaginary parts, label them re and im, or pass --axes subcarrier,tx,part"
            )
        if _look_polar(values[::2], values[1::2]):
            raise ValueError(
                "its columns look like magnitudes and angles: convert them to complex numbers. "
                "If they are real and imaginary parts, pass --axes subcarrier,tx,part"
            )
        real, imaginary = columns[::2], columns[1::2]
        notes.append(
            "columns are taken as real, imaginary, real, imaginary and so on; "
            "if all real parts come first, pass --axes subcarrier,part,tx"
        )
    pairs = zip(real, imaginary, strict=True)
    return [_Column(a.number, a.label, join_parts(a.values, b.values)) for a, b in pairs]


def _look_polar(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether `first` is never negative, and `second` just reaches half a turn."""
    widest = np.abs(second[np.isfinite(second)]).max(initial=0)
    half_turn = 2.8 < widest < 3.15 or 160 < widest <= 180
    return half_turn and first.size >= 16 and not (first < 0).any()


def _pair_by_label(columns: list[_Column]) -> tuple[list[_Column], list[_Column]]:
    waiting: dict[tuple[str, ...], list[_Column]] = {}
    for column in columns:
        if column.label.part == 1:
            waiting.setdefault(column.label.words, []).append(column)
    real = [column for column in columns if column.label.part == 0]
    imaginary = []
    for column in real:
        if not waiting.get(column.label.words):
            raise ValueError(f"column {column.number} is a real part without an imaginary one")
        imaginary.append(waiting[column.label.words].pop(0))
    for left in waiting.values():
        if left:
            raise ValueError(f"column {left[0].number} is an imaginary part without a real one")
    return real, imaginary


def _arrange_rows(
    values: np.ndarray, indices: dict[str, _Column], table: Table
) -> tuple[np.ndarray, list[str]]:
    """Puts each row where its index columns say. Rows that come round again are further frames."""
    if not indices:
        return values, []
    names: list[str] = [name for name in ORDER if name in indices]
    filled = [n for n, (_, cells) in enumerate(table.rows) if any(cells)]
    values, lines = values[filled], [table.rows[n][0] for n in filled]
    shape, place = [], np.zeros(len(values), np.int64)
    for name in names:
        index = indices[name].values[filled]
        if not np.isfinite(index).all():
            line = lines[int(np.argmin(np.isfinite(index)))]
            raise ValueError(f"line {line} has no {name} number")
        distinct, rank = np.unique(index, return_inverse=True)
        shape.append(len(distinct))
        place = place * len(distinct) + rank
        if math.prod(shape) > _SPARSEST * len(values):
            raise ValueError(f"its {' and '.join(names)} columns leave most places without a row")
    counts = np.bincount(place, minlength=math.prod(shape))
    if counts.max() == 1:
        grid = np.full((len(counts), values.shape[1]), np.nan, values.dtype)
        grid[place] = values
        return grid.reshape(*shape, -1), names
    if counts.min() < counts.max():
        line = lines[np.flatnonzero(place == counts.argmax())[-1]]
        raise ValueError(f"line {line} repeats the {' and '.join(names)} of an earlier row")
    grid = values[np.argsort(place, kind="stable")].reshape(*shape, counts[0], -1)
    if "frame" in names:
        return grid, [*names, "?"]
    return np.moveaxis(grid, -2, 0), ["frame" if "subcarrier" in names else "?", *names]


def _arrange_columns(array: np.ndarray, labels: list[Label]) -> tuple[np.ndarray, list[str]]:
    """Splits the last axis as labels such as rx0_tx1 say, if they fill a grid."""
    if len(labels) == 1:
        return array[..., 0], []
    places = [label.place for label in labels]
    names = list(places[0])
    if names and all(list(place) == names for place in places):
        keys = [tuple(place.values()) for place in places]
        shape = [len(set(numbers)) for numbers in zip(*keys, strict=True)]
        if len(set(keys)) == len(keys) == math.prod(shape):
            order = sorted(range(len(keys)), key=keys.__getitem__)
            return array[..., order].reshape(*array.shape[:-1], *shape), names
    return array, ["?"]


def _name_axes(row_axes: list[str], column_axes: list[str]) -> str | None:
    """All the names, if at most one is unknown and only one can be missing."""
    names = (row_axes or ["?"]) + column_axes
    missing = [name for name in ("subcarrier", "tx") if name not in names]
    if "?" not in names:
        return ",".join(names)
    if names.count("?") == 1 and len(missing) == 1:
        return ",".join(names).replace("?", missing[0])
    if names.count("?") == 1 and not missing and names[0] == "?":
        return ",".join(names).replace("?", "frame")
    return None
