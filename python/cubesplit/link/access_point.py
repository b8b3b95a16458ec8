"""The end of the link that has the antennas."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import one_of, whole_number
from ..modem import Frame, Receiver
from ..modem._format import FCS_BYTES, Samples, checked_bytes
from . import _messages as messages
from . import _settings
from ._arq import MAX_PACKET_BYTES
from ._burst import BurstBuilder
from ._end import End
from ._scheduler import MULTIUSER, Scheduler
from ._served_user import ServedUser
from ._slots import DEFAULT_SLOT, LONGEST_PERIOD, MAX_STREAMS, SlotPlan


class AccessPoint(End):
    """Sounds the channel, steers packets to its stations, and hears theirs on all its antennas.

    Time is the count of samples: transmit sample n leaves the antennas when receive sample n
    arrives, and `transmit` runs ahead of `receive` by whatever the radio needs. Use it from one
    thread at a time. The settings from `antennas` to `slot` must be the same at every station.

    Args:
        antennas: 2 to 16.
        users: 1 to 8.
        sample_rate: Samples a second.
        fft_len: 64 to 2048.
        slot: Seconds. It is made long enough for a sounding, and for a turn of each user.
        mbps: Fixes the downlink's rate, one of `modem.RATES`. None adapts it.
        sounding_period: Fixes it, in seconds, to the nearest slot. None adapts it.
        multiuser: "auto" serves users at once where that pays. "together" does so whenever the
            antennas suffice, and "turns" never.
        queue_bytes: How much may wait for each user.
    """

    def __init__(
        self,
        antennas: int,
        users: int = 1,
        sample_rate: float = 2e6,
        *,
        fft_len: int = 64,
        slot: float = DEFAULT_SLOT,
        mbps: int | None = None,
        sounding_period: float | None = None,
        multiuser: str = "auto",
        queue_bytes: int | None = None,
    ) -> None:
        plan = SlotPlan(antennas, users, sample_rate, fft_len, slot)
        super().__init__(plan)
        self._settings = {"mbps": mbps, "sounding_period": sounding_period, "multiuser": multiuser}
        self.configure()
        capacity = _settings.queue_capacity(queue_bytes, plan, min(plan.antennas, MAX_STREAMS))
        self._users = [ServedUser(number, plan, capacity) for number in range(plan.users)]
        self._receiver = Receiver(plan.antennas, fft_len=plan.fft_len)
        self._scheduler = Scheduler(plan)
        sounding = plan.sounding.samples().T / np.sqrt(len(plan.carriers))
        self._sounding = np.ascontiguousarray(sounding, np.complex64)
        self._slot, self._period, self._sounded_slot = -1, 1, -1
        self._burst: BurstBuilder | None = None
        self._counts = dict.fromkeys(("soundings", "foreign_frames"), 0)

    def configure(self, **changes: Any) -> None:
        """Changes `mbps`, `sounding_period` or `multiuser`. If one is refused, none changes."""
        settings = _settings.changed(self._settings, changes)
        rate, period = _settings.fixed_rate(settings["mbps"]), settings["sounding_period"]
        period = None if period is None else self._plan.slots_in("sounding_period", period, 250)
        self._multiuser = one_of("multiuser", settings["multiuser"], MULTIUSER)
        self._settings, self._fixed_rate, self._fixed_period = settings, rate, period

    def room(self, user: int = 0) -> int:
        """`send` takes a packet of up to so many bytes for this user."""
        return self._user(user).outbox.room

    def send(self, packet: bytes, user: int = 0) -> bool:
        """Queues a packet of up to 2304 bytes. Returns False if that user's queue is full."""
        packet = checked_bytes("packet", packet, 0, MAX_PACKET_BYTES)
        return self._user(user).outbox.put(packet)

    def transmit(self, count: int) -> Samples:
        """The next samples, `(count, antennas)`, with a mean power of at most 1 in all.

        Peaks are about 11 dB above the mean, so scale them by 0.25 for a radio.
        """
        count, plan = whole_number("count", count, 0), self._plan
        # Whole symbols are made; one that is cut in two is made again by the next call.
        first, cut = divmod(self._transmitted, plan.symbol_len)
        symbols = -(-(cut + count) // plan.symbol_len) if count else 0
        samples = np.empty((symbols * plan.symbol_len, plan.antennas), np.complex64)
        done = 0
        while done < symbols:
            slot, symbol = divmod(first + done, plan.symbols)
            if slot != self._slot:
                self._begin_slot(slot, whole=not symbol)
            done += self._render(symbol, samples[done * plan.symbol_len :])
        self._transmitted += count
        return samples[cut : cut + count]

    def receive(self, samples: ArrayLike) -> list[tuple[int, bytes]]:
        """Takes the next uplink samples, `(n, antennas)`. Returns each new `(user, packet)`."""
        frames = self._receiver.receive(samples)
        self._received += np.shape(samples)[0]
        return [pair for frame in frames for pair in self._hear(frame)]

    def status(self) -> dict[str, Any]:
        """Counters and recent measurements, with a dict for each user under "users".

        docs/guide/link.md lists them. A figure that has not been measured is None.
        """
        plan, users = self._plan, [user.status() for user in self._users]
        return {
            **self._time_status(),
            "throughput_mbps": sum(user["throughput_mbps"] for user in users),
            "sounding_period_ms": self._period * plan.slot_seconds * 1e3,
            "sounding_samples": self._counts["soundings"] * plan.sounding.length,
            **self._counts,
            **self._receiver.counters,
            "users": users,
        }

    def _skip_received(self, count: int) -> None:
        self._receiver.skip(count)

    def _user(self, number: int) -> ServedUser:
        return self._users[whole_number("user", number, 0, len(self._users) - 1)]

    def _hear(self, frame: Frame) -> list[tuple[int, bytes]]:
        block = frame.psdu[:-FCS_BYTES]
        try:
            if not messages.is_sealed(block, self._plan.key):
                raise ValueError("the frame is not of this link")
            status, offset = messages.read_status(block)
            user, pieces = self._users[status.user], messages.read_pieces(block, offset)
            if len(status.stream_gains_db) > self._plan.antennas:
                raise ValueError("the station has more streams than we have antennas")
        except (ValueError, IndexError):
            self._counts["foreign_frames"] += 1
            return []
        return [(user.number, p) for p in user.hear(frame, status, block, pieces, self._slot)]

    def _begin_slot(self, slot: int, whole: bool) -> None:
        self._slot, self._burst = slot, None
        for user in self._users:
            user.begin_slot(slot, self._period)
        if not whole:
            return
        present = [user for user in self._users if user.present]
        self._adapt_feedback(present)
        sounded = self._sounded_slot < 0 or slot - self._sounded_slot >= self._period
        if sounded:
            self._sounded_slot = slot
            self._counts["soundings"] += 1
        waiting = [user for user in present if user.demand or user.overdue]
        if grants := self._scheduler.choose(waiting, self._multiuser):
            self._burst = BurstBuilder(self._plan, slot, sounded, self._period)
            for grant, beams in zip(grants, self._scheduler.beams(grants), strict=True):
                self._burst.add(grant, beams, self._fixed_rate)

    def _adapt_feedback(self, present: list[ServedUser]) -> None:
        """Sets how fine each user's reports must be, and sounds as often as the neediest asks."""
        busy = sum(user.feedback and user.is_busy for user in present)
        period = LONGEST_PERIOD if present else 1
        for user in present:
            shares = busy > 1 and user.is_busy and self._multiuser != "turns"
            period = min(period, user.adapt_feedback(shares))
        # A station learns of a long period from the control, and must stay in step until it has.
        joined = present and all(user.confirmed for user in present)
        self._period = self._fixed_period or period
        self._period = self._period if joined else min(self._period, LONGEST_PERIOD)

    def _render(self, symbol: int, samples: Samples) -> int:
        """Writes the present slot from this symbol on, up to its next part. Returns how far."""
        plan, size = self._plan, self._plan.symbol_len
        burst_start = plan.sounding_symbols if self._sounded_slot == self._slot else 0
        burst_end = burst_start + (self._burst.symbols if self._burst else 0)
        end = next(edge for edge in (burst_start, burst_end, plan.symbols) if edge > symbol)
        part = samples[: (end - symbol) * size]
        if symbol < burst_start:
            part[:] = self._sounding[symbol * size :][: len(part)]
        elif self._burst and symbol < burst_end:
            self._burst.transmitter.render(symbol - burst_start, part)
        else:
            part[:] = 0
        return len(part) // size
