"""A sweep as CSV: a row for each run, with its settings and then its figures."""

import csv
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ._paths import PathLike, existing_file

_WORDS = {"": None, "True": True, "False": False}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_sweep(path: PathLike, rows: Sequence[Mapping[str, Any]]) -> None:
    with open(path, "w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.DictWriter(file, [*dict.fromkeys(name for row in rows for name in row)])
        writer.writeheader()
        writer.writerows({name: _inert(value) for name, value in row.items()} for row in rows)


def read_sweep(path: PathLike) -> list[dict[str, Any]] | None:
    """None if the file's header is not a sweep's."""
    with open(existing_file(path), newline="", encoding="utf-8-sig", errors="replace") as file:
        header = [name.strip('"') for name in file.readline(1 << 16).strip().split(",")]
        if not {"seed", "throughput_mbps"} <= set(header):
            return None
        reader = csv.reader(file)
        try:
            rows = [cells for cells in reader if cells]
        except csv.Error as error:
            raise ValueError(f"{path}, line {reader.line_num + 1}: {error}") from None
    if not rows:
        raise ValueError(f"{path} has no runs")
    for number, cells in enumerate(rows, 1):
        if len(cells) != len(header):
            raise ValueError(f"{path}: run {number} has {len(cells)} columns, not {len(header)}")
    return [dict(zip(header, map(_value, cells), strict=True)) for cells in rows]


def _inert(value: Any) -> Any:
    """A spreadsheet would run a capture's name that looks like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _value(text: str) -> Any:
    if text == "802.11":  # a scheme
        return text
    for kind in int, float:
        with suppress(ValueError):
            number = kind(text)
            return number if number == number else None
    return _WORDS.get(text, text)
