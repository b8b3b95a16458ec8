"""The access point's half of the feedback: from fragments of reports to a beam, and its age."""

import itertools
import logging

from ..modem._format import Samples
from ..report.decoder import Decoder
from ..report.errors import MissingBaseError, ReportError
from ._messages import MOST_REPORT_BYTES, Fragment

_LOOKAHEADS_AVERAGED = 16

_log = logging.getLogger("cubesplit")
_serials = itertools.count()


class ReportedBeam:
    """Of one station in one session. Time is counted in the access point's slots."""

    def __init__(self, shape: tuple[int, int, int], counts: dict[str, int]) -> None:
        self._shape, self._counts = shape, counts
        self.precoders: Samples | None = None
        self.serial = next(_serials)  # changes with the precoders
        self.report: int | None = None  # the number of the newest
        self.refused = False  # it lacked its base
        self.sounding_slot = 0
        self.distortion = 0.0  # of the quantization
        self.lookahead = 0.0  # from the start of a report's slot to the middle of its use
        self._decoder = Decoder()
        self._fragments, self._fragment_serial = bytearray(), -1
        self._first_slot = self._sent_slot = self._taken_slot = self._lookaheads = 0

    def collect(self, fragment: Fragment, slot: int, now: int) -> None:
        """`slot` is the fragment's, and `now` the one that is being sent."""
        self._counts["feedback_bytes"] += len(fragment.data)
        if not fragment.offset:
            self._fragments, self._first_slot = bytearray(), slot
            self._fragment_serial = fragment.serial
        expected = (self._fragment_serial, len(self._fragments))
        if (fragment.serial, fragment.offset) != expected:
            return
        self._fragments += fragment.data[: MOST_REPORT_BYTES - fragment.offset]
        if fragment.last:
            self._fragment_serial = -1
            if self._decode(bytes(self._fragments)):
                self.sounding_slot = slot - fragment.sounding_age
                self.distortion = 10 ** (fragment.distortion_db / 10)
                self._sent_slot, self._taken_slot = self._first_slot, now

    def age(self, slot: int, period: int, patience: int) -> None:
        """Measures how far ahead the station should predict, and drops a beam that is too old."""
        if self.precoders is None:
            return
        if slot - self._taken_slot > patience:
            self.precoders = None
        elif slot - self._taken_slot <= 2 * period:  # lost reports say nothing of the next one
            self._lookaheads = min(self._lookaheads + 1, _LOOKAHEADS_AVERAGED)
            self.lookahead += (slot + 0.5 - self._sent_slot - self.lookahead) / self._lookaheads

    def _decode(self, payload: bytes) -> bool:
        try:
            report = self._decoder.decode(payload)
            if report.precoders.shape != self._shape:
                raise ReportError(f"its shape is {report.precoders.shape}, not {self._shape}")
        except MissingBaseError as error:
            self._counts["reports_without_base"] += 1
            self.report, self.refused = error.sequence, True
            return False
        except ReportError as error:
            self._counts["bad_reports"] += 1
            if self._counts["bad_reports"].bit_count() == 1:
                _log.warning("a station's report is of no use: %s", error)
            return False
        self._counts["reports"] += 1
        self.report, self.refused = report.sequence, False
        self.precoders = report.precoders if report.valid.any() else None
        self.serial = next(_serials)
        return True
