"""What the access point knows of one station."""

from typing import Any

from ..modem._format import ALL_RATES, bits_per_symbol
from ..modem._receiver import Frame
from . import _messages as messages
from ._arq import Inbox, Outbox
from ._messages import SLOT_MODULUS, Control, Piece, Status
from ._meter import Meter
from ._rate_control import ModelBias, RateControl
from ._reported_beam import ReportedBeam
from ._slots import LONGEST_PERIOD, SlotPlan
from .quality import decibels

_COUNTERS: tuple[str, ...] = ("joins", "departures", "restarts", "feedback_bytes")
_COUNTERS += ("reports", "reports_without_base", "bad_reports")
_FAIRNESS_SLOTS = 16  # over which service is evened out
_COARSEST_DB, _FINEST_DB = -13.0, -35.0  # at -13 dB a lone beam loses 0.2 dB
_OWN_STREAMS_DB = -17.0  # a station's own streams need only stay apart enough for its equalizer


class ServedUser:
    """Time is counted in the access point's slots."""

    def __init__(self, number: int, plan: SlotPlan, queue_bytes: int) -> None:
        self.number, self._plan = number, plan
        self.outbox, self.inbox = Outbox(queue_bytes), Inbox()
        self.present = self.confirmed = self.feedback = False
        self.nonce = self.session = 0
        self.gains = [1.0]  # each stream's SNR with an exact beam and all the power
        self.prediction_error = 0.0
        self.target_db = _COARSEST_DB
        self.mean_service = 1.0  # as `demand`
        self.demand = 0.0  # the rate that would empty the queue in one slot
        self.overdue = 0  # slots for which a control has been due
        self.silence = 0  # slots since it was heard
        self.counts = dict.fromkeys(_COUNTERS, 0)
        self._meter = Meter(plan.slot_seconds)
        self._heard_at = self._unserved = self._late = self._corrections = 0
        self._owes_receipt = False
        self._uplink_snr_db = 0.0
        self._shown: dict[str, Any] = dict.fromkeys(
            ("mbps", "streams", "snr_db", "gain_db", "beam_age_ms", "uplink_mbps")
        )
        self._forget_station(1)

    @property
    def streams(self) -> int:
        return len(self.gains)

    @property
    def steered(self) -> bool:
        return self.beam.precoders is not None

    @property
    def error(self) -> float:
        """The distortion of the beam when it is used."""
        return min(self.prediction_error + self.beam.distortion, 0.9)

    @property
    def backlog(self) -> int:
        """Bytes that could go now. Until it has answered, a station may not be the one we know."""
        return self.outbox.backlog if self.confirmed else 0

    @property
    def is_busy(self) -> bool:
        """It has packets waiting, or had many lately."""
        return self.outbox.backlog > 0 or self.mean_service > 1

    def hear(
        self, frame: Frame, status: Status, block: bytes, pieces: list[Piece], now: int
    ) -> list[bytes]:
        """Acts on an uplink frame, and returns its packets. `now` is the slot being sent."""
        plan, packets = self._plan, list[bytes]()
        restarted = status.nonce != self.nonce or len(status.stream_gains_db) != self.streams
        if restarted or not self.session or (self.confirmed and not status.session):
            self._open_session(status, frame)
        self.counts["joins"] += not self.present
        self.present, self._heard_at, self.feedback = True, now, status.feedback
        self.gains = [10 ** (gain_db / 10) for gain_db in status.stream_gains_db]
        self.prediction_error = 10 ** (min(status.error_db, 0) / 10)
        self._uplink_snr_db, self._shown["uplink_mbps"] = frame.combined_snr_db, frame.mbps

        turn = frame.start - self.number * plan.turn_len
        slot = (turn + plan.slot_len // 2) // plan.slot_len
        if status.opens_turn:
            self._late = round((turn - slot * plan.slot_len) / plan.prefix_len)
            self._corrections = status.corrections
        if status.session == self.session:
            if status.slot is not None:
                slot += (status.slot - slot + SLOT_MODULUS // 2) % SLOT_MODULUS - SLOT_MODULUS // 2
            self.confirmed = True
            self._owes_receipt |= bool(pieces)
            self.inbox.accept(block, pieces)
            self.inbox.take_packets(packets)
            self.inbox.forget_settled(status.receipt.unsettled)
            self.rate_control.learn(self.outbox.settle(status.receipt, now))
            if self.inbox.broken:
                self._open_session(status, frame)
        if status.burst_snrs_db:
            self._learn(status, slot - status.burst_age)
        if not status.feedback:
            self.beam.precoders = None
        elif status.fragment is not None:
            self.beam.collect(status.fragment, slot, now)
        return packets

    def begin_slot(self, slot: int, period: int) -> None:
        """Brings up to date what the scheduler goes by."""
        plan, outbox = self._plan, self.outbox
        counts = (outbox.delivered_bytes, self.inbox.received_bytes, self.counts["feedback_bytes"])
        self._meter.note(slot, (*counts, outbox.blocks_lost, outbox.blocks_sent))
        self.silence = slot - self._heard_at
        patience = 3 * max(period, LONGEST_PERIOD)
        if self.present and self.silence > patience:
            self.present, self.beam.precoders = False, None
            self.counts["departures"] += 1
        if not self.present:
            return
        self.beam.age(slot, period, 4 * patience)
        self._unserved += 1
        waiting = not self.confirmed or self._owes_receipt or self.beam.refused
        self.overdue = max(self._unserved + 1 - (2 if waiting else plan.control_period), 0)
        slot_bits_per_mbps = plan.symbols * bits_per_symbol(0, plan.fft_len) / ALL_RATES[0]
        self.demand = 8 * self.backlog / slot_bits_per_mbps
        self.mean_service = max(self.mean_service * (1 - 1 / _FAIRNESS_SLOTS), 0.01)
        self.bias.fade()

    def adapt_feedback(self, shares: bool) -> int:
        """Sets how fine its reports must be. Returns the most slots between soundings for it."""
        needed_db = _OWN_STREAMS_DB if self.streams > 1 and self.gains[1] > 10 else _COARSEST_DB
        if shares:  # what leaks from the others is then a quarter of the noise
            needed_db = min(needed_db, decibels((self._plan.antennas - 1) / (4 * self.gains[0])))
        needed_db, error_db = max(needed_db, _FINEST_DB), decibels(self.prediction_error)
        # Bits are wasted on a prediction that is itself much worse.
        self.target_db = min(max(needed_db, error_db - 11), _COARSEST_DB)
        if not self.confirmed or self.silence > LONGEST_PERIOD + 1:
            return 1
        # An error costs a lone beam a little of its gain, and those that share far more.
        tolerated_db = (-1, 2) if shares else (0, 6)
        shortfalls = sum(error_db > needed_db + margin for margin in tolerated_db)
        return LONGEST_PERIOD >> shortfalls if self.feedback else LONGEST_PERIOD

    def control(self, slot: int, period: int) -> bytes:
        self._unserved, self._owes_receipt = 0, False
        control = Control(
            session=self.session,
            confirmed=self.confirmed,
            slot=slot,
            uplink_snr_db=self._uplink_snr_db,
            report=self.beam.report if self.beam.refused or self.steered else None,
            report_refused=self.beam.refused,
            target_db=self.target_db,
            lookahead=self.beam.lookahead,
            period=period,
            late=self._late,
            corrections=self._corrections,
            receipt=self.inbox.receipt(self.outbox.unsettled, self._plan.receipt_bytes),
        )
        return messages.pack_control(control)

    def served(self, slot: int, modelled_db: list[float], sharing: int, rates: list[int]) -> None:
        self._bursts[slot % SLOT_MODULUS] = slot, modelled_db, sharing
        mbps = sum(ALL_RATES[rate] for rate in rates)
        self.mean_service += min(mbps, self.demand) / _FAIRNESS_SLOTS
        age = (slot + 0.5 - self.beam.sounding_slot) * self._plan.slot_seconds * 1e3
        self._shown.update(
            mbps=ALL_RATES[rates[0]], streams=len(rates), beam_age_ms=age if sharing else None
        )

    def status(self) -> dict[str, Any]:
        outbox, inbox, meter = self.outbox, self.inbox, self._meter
        shown = {**self._shown, "uplink_snr_db": self._uplink_snr_db, "target_db": self.target_db}
        return {
            "user": self.number,
            "connected": self.present and self.confirmed,
            "throughput_mbps": meter.per_second(0) * 8e-6,
            "uplink_throughput_mbps": meter.per_second(1) * 8e-6,
            "feedback_kbps": meter.per_second(2) * 8e-3,
            "block_loss": meter.ratio(3, 4),
            **(shown if self.present else dict.fromkeys(shown)),
            **outbox.counters(),
            **inbox.counters(),
            **self.counts,
        }

    def _forget_station(self, streams: int) -> None:
        shape = (len(self._plan.carriers), self._plan.antennas, streams)
        self.rate_control: RateControl = RateControl()
        self.beam: ReportedBeam = ReportedBeam(shape, self.counts)
        self.bias: ModelBias = ModelBias()
        self._bursts: dict[int, tuple[int, list[float], int]] = {}

    def _open_session(self, status: Status, frame: Frame) -> None:
        self.counts["restarts"] += bool(self.session or status.session)
        # With no clock to read, the noise in the frame is what differs from one run to the next.
        taken = (self.session, status.session)
        self.session = messages.nonce(frame.channel.tobytes(), frame.start, taken)
        self.nonce, self.confirmed, self._unserved = status.nonce, False, 1
        self.outbox.restart()
        self.inbox.restart()
        self._forget_station(len(status.stream_gains_db))

    def _learn(self, status: Status, slot: int) -> None:
        self._shown.update(snr_db=status.burst_snrs_db[0], gain_db=status.gain_db)
        sent_in, modelled_db, sharing = self._bursts.pop(slot % SLOT_MODULUS, (None, [], 0))
        if sent_in == slot:
            self.bias.learn(modelled_db, sharing, status.burst_snrs_db)
