"""Picks the columns of a table that hold the channel, and pairs their parts."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..._axes import PART
from ..._labels import Label, pair_up, parse_labels
from ..._parts import CARTESIAN, NO_PHASE, Parts, join_parts
from ..._source import Options
from .numbers import decimal_mark, parse_number
from .text import Table

# A counter that starts again after fewer rows may as well count antennas.
_SHORTEST_CYCLE = 12


@dataclass
class Column:
    number: int
    """From 1, as the user counts."""
    label: Label
    values: np.ndarray
    """Complex only if some cell was written so."""

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c"


def pick_columns(table: Table, options: Options) -> tuple[list[Column], dict[str, Column]]:
    """The columns of values, and those that number the rows along an axis."""
    picked = None if options.columns is None else _parse_columns(options.columns, table)
    parsed = _parse_table(table, picked, options.decimal)
    indices = {
        column.label.index_of: column
        for column in reversed(parsed)
        if column.label.index_of and not column.is_complex and column.number not in (picked or ())
    }
    if picked is not None:
        return [column for n in picked for column in parsed if column.number == n], indices
    if not indices and options.axes is None and _counts_subcarriers(parsed[0]):
        indices["subcarrier"] = parsed.pop(0)
    values = _value_columns([c for c in parsed if c.is_complex or not c.label.index_of])
    used = {column.number for column in (*values, *indices.values())}
    if unused := [str(n) for n, cell in enumerate(table.rows[0][1], 1) if cell and n not in used]:
        table.notes.append(f"columns left out: {', '.join(unused)} (--columns changes that)")
    return values, indices


def pair_columns(
    columns: list[Column], options: Options, notes: list[str]
) -> tuple[list[list[Column]], Parts | None]:
    """The ways to make a column of each pair of parts, and what the parts are if the table says.

    Without labels there are two: side by side, and in two blocks. Real columns stay as they are if
    `--axes` puts their parts anywhere but last.
    """
    axes = [axis.name for axis in options.axes or ()]
    if any(column.is_complex for column in columns):
        return [columns], CARTESIAN
    if all(column.label.part for column in columns) and not (options.parts and PART in axes):
        if PART in axes:
            notes.append("the parts are paired as their labels say, wherever --axes has `part`")
        paired, parts = _pair_by_label(columns)
        return [paired], parts
    half, odd = divmod(len(columns), 2)
    if PART in axes and (odd or axes[-1] != PART):
        return [columns], None
    places = {tuple(column.label.place.items()) for column in columns}
    if odd or (len(places) == len(columns) and PART not in axes and not options.parts):
        hint = ". If one holds no channel, name the others with --columns" * odd
        raise ValueError(
            f"its {len(columns)} columns of values are real, so the amplitude or the phase is "
            f"missing, and beamforming needs both{hint}"
        )
    beside = list(map(_joined, columns[::2], columns[1::2]))
    in_blocks = [
        replace(column, values=join_parts(first.values, second.values))
        for column, first, second in zip(beside, columns[:half], columns[half:], strict=True)
    ]
    return [beside, in_blocks] if half > 1 else [beside], None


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


def _parse_table(table: Table, picked: list[int] | None, decimal: str | None) -> list[Column]:
    cells = ((line, row[column]) for line, row in table.rows for column in table.numeric)
    decimal = decimal or decimal_mark(cells, table.separator)
    if table.header is None and _first_row_counts(table):
        table.notes.append(
            f"line {table.rows.pop(0)[0]} numbers the columns, and is taken as a header"
        )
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
            columns.append(Column(column + 1, labels[column], np.array(values)))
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


def _value_columns(columns: list[Column]) -> list[Column]:
    """The columns that hold the channel, without counters, times and the like."""
    columns = [column for column in columns if column.is_complex or not column.label.is_side_data]
    # Amplitudes and phases beside complex numbers, or their parts, were worked out from those.
    written = [column for column in columns if column.is_complex]
    if cartesian := [column for column in columns if column.label.part in CARTESIAN]:
        return written or cartesian
    if polar := [column for column in columns if column.label.part and not written]:
        paired = {polar[n].label.stem for pair in pair_up([c.label for c in polar]) for n in pair}
        if paired or len(polar) > len(columns) / 2:
            return [column for column in polar if column.label.stem in paired] or polar
    columns = [column for column in columns if column.is_complex or not column.label.part]
    stems = {column.label.stem for column in columns if column.is_complex}
    if len(columns) > 1 and _is_counter(columns[0], not stems and len(columns) % 2 == 1):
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
                "something else: name the channel's columns with --columns, numbered from 1"
            )
    return [column for column in columns if column.label.stem in stems]


def _is_counter(column: Column, may_repeat: bool) -> bool:
    values = column.values[np.isfinite(column.values)]
    if column.is_complex or len(values) < 3:
        return False
    steps = np.diff(values)
    rises = steps.min() >= 0 < steps.max() if may_repeat else steps.min() > 0
    return bool((steps == 1).all() or (len(steps) > 8 and rises))


def _counts_subcarriers(column: Column) -> bool:
    """Whether a column without a name of its own counts up, again and again."""
    values, label = column.values, column.label
    if column.is_complex or not (label.is_automatic or label.words[:1] in [("k",), ("index",)]):
        return False
    cycle = len(np.unique(values))
    if not _SHORTEST_CYCLE <= cycle < len(values) or len(values) % cycle:
        return False
    return bool((values.reshape(-1, cycle) == np.unique(values)).all() and not (values % 1).any())


def _pair_by_label(columns: list[Column]) -> tuple[list[Column], Parts]:
    places = pair_up([column.label for column in columns])
    paired = {place for pair in places for place in pair}
    for column in (column for n, column in enumerate(columns) if n not in paired):
        fault = {
            "real": "a real part without an imaginary one",
            "imag": "an imaginary part without a real one",
        }.get(str(column.label.part), f"half of an amplitude and a phase, {NO_PHASE}")
        raise ValueError(f"column {column.number} is {fault}")
    pairs = [(columns[a], columns[b]) for a, b in places]
    kinds = [Parts(str(a.label.part), str(b.label.part)) for a, b in pairs]
    for (first, _), kind in zip(pairs, kinds, strict=True):
        if set(kind) != set(kinds[0]):
            raise ValueError(f"column {first.number} is in other units than the first: {kind}")
    ordered = (
        pair if kind == kinds[0] else pair[::-1] for pair, kind in zip(pairs, kinds, strict=True)
    )
    return [_joined(*pair) for pair in ordered], kinds[0]


def _joined(first: Column, second: Column) -> Column:
    return Column(first.number, first.label, join_parts(first.values, second.values))
