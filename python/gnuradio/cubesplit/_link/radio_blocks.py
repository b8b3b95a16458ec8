"""A simulated radio's source and sink, which treat tags as gr-uhd's blocks do.

A `remote` one is reached over a network that can lose samples and their tags. It tells the time
with every piece, and heeds every time that it is told.
"""

import numpy as np
import pmt

from .._runtime.block import WORK_DONE, Block
from .._runtime.bursts import StreamBlock
from .._runtime.pdu import uhd_time
from .._runtime.queues import post
from .._runtime.radio import (
    ASYNC_MESSAGE,
    EVENT_CODE,
    RX_RATE,
    RX_TIME,
    TX_EOB,
    TX_SOB,
    TX_TIME,
    antenna_ports,
    ask_for_batches,
    checked_time,
    gather,
    offer_batches,
    scatter,
)
from .air_clock import AirClock
from .radio_model import Radio, Sending

_WAIT_SECONDS = 0.05
_START_DELAY = 0.15  # seconds after which gr-uhd has several channels play untimed samples
_FARTHEST_SECONDS = 2.0  # a remote radio takes a later time for one of another clock

# Of the tags on one sample, in the order in which they take effect.
_START, _TIME, _END = range(3)
_ORDER = {str(TX_SOB): _START, str(TX_TIME): _TIME, str(TX_EOB): _END}


class RadioSource(Block):
    """Tags "rx_time" and "rx_rate" on its first sample, and on the first after an overflow."""

    def __init__(
        self, air: AirClock, radio: Radio, amplitude: float, single_port: bool, remote: bool
    ) -> None:
        ports = antenna_ports(radio.receive_antennas, single_port)
        super().__init__("cubesplit_radio_source", None, ports)
        self._air, self._radio, self._amplitude, self._remote = air, radio, amplitude, remote
        self._expected: tuple[int, int] | None = None  # the clock's origin, and the next sample
        self._wake = self._listen("wake", lambda message: None)
        offer_batches(self, len(ports))

    def _on_start(self) -> None:
        self._expected = None
        self._air.switch_on(self._radio)

    def _on_stop(self) -> None:
        self._air.switch_off(self._radio)

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        air, radio, count = self._air, self._radio, 0
        while not (radio.receiver.queued or air.ended) and radio.heard_more.wait(_WAIT_SECONDS):
            pass
        ended = air.ended  # first, as the last samples come before it
        for start, samples in air.pull(radio, len(outputs[0])):
            if (radio.origin, start) != self._expected or (self._remote and not count):
                self._tag(count, start, len(outputs))
            scatter(samples, outputs, count, self._amplitude)
            count, self._expected = count + len(samples), (radio.origin, start + len(samples))
        if not count and not ended:
            post(self, self._wake, pmt.PMT_NIL)  # or the scheduler sleeps for a quarter second
        return WORK_DONE if ended and not count else count

    def _tag(self, index: int, start: int, ports: int) -> None:
        offset = self.nitems_written(0) + index
        for port in range(ports):
            self.add_item_tag(port, offset, RX_TIME, uhd_time(*self._radio.time_of(start)))
            self.add_item_tag(port, offset, RX_RATE, pmt.from_double(self._radio.sample_rate))


class RadioSink(StreamBlock):
    """Heeds "tx_time", "tx_sob" and "tx_eob" on its first port, and reports on "async_msgs"."""

    def __init__(
        self, air: AirClock, radio: Radio, amplitude: float, single_port: bool, remote: bool
    ) -> None:
        ports = antenna_ports(radio.antennas, single_port)
        super().__init__("cubesplit_radio_sink", ports, None, ("bad_tags",))
        self._air, self._radio, self._amplitude, self._remote = air, radio, amplitude, remote
        self._time: int | None = None  # of the next sample
        self._first = True
        self._told = {"underflow": 0, "time_error": 0}
        self._events = self._add_output("async_msgs")
        ask_for_batches(self)

    def _on_start(self) -> None:
        radio, self._first = self._radio, True
        timed = radio.antennas > 1 and not self._remote
        self._time = radio.now + round(_START_DELAY * radio.sample_rate) if timed else None

    def _on_stop(self) -> None:
        silence = np.zeros((1, self._radio.antennas), np.complex64)
        self._air.push(self._radio, [Sending(silence, None, ends_burst=True)])

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [1] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        air, radio = self._air, self._radio
        self._tell_events()
        if not (radio.takes_more or air.ended):
            radio.played_more.wait(_WAIT_SECONDS)
            return 0
        count, first, start = min(map(len, inputs)), self.nitems_read(0), 0
        # A converter clips each part at 1.
        parts = gather(inputs, count).view(np.float32).clip(-1, 1)
        parts *= np.float32(1 / self._amplitude)
        samples = parts.view(np.complex64)
        tags = self.get_tags_in_range(0, first, first + count)
        found = [(tag.offset - first, _ORDER.get(str(tag.key), -1), tag.value) for tag in tags]
        sendings: list[Sending] = []
        for offset, kind, value in sorted(found, key=lambda each: each[:2]):
            if kind >= 0 and (end := offset + (kind == _END)) > start:
                sendings += self._sending(samples[start:end], kind == _END)
                start = end
            if kind == _START:
                self._time = None
            elif kind == _TIME:
                try:
                    self._time = radio.sample_at(*checked_time(value))
                except ValueError as error:
                    self._warn("bad_tags", error)
        if start < count:
            sendings += self._sending(samples[start:], False)
        air.push(radio, sendings)
        self.consume_each(count)
        return 0

    def _sending(self, samples: np.ndarray, ends_burst: bool) -> list[Sending]:
        radio, time = self._radio, self._time
        if time is not None:
            self._time = time + len(samples)
        if self._remote:
            usable = time is not None and time <= radio.now + _FARTHEST_SECONDS * radio.sample_rate
            return [Sending(samples, time, ends_burst=True)] if usable else []
        # UHD gives the first packet the flags of the empty one with which gr-uhd starts.
        first, self._first = self._first, False
        return [Sending(samples, time, ends_burst and not first)]

    def _tell_events(self) -> None:
        queue = self._radio.transmitter
        for code, total in (("underflow", queue.underflows), ("time_error", queue.late_packets)):
            for _ in range(total - self._told[code]):
                event = pmt.dict_add(pmt.make_dict(), EVENT_CODE, pmt.list1(pmt.intern(code)))
                self.message_port_pub(self._events, pmt.cons(ASYNC_MESSAGE, event))
            self._told[code] = total
