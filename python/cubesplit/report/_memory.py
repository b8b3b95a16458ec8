"""The encoder's side of memory: which earlier report to build on, and coding on it."""

from typing import NamedTuple, cast

from ._bases import MOST_DISTANCE, Base, RecentBases
from .plan import Plan
from .schemes.base import Layout, Scheme, Vectors
from .schemes.wideband import Wideband2

MEMORIES = ("chain", "acknowledged")


class BoundToBase(Scheme):
    """A scheme with memory as a plain one, for the rate control of one report."""

    def __init__(self, scheme: Scheme, base: Base | None, sequence: int) -> None:
        super().__init__()
        self.distance = base.distance_to(sequence) if base else 0
        self.state = b""
        """Of the last body, which is the one that rate control keeps."""
        self._scheme = cast(Wideband2, scheme)
        self._base = base.state if base else None

    def least_bytes(self, layout: Layout) -> int:
        return self._scheme.least_bytes(layout)

    def encode_within(self, vectors: Vectors, layout: Layout, max_bytes: int) -> bytes:
        return self._encode(vectors, layout, max_bytes, 0.0)[0]

    def encode_to(self, vectors: Vectors, layout: Layout, distortion: float) -> tuple[bytes, float]:
        return self._encode(vectors, layout, 0, distortion)

    def decode(self, body: bytes, layout: Layout) -> Vectors:
        return self._scheme.decode_on(body, layout, self._base, self.distance)[0]

    def _encode(
        self, vectors: Vectors, layout: Layout, max_bytes: int, distortion: float
    ) -> tuple[bytes, float]:
        body, reached, self.state = self._scheme.encode_on(
            vectors, layout, max_bytes, distortion, self._base, self.distance
        )
        return body, reached


class _Standing(NamedTuple):
    usable: bool
    expires: int
    """The count of reports from which none may build on this one."""


class History:
    """What an encoder has sent. It holds no more than a decoder that received all of it."""

    def __init__(self, mode: str, refresh: int) -> None:
        self.mode, self._refresh = mode, refresh
        self._count = 0
        self.forget()

    def forget(self) -> None:
        self._sent = RecentBases()
        self._standings: dict[int, _Standing] = {}

    def base_for(self, plan: Plan, sequence: int) -> Base | None:
        """The newest usable report of the same shape, if there is one."""
        if sequence in self._standings:
            return None  # A decoder takes a number used twice for a restart.
        for base in reversed(self._sent.by_sequence.values()):
            usable, expires = self._standings[base.sequence]
            if (
                usable
                and base.state
                and self._count < expires
                and 0 < base.distance_to(sequence) <= MOST_DISTANCE
                and base.plan.with_target_missed(False).shape == plan.shape
            ):
                return base
        return None

    def add(self, report: Base, base: Base | None) -> None:
        """Notes a report that was sent, and what it builds on."""
        chain = self.mode == "chain"
        # The links of a chain expire together, so that a loss is mended within `refresh` reports.
        inherited = self._standings[base.sequence].expires if chain and base else None
        self._standings[report.sequence] = _Standing(
            chain, inherited or self._count + self._refresh
        )
        self._sent.keep(report)
        self._standings = {number: self._standings[number] for number in self._sent.by_sequence}
        self._count += 1

    def acknowledge(self, sequence: int, decoded: bool) -> None:
        if sequence not in self._standings:
            return  # Among these are the refusals that were on their way at the last `forget`.
        if decoded:
            self._standings[sequence] = self._standings[sequence]._replace(usable=True)
        else:
            self.forget()
