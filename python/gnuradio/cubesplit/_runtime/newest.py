"""From report PDUs to the newest precoders of each user."""

from collections.abc import Container

import numpy as np

import cubesplit
from cubesplit.report.decoder import report_of
from cubesplit.report.framing import unwrap

from .block import Block
from .pdu import Pmt, pdu_bytes
from .sequence import COUNTERS as SEQUENCE_COUNTERS
from .sequence import SequenceTracker

COUNTERS = ("reports", "bad_reports", "other_users", *SEQUENCE_COUNTERS)


class NewestReports:
    """Lets through the reports that fit and are news. The block needs the `COUNTERS`."""

    def __init__(self, block: Block, antennas: int, subcarriers: int, users: Container[int]):
        self.bytes_received = 0
        self._block, self._shape, self._users = block, (antennas, subcarriers), users
        self._trackers: dict[int, SequenceTracker[bool]] = {}

    def admit(self, message: Pmt) -> cubesplit.Report | None:
        """The report in a PDU, with DC in the middle, or None if it is of no use."""
        counts = self._block._counts
        try:
            payload = pdu_bytes(message)
            frame = unwrap(payload)  # cheap, however large a shape it claims
            if frame.user not in self._users:
                counts["other_users"] += 1
                return None
            if (shape := (frame.plan.shape.antennas, frame.plan.subcarriers)) != self._shape:
                raise ValueError(f"the antennas and subcarriers are {shape}, not {self._shape}")
            report = report_of(frame)
        except ValueError as error:
            self._block._warn("bad_reports", error)
            return None
        self.bytes_received += len(payload)
        if report.user not in self._trackers:
            self._trackers[report.user] = SequenceTracker(counts)
        if not self._trackers[report.user].admit(report.sequence, hash(payload), True):
            return None
        if report.fft_order == "natural":
            report.precoders = np.fft.fftshift(report.precoders, axes=0)
        return report

    def forget(self, user: int) -> None:
        """Take a user's next report, whatever its number."""
        self._trackers.pop(user, None)
