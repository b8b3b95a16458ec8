"""A simulated radio's source and sink, which treat tags as gr-uhd's blocks do."""

import numpy as np
import pmt

from .._runtime.block import WORK_DONE, Block
from .._runtime.bursts import BATCH, StreamBlock, size_buffers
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
    scatter,
)
from .air_clock import AirClock, Radio
from .radio_model import Sending

_WAIT_SECONDS = 0.05
_START_DELAY = 0.15  # seconds after which a sink with several channels plays untimed samples
_REPEAT_SECONDS = 0.01  # between the "rx_time" tags of a remote radio
_FARTHEST_SECONDS = 2.0  # a remote radio takes a later time for one of another clock


class RadioSource(Block):
    """Tags "rx_time" and "rx_rate" on its first sample, and on the first after an overflow."""

    def __init__(self, air: AirClock, radio: Radio, single_port: bool = False) -> None:
        ports = antenna_ports(radio.receive_antennas, single_port)
        super().__init__("cubesplit_radio_source", None, ports)
        self._air, self._radio = air, radio
        self._expected = self._tagged = -1
        self._origin = radio.origin
        self._wake = self._listen("wake", lambda message: None)
        size_buffers(self, len(ports), 2 * BATCH)

    def _on_start(self) -> None:
        self._expected = -1
        self._air.switch_on(self._radio)

    def _on_stop(self) -> None:
        self._air.switch_off(self._radio)

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        air, radio, count = self._air, self._radio, 0
        if not radio.receiver.queued and not air.ended:
            radio.heard_more.wait(_WAIT_SECONDS)
        ended = air.ended  # first, as the last samples come before it
        for start, samples in air.pull(radio, len(outputs[0])):
            again = air.remote and start - self._tagged >= _REPEAT_SECONDS * air.sample_rate
            if start != self._expected or self._origin != radio.origin or again:
                self._tag(count, start, len(outputs))
            scatter(samples, outputs, count)
            count, self._expected = count + len(samples), start + len(samples)
        if not count and not ended:
            post(self, self._wake, pmt.PMT_NIL)  # or the scheduler sleeps for a quarter second
        return WORK_DONE if ended and not count else count

    def _tag(self, index: int, start: int, ports: int) -> None:
        self._tagged, self._origin = start, self._radio.origin
        offset = self.nitems_written(0) + index
        for port in range(ports):
            self.add_item_tag(port, offset, RX_TIME, self._radio.time_of(start))
            self.add_item_tag(port, offset, RX_RATE, pmt.from_double(self._air.sample_rate))


class RadioSink(StreamBlock):
    """Heeds "tx_time", "tx_sob" and "tx_eob" on its first port, and reports on "async_msgs"."""

    def __init__(self, air: AirClock, radio: Radio, single_port: bool = False) -> None:
        ports = antenna_ports(radio.antennas, single_port)
        super().__init__("cubesplit_radio_sink", ports, None, ("bad_tags",))
        self._air, self._radio = air, radio
        self._time: int | None = None  # of the next sample
        self._first = True
        self._told = {"underflow": 0, "time_error": 0}
        self._events = self._add_output("async_msgs")
        ask_for_batches(self)

    def _on_start(self) -> None:
        air, several = self._air, self._radio.antennas > 1
        self._first = True
        self._time = air.now + round(_START_DELAY * air.sample_rate) if several else None
        if air.remote:
            self._time = None

    def _on_stop(self) -> None:
        silence = np.zeros((1, self._radio.antennas), np.complex64)
        self._air.push(self._radio, Sending(silence, None, ends_burst=True))

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [1] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        air, radio = self._air, self._radio
        self._tell_events()
        if not air.takes_more(radio):
            radio.played_more.wait(_WAIT_SECONDS)
            return 0
        count, first, start = min(map(len, inputs)), self.nitems_read(0), 0
        # A converter clips each part at 1.
        samples = np.clip(gather(inputs, count).view(np.float32), -1, 1).view(np.complex64)
        tags = self.get_tags_in_range(0, first, first + count)
        found = [(tag.offset - first, _ORDER.get(str(tag.key)), tag.value) for tag in tags]
        for offset, kind, value in sorted(
            (each for each in found if each[1] is not None), key=lambda each: each[:2]
        ):
            end = offset + (kind == _END)
            if end > start:
                self._send(samples[start:end], kind == _END)
                start = end
            if kind == _START:
                self._time = None
            elif kind == _TIME:
                try:
                    self._time = radio.sample_at(*checked_time(value))
                except ValueError as error:
                    self._warn("bad_tags", error)
        if start < count:
            self._send(samples[start:], False)
        self.consume_each(count)
        return 0

    def _send(self, samples: np.ndarray, ends_burst: bool) -> None:
        air, time = self._air, self._time
        if time is not None:
            self._time = time + len(samples)
        if air.remote:
            if time is None or time > air.now + _FARTHEST_SECONDS * air.sample_rate:
                return
            ends_burst = True  # so that every time is heeded: a tag may have been lost on the way
        elif self._first:
            ends_burst = False  # UHD gives the first packet the flags of gr-uhd's empty start
        self._first = False
        air.push(self._radio, Sending(samples, time, ends_burst))

    def _tell_events(self) -> None:
        queue = self._radio.transmitter
        for code, total in (("underflow", queue.underflows), ("time_error", queue.late_packets)):
            if total > self._told[code]:
                event = pmt.dict_add(pmt.make_dict(), EVENT_CODE, pmt.list1(pmt.intern(code)))
                for _ in range(total - self._told[code]):
                    self.message_port_pub(self._events, pmt.cons(ASYNC_MESSAGE, event))
                self._told[code] = total


# Of the tags on one sample, in the order in which they take effect.
_START, _TIME, _END = range(3)
_ORDER = {str(TX_SOB): _START, str(TX_TIME): _TIME, str(TX_EOB): _END}
