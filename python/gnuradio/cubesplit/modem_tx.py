"""PDUs in, 802.11a/g frames out."""

from collections import deque
from typing import NamedTuple

import numpy as np
import pmt

from cubesplit import modem
from cubesplit._checks import finite, whole_number
from cubesplit.modem import _format

from ._runtime.block import WINDOW, Block
from ._runtime.bursts import BATCH, length_key
from ._runtime.parking import Parking
from ._runtime.pdu import Pmt, entries, number, pdu_bytes, uhd_time
from ._runtime.radio import TX_EOB, TX_SOB, TX_TIME, checked_time

_MOST_PADDING = 2**20
_SCRAMBLER_STATES = 127


class _Packet(NamedTuple):
    psdu: bytes
    mbps: int | None
    time: Pmt | None


class modem_tx(Block):
    """Sends each PDU on "packets" as one burst that holds an 802.11a/g frame.

    A burst has a length tag and "tx_sob" on its first sample and "tx_eob" on its last, as a UHD
    sink takes them. A PDU's metadata may give its own "mbps", and a "tx_time" for the burst. A PDU
    that finds the queue full comes back on "refused".

    Args:
        mbps: One of `cubesplit.modem.RATES`.
        fft_len: One of `cubesplit.modem.FFT_SIZES`.
        amplitude: The frame's RMS. Peaks are about 11 dB higher, and a radio clips at 1.
        append_fcs: Whether to add the frame check sequence. If not, the PDU must end in one.
        pad_front: Zeros before the frame, while the radio's amplifier comes on.
        pad_tail: Zeros after it, which push it out of the radio's filters.
        queue_size: PDUs that may wait.
    """

    def __init__(
        self,
        mbps: int = 6,
        *,
        fft_len: int = 64,
        amplitude: float = 0.25,
        append_fcs: bool = True,
        pad_front: int = 100,
        pad_tail: int = 400,
        packet_length_tag_key: str = "packet_len",
        queue_size: int = 4096,
    ) -> None:
        counters = ("frames", "bytes", "refused", "discarded", "bad_messages")
        super().__init__("cubesplit_modem_tx", None, [np.complex64], counters)
        self._fft_len = _format.checked_fft_len(fft_len)
        self._mbps = _format.ALL_RATES[_format.rate_index(mbps)]
        self._amplitude = finite("amplitude", amplitude, 0, 1e6)
        self._append_fcs = bool(append_fcs)
        self._pad_front = whole_number("pad_front", pad_front, 0, _MOST_PADDING)
        self._pad_tail = whole_number("pad_tail", pad_tail, 0, _MOST_PADDING)
        self._length_key = length_key(packet_length_tag_key)
        self._queue_size = whole_number("queue_size", queue_size, 1)
        self._queue: deque[_Packet] = deque()
        self._unsent = np.empty(0, np.complex64)  # of the present burst
        self._ending = False
        self._parking = Parking(self, 1, np.dtype(np.complex64).itemsize, 2 * BATCH)
        self._packets = self._listen("packets", self._on_packet)
        self._refused = self._add_output("refused")

    def set_mbps(self, mbps: int) -> None:
        """Set the rate from the next frame on. A bad one is logged and not taken."""
        try:
            self._mbps = _format.ALL_RATES[_format.rate_index(mbps)]
        except ValueError as error:
            self._warn("bad_messages", error)

    def set_amplitude(self, amplitude: float) -> None:
        """Set the RMS from the next frame on. A bad one is logged and not taken."""
        try:
            self._amplitude = finite("amplitude", amplitude, 0, 1e6)
        except ValueError as error:
            self._warn("bad_messages", error)

    def counters(self) -> dict[str, int]:
        return {**super().counters(), "queued": len(self._queue)}

    def _on_start(self) -> None:
        self._ending = False
        self._unsent = self._unsent[:0]  # a start or an unlock empties the buffers in mid-burst
        self._parking.start(1)
        self._parking.release()

    def _on_stop(self) -> None:
        self._parking.park()

    def _on_sources_done(self) -> None:
        self._ending = True  # a source ends by returning 0
        self._parking.release()

    def _vacancies(self, port: Pmt) -> int:
        return min(WINDOW, self._queue_size) - self._waiting(port) - len(self._queue)

    def _on_packet(self, message: Pmt) -> None:
        try:
            packet = self._read(message)
        except ValueError as error:
            self._warn("bad_messages", error)
            return
        if len(self._queue) >= self._queue_size:
            self._warn("refused", "the queue is full")
            self.message_port_pub(self._refused, message)
            self._shed_flood(self._packets)
            return
        self._queue.append(packet)
        self._parking.release()

    def _read(self, message: Pmt) -> _Packet:
        added = _format.FCS_BYTES if self._append_fcs else 0
        data = _format.checked_bytes("a PDU", pdu_bytes(message), 1, modem.MAX_PSDU_BYTES - added)
        mbps = time = None
        for key, value in entries(pmt.car(message)):
            if pmt.eq(key, TX_TIME):
                time = uhd_time(*checked_time(value))
            elif str(key) == "mbps":
                mbps = _format.ALL_RATES[_format.rate_index(number(value))]
        return _Packet(modem.with_fcs(data) if added else data, mbps, time)

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        (output,), count, first = outputs, 0, self.nitems_written(0)
        while count < len(output) and (len(self._unsent) or self._queue):
            if not len(self._unsent):
                self._begin_burst(first + count)
            size = min(len(self._unsent), len(output) - count)
            output[count : count + size], self._unsent = self._unsent[:size], self._unsent[size:]
            count += size
            if not len(self._unsent):
                self.add_item_tag(0, first + count - 1, TX_EOB, pmt.PMT_T)
        if not (len(self._unsent) or self._queue or self._ending):
            self._parking.park()
        self._note_progress()
        return count

    def _begin_burst(self, offset: int) -> None:
        packet = self._queue.popleft()
        scrambler = 1 + self._counts["frames"] % _SCRAMBLER_STATES
        mbps = packet.mbps or self._mbps
        frame = modem.modulate(packet.psdu, mbps, scrambler, fft_len=self._fft_len)
        burst = np.zeros(self._pad_front + len(frame) + self._pad_tail, np.complex64)
        np.multiply(frame, np.float32(self._amplitude), out=burst[self._pad_front :][: len(frame)])
        self._unsent = burst
        self.add_item_tag(0, offset, self._length_key, pmt.from_long(len(burst)))
        self.add_item_tag(0, offset, TX_SOB, pmt.PMT_T)
        if packet.time is not None:
            self.add_item_tag(0, offset, TX_TIME, packet.time)
        self._counts["frames"] += 1
        self._counts["bytes"] += len(packet.psdu)
