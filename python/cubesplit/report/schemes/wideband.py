"""For real channels: a report as one line in delay and angle (docs/formats/wideband.md)."""

from ... import _native
from .base import Layout, Vectors
from .coded import CodedScheme


class Wideband(CodedScheme):
    def least_bytes(self, layout: Layout) -> int:
        return _native.least_wideband_bytes(layout)

    def _encode(
        self, vectors: Vectors, layout: Layout, max_bytes: int, distortion: float
    ) -> tuple[bytes, float]:
        return _native.encode_wideband(vectors, layout, max_bytes, distortion, self.array or ())

    def _decode(self, body: bytes, layout: Layout, vectors: Vectors) -> None:
        _native.decode_wideband(body, layout, vectors)


class Wideband2(Wideband):
    """Version 2 of the bodies, which may build on an earlier report.

    A state is what a later report needs of this one. It is opaque, and the same bytes at both ends.
    `distance` is how many sequence numbers back the report with the state `base` lies.
    """

    def encode_on(
        self,
        vectors: Vectors,
        layout: Layout,
        max_bytes: int,
        distortion: float,
        base: bytes | None,
        distance: int,
    ) -> tuple[bytes, float, bytes]:
        """A body, its distortion and its state. With `max_bytes` 0 it aims at `distortion`."""
        body, reached = self._encode(vectors, layout, max_bytes, distortion)
        return (b"" if body == base else body), reached, body

    def decode_on(
        self, body: bytes, layout: Layout, base: bytes | None, distance: int
    ) -> tuple[Vectors, bytes]:
        """The vectors of a body from `encode_on`, and its state."""
        state = body or base or b""
        return self.decode(state, layout), state
