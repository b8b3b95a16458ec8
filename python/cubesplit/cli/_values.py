"""Flags whose values are numbers in a range, or names from a list."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

_Number = TypeVar("_Number", int, float)


def number_in(kind: type[_Number], least: float, most: float) -> Callable[[str], _Number]:
    """A `type` for argparse."""

    def parse(text: str) -> _Number:
        with suppress(ValueError):
            if least <= (number := kind(text)) <= most:
                return number
        what = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{text!r} is not {what} from {least} to {most}")

    return parse


def spelling_in(known: Sequence[str]) -> Callable[[str], str]:
    """A `type` for argparse: a name in any case, as `known` spells it."""
    spellings = {name.lower(): name for name in known}
    return lambda text: text if text in known else spellings.get(n := text.strip().lower(), n)


def names_from(known: Sequence[str]) -> Callable[[str], list[str]]:
    """A `type` for argparse: names with commas between them, given back in the known order."""

    def parse(text: str) -> list[str]:
        names = [spelling_in(known)(name) for name in text.split(",")]
        for name in names:
            if name not in known:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(known)}")
        return [name for name in known if name in names]

    return parse
