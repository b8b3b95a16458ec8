"""Holds a scheme from outside the project to what `Scheme` promises."""

import inspect
import operator
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ... import _native
from ..errors import SchemeError
from ..limits import MAX_REPORT_BYTES
from .base import Layout, Scheme, Vectors

# Leaves room for the longest header, whose masks take a bit for each stream and subcarrier.
_MOST_BODY_BYTES = MAX_REPORT_BYTES - 2**16


class Guarded(Scheme):
    """Whatever goes wrong in the scheme comes out as a `SchemeError`.

    The scheme gets vectors of its own to overwrite, and one call at a time.
    """

    def __init__(self, name: str, kind: type[Scheme], array: tuple[int, ...] | None) -> None:
        super().__init__(array)
        self._name, self._kind = name, kind
        self._lock = threading.RLock()
        with self._calling("__init__"):
            self._scheme = kind(array) if inspect.signature(kind).parameters else kind()

    def default_bits(self, antennas: int) -> int | None:
        with self._calling("default_bits"):
            return self._scheme.default_bits(antennas)

    def bit_range(self, antennas: int) -> tuple[int, int]:
        with self._calling("bit_range"):
            least, most = self._scheme.bit_range(antennas)
            return operator.index(least), operator.index(most)

    def least_bytes(self, layout: Layout) -> int:
        with self._calling("least_bytes"):
            least = operator.index(self._scheme.least_bytes(layout))
        if not 0 <= least <= _MOST_BODY_BYTES:
            raise self._fault(f"returned {least} from least_bytes")
        return least

    def size_at(self, layout: Layout, bits: int) -> int | None:
        with self._calling("size_at"):
            return self._scheme.size_at(layout, bits)

    def size_within(self, layout: Layout, max_bytes: int) -> int | None:
        with self._calling("size_within"):
            return self._scheme.size_within(layout, max_bytes)

    def encode_at(self, vectors: Vectors, layout: Layout, bits: int) -> bytes:
        if self._kind.encode_at is Scheme.encode_at:
            return super().encode_at(vectors, layout, bits)
        with self._calling("encode_at"):
            body = self._scheme.encode_at(vectors.copy(), layout, bits)
        return self._checked_body(body, _MOST_BODY_BYTES)

    def encode_within(self, vectors: Vectors, layout: Layout, max_bytes: int) -> bytes:
        max_bytes = min(max_bytes, _MOST_BODY_BYTES)
        with self._calling("encode_within"):
            body = self._scheme.encode_within(vectors.copy(), layout, max_bytes)
        return self._checked_body(body, max_bytes)

    def encode_to(self, vectors: Vectors, layout: Layout, distortion: float) -> tuple[bytes, float]:
        if self._kind.encode_to is Scheme.encode_to:
            return super().encode_to(vectors, layout, distortion)
        with self._calling("encode_to"):
            body, _ = self._scheme.encode_to(vectors.copy(), layout, distortion)
        body = self._checked_body(body, _MOST_BODY_BYTES)
        # A report says whether it met its target, so the scheme's word is not taken for that.
        return body, _native.mean_distortion(vectors, self.decode(body, layout), *vectors.shape)

    def decode(self, body: bytes, layout: Layout) -> Vectors:
        with self._calling("decode"):
            vectors = np.asarray(self._scheme.decode(body, layout), complex)
        shape = (len(layout.positions), layout.antennas)
        if vectors.shape != shape:
            raise self._fault(f"decoded an array of shape {vectors.shape}, not {shape}")
        with np.errstate(all="ignore"):
            vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        if not (np.isfinite(vectors).all() and vectors.any(axis=1).all()):
            raise self._fault("decoded a vector that is zero, NaN or infinite")
        return np.ascontiguousarray(vectors, np.complex64)

    def _checked_body(self, body: Any, max_bytes: int) -> bytes:
        if not isinstance(body, bytes | bytearray | memoryview):
            raise self._fault(f"returned a body of type {type(body).__name__}, not bytes")
        if len(body := bytes(body)) > max_bytes:
            raise self._fault(f"overran its budget: {len(body)} bytes, for {max_bytes}")
        return body

    @contextmanager
    def _calling(self, method: str) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (Exception, SystemExit) as error:
            raise self._fault(f"raised {error!r} in {method}") from error

    def _fault(self, what: str) -> SchemeError:
        return SchemeError(f"the scheme {self._name!r} {what}")
