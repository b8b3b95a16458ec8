"""A sweep as CSV: a row for each run, with its settings and then its figures."""

import csv
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ._paths import PathLike, existing_file

_WORDS = {"": None, "true": True, "false": False}
_TEXTS = ("scheme", "channel", "array")
_NUMBERS = ("seed", "doppler", "_db", "_mbps", "_kbps", "_ms")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_sweep(path: PathLike, rows: Sequence[Mapping[str, Any]]) -> None:
    with open(path, "w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.DictWriter(file, [*dict.fromkeys(name for row in rows for name in row)])
        writer.writeheader()
        writer.writerows({name: _inert(value) for name, value in row.items()} for row in rows)


def read_sweep(path: PathLike) -> list[dict[str, Any]] | None:
    """Also as a spreadsheet saves it again. None if the first line is not a sweep's header."""
    with open(existing_file(path), newline="", encoding="utf-8-sig", errors="replace") as file:
        first = file.readline(1 << 16)
        delimiter = max(",;\t", key=first.count)
        header = [name.strip().strip('"').lower() for name in first.split(delimiter)]
        if not {"seed", "throughput_mbps"} <= set(header):
            return None
        reader = csv.reader(file, delimiter=delimiter)
        try:
            rows = [_row(header, cells, delimiter) for cells in reader if "".join(cells).strip()]
        except (csv.Error, ValueError) as error:
            raise ValueError(f"{path}, line {reader.line_num + 1}: {error}") from None
    if not rows:
        raise ValueError(f"{path} has no runs")
    return rows


def _inert(value: Any) -> Any:
    """A spreadsheet would run a capture's name that looks like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _row(header: list[str], cells: list[str], delimiter: str) -> dict[str, Any]:
    if len(cells) != len(header):
        raise ValueError(f"it has {len(cells)} columns, not {len(header)}")
    row: dict[str, Any] = {}
    for name, text in zip(header, map(str.strip, cells), strict=True):
        if name in _TEXTS or name.endswith("_version"):
            row[name] = text or None
            continue
        row[name] = _value(text if delimiter == "," else text.replace(",", "."))
        if isinstance(row[name], str) and name.endswith(_NUMBERS):
            raise ValueError(f"{name} is {text[:40]!r}, which is not a number")
    return row


def _value(text: str) -> Any:
    for kind in int, float:
        with suppress(ValueError):
            number = kind(text.replace("\N{MINUS SIGN}", "-"))
            return number if number == number else None
    return _WORDS.get(text.lower(), text)
