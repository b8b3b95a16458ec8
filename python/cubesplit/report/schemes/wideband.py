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
