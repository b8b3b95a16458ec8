"""Checks of the blocks' parameters."""

import math

from cubesplit.report import limits


def not_negative(name: str, value: float) -> float:
    if not 0 <= value < math.inf:
        raise ValueError(f"{name} must be finite and not negative, not {value}")
    return value


def within_limit(*shape: int) -> None:
    """Refuse items that no report could hold, before buffers are made for them."""
    if math.prod(shape) > limits.MAX_COEFFICIENTS:
        raise ValueError(
            f"{' x '.join(map(str, shape))} coefficients exceed the limit of "
            f"{limits.MAX_COEFFICIENTS}"
        )
