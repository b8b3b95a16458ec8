"""A station's feedback: from soundings, through prediction, to the fragments of reports."""

import logging
from collections import OrderedDict
from typing import Any

import numpy as np

from ..modem._format import Samples
from ..report.decoder import Decoder
from ..report.encoder import Encoder
from ..report.errors import ReportError
from ..report.schemes.registry import entry_for
from . import _settings
from ._downlink_sync import Sounding
from ._messages import MOST_REPORT_BYTES, Control, Fragment
from ._slots import SlotPlan, some_carriers
from .prediction import Predictor
from .quality import decibels

_RATE_SETTINGS = ("bits", "max_bytes", "target_db")
_FIRST_TARGET_DB = -13.0
_REPORTS_REMEMBERED = 128

_log = logging.getLogger("cubesplit")


class Reporter:
    """Times are in seconds, by the count of received samples."""

    def __init__(self, plan: SlotPlan, settings: dict[str, Any]) -> None:
        self._plan, self._streams = plan, 1
        self._encoder: Encoder | None = None
        self._predictor = Predictor()
        self._sounding: Sounding | None = None
        self._sounding_time, self._sounding_slot, self._fresh = 0.0, 0, False
        self._unsent, self._offset, self._report_sounding = b"", 0, 0
        self._sounded_at: OrderedDict[int, float] = OrderedDict()  # by report number
        self._number = 0  # of the newest report
        # Without prediction: when each recent report is used, and the channel that it told of.
        self._promised: list[tuple[float, Samples]] = []
        self._error = self._distortion_db = 0.0
        self._decoder = Decoder()  # to know how good a report is whose rate is fixed
        self.target_db = _FIRST_TARGET_DB
        self.gains_db: tuple[float, ...] = (0.0,)
        self.reports = self.failed_reports = self.feedback_bytes = 0
        self.configure(settings)

    @property
    def error_db(self) -> float:
        """The distortion that time and noise leave in a report, before it is quantized."""
        return decibels(self._error)

    @property
    def pending(self) -> bool:
        return self.enabled and (self._fresh or bool(self._unsent))

    def configure(self, settings: dict[str, Any], streams: int | None = None) -> None:
        """Nothing changes if a setting is refused."""
        flags = [
            _settings.flag(name, settings[name]) for name in ("feedback", "prediction", "memory")
        ]
        rate = {name: settings[name] for name in _RATE_SETTINGS if settings[name] is not None}
        remembers = flags[2] and entry_for(settings["scheme"]).memory_number is not None
        encoder = Encoder(
            self._plan.antennas,
            len(self._plan.carriers),
            scheme=settings["scheme"],
            grouping=settings["grouping"],
            array=settings["array"],
            streams=streams or self._streams,
            memory="acknowledged" if remembers else None,
            **rate,
        )
        encoder.sequence = self._encoder.sequence if self._encoder else 0
        self.enabled, self._predicts, _ = flags
        self._encoder, self._fixed, self._streams = encoder, bool(rate), encoder.streams
        self.gains_db = (self.gains_db + (0.0,) * self._streams)[: self._streams]

    def observe(self, sounding: Sounding, time: float, slot: int) -> None:
        if self._sounding and time <= self._sounding_time:
            return
        self._sounding, self._sounding_time, self._sounding_slot = sounding, time, slot
        self._fresh = True
        if not self.enabled:
            self._measure_gains(sounding.channel)
            return
        if self._predicts:
            self._predictor.update(sounding.channel, time)
            error_db = self._predictor.error_db
            error = 0.0 if error_db is None else 10 ** (error_db / 10)
        else:
            error = self._error_of_waiting(sounding.channel, time)
        if error:  # It was measured against an estimate, whose noise is no fault of the beam's.
            own = sounding.error / sounding.power * (1 - 1 / self._plan.antennas)
            self._error += (max(error - own, own / 16) - self._error) / 3

    def obey(self, control: Control) -> None:
        # A much finer report is worth sending at once, even of the same sounding.
        self._fresh |= control.target_db < self.target_db - 4 and not self._fixed
        self.target_db = control.target_db
        if control.report is not None and self._encoder:
            self._encoder.acknowledge(control.report, not control.report_refused)

    def forget(self) -> None:
        """The access point may have none of our reports."""
        if self._encoder:
            self._encoder.forget()

    def sounding_time(self, report: int | None) -> float | None:
        return None if report is None else self._sounded_at.get(report)

    def prepare(self, used_at: float, room: int) -> None:
        """Makes a report from the newest sounding, unless the one before is still on its way."""
        if not (self.enabled and self._fresh and self._sounding and self._encoder) or self._unsent:
            return
        channel, self._fresh = self._sounding.channel, False
        if self._predicts:
            try:
                channel = self._predictor.predict(used_at)
            except ValueError:  # prediction was switched on after this sounding
                return
        else:
            self._promised = [*self._promised[-15:], (used_at, channel)]
        directions = self._measure_gains(channel)
        try:
            report = self._encode(self._encoder, channel, room)
            if len(report) > MOST_REPORT_BYTES:
                raise ReportError(f"{len(report)} bytes are too many for the link")
            if self._fixed:
                self._distortion_db = self._distortion_of(report, directions)
        except ReportError as error:
            self.failed_reports += 1
            if self.failed_reports.bit_count() == 1:
                _log.warning("a report was not sent: %s", error)
            return
        self._unsent, self._offset, self._report_sounding = report, 0, self._sounding_slot
        self._sounded_at[self._number] = self._sounding_time
        if len(self._sounded_at) > _REPORTS_REMEMBERED:
            self._sounded_at.popitem(last=False)
        self.reports += 1

    @property
    def unsent_bytes(self) -> int:
        return len(self._unsent) if self.enabled else 0

    def fragment(self, room: int, slot: int) -> Fragment | None:
        """As much of the report as fits, for a frame in this slot."""
        if not self.unsent_bytes or room <= 0:
            return None
        data, self._unsent = self._unsent[:room], self._unsent[room:]
        age = slot - self._report_sounding
        fragment = Fragment(
            self.reports, age, self._distortion_db, self._offset, not self._unsent, data
        )
        self._offset += len(data)
        self.feedback_bytes += len(data)
        return fragment

    def _encode(self, encoder: Encoder, channel: Samples, room: int) -> bytes:
        if not self._fixed:
            encoder.set_rate(target_db=self.target_db)
            self._distortion_db = self.target_db
        self._number = encoder.sequence
        report = encoder.encode(channel)
        if not self._fixed and encoder.least_bytes <= room < len(report):
            # A coarser report now is worth more than a fine one a turn later.
            encoder.set_rate(max_bytes=room)
            self._distortion_db *= room / len(report)  # in dB, it is about proportional to the bits
            self._number = encoder.sequence
            report = encoder.encode(channel)
        return report

    def _distortion_of(self, report: bytes, directions: Samples) -> float:
        precoders = some_carriers(self._decoder.decode(report).precoders).transpose(0, 2, 1)
        return decibels(1 - np.mean(abs((directions * precoders).sum(axis=2)) ** 2))

    def _measure_gains(self, channel: Samples) -> Samples:
        """Returns the conjugates of the exact beams, `(judged carriers, streams, antennas)`."""
        assert self._sounding is not None
        judged = some_carriers(channel)
        if judged.shape[1] == 1:
            powers = (judged.real**2 + judged.imag**2).sum(axis=2)
            directions = judged / np.sqrt(powers + 1e-35)[..., None]
        else:
            _, strengths, directions = np.linalg.svd(judged, full_matrices=False)
            powers, directions = strengths[:, : self._streams] ** 2, directions[:, : self._streams]
        # The geometric mean is about what the code makes of carriers that differ.
        snrs_db = 10 * np.log10(powers / self._sounding.noise + 0.03).mean(axis=0)
        self.gains_db = tuple(snrs_db.tolist())
        return directions

    def _error_of_waiting(self, channel: Samples, time: float) -> float:
        """How far the channel has moved from the newest report whose time of use has come."""
        due = [old for used_at, old in self._promised if used_at <= time]
        if not due:
            return 0.0
        match = abs(np.sum(due[-1].conj() * channel, axis=2)) ** 2
        norms = np.sum(abs(due[-1]) ** 2, axis=2) * np.sum(abs(channel) ** 2, axis=2)
        return float(1 - np.mean(match / np.maximum(norms, 1e-35)))
