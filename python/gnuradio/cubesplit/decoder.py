"""Reports in, precoders out."""

import numpy as np
import pmt

import cubesplit
from cubesplit._checks import whole_number
from cubesplit.report import limits

from . import _sequence
from ._checks import within_limit
from ._pdu import Pmt, complex_vector, entries, pdu_bytes
from ._queue_source import QueueSource, Tags

_SEQUENCE, _USER, _SNR, _BYTES, _REPLAY = map(
    pmt.intern, ("sequence", "user", "snr_db", "report_bytes", "replay")
)
_OWN_KEYS = {"sequence", "user", "snr_db"}
_USER_COUNTERS = ("received", "delivered", "dropped", "bad", *_sequence.COUNTERS)
_REORDER = {"centered": np.fft.fftshift, "natural": np.fft.ifftshift}
_PORT_MEMORY = 64 << 20
_PDU_OVERHEAD = 256


class _Sender:
    def __init__(self, user: int) -> None:
        self.tag = (_USER, pmt.from_long(user))
        self.counts = dict.fromkeys(_USER_COUNTERS, 0)
        self.tracker: _sequence.SequenceTracker[tuple[bytes, Pmt]]
        self.tracker = _sequence.SequenceTracker(self.counts)
        self.replay = pmt.PMT_NIL


class decoder(QueueSource):
    """Decodes the PDUs on "reports" into precoders: one stream item and one message for each.

    Output `stream * antennas + tx` gives the `subcarriers` weights of transmit antenna tx. With
    `single_port`, one output gives (subcarriers, antennas, streams) arrays, as the PDUs on
    "precoders" do. Items are tagged with "sequence" and "user". Late, duplicate and bad reports
    are counted and left out.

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
        if fft_order is not None and fft_order not in _REORDER:
            raise ValueError(f'fft_order must be "centered", "natural" or None, not {fft_order!r}')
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
        self._precoders = self._add_output("precoders")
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

    def _on_report(self, message: Pmt) -> None:
        try:
            payload = pdu_bytes(message)
            header = cubesplit.read_header(payload)
        except ValueError as error:
            self._counts["received"] += 1
            self._warn("bad", error)
            return
        if self._user not in (None, header.user):
            self._counts["received"] += 1
            self._counts["ignored"] += 1
            return
        sender = self._senders.get(header.user)
        if sender is None:
            sender = self._senders[header.user] = _Sender(header.user)
        sender.counts["received"] += 1
        # The port's own queue has no bound: when far behind, catch up by not decoding.
        behind = self.gateway.nmsgs(self._reports) * (len(payload) + _PDU_OVERHEAD) > _PORT_MEMORY
        try:
            shape = (header.subcarriers, header.antennas, header.streams)
            if shape != self._shape:
                raise ValueError(
                    f"user {header.user} reports {shape} (subcarriers, antennas, streams), "
                    f"and this decoder is set to {self._shape}"
                )
            report = None if behind else cubesplit.decode(payload)
        except ValueError as error:
            sender.counts["bad"] += 1
            self._log.warn("bad", error)
            return

        metadata = pmt.car(message)
        if pmt.is_pair(metadata):
            self._notice_replay(sender, metadata, header.sequence)
        new = sender.tracker.admit(header.sequence, hash(payload), (payload, metadata))
        if report is None:
            sender.counts["dropped"] += len(new)
            self._log.warn("dropped", "reports arrive faster than they can be decoded")
            return
        for admitted, its_metadata in new:
            decoded = report if admitted is payload else cubesplit.decode(admitted)
            self._deliver(sender, decoded, len(admitted), its_metadata)

    def _notice_replay(self, sender: _Sender, metadata: Pmt, sequence: int) -> None:
        """A file played again repeats itself to the bit, so its source numbers the passes."""
        replay = pmt.dict_ref(metadata, _REPLAY, sender.replay)
        if not pmt.eqv(replay, sender.replay):
            sender.replay = replay
            sender.tracker.restart(sequence)

    def _deliver(self, sender: _Sender, report: cubesplit.Report, size: int, metadata: Pmt) -> None:
        precoders = report.precoders
        if self._fft_order is not None and self._fft_order != report.fft_order:
            precoders = _REORDER[self._fft_order](precoders, axes=0)
        tags: Tags = [(_SEQUENCE, pmt.from_long(report.sequence)), sender.tag]
        if report.snr_db is not None:
            tags.append((_SNR, pmt.from_double(report.snr_db)))
        for key, value in entries(metadata):
            if pmt.is_symbol(key) and pmt.symbol_to_string(key) not in _OWN_KEYS:
                tags.append((key, value))
        if self._receivers[self._precoders]:
            described = pmt.PMT_NIL
            for key, value in (*tags, *self._shape_entries, (_BYTES, pmt.from_long(size))):
                described = pmt.dict_add(described, key, value)
            pdu = pmt.cons(described, complex_vector(precoders))
            self.gateway.message_port_pub(self._precoders, pdu)
        self._enqueue(precoders, tags, sender.counts)
