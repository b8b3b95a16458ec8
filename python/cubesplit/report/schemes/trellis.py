"""For independent subcarriers: trellis-coded local coordinates (docs/formats/trellis.md)."""

from ... import _native
from .base import Layout, Vectors
from .coded import CodedScheme


class Trellis(CodedScheme):
    def least_bytes(self, layout: Layout) -> int:
        return _native.least_trellis_bytes(layout)

    def _encode(
        self, vectors: Vectors, layout: Layout, max_bytes: int, distortion: float
    ) -> tuple[bytes, float]:
        return _native.encode_trellis(vectors, layout, max_bytes, distortion)[:2]

    def _decode(self, body: bytes, layout: Layout, vectors: Vectors) -> None:
        _native.decode_trellis(body, layout, vectors)
