"""What the schemes "trellis" and "wideband" share: native code that does its own rate control."""

from abc import abstractmethod

import numpy as np

from ... import _native
from ..errors import ReportError
from .base import Layout, Scheme, Vectors


class CodedScheme(Scheme):
    @abstractmethod
    def _encode(
        self, vectors: Vectors, layout: Layout, max_bytes: int, distortion: float
    ) -> tuple[bytes, float]:
        """A body and its distortion: within `max_bytes` or, if that is 0, at `distortion`."""

    @abstractmethod
    def _decode(self, body: bytes, layout: Layout, vectors: Vectors) -> None:
        """Fills `vectors`, or raises `_native.BadBody`."""

    def encode_within(self, vectors: Vectors, layout: Layout, max_bytes: int) -> bytes:
        if max_bytes < 1:
            raise ValueError("the budget is too small for any body")
        return self._encode(vectors, layout, max_bytes, 0.0)[0]

    def encode_to(self, vectors: Vectors, layout: Layout, distortion: float) -> tuple[bytes, float]:
        return self._encode(vectors, layout, 0, distortion)

    def decode(self, body: bytes, layout: Layout) -> Vectors:
        vectors = np.empty((len(layout.positions), layout.antennas), np.complex64)
        try:
            self._decode(body, layout, vectors)
        except _native.BadBody as error:
            raise ReportError(str(error)) from None
        return vectors
