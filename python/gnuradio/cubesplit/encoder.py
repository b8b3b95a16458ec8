"""Channel estimates in, reports out."""

import math
from itertools import groupby
from typing import Any

import numpy as np
import pmt

import cubesplit
from cubesplit._checks import finite, whole_number
from cubesplit._native import join_ports
from cubesplit.report._acknowledgement import Acknowledgement

from ._runtime.block import WORK_DONE, SyncBlock, channel_ports
from ._runtime.checks import within_limit
from ._runtime.pdu import Pmt, entries, make_pdu, number, pdu_bytes

_SNR = pmt.intern("snr_db")
_NOTHING = pmt.PMT_NIL
_RATES = ("bits", "max_bytes", "target_db")
_BATCH_COEFFICIENTS = 1 << 16  # keeps a call short, so that reports leave and `stop` is heard


class encoder(SyncBlock):
    """Encodes channel estimates, and publishes each report as a PDU on "reports".

    Input `rx * antennas + tx` takes the vector of `subcarriers` coefficients from transmit antenna
    tx to receive antenna rx. With `single_port`, one input takes (subcarriers, rx, tx) arrays.
    One estimate in `every` is reported, and the next after any message on "request"; with
    `every=0`, only those. Its tags become the PDU's metadata, and an "snr_db" tag takes the place
    of `snr_db`. A message on "rate" does what `set_rate` does. With `memory`, "acknowledgements"
    takes the PDUs of a decoder's or precoder's port of that name, or a report's sequence number.
    An estimate on which a registered scheme fails is counted, and gives no report.

    The other options are those of `cubesplit.Encoder`.
    """

    def __init__(
        self,
        antennas: int,
        subcarriers: int,
        *,
        receive_antennas: int = 1,
        single_port: bool = False,
        every: int = 1,
        snr_db: float | None = None,
        **options: Any,
    ) -> None:
        codec = cubesplit.Encoder(antennas, subcarriers, **options)
        receive_antennas = whole_number("receive_antennas", receive_antennas, 1)
        if receive_antennas < codec.streams:
            raise ValueError(
                f"{codec.streams} streams need as many receive antennas, not {receive_antennas}"
            )
        if snr_db is not None and options.get("max_bytes") == codec.least_bytes:
            raise ValueError(f"with an SNR, max_bytes must be at least {codec.least_bytes + 1}")
        shape = (codec.subcarriers, receive_antennas, codec.antennas)
        within_limit(*shape)
        size = math.prod(shape)
        ports = channel_ports(codec.subcarriers, receive_antennas * codec.antennas, single_port)
        counters = ("estimates", "reports", "bytes", "bad_messages", "scheme_errors")
        super().__init__("cubesplit_encoder", ports, None, counters)
        self._codec = codec
        self._shape = shape
        self._batch = max(_BATCH_COEFFICIENTS // size, 1)
        if codec.memory == "acknowledged":
            self._batch = 1  # messages are read between calls of `work`
        self._skipped = math.inf  # estimates since the last periodic report
        self._requested = False
        self._credit = 0  # reports that the receivers are known to have room for
        self.set_every(every)
        self.set_snr_db(snr_db)
        self._reports = self._add_output("reports")
        self._listen("request", self._on_request)
        self._listen("rate", self._on_rate)
        self._listen("acknowledgements", self._on_acknowledgement)

    def set_rate(
        self,
        *,
        bits: int | None = None,
        max_bytes: int | None = None,
        target_db: float | None = None,
    ) -> bool:
        """Change the rate from the next report on. One that cannot be met is logged and not taken.

        Returns whether the rate was taken. It does not raise, as that would end a Qt application.
        """
        try:
            self._codec.set_rate(bits=bits, max_bytes=max_bytes, target_db=target_db)
        except (ValueError, TypeError) as error:
            self._warn("bad_messages", f"the rate stays as it was: {error}")
            return False
        return True

    # GRC puts "self." before a variable's name in a callback, even where it is a keyword.

    def set_bits(self, bits: int) -> bool:
        return self.set_rate(bits=bits)

    def set_max_bytes(self, max_bytes: int) -> bool:
        return self.set_rate(max_bytes=max_bytes)

    def set_target_db(self, target_db: float) -> bool:
        return self.set_rate(target_db=target_db)

    def set_every(self, every: int) -> None:
        """Report one estimate in `every`; with 0, only on request."""
        self._every = whole_number("every", every, 0)

    def set_snr_db(self, snr_db: float | None) -> None:
        """Set the SNR that is sent for estimates with no "snr_db" tag; None sends none."""
        self._snr_db = None if snr_db is None else finite("snr_db", snr_db)

    def counters(self) -> dict[str, int]:
        return {**super().counters(), "targets_missed": self._codec.targets_missed}

    def _on_start(self) -> None:
        self._credit = 0

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._abandoned(self._reports):
            return WORK_DONE
        every = self._every
        if self._credit <= 0:
            self._credit = self._room(self._reports)
        room = min(self._credit, self._batch)
        if not room:
            return 0
        count = min(len(inputs[0]), room * every) if every else len(inputs[0])
        if chosen := self._choose(count, every):
            self._credit -= len(chosen)
            self._report(inputs, chosen)
        self._counts["estimates"] += count
        return count

    def _choose(self, count: int, every: int) -> list[int]:
        """Which of the next `count` estimates to report."""
        chosen = []
        if every:
            first = int(max(every - 1 - self._skipped, 0))
            chosen = list(range(first, count, every))
        self._skipped = count - 1 - chosen[-1] if chosen else self._skipped + count
        if self._requested and chosen[:1] != [0]:
            chosen.insert(0, 0)
        self._requested = False
        return chosen

    def _report(self, inputs: list[np.ndarray], chosen: list[int]) -> None:
        if chosen[-1] >= len(chosen):
            inputs = [items[chosen] for items in inputs]
        if len(inputs) == 1:
            channels = inputs[0][: len(chosen)].reshape(-1, *self._shape)
        else:
            channels = np.empty((len(chosen), *self._shape), np.complex64)
            join_ports(inputs, channels)
        tagged = self._metadata(len(inputs), chosen[-1] + 1)
        metadata = [tagged.get(index, _NOTHING) for index in chosen]
        payloads: list[bytes] = []  # empty where the scheme failed
        for snr_db, alike in groupby(map(self._snr_of, metadata)):
            end = len(payloads) + len(list(alike))
            payloads += self._encode(channels[len(payloads) : end], snr_db)
        # Publishing in one go wakes the receiver's thread once, which costs more than a report.
        publish, port = self.message_port_pub, self._reports
        pdus = [make_pdu(*pair) for pair in zip(payloads, metadata, strict=True) if pair[0]]
        for pdu in pdus:
            publish(port, pdu)
        self._counts["reports"] += len(pdus)
        self._counts["bytes"] += sum(map(len, payloads))

    def _encode(self, channels: np.ndarray, snr_db: float | None) -> list[bytes]:
        if len(channels) > 1 and self._codec.scheme not in cubesplit.SCHEMES:
            return [self._encode(channel[None], snr_db)[0] for channel in channels]
        try:
            return self._codec.encode_many(channels, snr_db=snr_db)
        except cubesplit.SchemeError as error:
            self._warn("scheme_errors", error)
            return [b""]
        except ValueError as error:
            if snr_db is None:
                raise
            # The budget has no byte left for the SNR. The report matters more.
            self._warn("errors", error)
            return self._encode(channels, None)

    def _metadata(self, ports: int, count: int) -> dict[int, Pmt]:
        """The tags of those of the next estimates that have any. The lowest port has its way."""
        start = self.nitems_read(0)
        found: dict[int, Pmt] = {}
        for port in reversed(range(ports)):
            for tag in self.get_tags_in_window(port, 0, count):
                index = tag.offset - start
                found[index] = pmt.dict_add(found.get(index, pmt.PMT_NIL), tag.key, tag.value)
        return found

    def _snr_of(self, metadata: Pmt) -> float | None:
        if metadata is _NOTHING:
            return self._snr_db
        try:
            snr_db = number(pmt.dict_ref(metadata, _SNR, pmt.PMT_NIL))
        except ValueError:
            return self._snr_db
        return snr_db if math.isfinite(snr_db) else self._snr_db

    def _on_request(self, message: Pmt) -> None:
        self._requested = True

    def _on_acknowledgement(self, message: Pmt) -> None:
        try:
            if pmt.is_integer(message):
                self._codec.acknowledge(pmt.to_long(message))
            elif (answer := Acknowledgement.unpack(pdu_bytes(message))).user == self._codec.user:
                self._codec.acknowledge(answer.sequence, answer.decoded)
        except ValueError as error:
            self._warn("bad_messages", error)

    def _on_rate(self, message: Pmt) -> None:
        pairs = entries(message)
        if not pairs and pmt.is_pair(message):
            pairs = [(pmt.car(message), pmt.cdr(message))]
        named = {str(key): value for key, value in pairs if pmt.is_symbol(key)}
        try:
            rate: dict[str, Any] = {key: number(named[key]) for key in _RATES if key in named}
        except ValueError:
            rate = {}
        if not rate:
            self._warn("bad_messages", f"a rate message gives a number for one of {_RATES}")
            return
        self.set_rate(**rate)
