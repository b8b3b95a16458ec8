"""The ways in which programs and people spell a complex number."""

import cmath
import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--", "?", "#num!", "#div/0!"}
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u221e": "inf"})
_SIZE = r"(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)"
_UNIT = r"(?:im|i|j)"
_IMAGINARY = rf"(?:({_SIZE})\*?{_UNIT}|{_UNIT}\*?([-+]?)({_SIZE})?)"
_SUM = re.compile(rf"(?:([-+]?{_SIZE})(?=[-+]))?([-+]{{0,2}}){_IMAGINARY}")
_PAIR = re.compile(r"\(([^,;]+)[,;]([^,;]+)\)")
_PHASOR = re.compile(r"([^∠<]+)[∠<]([^∠<]+?) ?(?:°|deg)")
_SPACE_IN_NUMBER = re.compile(r"(?<=\d)[ '](?=\d{3}(?!\d))")
_SPACE_BY_SIGN = re.compile(r" *([-+*(),;]) *| +(?=[ij])|(?<=[ij]) +")
_GROUPED = {
    mark: re.compile(rf"(?<![\d.,])[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?![\d\{mark}])")
    for mark in ".,"
}
_LONGEST = 200


def parse_number(cell: str, decimal: str) -> float | complex | None:
    """A float, or a complex if written with both parts; NaN if missing; None if it is no number."""
    if len(cell) > _LONGEST:
        return None
    if decimal == "." and "_" not in cell and cell[-2:-1] > "-":
        try:  # Python's own parser takes the usual spellings much faster
            if cell.endswith("j)"):
                return complex(cell)
            return complex(cell[:-1] + "j") if cell[-1] in "ij" else float(cell)
        except ValueError:
            pass
    text = unicodedata.normalize("NFKC", cell).translate(_SIGNS).lower().strip(" \t'\"=")
    if text in _MISSING:
        return math.nan
    text = _SPACE_BY_SIGN.sub(lambda m: m[1] or "", _SPACE_IN_NUMBER.sub("", text))
    if phasor := _PHASOR.fullmatch(text):
        size, angle = (parse_number(part, decimal) for part in phasor.groups())
        if isinstance(size, float) and isinstance(angle, float) and not math.isinf(angle):
            return cmath.rect(size, math.radians(angle))
    pair = _PAIR.fullmatch(text)
    if pair and (decimal == "." or ";" in text) and text[-2] not in "ij":
        real, imaginary = (parse_number(part, decimal) for part in pair.groups())
        both = isinstance(real, float) and isinstance(imaginary, float)
        return complex(real, imaginary) if both else None  # type: ignore[arg-type]
    grouping = "," if decimal == "." else "."
    text = _GROUPED[grouping].sub(lambda m: m[0].replace(grouping, ""), text)
    if grouping in text:
        return None
    text = re.sub(r"(?<=[\d.])d(?=[-+]?\d)", "e", text.replace(decimal, "."))
    if re.fullmatch(rf"[-+]?{_SIZE}", text):
        return float(text)
    match = _SUM.fullmatch(text[1:-1] if text[:1] + text[-1:] == "()" else text)
    if match is None or re.fullmatch(rf"{_UNIT}\d*", text):  # "j" and "im1" head columns
        return None
    first, signs, before, inner_sign, after = match.groups(default="")
    sign = (-1) ** (signs + inner_sign).count("-")
    return complex(float(first or 0), sign * float(before or after or 1))


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark, and not a sign for a missing one."""
    if cell.strip().lower() in _MISSING:
        return False
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def decimal_mark(cells: Iterable[tuple[int, str]], separator: str) -> str:
    """The mark that the cells, given with their lines, use. Raises if it may group thousands."""
    doubtful = None
    for line, cell in cells:
        if "." not in cell and "," not in cell:
            continue
        readings = {mark: parse_number(cell, mark) for mark in ".,"}
        marks = [mark for mark, value in readings.items() if value is not None]
        if len(marks) == 1:
            return marks[0]
        if isinstance(readings["."], complex):  # nobody groups thousands in a complex number
            return "," if "," in cell and re.search("[ijIJ;]", cell) else "."
        if marks and doubtful is None and ("," in cell or separator == ";"):
            doubtful = line, cell
    if doubtful:
        raise ValueError(
            f"line {doubtful[0]}: the mark in {doubtful[1]!r} may be decimal or group thousands: "
            "pass --decimal point or --decimal comma"
        )
    return "."
