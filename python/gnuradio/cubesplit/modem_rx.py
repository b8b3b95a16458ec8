"""Samples in, 802.11a/g frames and their channels out."""

import re
import reprlib
from collections import deque

import numpy as np
import pmt
from gnuradio import gr

from cubesplit import modem
from cubesplit._checks import positive
from cubesplit.modem import _format

from ._runtime.block import WORK_DONE, Block, channel_ports, optional
from ._runtime.parking import reserve_buffers
from ._runtime.pdu import Pmt, complex_vector, make_pdu
from ._runtime.radio import RX_TIME, RadioClock, antenna_ports, ask_for_batches, gather

_SNR, _COMBINED_SNR, _MBPS, _CFO, _START, _CHANNEL = map(
    pmt.intern, ("snr_db", "combined_snr_db", "mbps", "cfo", "start", "channel")
)
_ADDRESS_2 = slice(10, 16)  # of a MAC header (IEEE 802.11-2020, 9.2.3)
_MOST_CHANNELS_A_CALL = 8  # while input is lacking, `forecast` is called for each halving of this

Tags = list[tuple[Pmt, Pmt]]


class modem_rx(Block):
    """Receives 802.11a/g frames on antennas that share a clock, and combines them.

    Each frame with a good FCS is a PDU on "packets". Its metadata has "snr_db", "combined_snr_db",
    "mbps", "cfo" and "start" as in `cubesplit.modem.Frame`, and "rx_time" if the stream tells the
    time.

    The stream outputs need not be connected. Output `a` gives, for each frame, the channel between
    the sender and antenna `a`: `fft_len` taps with DC in the middle and zeros on unused carriers,
    tagged with the metadata. They fit the inputs of `encoder(antennas, fft_len)`.

    Args:
        antennas: 1 to 16.
        fft_len: One of `cubesplit.modem.FFT_SIZES`.
        sample_rate: For "rx_time".
        transmitter: A MAC address such as "02:00:00:00:00:01". Other frames are only counted.
        keep_fcs: Whether the PDU ends in the frame check sequence.
        channel_in_metadata: Adds "channel" to the PDU: (used carriers, antennas), flattened.
        single_port: One input whose items hold a sample of each antenna, and one output of
            (fft_len, antennas) arrays.
    """

    def __init__(
        self,
        antennas: int = 1,
        *,
        fft_len: int = 64,
        sample_rate: float = 20e6,
        transmitter: str = "",
        keep_fcs: bool = False,
        channel_in_metadata: bool = False,
        single_port: bool = False,
    ) -> None:
        self._receiver = modem.Receiver(antennas, fft_len=fft_len)
        antennas, fft_len = int(antennas), int(fft_len)
        outputs = channel_ports(fft_len, antennas, single_port)
        inputs, counters = antenna_ports(antennas, single_port), ("filtered", "bad_tags", "gaps")
        super().__init__("cubesplit_modem_rx", inputs, optional(outputs), counters)
        self._clock = RadioClock(self, positive("sample_rate", sample_rate))
        self._transmitter = _address(transmitter)
        self._keep_fcs, self._channel_in_metadata = keep_fcs, channel_in_metadata
        self._shape = (fft_len, antennas)
        self._carriers = _format.carrier_numbers(fft_len) + fft_len // 2
        self._channels: deque[tuple[np.ndarray, Tags]] = deque()  # of one call's samples at most
        self._packets = self._add_output("packets")
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_max_noutput_items(_MOST_CHANNELS_A_CALL)
        reserve_buffers(self, len(outputs), outputs[0].itemsize)
        ask_for_batches(self)

    def set_transmitter(self, transmitter: str) -> None:
        """Take frames of this address only; "" takes all. A bad one is logged and not taken."""
        try:
            self._transmitter = _address(transmitter)
        except ValueError as error:
            self._warn("errors", error)

    def counters(self) -> dict[str, int]:
        return {**super().counters(), **self._receiver.counters}

    def _on_start(self) -> None:
        self._clock.forget()  # a start or an unlock empties the buffers

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [0 if self._channels else 1] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if not outputs:
            self._channels.clear()
            if self._abandoned(self._packets):
                return WORK_DONE
        count = min(map(len, inputs))
        if count and not self._channels and self._room(self._packets):
            samples = gather(inputs, count)
            for dropped, start, end in self._clock.runs(count):
                if dropped:
                    self._warn("gaps", f"the radio dropped {dropped} samples")
                    self._receiver.skip(dropped)
                for frame in self._receiver.receive(samples[start:end]):
                    self._deliver(frame, bool(outputs))
            self.consume_each(count)
        return self._write_channels(outputs) if self._channels else 0

    def _deliver(self, frame: modem.Frame, streaming: bool) -> None:
        data = frame.psdu[: -_format.FCS_BYTES]
        address = data[_ADDRESS_2] if len(data) >= _ADDRESS_2.stop else b""
        if self._transmitter not in (b"", address):
            self._counts["filtered"] += 1
            return
        tags = [
            (_SNR, pmt.from_double(frame.snr_db)),
            (_COMBINED_SNR, pmt.from_double(frame.combined_snr_db)),
            (_MBPS, pmt.from_long(frame.mbps)),
            (_CFO, pmt.from_double(frame.cfo)),
            (_START, pmt.from_long(frame.start)),
        ]
        if self._clock.known:
            tags.append((RX_TIME, self._clock.time_at(frame.start)))
        if streaming:
            self._channels.append((frame.channel, tags))
        metadata = pmt.PMT_NIL
        for key, value in tags:
            metadata = pmt.dict_add(metadata, key, value)
        if self._channel_in_metadata:
            metadata = pmt.dict_add(metadata, _CHANNEL, complex_vector(frame.channel))
        pdu = make_pdu(frame.psdu if self._keep_fcs else data, metadata)
        self.message_port_pub(self._packets, pdu)

    def _write_channels(self, outputs: list[np.ndarray]) -> int:
        count, first = min(len(self._channels), len(outputs[0])), self.nitems_written(0)
        channels = np.zeros((count, *self._shape), np.complex64)
        for index in range(count):
            channels[index, self._carriers], tags = self._channels.popleft()
            for key, value in tags:
                self.add_item_tag(0, first + index, key, value)
        whole = outputs[0].shape[1] == channels[0].size
        for antenna, output in enumerate(outputs):
            output[:count] = channels.reshape(count, -1) if whole else channels[:, :, antenna]
        return count


def _address(text: str) -> bytes:
    if not isinstance(text, str) or not re.fullmatch(
        r"([0-9a-fA-F]{2}(:[0-9a-fA-F]{2}){5})?", text
    ):
        raise ValueError(f"transmitter must be like 02:00:00:00:00:01, not {reprlib.repr(text)}")
    return bytes.fromhex(text.replace(":", ""))
