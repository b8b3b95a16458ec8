"""Checks of arguments, with errors that name the argument."""

import math
import numbers
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    """`value` as an int. A whole float passes, since sliders and messages deliver those."""
    if type(value) is int and least <= value and (most is None or value <= most):
        return value  # the checks below take microseconds, and the link calls this for every buffer
    whole = isinstance(value, numbers.Integral) or (
        isinstance(value, numbers.Real) and float(value).is_integer()
    )
    if not whole or isinstance(value, bool):
        raise ValueError(f"{name} must be a whole number, not {reprlib.repr(value)}")
    number = int(value)
    if number < least or (most is not None and number > most):
        span = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {span}, not {number}")
    return number


def real_number(name: str, value: Any) -> float:
    """`value` as a float, which may be infinite."""
    if not isinstance(value, numbers.Real) or isinstance(value, bool) or value != value:
        raise ValueError(f"{name} must be a number, not {reprlib.repr(value)}")
    return float(value)


def finite(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    """The value as a float, if it is finite and in the closed range."""
    if not math.isfinite(number := real_number(name, value)):
        raise ValueError(f"{name} must be finite, not {number}")
    if not least <= number <= most:
        span = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name} must be {span}, not {number:g}")
    return number


def positive(name: str, value: object) -> float:
    """The value as a float, if it is finite and above zero."""
    if (number := finite(name, value)) <= 0:
        raise ValueError(f"{name} must be above 0, not {number:g}")
    return number


def positive_or_none(name: str, value: object) -> float | None:
    """As `positive`, for a setting that None switches off."""
    return None if value is None else positive(name, value)


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}, not {reprlib.repr(value)}")
    return value


def numeric_array(name: str, value: Any) -> NDArray[Any]:
    array = np.asarray(value)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} must hold numbers, not {array.dtype}")
    return array
