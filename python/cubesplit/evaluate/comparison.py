"""Bytes against distortion: each scheme at its best settings on one sample."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import ReportError
from . import contenders
from .sample import Sample

_DEPTH_DB = 5
"""How far past the last target the curves go."""
_NEAR_FLOOR_DB = 0.15
_LEAST_GAIN_DB = 0.02
_OUT_OF_REACH_DB = 1
"""A scheme that falls this far short of a target has nothing better to give."""


class Point(NamedTuple):
    setting: str
    bytes: float
    distortion_db: float
    loss_db: float
    sum_rate: float


class _Trial(NamedTuple):
    bytes: float
    distortion_db: float
    setting: str
    precoders: NDArray


@dataclass
class Curve:
    """The settings that no other beats in both bytes and distortion, smallest first."""

    points: list[Point]

    def cheapest(self, target_db: float) -> Point | None:
        return next((point for point in self.points if point.distortion_db <= target_db), None)

    def bytes_at(self, distortion_db: float) -> float | None:
        """Interpolated between settings, so that coarse steps cost a scheme nothing."""
        if distortion_db < self.points[-1].distortion_db:
            return None
        levels = [-point.distortion_db for point in self.points]
        sizes = np.log([point.bytes for point in self.points])
        return math.exp(np.interp(-distortion_db, levels, sizes))


class Comparison:
    """Lists the work at construction; `run` does it.

    With `memory`, the frames are taken as consecutive, and "wideband" with that memory has a curve
    too. `failures` has, for each registered scheme, the errors of the settings that it failed at.
    """

    def __init__(
        self,
        sample: Sample,
        names: Sequence[str],
        targets_db: Sequence[float],
        *,
        memory: str | None = None,
        refresh: int = 32,
    ) -> None:
        self.sample, self.targets_db = sample, sorted(set(targets_db), reverse=True)
        self.curves: dict[str, Curve] = {}
        self.skipped: dict[str, str] = {}
        self.failures: dict[str, list[str]] = {}
        self.ideal_sum_rate = sample.sum_rate(sample.ideal)
        self._depth_db = self.targets_db[-1] - _DEPTH_DB
        self._ladders = {}
        if memory:
            self._ladders[f"wideband-{memory}"] = contenders.ladders(
                "wideband", sample, self.targets_db, memory=memory, refresh=refresh
            )
        for name in names:
            try:
                self._ladders[name] = contenders.ladders(name, sample, self.targets_db)
            except contenders.NotApplicable as reason:
                self.skipped[name] = str(reason)
        self.steps = sum(len(ladder) for ladders in self._ladders.values() for ladder in ladders)

    def run(self, advance: Callable[[int], object] = lambda steps: None) -> "Comparison":
        """`advance` hears of the steps done, `self.steps` in all."""
        with _without_warnings():
            for name, ladders in self._ladders.items():
                front: list[_Trial] = []
                for ladder in ladders:
                    for trial in self._climb(name, ladder, advance):
                        front = _unbeaten([*front, trial])
                if not front:
                    self.skipped[name] = f"failing at every setting: {self.failures.pop(name)[0]}"
                    continue
                # Ladders stop at the depth, so only the first point past it is known to be best.
                count = 1 + sum(trial.distortion_db >= self._depth_db for trial in front)
                self.curves[name] = Curve([self._point(trial) for trial in front[:count]])
        return self

    def _climb(
        self, name: str, ladder: list[contenders.Setting], advance: Callable[[int], object]
    ) -> Iterator[_Trial]:
        """Goes up in rate until the distortion is low enough, or all that is within reach."""
        step = ladder[0].grouping
        floor = self.sample.grouping_floor_db(step) if step > 1 else -math.inf
        enough = max(self._depth_db, floor + _NEAR_FLOOR_DB)
        for done, setting in enumerate(ladder, 1):
            try:
                size, precoders = setting.run()
            except ReportError as error:
                if name not in contenders.registered():
                    raise
                self.failures.setdefault(name, []).append(str(error))
                advance(1)
                continue
            level = self.sample.distortion_db(precoders)
            yield _Trial(size, level, setting.label, precoders)
            advance(1)
            short_db = 0 if setting.target_db is None or step > 1 else level - setting.target_db
            if level < enough or short_db > _OUT_OF_REACH_DB:
                advance(len(ladder) - done)
                break

    def _point(self, trial: _Trial) -> Point:
        loss, rate = self.sample.loss_db(trial.precoders), self.sample.sum_rate(trial.precoders)
        return Point(trial.setting, trial.bytes, trial.distortion_db, loss, rate)


def _unbeaten(trials: list[_Trial]) -> list[_Trial]:
    front: list[_Trial] = []
    for trial in sorted(trials, key=lambda trial: (trial.bytes, trial.distortion_db)):
        if not front or trial.distortion_db < front[-1].distortion_db - _LEAST_GAIN_DB:
            front.append(trial)
    return front


@contextmanager
def _without_warnings() -> Iterator[None]:
    """A sweep asks for targets that are out of reach on purpose."""

    def only_errors(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.ERROR

    logger = logging.getLogger("cubesplit")
    logger.addFilter(only_errors)
    try:
        yield
    finally:
        logger.removeFilter(only_errors)
