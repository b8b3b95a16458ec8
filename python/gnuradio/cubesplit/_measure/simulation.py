"""A base station and its terminals, joined by simulated air and stepped one event at a time.

Each step waits until the flowgraph has dealt with the one before, so that the result depends on
the seed and not on the speed of the machine.
"""

import contextlib
import gc
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, pdu

from cubesplit.link.carrier_plan import CarrierPlan
from cubesplit.link.sounding import SoundingFrame
from cubesplit.link.steering import Steering

from .._runtime.pdu import make_pdu
from .._runtime.queues import finish, post
from ..base_station import base_station
from ..mimo_channel import mimo_channel
from ..terminal import terminal
from .power_meter import PowerMeter

PACKET_BYTES = 64
UPLINK_SNR_DB = 35.0  # the feedback is lost at the rate asked for, and not to noise as well
_PATIENCE = 60.0  # seconds for one step
_LOST_AFTER = 20.0  # seconds


@dataclass(frozen=True)
class Scenario:
    antennas: int = 4
    users: int = 1
    receive_antennas: int = 1
    streams: int = 1
    snr_db: float = 25.0
    cfo: float = 0.0
    doppler: float = 0.0
    sample_rate: float = 1e6
    taps: int = 4
    feedback_loss: float = 0.0
    seed: int = 0
    method: str = "zf"
    reporting: dict[str, Any] = field(default_factory=dict)  # options of the encoder


@dataclass
class Batch:
    """Packets sent one after the other, with no sounding between them."""

    packets: list[list[bytes]]  # by stream
    readings: slice  # of each meter
    reference: int  # the reading of the last sounding frame
    ideal_gains: np.ndarray  # by user: received power with perfect knowledge, and from one antenna


class Simulation:
    """Use it in a `with` statement; what was received is complete once that has ended."""

    def __init__(self, scenario: Scenario) -> None:
        gc.collect()  # earlier flowgraphs give their buffers back only now, and buffers are few
        self.scenario = s = scenario
        self.graph = gr.top_block("cubesplit_link")
        self.base = base_station(
            s.antennas,
            users=s.users,
            streams=s.streams,
            sample_rate=s.sample_rate,
            sounding_period=0,
            continuous=False,
            method=s.method,
            max_wait=None,
        )
        self._plan = CarrierPlan()
        self._random = np.random.default_rng(s.seed)
        self._sources, self._sinks = [], []
        for stream in range(s.users * s.streams):
            self._sources.append(pdu.pdu_to_tagged_stream(gr.types.byte_t, "packet_length"))
            self._sinks.append(blocks.vector_sink_b())
            self.graph.connect(self._sources[-1], (self.base, stream))
        self.terminals: list[terminal] = []
        self.downlinks: list[mimo_channel] = []
        self.uplinks: list[mimo_channel] = []
        self.meters: list[PowerMeter] = []
        for user in range(s.users):
            self._add_user(user)
        self._dropped = [0] * s.users
        self._frames = 0
        self._reference = 0

    def __enter__(self) -> "Simulation":
        self.graph.start()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure is None:
            for source in self._sources:
                finish(source)
        else:
            self.graph.stop()
        self.graph.handle_sigint = False
        try:
            self.graph.wait()
        finally:
            self.graph.stop()
            self.graph.wait()

    def sound(self) -> None:
        """Send a sounding frame, and wait for whatever feedback gets through."""
        self._reference = count = len(self.meters[0].readings)
        before = [uplink.nitems_written(0) for uplink in self.uplinks]
        post(self.base.sounder, "sound", pmt.PMT_T)
        self._wait("the sounding frame", lambda: all(len(m.readings) > count for m in self.meters))
        for user in range(self.scenario.users):
            self._await_feedback(user)
        self._wait("the precoder", self._precoder_is_current)
        # The channel goes on changing while the feedback is in the air.
        airtime = max(
            link.nitems_written(0) - n for link, n in zip(self.uplinks, before, strict=True)
        )
        for downlink in self.downlinks:
            downlink._skip(airtime)

    def send(self, count: int) -> Batch:
        """Send `count` packets on every stream."""
        first, ideal = len(self.meters[0].readings), self._ideal_gains()
        packets = [[self._random.bytes(PACKET_BYTES) for _ in range(count)] for _ in self._sources]
        for source, payloads in zip(self._sources, packets, strict=True):
            for payload in payloads:
                post(source, "pdus", make_pdu(payload))
        self._frames += count * len(packets)
        self._wait("the data", lambda: all(meter.frames == self._frames for meter in self.meters))
        return Batch(packets, slice(first, len(self.meters[0].readings)), self._reference, ideal)

    def received(self, stream: int) -> set[bytes]:
        """The packets that the stock receiver of a stream has put out."""
        data = bytes(self._sinks[stream].data())
        return {data[start : start + PACKET_BYTES] for start in range(0, len(data), PACKET_BYTES)}

    def gains(self, batches: list[Batch]) -> np.ndarray:
        """By user: the power received in its frames, over that received from one antenna."""
        gains = []
        for user, meter in enumerate(self.meters):
            noise = float(np.mean([reading.noise for reading in meter.readings]))
            pairs = [
                (reading.path_gain(noise), meter.readings[batch.reference].path_gain(noise))
                for batch in batches
                for reading in meter.readings[batch.readings]
                if any(stream // self.scenario.streams == user for stream in reading.streams)
            ]
            power, reference = np.mean(pairs, axis=0)
            gains.append(max(power, 0) / reference if reference > 0 else 0.0)
        return np.array(gains)

    def ideal_gains(self, batches: list[Batch]) -> np.ndarray:
        """By user: the same, had the precoder known the true channel."""
        power, reference = np.sum([batch.ideal_gains for batch in batches], axis=0).T
        return power / reference

    def error_rates(self, batches: list[Batch]) -> np.ndarray:
        """By user: the share of its packets that did not come out of their stream's receiver."""
        rates = []
        for stream in range(len(self._sources)):
            arrived = self.received(stream)
            rates.append(np.mean([p not in arrived for b in batches for p in b.packets[stream]]))
        return np.reshape(rates, (self.scenario.users, -1)).mean(axis=1)

    def _add_user(self, user: int) -> None:
        s, connect = self.scenario, self.graph.connect
        down_seed, up_seed = (int(seed) for seed in self._random.integers(2**62, size=2))
        downlink = mimo_channel(
            s.antennas,
            s.receive_antennas,
            snr_db=s.snr_db,
            cfo=s.cfo,
            doppler=s.doppler,
            sample_rate=s.sample_rate,
            taps=s.taps,
            seed=down_seed,
        )
        uplink = mimo_channel(
            1, snr_db=UPLINK_SNR_DB, cfo=-s.cfo, taps=1, burst_loss=s.feedback_loss, seed=up_seed
        )
        station = terminal(
            s.antennas,
            receive_antennas=s.receive_antennas,
            streams=s.streams,
            user=user,
            **s.reporting,
        )
        meter = PowerMeter(SoundingFrame(s.antennas, self._plan), s.receive_antennas)
        for antenna in range(s.antennas):
            connect((self.base, antenna), (downlink, antenna))
            connect((self.base, antenna), (meter, antenna))
        for antenna in range(s.receive_antennas):
            connect((downlink, antenna), (station, antenna))
            connect((downlink, antenna), (meter, s.antennas + antenna))
        for stream in range(s.streams):
            connect((station, 1 + stream), self._sinks[user * s.streams + stream])
        connect((station, 0), uplink, (self.base, len(self._sources) + user))
        self.terminals.append(station)
        self.downlinks.append(downlink)
        self.uplinks.append(uplink)
        self.meters.append(meter)

    def _await_feedback(self, user: int) -> None:
        station, uplink = self.terminals[user], self.uplinks[user]
        finder, coder = station.estimator.counters, station.encoder.counters
        cutter, joiner = station.feedback.segmenter.counters, self.base.feedback[user].reassembler
        self._wait("the estimator", lambda: finder()["samples"] == self.meters[user].samples)
        self._wait("the encoder", lambda: coder()["estimates"] == finder()["estimates"])
        self._wait("the segmenter", lambda: cutter()["reports"] == coder()["reports"])
        self._wait("the feedback", lambda: uplink.counters()["bursts"] == cutter()["segments"])
        self._wait("the feedback", lambda: uplink.nitems_written(0) == uplink._burst_end)
        sent = cutter()["segments"] - uplink.counters()["bursts_lost"]

        def missing() -> int:
            return sent - joiner.counters()["segments"]

        # Nothing announces a packet that the stock receiver drops by itself.
        with contextlib.suppress(TimeoutError):
            self._wait("the stock receiver", lambda: missing() <= self._dropped[user], _LOST_AFTER)
        self._dropped[user] = missing()

    def _precoder_is_current(self) -> bool:
        taken = self.base.precoder.counters()
        handled = sum(taken[name] for name in ("reports", "bad_reports", "late", "duplicate"))
        return handled >= sum(link.reassembler.counters()["reports"] for link in self.base.feedback)

    def _ideal_gains(self) -> np.ndarray:
        s = self.scenario
        channels = [downlink.response() for downlink in self.downlinks]
        everywhere = np.ones(len(channels[0]), bool)
        steering = Steering(
            s.antennas, everywhere, users=s.users, streams=s.streams, method=s.method
        )
        for user, channel in enumerate(channels):
            directions = np.linalg.svd(channel, full_matrices=False)[2].conj().transpose(0, 2, 1)
            steering.update(user, directions, s.snr_db)
        slots = steering.slots(tuple(range(len(self._sources))))
        gains = []
        for user, channel in enumerate(channels):
            own = [slot for slot in slots if user in np.floor_divide(slot.streams, s.streams)]
            power = np.mean([np.linalg.norm(channel @ slot.weights) ** 2 for slot in own])
            gains.append((power, np.linalg.norm(channel) ** 2 / s.antennas))
        return np.array(gains)

    @staticmethod
    def _wait(what: str, condition: Callable[[], bool], patience: float = _PATIENCE) -> None:
        deadline = time.monotonic() + patience
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(f"the simulated link stalled, waiting for {what}")
            time.sleep(0.0005)
