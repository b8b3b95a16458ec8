"""The user's end of the link."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import whole_number
from ..modem._format import ALL_RATES, MAX_ANTENNAS, Samples, checked_bytes, checked_samples
from . import _messages as messages
from . import _settings
from ._arq import MAX_PACKET_BYTES
from ._downlink import Downlink, Jump, Stream
from ._downlink_sync import Sounding
from ._end import End
from ._messages import Control, Status
from ._meter import Meter
from ._rate_control import RateControl
from ._reporter import Reporter
from ._slots import DEFAULT_SLOT, LONGEST_PERIOD, MAX_STREAMS, SlotPlan
from ._station_session import StationSession
from ._turn_timer import TurnTimer
from ._uplink import TurnBuilder
from .quality import decibels

_STEADY_DB = 1.2  # four times what the measure of a steady SNR varies by
_MEASURES = ("mbps", "streams", "snr_db", "gain_db", "beam_age_ms", "unsteered_snr_db")


class Station(End):
    """Follows an access point's soundings, reports its channel, and exchanges packets with it.

    Time is the count of samples, as for `AccessPoint`, whose settings from `antennas` to `slot`
    it must share. The first samples that it receives tell it how many antennas it has. Use it from
    one thread at a time.

    Args:
        antennas: The access point's.
        user: This station's number, from 0.
        users: How many the access point serves.
        sample_rate: Samples a second.
        fft_len: 64 to 2048.
        slot: Seconds.
        streams: The most streams to ask for. None is one for each antenna, up to 4.
        feedback: False sends no reports, so that the downlink is not steered.
        prediction: Reports the channel as it will be when the beam is used.
        scheme: One of `SCHEMES`, or a registered one.
        memory: Lets reports build on acknowledged ones, if the scheme can.
        bits: Fixes the reports' rate, as for `Encoder`.
        max_bytes: Fixes it in another way.
        target_db: And in a third. With none of these, the access point asks for what it needs.
        grouping: As for `Encoder`.
        array: As for `Encoder`.
        mbps: Fixes the uplink's rate, one of `modem.RATES`. None adapts it.
        queue_bytes: How much may wait to be sent.
    """

    def __init__(
        self,
        antennas: int,
        user: int = 0,
        users: int = 1,
        sample_rate: float = 2e6,
        *,
        fft_len: int = 64,
        slot: float = DEFAULT_SLOT,
        streams: int | None = None,
        feedback: bool = True,
        prediction: bool = True,
        scheme: str = "wideband",
        memory: bool = True,
        bits: int | None = None,
        max_bytes: int | None = None,
        target_db: float | None = None,
        grouping: int = 1,
        array: Sequence[int] | None = None,
        mbps: int | None = None,
        queue_bytes: int | None = None,
    ) -> None:
        plan = SlotPlan(antennas, users, sample_rate, fft_len, slot)
        super().__init__(plan)
        self._user = whole_number("user", user, 0, plan.users - 1)
        most = min(MAX_STREAMS, plan.antennas)
        self._most_streams = most if streams is None else whole_number("streams", streams, 1, most)
        self._settings = {
            **{"feedback": feedback, "prediction": prediction, "scheme": scheme, "memory": memory},
            **{"bits": bits, "max_bytes": max_bytes, "target_db": target_db, "grouping": grouping},
            **{"array": array, "mbps": mbps},
        }
        self._fixed_rate = _settings.fixed_rate(mbps)
        self._reporter = Reporter(plan, self._settings)
        capacity = _settings.queue_capacity(queue_bytes, plan, 1)
        self._session = StationSession(plan, self._user, capacity)
        self._outbox, self._inbox = self._session.outbox, self._session.inbox
        self._turns = TurnBuilder(plan, self._outbox, self._reporter)
        self._timer = TurnTimer(plan, self._user)
        self._rate_control, self._meter = RateControl(), Meter(plan.slot_seconds)
        self._downlink: Downlink | None = None
        self._turn, self._turn_start, self._turn_slot = np.zeros(0, np.complex64), 0, 0
        self._control: Control | None = None  # the newest, if it is recent
        self._control_slot, self._metered_slot = 0, -1
        self._told_snr_db, self._alert_until = 0.0, 0  # up to that slot, every burst is answered
        # The slot and SNRs of a burst that the access point has not yet been told of.
        self._burst: tuple[int, tuple[float, ...]] | None = None
        self._antenna_power = 1.0
        self._points = b""
        self._shown: dict[str, Any] = dict.fromkeys((*_MEASURES, "uplink_mbps"))
        self._dropped_samples = 0

    @property
    def constellation(self) -> Samples:
        """Up to 192 equalized points of the newest burst's first stream."""
        return np.frombuffer(self._points, np.complex64)

    def configure(self, **changes: Any) -> None:
        """Changes any of the settings from `feedback` to `mbps`. If one is refused, none changes.

        Naming one of `bits`, `max_bytes` and `target_db` clears the other two.
        """
        rates = {"bits": None, "max_bytes": None, "target_db": None}
        cleared = rates if rates.keys() & changes.keys() else {}
        settings = _settings.changed(self._settings, cleared | changes)
        rate = _settings.fixed_rate(settings["mbps"])
        self._reporter.configure(settings)
        self._settings, self._fixed_rate = settings, rate

    def room(self) -> int:
        """`send` takes a packet of up to so many bytes."""
        return self._outbox.room

    def send(self, packet: bytes) -> bool:
        """Queues a packet of up to 2304 bytes. Returns False if the queue is full."""
        return self._outbox.put(checked_bytes("packet", packet, 0, MAX_PACKET_BYTES))

    def transmit(self, count: int) -> Samples:
        """The next samples, `(count, 1)`: power 1 in this station's turns, and else zero."""
        count, first = whole_number("count", count, 0), self._transmitted
        samples = np.zeros((count, 1), np.complex64)
        while True:
            offset = self._turn_start - first
            if offset + len(self._turn) > 0:
                part = self._turn[max(-offset, 0) : max(count - offset, 0)]
                samples[max(offset, 0) :][: len(part), 0] = part
            if first + count < self._timer.quiet_until or not self._begin_turn(
                first, first + count
            ):
                break
        self._transmitted += count
        return samples

    def receive(self, samples: ArrayLike) -> list[bytes]:
        """Takes the next downlink samples, `(n, receive_antennas)`. Returns the new packets."""
        antennas = self._downlink.receive_antennas if self._downlink else None
        checked = checked_samples(samples, antennas)
        downlink = self._downlink = self._downlink or self._open_downlink(checked.shape[1])
        packets: list[bytes] = []
        self._received += len(checked)
        if downlink.hold(checked):
            return packets
        for event in downlink.receive(checked):
            if isinstance(event, Sounding):
                self._take_sounding(downlink, event)
            elif isinstance(event, Jump):
                self._timer.jumped(event.samples, downlink.slot)
                self._lose_touch()
            else:
                self._take_burst(downlink, event, packets)
        if self._control and not self._is_heard(downlink):
            self._lose_touch()
        if (slot := self._received // self._plan.slot_len) > self._metered_slot:
            inbox, sent = self._inbox, (self._outbox.delivered_bytes, self._reporter.feedback_bytes)
            blocks = (inbox.blocks_lost, inbox.blocks_lost + inbox.blocks_received)
            self._meter.note(slot, (inbox.received_bytes, *sent, *blocks))
            self._metered_slot = slot
        return packets

    def status(self) -> dict[str, Any]:
        """Counters and recent measurements.

        docs/guide/link.md lists them. A figure that has not been measured is None.
        """
        plan, downlink, meter, reporter = self._plan, self._downlink, self._meter, self._reporter
        state = "searching"
        shown = dict.fromkeys((*self._shown, "timing_advance", "cfo_hz", "clock_ppm"))
        if downlink and downlink.synchronized:
            state = "connected" if self._control else "joining"
            shown |= self._shown if self._control else {}
            shown["unsteered_snr_db"] = self._shown["unsteered_snr_db"]
            shown["timing_advance"] = self._timer.advance
            shown["cfo_hz"] = downlink.sync.frequency * plan.sample_rate
            shown["clock_ppm"] = downlink.sync.clock * 1e6
        return {
            **self._time_status(),
            "user": self._user,
            "state": state,
            "throughput_mbps": meter.per_second(0) * 8e-6,
            "uplink_throughput_mbps": meter.per_second(1) * 8e-6,
            "feedback_kbps": meter.per_second(2) * 8e-3,
            "block_loss": meter.ratio(3, 4),
            **shown,
            **self._outbox.counters(),
            **self._inbox.counters(),
            "soundings": downlink.soundings if downlink else 0,
            "sync_losses": downlink.losses if downlink else 0,
            "invalid_samples": downlink.sync.buffer.invalid if downlink else 0,
            "saturated_samples": downlink.sync.buffer.saturated if downlink else 0,
            "reports": reporter.reports,
            "failed_reports": reporter.failed_reports,
            "feedback_bytes": reporter.feedback_bytes,
            "feedback_samples": self._turns.feedback_samples,
            "uplink_samples": self._turns.samples,
            "restarts": self._session.restarts,
            "bad_blocks": self._session.bad_blocks,
            "dropped_samples": self._dropped_samples,
        }

    def _skip_received(self, count: int) -> None:
        self._dropped_samples += count
        if self._downlink:
            self._downlink.skip(count)

    def _open_downlink(self, antennas: int) -> Downlink:
        if not 1 <= antennas <= MAX_ANTENNAS:
            raise ValueError(
                f"samples must have shape (n, receive_antennas), with 1 to {MAX_ANTENNAS} "
                f"antennas, not {antennas}"
            )
        streams = min(antennas, self._most_streams)
        self._reporter.configure(self._settings, streams)
        downlink = Downlink(self._plan, self._user, antennas, streams)
        downlink.skip(self._received)
        return downlink

    def _is_heard(self, downlink: Downlink) -> bool:
        return downlink.slot - self._control_slot <= 2 * self._plan.control_period + 1

    def _lose_touch(self) -> None:
        """Falls back on the lowest rate and on reports that stand alone."""
        self._control = None
        self._reporter.forget()

    def _take_sounding(self, downlink: Downlink, sounding: Sounding) -> None:
        if sounding.disturbed:
            return
        start = downlink.sync.origin
        # With no clock to read, the noise in a sounding is what differs from one run to the next.
        if not self._session.nonce:
            self._session.nonce = messages.nonce(sounding.channel.tobytes(), int(start), ())
        self._antenna_power = sounding.power
        self._shown["unsteered_snr_db"] = decibels(sounding.power / sounding.noise)
        self._reporter.observe(sounding, start / self._plan.sample_rate, downlink.slot)

    def _take_burst(self, downlink: Downlink, streams: list[Stream], packets: list[bytes]) -> None:
        session, first = self._session, streams[0]
        restarts, blocks = session.restarts, session.inbox.blocks_received
        control = session.read_burst(streams, packets)
        if session.restarts > restarts:
            self._lose_touch()
        if control:
            self._obey(downlink, control)
        whole = sum(messages.block_layout(len(stream.payload))[0] for stream in streams)
        # While all goes as before, a receipt now and then will do, and leaves the uplink free.
        changed = abs(decibels(first.snr) - self._told_snr_db) > _STEADY_DB
        if changed or session.inbox.blocks_received - blocks < whole:
            self._alert_until = downlink.slot + 2 * LONGEST_PERIOD
        if session.inbox.blocks_received > blocks:
            downlink.sync.frequency += first.frequency / 4
        if first.index:
            return
        snrs_db = tuple(decibels(s.snr) for i, s in enumerate(streams) if s.index == i)
        gain_db = decibels(sum(stream.power for stream in streams) / self._antenna_power)
        self._burst, self._points = (downlink.slot, snrs_db), first.points
        self._shown.update(
            mbps=ALL_RATES[first.rate], streams=len(streams), snr_db=snrs_db[0], gain_db=gain_db
        )

    def _obey(self, downlink: Downlink, control: Control) -> None:
        self._control, self._control_slot = control, downlink.slot
        self._rate_control.learn(self._outbox.settle(control.receipt, self._turn_slot))
        self._timer.correct(control)
        self._reporter.obey(control)
        downlink.announced_period = control.period
        if not control.report_refused:
            sounded = self._reporter.sounding_time(control.report)
            middle = (downlink.sync.origin + self.slot_len / 2) / self._plan.sample_rate
            self._shown["beam_age_ms"] = None if sounded is None else (middle - sounded) * 1e3

    def _begin_turn(self, first: int, end: int) -> bool:
        """Makes the next turn's frames, if it begins in this stretch. Says whether it does."""
        downlink, control = self._downlink, self._control
        if downlink is None or not downlink.synchronized or not self._session.nonce:
            return False
        earliest = max(first, self._turn_start + len(self._turn))
        turn = self._timer.take(downlink, earliest, end, heard=control is not None)
        if turn is None:
            return False
        start, slot = turn
        answers = self._burst and downlink.slot <= self._alert_until
        has_news = answers or self._reporter.pending or self._outbox.backlog
        missed = not (control and control.confirmed) or slot >= self._turn_slot + LONGEST_PERIOD
        if has_news or missed:
            self._turn, self._turn_start = self._frames(downlink, slot), start
            self._turn_slot, self._burst = slot, None
        return True

    def _frames(self, downlink: Downlink, slot: int) -> Samples:
        plan, control, status = self._plan, self._control, self._status_for(slot)
        rate = self._rate_control.rate_for(control.uplink_snr_db) if control else 0
        rate = rate if self._fixed_rate is None else self._fixed_rate
        # Until the access point has measured it, its lead is taken to be like ours.
        lookahead = (control and control.lookahead) or slot - downlink.slot + 1.5
        used_at = downlink.sync.origin + (slot - downlink.slot + lookahead) * plan.slot_len
        self._reporter.prepare(used_at / plan.sample_rate, self._turns.report_room(status, rate))
        status = status._replace(stream_gains_db=self._reporter.gains_db)
        frames = self._turns.build(status, rate, self._fixed_rate is not None, slot)
        # The access point's search reaches 1/32 of the sample rate. Our oscillator's error shows in
        # the downlink with the opposite sign.
        if abs(downlink.sync.frequency) > 0.022:
            frames *= np.exp(1j * math.tau * downlink.sync.frequency * np.arange(len(frames)))
        self._told_snr_db = self._shown["snr_db"] or 0.0
        self._shown["uplink_mbps"] = ALL_RATES[rate]
        return frames

    def _status_for(self, slot: int) -> Status:
        control, (burst_slot, snrs_db) = self._control, self._burst or (slot, ())
        return Status(
            user=self._user,
            nonce=self._session.nonce,
            session=self._session.number,
            slot=control.slot + slot - self._control_slot if control else None,
            opens_turn=True,
            corrections=self._timer.corrections,
            feedback=self._reporter.enabled,
            stream_gains_db=self._reporter.gains_db,
            error_db=self._reporter.error_db,
            burst_age=slot - burst_slot,
            gain_db=self._shown["gain_db"] or 0.0,
            burst_snrs_db=snrs_db,
            receipt=self._inbox.receipt(0, self._plan.receipt_bytes),
            fragment=None,
        )
