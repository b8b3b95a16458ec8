"""Checks of the blocks' parameters."""

import math
import reprlib

from cubesplit.report import limits


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} must be text, not {reprlib.repr(value)}")
    return value


def within_limit(*shape: int) -> None:
    """Refuse items that no report could hold, before buffers are made for them."""
    if math.prod(shape) > limits.MAX_COEFFICIENTS:
        raise ValueError(
            f"{' x '.join(map(str, shape))} coefficients exceed the limit of "
            f"{limits.MAX_COEFFICIENTS}"
        )
