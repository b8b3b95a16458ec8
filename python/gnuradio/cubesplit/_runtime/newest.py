"""From report PDUs to the newest precoders of each user."""

from collections.abc import Container

import numpy as np

import cubesplit
from cubesplit.report._bases import HeldBases
from cubesplit.report.decoder import report_of
from cubesplit.report.framing import unwrap

from .block import Block
from .pdu import Pmt, pdu_bytes
from .receipts import Receipts
from .sequence import COUNTERS as SEQUENCE_COUNTERS
from .sequence import SequenceTracker

COUNTERS = ("reports", "bad_reports", "missing_base", "other_users", *SEQUENCE_COUNTERS)


class NewestReports:
    """Lets through the reports that fit and are news. The block needs the `COUNTERS`.

    It gives the block its "acknowledgements" output. With `used`, a mask with DC in the middle, a
    report may also hold just those subcarriers.
    """

    def __init__(
        self,
        block: Block,
        antennas: int,
        subcarriers: int,
        users: Container[int],
        used: np.ndarray | None = None,
    ) -> None:
        self.bytes_received = 0
        self._block, self._shape, self._users = block, (antennas, subcarriers), users
        self._used = np.ones(subcarriers, bool) if used is None else used
        self._shapes = {self._shape, (antennas, int(self._used.sum()))}
        self._trackers: dict[int, SequenceTracker[bool]] = {}
        self._bases = HeldBases()
        self._receipts = Receipts(block)

    def admit(self, message: Pmt) -> cubesplit.Report | None:
        """The report in a PDU, with DC in the middle, or None if it is of no use."""
        counts = self._block._counts
        try:
            payload = pdu_bytes(message)
            frame = unwrap(payload, self._bases)  # cheap, however large a shape it claims
            if frame.user not in self._users:
                counts["other_users"] += 1
                return None
            if (shape := (frame.plan.shape.antennas, frame.plan.subcarriers)) not in self._shapes:
                fitting = " or ".join(map(str, sorted(self._shapes, reverse=True)))
                raise ValueError(f"the antennas and subcarriers are {shape}, not {fitting}")
            report = report_of(frame, self._bases)
        except cubesplit.MissingBaseError as error:
            if error.user in self._users:
                counts["bad_reports"] += 1
                self._block._warn("missing_base", error)
                self._receipts.refused(error)
            else:
                counts["other_users"] += 1
            return None
        except ValueError as error:
            self._block._warn("bad_reports", error)
            return None
        self._receipts.decoded(frame)
        self.bytes_received += len(payload)
        if report.user not in self._trackers:
            self._trackers[report.user] = SequenceTracker(counts)
        if not self._trackers[report.user].admit(report.sequence, hash(payload), True):
            return None
        if len(report.precoders) != len(self._used):
            bins = np.fft.ifftshift(self._used) if report.fft_order == "natural" else self._used
            spread = np.zeros((len(bins), *report.precoders.shape[1:]), np.complex64)
            spread[bins] = report.precoders
            report.precoders = spread
        if report.fft_order == "natural":
            report.precoders = np.fft.fftshift(report.precoders, axes=0)
        return report

    def forget(self, user: int) -> None:
        """Take a user's next report, whatever its number."""
        self._trackers.pop(user, None)
