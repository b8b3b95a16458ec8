"""From a channel estimate to a report's bytes."""

import logging
import math
from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike, NDArray

from .._checks import numeric_array, one_of, real_number, whole_number
from . import framing, limits
from ._bases import Base
from ._memory import MEMORIES, BoundToBase, History
from .carriers import occupied_mask, rising_order
from .directions import ideal_directions
from .plan import Plan, plan_for
from .rate import Rate, body_for_target, checked_rate, thinner_shapes
from .schemes.base import Scheme, Vectors
from .schemes.registry import entry_for, scheme_named
from .shape import Shape

_MOST_COEFFICIENTS_AT_ONCE = 2**20

_log = logging.getLogger("cubesplit")


class Encoder:
    """Turns channel estimates into reports that need no settings to decode.

    At most one of `bits`, `max_bytes` and `target_db` sets the rate. With none, "complex" and
    "stacked" spend 3 bits on each real coordinate, and "trellis", "wideband" and registered
    schemes aim at -20 dB.

    Args:
        antennas: Transmit antennas.
        subcarriers: The length of an estimate, unused subcarriers included.
        scheme: One of `SCHEMES`, or a name given to `register_scheme`.
        bits: Per vector sent, cell index included.
        max_bytes: For the whole report; never exceeded.
        target_db: The distortion that every report meets, or says that it does not.
        grouping: Send about one subcarrier in so many; the decoder interpolates.
        streams: Columns of the precoder; each needs a receive antenna.
        occupied: The used subcarriers: a mask, indices, or GNU Radio's carrier numbers.
        array: The antenna geometry, slowest axis first, such as `(2, 8, 2)`. A hint.
        user: Tells this sender's reports from others', 0 to 255.
        fft_order: "centered" (DC in the middle) or "natural" (DC first).
        memory: Lets "wideband" reports build on earlier ones; they then need a `Decoder`. "chain"
            builds on the report before, "acknowledged" on the newest one passed to `acknowledge`.
        refresh: In a chain, one report in so many stands alone. With "acknowledged", a report
            stands alone if its base would be so many reports old.
        version: The newest format to write. 1 is what every release decodes.
    """

    def __init__(
        self,
        antennas: int,
        subcarriers: int,
        *,
        scheme: str = "complex",
        bits: int | None = None,
        max_bytes: int | None = None,
        target_db: float | None = None,
        grouping: int = 1,
        streams: int = 1,
        occupied: Any = None,
        array: Sequence[int] | None = None,
        user: int = 0,
        fft_order: str = "centered",
        memory: str | None = None,
        refresh: int = 32,
        version: int = framing.VERSION,
    ) -> None:
        antennas = whole_number("antennas", antennas, 2, limits.MAX_ANTENNAS)
        subcarriers = whole_number("subcarriers", subcarriers, 1, limits.MAX_SUBCARRIERS)
        streams = whole_number("streams", streams, 1, limits.MAX_STREAMS)
        grouping = whole_number("grouping", grouping, 1, limits.MAX_SUBCARRIERS)
        if problem := limits.shape_problem(antennas, subcarriers, streams):
            raise ValueError(problem)
        self._user = whole_number("user", user, 0, limits.MAX_USER)
        refresh = whole_number("refresh", refresh, 1)
        self._history = (
            None if memory is None else History(one_of("memory", memory, MEMORIES), refresh)
        )
        version = _version_to_write(scheme, version, memory is not None)
        self._scheme = scheme_named(scheme, _geometry(array, antennas), version)
        mask = occupied_mask(occupied, subcarriers, fft_order)
        natural = fft_order == "natural"
        self._to_rising = rising_order(subcarriers) if natural else None
        self._occupied = (mask[self._to_rising] if natural else mask).tobytes()
        ranks = self._occupied.replace(b"\1", bytes([streams]))
        shape = Shape(scheme, antennas, ranks, streams, grouping, natural)
        self._plan = plan_for(shape._replace(version=version, memory=memory is not None))
        self._sequence = 0
        self._targets_missed = 0
        self._warned: set[str] = set()
        self.set_rate(bits=bits, max_bytes=max_bytes, target_db=target_db)

    @property
    def antennas(self) -> int:
        return self._plan.shape.antennas

    @property
    def subcarriers(self) -> int:
        return self._plan.subcarriers

    @property
    def streams(self) -> int:
        return self._plan.shape.streams

    @property
    def scheme(self) -> str:
        return self._plan.shape.scheme

    @property
    def user(self) -> int:
        return self._user

    @property
    def memory(self) -> str | None:
        return self._history.mode if self._history else None

    @property
    def sequence(self) -> int:
        """The number of the next report."""
        return self._sequence

    @sequence.setter
    def sequence(self, number: int) -> None:
        self._sequence = whole_number("sequence", number, 0) % limits.SEQUENCE_MODULUS

    @property
    def targets_missed(self) -> int:
        """How many reports so far could not reach `target_db`."""
        return self._targets_missed

    @property
    def least_bytes(self) -> int:
        """The least `max_bytes` for these settings. An SNR takes one more."""
        return self._least_bytes(self._plan, has_snr=False)

    @property
    def size(self) -> int | None:
        """The bytes of a report, or None where the channel decides.

        It holds when every occupied subcarrier is valid and there is no SNR, which takes one byte.
        """
        rate, layout = self._rate, self._plan.layout
        overhead = framing.overhead(self._plan, self._user, has_snr=False)
        body = None
        if rate.bits is not None:
            body = self._scheme.size_at(layout, rate.bits)
        elif rate.max_bytes is not None:
            body = self._scheme.size_within(layout, rate.max_bytes - overhead)
        return None if body is None else overhead + body

    def set_rate(
        self,
        *,
        bits: int | None = None,
        max_bytes: int | None = None,
        target_db: float | None = None,
    ) -> None:
        """Changes the rate from the next report on. A refused rate leaves the old one."""
        asked = Rate(bits, max_bytes, target_db)
        self._rate = checked_rate(asked, self._scheme, self._plan.shape, self.least_bytes)

    def acknowledge(self, sequence: int, decoded: bool = True) -> None:
        """Tells the encoder what became of a report. Numbers that it no longer knows are ignored.

        Args:
            sequence: The report's number.
            decoded: False if the decoder refused it for lack of its base. The next report then
                stands alone, in a chain too.
        """
        sequence = whole_number("sequence", sequence, 0) % limits.SEQUENCE_MODULUS
        if self._history:
            self._history.acknowledge(sequence, decoded)

    def forget(self) -> None:
        """Builds on none of the reports so far, as is needed for a decoder that has restarted."""
        if self._history:
            self._history.forget()

    def encode(
        self, channel: ArrayLike, *, snr_db: float | None = None, sequence: int | None = None
    ) -> bytes:
        """The report for `channel`: `(K, tx)` or `(K, rx, tx)`, with `y = H x` on each subcarrier.

        Subcarriers that are zero, NaN or inf are marked invalid. `snr_db` is sent to a quarter of
        a dB, from -10 to 53.75. With `sequence`, the count goes on from that number.

        Raises:
            SchemeError: A registered scheme failed on this estimate. The encoder can go on.
        """
        rate = self._rate
        if snr_db is not None:
            snr_db = self._checked_snr(snr_db, rate)
        vectors, ranks = ideal_directions(self._rising(channel), self._occupied, self.streams)
        plan = self._plan
        if ranks != plan.shape.ranks:
            plan = plan_for(plan.shape._replace(ranks=ranks))
        if sequence is not None:
            self.sequence = sequence
        has_snr = snr_db is not None
        if rate.max_bytes is not None and self._least_bytes(plan, has_snr) > rate.max_bytes:
            plan, vectors = self._thinned(plan, vectors, rate.max_bytes, has_snr)
        if plan.empty:
            return self._wrap(plan, snr_db, b"")
        if self._history is None:
            plan, body = self._body(self._scheme, plan, vectors, rate, has_snr)
            return self._wrap(plan, snr_db, body)
        number = self._sequence
        base = self._history.base_for(plan, number)
        bound = BoundToBase(self._scheme, base, number)
        plan, body = self._body(bound, plan, vectors, rate, has_snr, bound.distance)
        payload = self._wrap(plan, snr_db, body, base)
        self._history.add(Base(number, payload[-2:], plan, bound.state), base)
        return payload

    def encode_many(self, channels: ArrayLike, *, snr_db: float | None = None) -> list[bytes]:
        """`encode` for each estimate along the first axis; quicker for small ones at set `bits`."""
        h = numeric_array("channels", channels)
        if h.ndim not in (3, 4):
            raise ValueError(
                f"channels must have shape (count, K, tx) or (count, K, rx, tx), not {h.shape}"
            )
        rate, plan = self._rate, self._plan
        together = len(h) > 1 and 0 < h.size <= _MOST_COEFFICIENTS_AT_ONCE
        together = together and self._history is None
        if together and rate.bits is not None and self._rising(h[0]).shape[1] == 1:
            rows = h if self._to_rising is None else h.take(self._to_rising, axis=1)
            occupied = self._occupied * len(h)
            vectors, ranks = ideal_directions(rows.reshape(-1, 1, self.antennas), occupied, 1)
            if ranks == occupied:
                snr_db = None if snr_db is None else self._checked_snr(snr_db, rate)
                sent = plan.pick_sent(vectors.reshape(len(h), -1, self.antennas))
                bodies = self._scheme.encode_many_at(sent, plan.layout, rate.bits)
                return [self._wrap(plan, snr_db, body) for body in bodies]
        return [self.encode(channel, snr_db=snr_db) for channel in h]

    def __repr__(self) -> str:
        return (
            f"<Encoder {self.scheme!r}, {self.antennas} antennas, {self.subcarriers} subcarriers>"
        )

    def _wrap(
        self, plan: Plan, snr_db: float | None, body: bytes, base: Base | None = None
    ) -> bytes:
        number = self._sequence
        self._sequence = (number + 1) % limits.SEQUENCE_MODULUS
        return framing.wrap(plan, number, self._user, snr_db, body, base)

    def _body(
        self,
        scheme: Scheme,
        plan: Plan,
        vectors: Vectors,
        rate: Rate,
        has_snr: bool,
        distance: int = 0,
    ) -> tuple[Plan, bytes]:
        if rate.bits is not None:
            return plan, scheme.encode_at(plan.pick_sent(vectors), plan.layout, rate.bits)
        if rate.max_bytes is not None:
            room = rate.max_bytes - framing.overhead(plan, self._user, has_snr, distance)
            return plan, scheme.encode_within(plan.pick_sent(vectors), plan.layout, room)
        assert rate.target_db is not None
        body, met = body_for_target(scheme, plan, vectors, rate.target_db)
        if met:
            return plan, body
        self._targets_missed += 1
        self._warn_once("target_db is out of reach; such reports are the best there is, and say so")
        return plan.with_target_missed(True), body

    def _thinned(
        self, plan: Plan, vectors: Vectors, max_bytes: int, has_snr: bool
    ) -> tuple[Plan, Vectors]:
        self._warn_once(
            "max_bytes cannot list the invalid subcarriers, so such reports send fewer of the "
            "valid ones; raise it, or name the used subcarriers in occupied"
        )
        for thinner in map(Plan, thinner_shapes(plan.shape)):
            if self._least_bytes(thinner, has_snr) <= max_bytes:
                break
        return thinner, thinner.pick_valid_of(plan, vectors)

    def _least_bytes(self, plan: Plan, has_snr: bool) -> int:
        # A byte at least, so that a report with no valid subcarrier fits every budget.
        body = 0 if plan.empty else max(1, self._scheme.least_bytes(plan.layout))
        return framing.overhead(plan, self._user, has_snr) + body

    def _checked_snr(self, snr_db: float, rate: Rate) -> float:
        if rate.max_bytes is not None and rate.max_bytes == self.least_bytes:
            raise ValueError(
                f"max_bytes={rate.max_bytes} has no room for an SNR: that needs at least "
                f"{rate.max_bytes + 1} bytes"
            )
        return real_number("snr_db", snr_db)

    def _rising(self, channel: ArrayLike) -> NDArray[Any]:
        """`channel` as `(K, rx, tx)` in rising frequency."""
        given = numeric_array("channel", channel)
        h = given[:, None] if given.ndim == 2 else given
        count, antennas = self.subcarriers, self.antennas
        if h.ndim != 3 or h.shape[::2] != (count, antennas):
            raise ValueError(
                f"channel must have shape ({count}, {antennas}) or ({count}, rx, {antennas}), "
                f"subcarriers first and transmit antennas last, not {given.shape}"
            )
        if h.shape[1] < self.streams:
            raise ValueError(
                f"{self.streams} streams need as many receive antennas, and a channel of shape "
                f"{given.shape} has {h.shape[1]}"
            )
        return h if self._to_rising is None else h.take(self._to_rising, axis=0)

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            _log.warning(message)


def _version_to_write(scheme: str, newest: Any, memory: bool) -> int:
    """The scheme's own newest: one that a version did not change stays readable by old decoders."""
    entry = entry_for(scheme)
    newest = whole_number("version", newest, 1, framing.VERSION)
    if memory and entry.memory_number is None:
        raise ValueError(f"memory needs the scheme 'wideband', not {scheme!r}")
    version = max((known for known in entry.makers if known <= newest), default=0)
    if version < (2 if memory else 1):
        what = "memory" if memory else f"the scheme {scheme!r}"
        raise ValueError(f"{what} needs format version 2, which version={newest} rules out")
    return version


def _geometry(array: Any, antennas: int) -> tuple[int, ...] | None:
    if array is None:
        return None
    sizes = array if isinstance(array, Iterable) else [array]
    geometry = tuple(whole_number("each size in array", size, 1) for size in sizes)
    if math.prod(geometry) != antennas:
        raise ValueError(f"array {geometry} has {math.prod(geometry)} antennas, not {antennas}")
    return geometry
