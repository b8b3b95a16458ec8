"""All that follows from a report's shape, worked out once for the reports that share it."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .carriers import rising_order
from .schemes.base import Layout, Vectors
from .shape import Shape, write_shape


class Plan:
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.subcarriers = len(shape.ranks)
        self._sent = _native.choose_sent(shape.ranks, shape.grouping)
        self._streams = np.arange(shape.streams)[:, None]
        self._valid = np.frombuffer(shape.ranks, np.uint8) > self._streams
        self._to_natural = rising_order(self.subcarriers).argsort() if shape.natural_order else None
        self.stream_valid = np.ascontiguousarray(self._in_users_order(self._valid.T))
        self.valid = self.stream_valid[:, 0].copy()
        self.empty = not self.valid.any()

    @cached_property
    def header(self) -> bytes:
        return write_shape(self.shape)

    @cached_property
    def layout(self) -> Layout:
        positions = np.nonzero(self._is_sent)[1].astype(np.int32)
        positions.flags.writeable = False  # Every report of this shape shares them.
        counts = tuple(self._is_sent.sum(axis=1).tolist())
        return Layout(self.shape.antennas, self.subcarriers, positions, counts)

    def with_target_missed(self, missed: bool) -> "Plan":
        same = missed == self.shape.target_missed
        return self if same else plan_for(self.shape._replace(target_missed=missed))

    def pick_sent(self, vectors: Vectors) -> Vectors:
        """Of the vectors of every valid stream and subcarrier, those that the body holds."""
        return vectors if self.shape.grouping == 1 else vectors.take(self._picks, axis=-2)

    def precoders(self, sent: Vectors) -> NDArray[np.complex64]:
        """`(subcarriers, antennas, streams)`, from the vectors of the body."""
        return np.ascontiguousarray(self._in_users_order(self._rebuild(sent).transpose(1, 2, 0)))

    def distortion(self, vectors: Vectors, sent: Vectors) -> float:
        """How far the precoders rebuilt from `sent` lie from all the valid `vectors`."""
        return _native.mean_distortion(vectors, self._rebuild(sent)[self._valid], *vectors.shape)

    def pick_valid_of(self, fuller: "Plan", vectors: Vectors) -> Vectors:
        """Of the valid vectors of a plan that has more, those that are valid in this one."""
        return vectors[self._valid[fuller._valid]]

    def _in_users_order(self, rising: NDArray[Any]) -> NDArray[Any]:
        return rising if self._to_natural is None else rising.take(self._to_natural, axis=0)

    @cached_property
    def _is_sent(self) -> NDArray[np.bool_]:
        return np.frombuffer(self._sent, np.uint8) > self._streams

    @cached_property
    def _picks(self) -> NDArray[np.intp]:
        return np.flatnonzero(self._is_sent[self._valid])

    def _rebuild(self, sent: Vectors) -> NDArray[np.complex64]:
        shape = self.shape
        rebuilt = np.empty((shape.streams, self.subcarriers, shape.antennas), np.complex64)
        _native.rebuild_precoders(
            sent, shape.ranks, self._sent, shape.antennas, shape.streams, rebuilt
        )
        return rebuilt


plan_for = lru_cache(maxsize=32)(Plan)
