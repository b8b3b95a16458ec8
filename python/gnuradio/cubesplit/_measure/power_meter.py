"""Received power, frame by frame, for the simulated link."""

from typing import NamedTuple

import numpy as np
import pmt

from cubesplit.link.sounding import PREAMBLE_SYMBOLS, SoundingFrame

from .._runtime.bursts import BurstBlock, BurstInput, length_key
from .._stock.ofdm import FRAME_START, GAP_SYMBOLS


class Reading(NamedTuple):
    kind: str  # "sounding", "steered" or "unsteered"
    streams: tuple[int, ...]
    sent: float  # powers in the training or payload symbols, summed over antennas
    received: float
    noise: float  # received in the gap after the frame

    def path_gain(self, noise: float) -> float:
        """Signal power received for each unit sent."""
        return (self.received - noise) / self.sent


class PowerMeter(BurstBlock):
    """The inputs are what each transmit antenna sent, then what each receive antenna got."""

    _wants_batches = False  # a sink would not be called until it had one

    def __init__(self, frame: SoundingFrame, receive_antennas: int) -> None:
        ports = frame.antennas + receive_antennas
        super().__init__("cubesplit_power_meter", ports, 0, ("bad_frames",))
        self.readings: list[Reading] = []
        self.frames = 0  # of data, counted by stream
        self.samples = 0
        self._frame = frame
        self._input = BurstInput(self, range(ports), length_key("packet_length"))

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [1] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        self._input.collect(inputs)
        plan = self._frame.plan
        while self._input.ready:
            items, tags = self._input.pop()
            symbols = items.reshape(len(items), -1, plan.symbol_len)[..., plan.cp_len :]
            powers = np.mean(np.abs(symbols) ** 2, axis=2)
            sent, received = (part.sum(axis=0) for part in np.split(powers, [self._frame.antennas]))
            _, kind, value = tags[0]
            streams: tuple[int, ...] = ()
            if str(kind) == "sounding":
                span = slice(PREAMBLE_SYMBOLS, -1 - GAP_SYMBOLS)
            else:
                streams = tuple(pmt.s32vector_elements(value))
                span = slice(FRAME_START, -GAP_SYMBOLS)
            levels = (sent[span].mean(), received[span].mean(), received[-GAP_SYMBOLS:].mean())
            self.readings.append(Reading(str(kind), streams, *map(float, levels)))
            self.samples += items.shape[1]
            self.frames += len(streams)
        return 0
