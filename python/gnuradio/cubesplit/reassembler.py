"""The block that joins packets into reports."""

import pmt

from cubesplit.link.segments import Reassembler

from ._runtime.block import Relay
from ._runtime.pdu import Pmt, make_pdu, pdu_bytes


class reassembler(Relay):
    """Packets on "segments", in any order and from any senders, leave on "reports" joined.

    A report has the metadata of the packet that completed it.

    Args:
        max_pending: Unfinished reports held; past that, the stalest is given up.
        max_bytes: The same limit in bytes.
    """

    def __init__(self, max_pending: int = 32, max_bytes: int = 2**22) -> None:
        super().__init__("cubesplit_reassembler", counters=("segments", "reports", "bad"))
        self._joiner = Reassembler(max_pending, max_bytes)
        self._reports = self._add_output("reports")
        self._listen("segments", self._join_segment)

    def counters(self) -> dict[str, int]:
        """Adds "duplicate" segments, and reports "abandoned" or still "pending"."""
        joiner = self._joiner
        held = {"abandoned": joiner.abandoned, "pending": joiner.pending}
        return super().counters() | held | {"duplicate": joiner.duplicates}

    def _join_segment(self, message: Pmt) -> None:
        try:
            report = self._joiner.add(pdu_bytes(message))
        except ValueError as error:
            self._warn("bad", error)
        else:
            if report is not None:
                self.message_port_pub(self._reports, make_pdu(report, pmt.car(message)))
                self._counts["reports"] += 1
        self._counts["segments"] += 1
