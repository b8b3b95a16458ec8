"""The three ways to set a report's rate, and what each makes of a report."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .masks import run_edges
from .plan import Plan
from .schemes.base import Scheme, Vectors
from .shape import Shape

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
