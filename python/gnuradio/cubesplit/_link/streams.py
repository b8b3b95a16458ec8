"""The two blocks around one end's core. The receive stream is the clock of both.

They are two because a flowgraph may hold no loop of streams. The transmitter hands out samples only
up to `lead` past what the receiver has been given, so no buffer adds to the age of a beam.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._runtime.block import WORK_DONE, Block
from .._runtime.bursts import BATCH, StreamBlock
from .._runtime.radio import (
    TX_EOB,
    TX_SOB,
    TX_TIME,
    RadioClock,
    antenna_ports,
    ask_for_batches,
    gather,
    offer_batches,
    scatter,
)
from .bell import Bell

# The receiver waits for an eighth of the lead, within these bounds. Each call costs about 60 µs
# of CPU in each block, and what it waits for is taken from the time that the transmitter has.
_BATCHES_IN_LEAD, _LONGEST_BATCH_SECONDS = 8, 0.0005
_STALL_SECONDS = 1.0  # of the wall clock
_WAIT_SECONDS = 0.05


@dataclass(frozen=True)
class Settings:
    """Those of the blocks, as opposed to the core's."""

    lead: float
    amplitude: float
    test_traffic: int
    status_period: float


class Shared:
    """What both blocks use. The lock guards the core and the two positions."""

    def __init__(self, core: Any, sample_rate: float, timed: bool, settings: Settings) -> None:
        self.core, self.sample_rate, self.timed, self.settings = core, sample_rate, timed, settings
        self.lock = threading.Lock()
        self.received_more, self.sent_more = Bell(), Bell()
        self.sent = 0  # samples of the core's; the receiver's clock has those received
        self.before_first_burst = 0  # samples, which were skipped but not late
        self.transmitter_ended = False
        # Set by the end that owns the blocks.
        self.deliver: Callable[[list[Any]], None]
        self.top_up: Callable[[], None]
        self.report: Callable[[], None]

    @property
    def lead(self) -> int:
        return max(round(self.settings.lead * self.sample_rate), 2)


class Receiver(StreamBlock):
    """Gives the core its samples and tells it of gaps. All of the end's messages pass here."""

    def __init__(self, name: str, shared: Shared, antennas: int, single_port: bool) -> None:
        counters = (
            *("packets_in", "packets_out", "refused", "discarded", "bad_messages", "bad_tags"),
            *("gaps", "untimed_samples", "stalls", "radio_underflows", "radio_late", "radio_lost"),
        )
        super().__init__(name, antenna_ports(antennas, single_port), None, counters)
        self.clock = RadioClock(self, shared.sample_rate)
        self.stopped = True
        self.stalled = False
        self._shared = shared
        self._batch = 1
        self._reported_at = 0
        ask_for_batches(self)

    def _on_start(self) -> None:
        self.stopped = False
        shared = self._shared
        with shared.lock:
            if not shared.timed and shared.sent > self.clock.position:
                # A start or an unlock empties the buffers of what was on its way round the loop.
                shared.core.skip(received=shared.sent - self.clock.position)
                self.clock.position = shared.sent

    def _on_stop(self) -> None:
        self.stopped = True
        self._shared.received_more.ring()
        self._set_batch(1)
        if self._ended:
            self._shared.report()

    def _set_batch(self, samples: int) -> None:
        if samples != self._batch:
            self._batch = samples
            self.set_output_multiple(samples)  # a sink is not called for fewer inputs

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [self._batch] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        shared, clock = self._shared, self.clock
        if shared.transmitter_ended:
            return WORK_DONE
        count = min(map(len, inputs))
        if not shared.timed:
            # With nothing to tell the time, a sample that is not sent would shift all later ones.
            count = min(count, shared.sent - clock.position)
            if count <= 0:
                shared.sent_more.wait(_WAIT_SECONDS)
                return 0
        samples = gather(inputs, count)
        with shared.lock:
            if shared.timed:
                packets = self._receive_timed(samples)
            else:
                packets = self._receive(samples)
                clock.position += count
        shared.received_more.ring()
        self.consume_each(count)
        self.stalled = False
        if packets:
            self._guard(lambda: shared.deliver(packets))  # or the input would be consumed twice
        if clock.position - self._reported_at >= shared.settings.status_period * shared.sample_rate:
            self._reported_at = clock.position
            self._guard(shared.report)
        longest = min(_LONGEST_BATCH_SECONDS * shared.sample_rate, BATCH // 2)
        self._set_batch(max(int(min(shared.lead / _BATCHES_IN_LEAD, longest)), 1))
        return 0

    def _receive(self, samples: np.ndarray) -> list[Any]:
        core = self._shared.core
        try:
            return core.receive(samples)
        except Exception as error:  # the core must not lose count of the time over it
            self._warn("errors", repr(error))
            core.skip(received=self.clock.position + len(samples) - core.received)
            return []

    def _receive_timed(self, samples: np.ndarray) -> list[Any]:
        core, packets = self._shared.core, []
        for dropped, start, end in self.clock.runs(len(samples)):
            if dropped:
                self._warn("gaps", f"the radio dropped {dropped} samples")
                core.skip(received=dropped)
            if not self.clock.known:
                self._counts["untimed_samples"] += end - start
                self._log.warn("waiting", 'no "rx_time" tag yet; without a radio, set timed=False')
            packets += self._receive(samples[start:end])
        return packets


class Transmitter(Block):
    """Hands out the core's samples as one long timed burst, and begins another after a break."""

    def __init__(
        self, name: str, shared: Shared, receiver: Receiver, antennas: int, single_port: bool
    ) -> None:
        ports = antenna_ports(antennas, single_port)
        super().__init__(name, None, ports, ("bursts", "fell_behind"))
        self._shared, self._receiver, self._antennas = shared, receiver, antennas
        self._in_burst = False
        self._epoch: int | None = None  # the clock's, in which the burst can go on; None if in none
        self.set_tag_propagation_policy(gr.TPP_DONT)
        offer_batches(self, len(ports))

    def _on_start(self) -> None:
        self._epoch = None  # a UHD sink ends its burst when it stops
        self._shared.transmitter_ended = False

    def _on_stop(self) -> None:
        self._shared.transmitter_ended = self._ended
        self._shared.sent_more.ring()

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        # Waiting here is quicker than being woken by the scheduler, and this block has no messages
        # to miss. The receiver rings when it stops.
        shared, receiver = self._shared, self._receiver
        while True:
            if self._due() > 0 and (count := self._hand_out(outputs)):
                return count
            if receiver.stopped:
                return WORK_DONE if receiver._ended else 0
            if not shared.received_more.wait(_STALL_SECONDS) and not receiver.stopped:
                if not receiver.stalled:
                    receiver.stalled = True
                    receiver._warn("stalls", "no samples are coming in")
                shared.report()

    def _due(self) -> int:
        shared, clock = self._shared, self._receiver.clock
        if shared.timed and not clock.known:
            return 0
        return clock.position + shared.lead - shared.sent

    def _hand_out(self, outputs: list[np.ndarray]) -> int:
        shared = self._shared
        with shared.lock:
            if self._due() <= 0:
                return 0
            if shared.timed:
                self._catch_up()
                if self._in_burst and self._epoch != self._receiver.clock.epoch:
                    return self._end_burst(outputs)
                self._tell_the_time()
            count = min(self._due(), len(outputs[0]), shared.core.slot_len)  # a queue holds two
            samples = self._transmit(count)
        shared.sent_more.ring()
        scatter(samples, outputs, 0, shared.settings.amplitude)
        return count

    def _transmit(self, count: int) -> np.ndarray:
        shared = self._shared
        shared.sent += count
        try:
            shared.top_up()
            return shared.core.transmit(count)
        except Exception as error:  # a burst with a hole in it would go on at the wrong time
            self._warn("errors", repr(error))
            shared.core.skip(transmitted=shared.sent - shared.core.transmitted)
            return np.zeros((count, self._antennas), np.complex64)

    def _catch_up(self) -> None:
        """Leave out the samples whose time has passed, and half the lead to get ahead again."""
        shared, now = self._shared, self._receiver.clock.position
        if shared.sent >= now:
            return
        if self._epoch is not None:
            self._warn("fell_behind", "samples were due before they were made")
        self._epoch = None
        resumed = now + shared.lead // 2
        if not self._counts["bursts"]:
            shared.before_first_burst = resumed
        shared.core.skip(transmitted=resumed - shared.sent)
        shared.sent = resumed

    def _end_burst(self, outputs: list[np.ndarray]) -> int:
        """A USRP heeds a time only at the start of a burst, so the old one must end.

        That takes a sample. Its time has passed, so that a radio which is already idle drops it.
        """
        clock, offset = self._receiver.clock, self.nitems_written(0)
        for output in outputs:
            output[0] = 0
        self.add_item_tag(0, offset, TX_TIME, clock.time_at(clock.position - 1))
        self.add_item_tag(0, offset, TX_EOB, pmt.PMT_T)
        self._in_burst, self._epoch = False, None
        return 1

    def _tell_the_time(self) -> None:
        """At every call, for whoever joins the stream late."""
        clock, offset = self._receiver.clock, self.nitems_written(0)
        if not self._in_burst:
            self._in_burst, self._epoch = True, clock.epoch
            self._counts["bursts"] += 1
            self.add_item_tag(0, offset, TX_SOB, pmt.PMT_T)
        self.add_item_tag(0, offset, TX_TIME, clock.time_at(self._shared.sent))
