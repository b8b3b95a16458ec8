"""For real channels: a report as one line in delay and angle (docs/formats/wideband.md)."""

import numpy as np

from ... import _native
from ..errors import ReportError
from ._plain_body import PlainBody
from .base import Layout, Vectors
from .coded import CodedScheme


class Wideband(CodedScheme):
    """Version 1 of the bodies."""

    _version = 1

    def least_bytes(self, layout: Layout) -> int:
        return _native.least_wideband_bytes(layout)

    def _encode(
        self, vectors: Vectors, layout: Layout, max_bytes: int, distortion: float
    ) -> tuple[bytes, float]:
        body, reached, plain = _native.encode_wideband(
            vectors, layout, max_bytes, distortion, self.array or (), self._version
        )
        return PlainBody(body) if plain else body, reached

    def _decode(self, body: bytes, layout: Layout, vectors: Vectors) -> None:
        _native.decode_wideband(body, layout, vectors, self._version, type(body) is PlainBody)


class Wideband2(Wideband):
    """Version 2 of the bodies, which may build on an earlier report.

    A state is what a later report needs of this one. It is opaque, and the same bytes at both ends.
    `distance` is how many sequence numbers back the report with the state `base` lies.
    """

    _version = 2

    def least_bytes(self, layout: Layout) -> int:
        return 1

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
        body, reached, plain, state = _native.encode_wideband_on(
            vectors, layout, max_bytes, distortion, self.array or (), base, distance
        )
        return PlainBody(body) if plain else body, reached, state

    def decode_on(
        self, body: bytes, layout: Layout, base: bytes | None, distance: int
    ) -> tuple[Vectors, bytes]:
        """The vectors of a body from `encode_on`, and its state."""
        vectors = np.empty((len(layout.positions), layout.antennas), np.complex64)
        plain = type(body) is PlainBody
        try:
            return vectors, _native.decode_wideband_on(body, layout, vectors, base, distance, plain)
        except _native.BadBody as error:
            raise ReportError(str(error)) from None
