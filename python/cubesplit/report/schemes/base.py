"""What a scheme owes the report around it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ... import _native

Vectors = NDArray[np.complex64]
"""Unit precoders, C-contiguous `(count, antennas)`, in the order of `Layout.positions`."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Which vectors a body holds. Both ends derive it from the header.

    `positions` is the subcarrier of each vector, lowest frequency 0: all of stream 0 in rising
    order, then all of stream 1, and so on. `counts` says how many each stream has. A stream's
    subcarriers are a subset of those of the stream before it, and may be none.
    """

    antennas: int
    subcarriers: int
    positions: NDArray[np.int32]
    counts: tuple[int, ...]


class Scheme(ABC):
    """Codes the vectors of a report as its body.

    A subclass needs `least_bytes`, `encode_within` and `decode`; `register_scheme` then makes it
    available. The header, checksum, invalid subcarriers, grouping and rate control are done for it.
    It is never asked to code no vectors. Each body must decode on its own, by another instance.
    """

    def __init__(self, array: tuple[int, ...] | None = None) -> None:
        """`array` is the encoder's hint of the antenna geometry; decoding goes without it."""
        self.array = array

    def default_bits(self, antennas: int) -> int | None:
        """Bits per vector when the user names no rate; None to aim at a distortion instead."""
        return None

    def bit_range(self, antennas: int) -> tuple[int, int]:
        """The least and the most bits per vector that a user may ask for."""
        return 1, 32 * antennas

    @abstractmethod
    def least_bytes(self, layout: Layout) -> int:
        """The smallest budget that `encode_within` meets for any vectors."""

    def size_at(self, layout: Layout, bits: int) -> int | None:
        """The size of the body from `encode_at`, or None if the vectors decide it."""
        return None

    def size_within(self, layout: Layout, max_bytes: int) -> int | None:
        """The size of the body from `encode_within`, or None if the vectors decide it."""
        return None

    def encode_at(self, vectors: Vectors, layout: Layout, bits: int) -> bytes:
        """The best body with `bits` per vector, on average."""
        budget = max(-(-bits * len(vectors) // 8), self.least_bytes(layout))
        return self.encode_within(vectors, layout, budget)

    def encode_many_at(self, reports: Vectors, layout: Layout, bits: int) -> list[bytes]:
        """`encode_at` for each of `(reports, count, antennas)`."""
        return [self.encode_at(vectors, layout, bits) for vectors in reports]

    @abstractmethod
    def encode_within(self, vectors: Vectors, layout: Layout, max_bytes: int) -> bytes:
        """The best body of at most `max_bytes`, which is at least `least_bytes`."""

    def encode_to(self, vectors: Vectors, layout: Layout, distortion: float) -> tuple[bytes, float]:
        """The shortest body whose mean `1 - |x^H y|^2` is at most `distortion`, or else the best.

        Also returns the distortion of what `decode` gives for that body. Unless overridden, this
        doubles the budget of `encode_within` until it is enough, and then bisects.
        """
        reached: dict[bytes, float] = {}

        def size_if_enough(budget: int) -> int | None:
            body = self.encode_within(vectors, layout, budget)
            if body not in reached:
                decoded = self.decode(body, layout)
                reached[body] = _native.mean_distortion(vectors, decoded, *vectors.shape)
            return len(body) if reached[body] <= distortion else None

        budget = max(self.least_bytes(layout), 1)
        too_few, ample = budget - 1, 2 * vectors.nbytes
        while (enough := size_if_enough(budget)) is None:
            if budget >= ample:
                return min(reached.items(), key=lambda tried: (tried[1], len(tried[0])))
            too_few, budget = budget, 2 * budget
        while enough - too_few > 1:
            budget = (too_few + enough) // 2
            size = size_if_enough(budget)
            too_few, enough = (budget, enough) if size is None else (too_few, size)
        body = min((body for body in reached if reached[body] <= distortion), key=len)
        return body, reached[body]

    @abstractmethod
    def decode(self, body: bytes, layout: Layout) -> Vectors:
        """Finite unit vectors of any phase, or `ReportError`, in bounded time for any bytes."""
