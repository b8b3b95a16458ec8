"""Checks of real-valued settings, with errors that name the setting."""

import math

from cubesplit._checks import real_number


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
