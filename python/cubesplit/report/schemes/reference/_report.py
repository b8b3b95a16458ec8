"""Puts the body from a plain encoder into a report."""

from numpy.typing import ArrayLike

from ...._checks import numeric_array, one_of, real_number
from ... import framing, limits
from ...directions import ideal_directions
from ...plan import plan_for
from ...shape import Shape
from . import trellis_encoder, wideband_encoder

_ENCODERS = {"trellis": trellis_encoder.encode, "wideband": wideband_encoder.encode}


def encode(channel: ArrayLike, *, scheme: str = "wideband", target_db: float = -20.0) -> bytes:
    """A report from the plain encoders, which `cubesplit.decode` reads like any other.

    Args:
        channel: `(subcarriers, antennas)`, in rising frequency. Subcarriers that are zero, NaN or
            inf are marked invalid.
        scheme: "trellis" or "wideband".
        target_db: The distortion to meet. One out of reach raises `ValueError`.
    """
    encode_body = _ENCODERS[one_of("scheme", scheme, tuple(_ENCODERS))]
    distortion = 10 ** (min(real_number("target_db", target_db), 0) / 10)
    h = numeric_array("channel", channel)
    if h.ndim != 2 or not (
        1 <= len(h) <= limits.MAX_SUBCARRIERS and 2 <= h.shape[1] <= limits.MAX_ANTENNAS
    ):
        raise ValueError(
            f"channel must have 1 to {limits.MAX_SUBCARRIERS} subcarriers by 2 to "
            f"{limits.MAX_ANTENNAS} antennas, not the shape {h.shape}"
        )
    if problem := limits.shape_problem(h.shape[1], len(h), 1):
        raise ValueError(problem)
    vectors, ranks = ideal_directions(h[:, None], b"\1" * len(h), 1)
    plan = plan_for(Shape(scheme, h.shape[1], ranks))
    body = b"" if plan.empty else encode_body(vectors.astype(complex), plan.layout, distortion)
    return framing.wrap(plan, 0, 0, None, body)
