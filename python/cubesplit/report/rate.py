"""The three ways to set a report's rate, and what each makes of a report."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import real_number, whole_number
from .limits import MAX_REPORT_BYTES
from .masks import run_edges
from .plan import Plan
from .schemes.base import Scheme, Vectors
from .shape import Shape

DEFAULT_TARGET_DB = -20.0
_LEAST_TARGET_DB = -300.0
# Leaves room for the rounding of whoever checks the target.
_TARGET_MARGIN = 1 - 1e-4
# Quantizing this far below what interpolation loses adds 0.02 dB to it.
_NEGLIGIBLE = 1 / 200
_MOST_TRIES = 12


class Rate(NamedTuple):
    """Exactly one is set."""

    bits: int | None = None
    max_bytes: int | None = None
    target_db: float | None = None


def checked_rate(asked: Rate, scheme: Scheme, shape: Shape, least_bytes: int) -> Rate:
    """What the user asked for, or the scheme's default if nothing."""
    given = [name for name, value in asked._asdict().items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"give one of bits, max_bytes and target_db, not {' and '.join(given)}")
    bits = asked.bits if given else scheme.default_bits(shape.antennas)
    if bits is not None:
        name = f"bits (per vector, for {shape.antennas} antennas and scheme {shape.scheme!r})"
        return Rate(bits=whole_number(name, bits, *scheme.bit_range(shape.antennas)))
    if asked.max_bytes is not None:
        budget = whole_number("max_bytes", asked.max_bytes, -MAX_REPORT_BYTES)
        if budget < least_bytes:
            raise ValueError(
                f"max_bytes={budget} is too small: these settings need at least {least_bytes} bytes"
            )
        return Rate(max_bytes=min(budget, MAX_REPORT_BYTES))
    target = real_number("target_db", asked.target_db) if given else DEFAULT_TARGET_DB
    if not _LEAST_TARGET_DB <= target < 0:
        raise ValueError(
            f"target_db is a distortion below 0 dB, such as -20, down to {_LEAST_TARGET_DB:g}; "
            f"not {target:g}"
        )
    return Rate(target_db=target)


def body_for_target(
    scheme: Scheme, plan: Plan, vectors: Vectors, target_db: float
) -> tuple[bytes, bool]:
    """A short body whose precoders meet the target, or else the best; and which of the two."""
    target = 10 ** (target_db / 10) * _TARGET_MARGIN
    if plan.shape.grouping == 1 and plan.shape.streams == 1:
        body, reached = scheme.encode_to(vectors, plan.layout, target)
        return body, reached <= target
    # Interpolation and orthonormalization come after the scheme, so judge what comes out of them.
    sent = plan.pick_sent(vectors)
    floor = plan.distortion(vectors, sent)
    room = target - floor if floor < target else floor * _NEGLIGIBLE
    aim = room
    for _ in range(_MOST_TRIES):
        body, reached = scheme.encode_to(sent, plan.layout, aim)
        final = plan.distortion(vectors, scheme.decode(body, plan.layout))
        if final <= target or floor >= target or not 0 < reached <= aim:
            break
        aim = reached * min(max(room / (final - floor), 0.1), 0.9)
    return body, final <= target


def thinner_shapes(shape: Shape) -> Iterator[Shape]:
    """Ever smaller stand-ins for a shape whose list of invalid subcarriers breaks the budget.

    First wider grouping, which keeps every subcarrier; then only the longest runs; last, nothing.
    """
    ranks = np.frombuffer(shape.ranks, np.uint8)
    edges = run_edges(ranks)
    lengths = np.diff(edges)
    longest_first = np.argsort(-lengths * (ranks[edges[:-1]] > 0), kind="stable")
    kept = np.count_nonzero(ranks[edges[:-1]])
    while kept:
        keep = np.isin(np.arange(len(lengths)), longest_first[:kept])
        fewer = shape._replace(ranks=(ranks * np.repeat(keep, lengths)).tobytes())
        yield fewer
        while fewer.grouping < len(ranks):
            fewer = fewer._replace(grouping=min(2 * fewer.grouping, len(ranks)))
            yield fewer
        kept //= 2
    yield shape._replace(ranks=bytes(len(ranks)))
