"""Channel estimates from PDU metadata, as streams for the encoder."""

import math
import time
from functools import partial

import numpy as np
import pmt

from cubesplit._checks import finite, whole_number
from cubesplit.report import limits

from ._runtime.alignment import Aligner, Estimate, certain, read_stamp
from ._runtime.checks import text, within_limit
from ._runtime.pdu import Pmt, complex_array, entries, number, pdu_bytes
from ._runtime.queue_source import QueueSource

_DEPTH = 1024
_PATIENCE_SECONDS = 0.5  # how long a sender is held up for an antenna that has fallen silent
_SYNCHRONIZATION = "frequency offset"  # gr-ieee802-11's; equal only where its receivers share one


class pdu_adapter(QueueSource):
    """Takes the estimate under `key` from the PDUs of one receiver per antenna.

    The message inputs are "in0", "in1" and so on; there is a stream output for each. A frame goes
    out once every antenna has it, with the first antenna's other metadata as tags. Estimates are
    of the same frame if their `align_key` values are within `tolerance`, or, lacking those, if
    their PDUs hold the same bytes. Where that does not tell either, those that arrive within
    `arrival_window` seconds are paired, and counted as "uncertain".

    Args:
        phase_key: Radians that a receiver took off its estimate, which are put back.
        snr_key: This value is tagged "snr_db".
    """

    def __init__(
        self,
        antennas: int,
        subcarriers: int,
        *,
        key: str = "csi",
        align_key: str = "rx_time",
        tolerance: float = 1e-4,
        arrival_window: float = 0.005,
        phase_key: str = "beta",
        snr_key: str = "snr",
        single_port: bool = False,
        queue_size: int | None = None,
    ) -> None:
        antennas = whole_number("antennas", antennas, 1, limits.MAX_ANTENNAS)
        subcarriers = whole_number("subcarriers", subcarriers, 1, limits.MAX_SUBCARRIERS)
        within_limit(subcarriers, antennas)
        if not text("key", key):
            raise ValueError("key must name the tag or metadata entry that holds the estimate")
        align_key, snr_key = text("align_key", align_key), text("snr_key", snr_key)
        tolerance = finite("tolerance", tolerance, 0)
        arrival_window = finite("arrival_window", arrival_window, 0)
        shape = (subcarriers, antennas, 1)
        counters = ("received", "bad", "uncertain")
        super().__init__("cubesplit_adapter", shape, single_port, queue_size, counters)
        self._subcarriers, self._phase_key = subcarriers, text("phase_key", phase_key)
        self._key, self._align_key, self._snr_key = key, align_key, snr_key
        self._aligner = Aligner(antennas, min(_DEPTH, self._most), tolerance, arrival_window)
        self._matched_at = [0.0] * antennas
        self._antenna_of = {
            self._listen(f"in{antenna}", partial(self._on_pdu, antenna)): antenna
            for antenna in range(antennas)
        }

    def set_tolerance(self, tolerance: float) -> None:
        """Set how far apart the `align_key` values of one frame can be."""
        self._aligner.tolerance = finite("tolerance", tolerance, 0)

    def counters(self) -> dict[str, int]:
        return {**super().counters(), "unmatched": self._aligner.unmatched}

    def _on_pdu(self, antenna: int, message: Pmt) -> None:
        self._counts["received"] += 1
        metadata = entries(pmt.car(message)) if pmt.is_pair(message) else []
        named = {str(key): value for key, value in metadata if pmt.is_symbol(key)}
        try:
            if self._key not in named:
                raise ValueError(f'a message has no "{self._key}" in its metadata')
            taps = complex_array(named.pop(self._key))
            if len(taps) != self._subcarriers:
                raise ValueError(f"an estimate has {len(taps)} taps, not {self._subcarriers}")
            if self._phase_key in named:
                with np.errstate(all="ignore"):  # receivers do give infinite taps
                    taps *= np.exp(1j * self._phase(named.pop(self._phase_key)))
        except ValueError as error:
            self._warn("bad", error)
            return
        if self._snr_key in named:
            named["snr_db"] = named[self._snr_key]
        stamp = read_stamp(named[self._align_key]) if self._align_key in named else None
        self._align(antenna, Estimate(taps, named, stamp, *self._content_and_place(message)))

    def _phase(self, value: Pmt) -> float:
        if not (pmt.is_real(value) or pmt.is_integer(value)) or not math.isfinite(number(value)):
            raise ValueError(f'"{self._phase_key}" is not a finite phase')
        return number(value)

    def _content_and_place(self, message: Pmt) -> tuple[object, float]:
        payload = pdu_bytes(message) if pmt.is_u8vector(pmt.cdr(message)) else b""
        return hash(payload) if payload else None, time.monotonic()

    def _align(self, antenna: int, estimate: Estimate) -> None:
        if not self._aligner.waiting[antenna]:
            self._matched_at[antenna] = time.monotonic()
        before = self._aligner.unmatched
        frame = self._aligner.add(antenna, estimate)
        if self._aligner.unmatched > before:
            self._log.warn("unmatched", "a frame is left out, as not every antenna has it")
        if frame:
            self._matched_at = [time.monotonic()] * len(frame)
            taps = np.stack([each.taps for each in frame], axis=1)[:, :, None]
            tags = [(pmt.intern(name), value) for name, value in frame[0].tags.items()]
            self._voice_doubts(frame)
            self._enqueue(taps, tags, self._counts)

    def _voice_doubts(self, frame: list[Estimate]) -> None:
        if not certain(frame):
            self._counts["uncertain"] += 1
            self._log.warn_once(
                "uncertain",
                f'frames with no "{self._align_key}" and no content of their own are paired by '
                "position or arrival, which goes wrong if a receiver misses one",
            )
        first, *others = (each.tags.get(_SYNCHRONIZATION, pmt.PMT_NIL) for each in frame)
        if not all(pmt.equal(first, other) for other in others):
            self._log.warn_once(
                "timing",
                "the receivers synchronize separately, which costs gain on multipath channels; "
                "give them all one antenna's synchronization",
            )

    def _vacancies(self, port: Pmt) -> int:
        """Also keeps an antenna from running so far ahead that its estimates would be lost."""
        antenna = self._antenna_of[port]
        room = super()._vacancies(port)
        if time.monotonic() - self._matched_at[antenna] > _PATIENCE_SECONDS:
            return min(room, self._aligner.depth // 2 - self._waiting(port))
        ahead = len(self._aligner.waiting[antenna]) + self._waiting(port)
        return min(room, self._aligner.depth - 1 - ahead)

    def _on_sources_done(self) -> None:
        self._aligner.clear()
        super()._on_sources_done()
