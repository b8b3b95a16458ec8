"""Who is sent together, and with which weights, given each user's newest report."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cubesplit._checks import finite, one_of, whole_number
from cubesplit.link import precoding
from cubesplit.link.sounding import MAX_TRANSMIT_ANTENNAS
from cubesplit.report.limits import MAX_STREAMS, MAX_USER

_ASSUMED_SNR_DB = 20.0  # for "rzf", when a report has none
_MAX_CACHED = 64


@dataclass(frozen=True, eq=False)
class Slot:
    """Streams that are sent at the same time."""

    streams: tuple[int, ...]  # user * streams per user + stream
    weights: np.ndarray  # (subcarriers, antennas, len(streams)), DC in the middle
    steered: bool

    @cached_property
    def by_stream(self) -> np.ndarray:
        """The weights as (streams, antennas, 1, subcarriers), DC first: ready for symbols."""
        return np.ascontiguousarray(np.fft.ifftshift(self.weights, axes=0).T)[:, :, None]


class Steering:
    """The newest direction of each stream, and the slots that follow from them."""

    def __init__(
        self,
        antennas: int,
        used: np.ndarray,
        *,
        users: int = 1,
        streams: int = 1,
        method: str = "zf",
        power_limit: str = "total",
        fallback: str = "interleaved",
        min_separation: float = 0.1,
    ) -> None:
        self.antennas = whole_number("antennas", antennas, 2, MAX_TRANSMIT_ANTENNAS)
        self.users = whole_number("users", users, 1, MAX_USER + 1)
        self.streams = whole_number("streams", streams, 1, min(self.antennas, MAX_STREAMS))
        self._used = used
        self._power_limit = one_of("power_limit", power_limit, precoding.POWER_LIMITS)
        self._fallback = one_of("fallback", fallback, precoding.PATTERNS)
        self._min_separation = finite("min_separation", min_separation, 0, 1)
        self._directions: dict[int, np.ndarray] = {}
        self._snrs: dict[int, float] = {}
        self._slots: dict[tuple[int, ...], list[Slot]] = {}
        self.set_method(method)

    def set_method(self, method: str) -> None:
        """Choose between zero-forcing, "zf", and its regularized form, "rzf"."""
        self._method = one_of("method", method, precoding.METHODS)
        self._slots = {}

    def update(self, user: int, precoders: np.ndarray, snr_db: float | None = None) -> None:
        """Take a user's precoders (subcarriers, antennas, streams), zero where not valid."""
        self.forget(user)
        for index in range(min(self.streams, precoders.shape[2])):
            direction = precoders[:, :, index] * self._used[:, None]
            if direction.any():
                self._directions[user * self.streams + index] = direction
        self._snrs[user] = 10 ** ((_ASSUMED_SNR_DB if snr_db is None else snr_db) / 10)

    def forget(self, user: int) -> None:
        """Send to a user unsteered, until its next report."""
        for index in range(self.streams):
            self._directions.pop(user * self.streams + index, None)
        self._slots = {}

    def slots(self, waiting: tuple[int, ...]) -> list[Slot]:
        """How to send a frame of each of the waiting streams.

        A stream with no report goes alone, since it would spoil the others' frames.
        """
        slots = self._slots.get(waiting)
        if slots is None:
            groups = [group for group in self._groups() if set(group) & set(waiting)]
            slots = [self._steered(group, waiting) for group in groups]
            slots += [self._unsteered(s) for s in waiting if s not in self._directions]
            if len(self._slots) >= _MAX_CACHED:
                self._slots = {}
            self._slots[waiting] = slots
        return slots

    def _stack(self, group: list[int]) -> np.ndarray:
        return np.stack([self._directions[stream] for stream in group], axis=-1)

    def _groups(self) -> list[list[int]]:
        """The steered streams, in groups that the antennas can tell apart."""
        groups: list[list[int]] = []
        for stream in sorted(self._directions):
            home = next((group for group in groups if self._fits([*group, stream])), None)
            if home is None:
                groups.append([stream])
            else:
                home.append(stream)
        return groups

    def _fits(self, group: list[int]) -> bool:
        if len(group) > self.antennas:
            return False
        return precoding.separation(self._stack(group)) >= self._min_separation

    def _steered(self, group: list[int], waiting: tuple[int, ...]) -> Slot:
        # Streams with nothing to send keep their null, or they would receive the others' packets.
        beams = self._stack(group)
        if len(group) > 1:
            snrs = np.array([self._snrs[stream // self.streams] for stream in group])
            loading = len(group) / (self.antennas * snrs) if self._method == "rzf" else 0.0
            beams = precoding.zero_forcing(beams, loading)
        for column, stream in enumerate(group):
            unknown = self._used & ~self._directions[stream].any(axis=1)
            if unknown.any():
                beams[unknown, :, column] = self._pattern(stream)[unknown]
        columns = [column for column, stream in enumerate(group) if stream in waiting]
        weights = precoding.limit_power(beams[:, :, columns], self._power_limit, self._used)
        return Slot(tuple(group[column] for column in columns), weights, True)

    def _unsteered(self, stream: int) -> Slot:
        beam = self._pattern(stream)[:, :, None]
        return Slot((stream,), precoding.limit_power(beam, self._power_limit, self._used), False)

    def _pattern(self, stream: int) -> np.ndarray:
        return precoding.unsteered(self._fallback, self._used, self.antennas, stream)
