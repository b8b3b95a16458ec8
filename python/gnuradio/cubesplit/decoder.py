"""Reports in, precoders out."""

from functools import cache

import numpy as np
import pmt

from cubesplit import MissingBaseError
from cubesplit._checks import one_of, whole_number
from cubesplit.report import limits
from cubesplit.report._bases import HeldBases
from cubesplit.report.decoder import precoders_of
from cubesplit.report.framing import Frame, unwrap

from ._runtime.checks import within_limit
from ._runtime.pdu import Pmt, complex_vector, entries, pdu_bytes
from ._runtime.queue_source import QueueSource
from ._runtime.receipts import Receipts
from ._runtime.sequence import COUNTERS, SequenceTracker

_SEQUENCE, _USER, _SNR, _BYTES, _REPLAY = map(
    pmt.intern, ("sequence", "user", "snr_db", "report_bytes", "replay")
)
_OWN_KEYS = (_SEQUENCE, _USER, _SNR)
_USER_COUNTERS = ("received", "delivered", "dropped", "bad", "missing_base", *COUNTERS)
_REORDER = {"centered": np.fft.fftshift, "natural": np.fft.ifftshift}
_PORT_MEMORY = 64 << 20
_PDU_OVERHEAD = 256


@cache
def _sequence_tag(sequence: int) -> tuple[Pmt, Pmt]:
    return _SEQUENCE, pmt.from_long(sequence)


class _Sender:
    def __init__(self, user: int) -> None:
        self.tag = (_USER, pmt.from_long(user))
        self.counts = dict.fromkeys(_USER_COUNTERS, 0)
        self.tracker: SequenceTracker[tuple[Frame, int, Pmt]]
        self.tracker = SequenceTracker(self.counts)
        self.replay = pmt.PMT_NIL


class decoder(QueueSource):
    """Decodes the PDUs on "reports" into precoders: one stream item and one message for each.

    Output `stream * antennas + tx` gives the `subcarriers` weights of transmit antenna tx. With
    `single_port`, one output gives (subcarriers, antennas, streams) arrays, as the PDUs on
    "precoders" do. Items are tagged with "sequence" and "user". Late, duplicate and bad reports
    are counted and left out; "missing_base" counts the bad ones whose base is not here. Reports
    with memory are answered on "acknowledgements", for the encoder's port of that name.

    `fft_order` is "centered", "natural", or None for that of each report's encoder. With `user`,
    other users' reports are ignored. `queue_size` precoders can wait for the outputs.
    """

    def __init__(
        self,
        antennas: int,
        subcarriers: int,
        *,
        streams: int = 1,
        single_port: bool = False,
        fft_order: str | None = None,
        user: int | None = None,
        queue_size: int | None = None,
    ) -> None:
        antennas = whole_number("antennas", antennas, 2, limits.MAX_ANTENNAS)
        subcarriers = whole_number("subcarriers", subcarriers, 1, limits.MAX_SUBCARRIERS)
        streams = whole_number("streams", streams, 1, min(antennas, limits.MAX_STREAMS))
        shape = (subcarriers, antennas, streams)
        within_limit(*shape)
        if fft_order is not None:
            one_of("fft_order", fft_order, list(_REORDER))
        counters = (*_USER_COUNTERS, "ignored")
        super().__init__("cubesplit_decoder", shape, single_port, queue_size, counters)
        self._shape = shape
        self._fft_order = fft_order
        self.set_user(user)
        self._senders: dict[int, _Sender] = {}
        self._shape_entries = [
            (pmt.intern(name), pmt.from_long(size))
            for name, size in zip(("subcarriers", "antennas", "streams"), shape, strict=True)
        ]
        self._unchecked_bytes = 0
        self._publishing = False
        self._precoders = self._add_output("precoders")
        self._bases = HeldBases()
        self._receipts = Receipts(self)
        self._reports = self._listen("reports", self._on_report)

    def set_user(self, user: int | None) -> None:
        """Decode only this user's reports, or with None everyone's."""
        self._user = None if user is None else whole_number("user", user, 0, limits.MAX_USER)

    def counters(self, user: int | None = None) -> dict[str, int]:
        """The counts for all that arrived, or for one user."""
        if user is not None:
            sender = self._senders.get(user)
            return dict(sender.counts) if sender else dict.fromkeys(_USER_COUNTERS, 0)
        total = super().counters()
        for sender in list(self._senders.values()):
            for name, count in sender.counts.items():
                total[name] += count
        return total

    def users(self) -> list[int]:
        """The users that have been heard."""
        return sorted(self._senders)

    def _on_start(self) -> None:
        super()._on_start()
        self._publishing = bool(self._receivers[self._precoders])

    def _on_report(self, message: Pmt) -> None:
        try:
            payload = pdu_bytes(message)
            frame = unwrap(payload, self._bases)
        except MissingBaseError as error:
            self._on_missing_base(error)
            return
        except ValueError as error:
            self._counts["received"] += 1
            self._warn("bad", error)
            return
        plan, sequence, user = frame[:3]
        if self._user not in (None, user):
            self._counts["received"] += 1
            self._counts["ignored"] += 1
            return
        sender = self._senders.get(user) or self._senders.setdefault(user, _Sender(user))
        sender.counts["received"] += 1
        try:
            shape = (plan.subcarriers, plan.shape.antennas, plan.shape.streams)
            if shape != self._shape:
                raise ValueError(
                    f"user {user} reports {shape} (subcarriers, antennas, streams), "
                    f"and this decoder is set to {self._shape}"
                )
            precoders = None if self._far_behind(len(payload)) else precoders_of(frame, self._bases)
        except ValueError as error:
            sender.counts["bad"] += 1
            self._log.warn("bad", error)
            return

        metadata = pmt.car(message)
        if pmt.is_pair(metadata):
            self._notice_replay(sender, metadata, sequence)
        else:
            metadata = None
        new = sender.tracker.admit(sequence, hash(payload), (frame, len(payload), metadata))
        if precoders is None:
            sender.counts["dropped"] += len(new)
            self._log.warn("dropped", "reports arrive faster than they can be decoded")
            return
        self._receipts.decoded(frame)
        if new:
            for held, size, its_metadata in new[:-1]:
                self._deliver(sender, held, precoders_of(held), size, its_metadata)
            self._deliver(sender, frame, precoders, len(payload), metadata)

    def _on_missing_base(self, error: MissingBaseError) -> None:
        # The report may be noise, so it makes no user known.
        sender = self._senders.get(error.user)
        counts = sender.counts if sender else self._counts
        if self._user not in (None, error.user):
            self._counts["received"] += 1
            self._counts["ignored"] += 1
            return
        counts["received"] += 1
        counts["bad"] += 1
        counts["missing_base"] += 1
        self._log.warn("missing_base", error)
        self._receipts.refused(error)

    def _far_behind(self, size: int) -> bool:
        """Whether to catch up by not decoding: the port's own queue has no bound."""
        size += _PDU_OVERHEAD
        self._unchecked_bytes += size
        if self._unchecked_bytes < _PORT_MEMORY // 1024:
            return False
        if self._waiting(self._reports) * size > _PORT_MEMORY:
            return True
        self._unchecked_bytes = 0
        return False

    def _notice_replay(self, sender: _Sender, metadata: Pmt, sequence: int) -> None:
        """A file played again repeats itself to the bit, so its source numbers the passes."""
        replay = pmt.dict_ref(metadata, _REPLAY, sender.replay)
        if not pmt.equal(replay, sender.replay):
            sender.replay = replay
            sender.tracker.restart(sequence)

    def _deliver(
        self, sender: _Sender, frame: Frame, precoders: np.ndarray, size: int, metadata: Pmt | None
    ) -> None:
        if self._fft_order and (self._fft_order == "natural") != frame.plan.shape.natural_order:
            precoders = _REORDER[self._fft_order](precoders, axes=0)
        tags = [_sequence_tag(frame.sequence), sender.tag]
        if frame.snr_db is not None:
            tags.append((_SNR, pmt.from_double(frame.snr_db)))
        if metadata is not None:
            for key, value in entries(metadata):
                if pmt.is_symbol(key) and not any(pmt.eq(key, own) for own in _OWN_KEYS):
                    tags.append((key, value))
        if self._publishing:
            described = pmt.PMT_NIL
            for key, value in (*tags, *self._shape_entries, (_BYTES, pmt.from_long(size))):
                described = pmt.dict_add(described, key, value)
            pdu = pmt.cons(described, complex_vector(precoders))
            self.message_port_pub(self._precoders, pdu)
        self._enqueue(precoders, tags, sender.counts)
