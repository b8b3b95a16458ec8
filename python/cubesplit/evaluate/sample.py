"""The frames that a comparison runs on, and how a scheme's precoders are judged on them."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..baselines.grouping import Grouping
from . import metrics


class Sample:
    """`channels` is `(frames, subcarriers, rx, tx)`, lowest frequency first.

    The users of the sum rate are different frames. Those of a capture are often one terminal at one
    place, so `scatter_users` turns each one's antennas by random phases, in channel and precoder
    alike: that parts the users and leaves each one's feedback error as it was.
    """

    def __init__(
        self,
        channels: NDArray,
        *,
        streams: int = 1,
        array: Sequence[int] | None = None,
        users: int | None = None,
        snr_db: float = 20.0,
        scatter_users: bool = False,
        seed: int = 0,
    ) -> None:
        channels = _normalized(channels)
        self.channels = channels[channels.any((1, 2, 3))]
        if not len(self.channels):
            raise ValueError("there is nothing to compare: every subcarrier is zero or not finite")
        frames, self.subcarriers, _, self.antennas = self.channels.shape
        if self.antennas < 2:
            raise ValueError("there is nothing to steer with one antenna")
        self.streams, self.array, self.snr_db = streams, array, snr_db
        self.users = min(4, max(2, self.antennas // 2)) if users is None else users
        if not 1 <= self.users <= self.antennas:
            raise ValueError(
                f"{self.antennas} antennas serve 1 to {self.antennas} users, not {self.users}"
            )
        self.ideal = metrics.ideal_precoders(self.channels, streams)
        self.used = self.channels.any((0, 2, 3))
        """The subcarriers that any frame has."""
        self.peer_input = np.array([_without_holes(frame[self.used]) for frame in self.ideal])
        """What peers code. They are told the used subcarriers, and pay nothing for missing ones."""

        groups = -(-frames // self.users)
        self._user_frames = np.arange(groups * self.users).reshape(-1, groups).T % frames
        turns = np.random.default_rng(seed).random((groups, self.users, 1, self.antennas))
        self._turns = np.exp(2j * np.pi * turns * (scatter_users or frames < self.users))

    def distortion_db(self, precoders: NDArray) -> float:
        """Over all streams of `(frames, subcarriers, tx, streams)`."""
        return metrics.distortion_db(self.ideal.swapaxes(2, 3), precoders.swapaxes(2, 3))

    def grouping_floor_db(self, step: int) -> float:
        """The distortion of interpolation alone."""
        grouping = Grouping(self.peer_input.shape[1], step)
        precoders = np.zeros_like(self.ideal)
        precoders[:, self.used] = [grouping.interpolate(f[grouping.sent]) for f in self.peer_input]
        return self.distortion_db(precoders)

    def loss_db(self, precoders: NDArray) -> float:
        """Of the first stream."""
        return metrics.beamforming_loss_db(
            self.channels, precoders[..., 0], ideal=self.ideal[..., 0]
        )

    def sum_rate(self, precoders: NDArray) -> float:
        """With each user's first stream."""
        channels = self.channels[self._user_frames] * self._turns[..., None, :]
        reported, ideal = (
            beams[self._user_frames, ..., 0] * self._turns.conj()
            for beams in (precoders, self.ideal)
        )
        return metrics.sum_rate(channels, reported, self.snr_db, ideal=ideal)


def spread_frames(chunks: Iterable[NDArray], total: int, wanted: int) -> NDArray:
    """`wanted` of `total` frames, evenly spread from the first to the last, in bounded memory.

    A frame without a usable subcarrier gives way to the next that has one.
    """
    places = deque(np.linspace(0, total - 1, min(wanted, total)).astype(int).tolist())
    parts, first = [], 0
    for chunk in chunks:
        chosen = []
        if places and places[0] < first + len(chunk):
            usable = (np.isfinite(chunk).all((2, 3)) & chunk.any((2, 3))).any(1)
            for index in np.flatnonzero(usable).tolist():
                if places and places[0] <= first + index:
                    places.popleft()
                    chosen.append(index)
        parts.append(chunk[chosen])
        first += len(chunk)
    return np.concatenate(parts)


def _normalized(channels: NDArray) -> NDArray:
    """Each frame at a peak of 1, with its subcarriers that are not finite set to zero."""
    channels = np.where(np.isfinite(channels).all((2, 3), keepdims=True), channels, 0)
    peaks = np.abs(channels.astype(complex)).max((1, 2, 3), keepdims=True)
    return channels / np.maximum(peaks, np.finfo(float).tiny)


def _without_holes(precoders: NDArray) -> NDArray:
    """Missing vectors of `(subcarriers, tx, streams)` become copies of their nearest neighbours."""
    filled = precoders.copy()
    for stream in np.moveaxis(filled, 2, 0):
        present = np.flatnonzero(stream.any(1))
        if len(present):
            nearest = np.interp(np.arange(len(stream)), present, np.arange(len(present)))
            stream[:] = stream[present[nearest.round().astype(int)]]
    return filled
