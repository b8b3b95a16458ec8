"""One run of the link: its ends, their radios' buffers, and the air between them."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...modem._format import Samples
from ..access_point import AccessPoint
from ..air import Air
from ..station import Station
from ._figures import Figures, Span, Status, compared, figures
from ._scenario import LEAST_PACKET_BYTES, Scenario

Watcher = Callable[[Status], None]


class _Radio:
    """An end's transmit buffer, kept `lead` samples ahead of what that end has received."""

    def __init__(self, end: AccessPoint | Station, lead: int) -> None:
        self._end, self._lead, self._waiting = end, lead, end.transmit(0)

    def take(self, count: int) -> Samples:
        """The next samples that leave the antennas."""
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        return taken

    def fill(self) -> None:
        end = self._end
        made = end.transmit(end.received + self._lead - end.transmitted)
        self._waiting = np.concatenate([self._waiting, made])


class _Download:
    """Numbered packets for one user, each checked when it arrives."""

    def __init__(self, user: int, size: int) -> None:
        self._size, self._sent, self._expected = size, 0, 0
        self._filling = np.random.default_rng(user).bytes(size + 251)
        self.faults = {"packets_lost": 0, "packets_wrong": 0}

    def top_up(self, send: Callable[[bytes], bool], room: Callable[[], int]) -> None:
        while room() >= self._size:
            send(self._packet(self._sent))
            self._sent += 1

    def check(self, packet: bytes) -> None:
        number = int.from_bytes(packet[:LEAST_PACKET_BYTES], "little")
        if self._expected <= number < self._sent and packet == self._packet(number):
            self.faults["packets_lost"] += number - self._expected
            self._expected = number + 1
        else:
            self.faults["packets_wrong"] += 1

    def _packet(self, number: int) -> bytes:
        filling = self._filling[number % 251 :][: self._size - LEAST_PACKET_BYTES]
        return number.to_bytes(LEAST_PACKET_BYTES, "little") + filling


def simulate(scenario: Scenario) -> Figures:
    """Runs the link with full queues, and again with no beamforming, and returns the figures.

    docs/guide/simulate.md lists them. A figure that could not be measured is None.
    """
    scenario.check()
    steered = measure(scenario)
    return compared(steered, measure(scenario.unsteered()) if scenario.feedback else steered)


def measure(scenario: Scenario, watch: Watcher = lambda status: None) -> Figures:
    """One run. About once a slot, `watch` gets each end's status, with its kind under "block"."""
    users, rate = range(scenario.users), scenario.sample_rate
    base, air = AccessPoint(**scenario._access_point()), Air(**scenario._air())
    stations = [Station(**scenario._station(user)) for user in users]
    ends: list[AccessPoint | Station] = [base, *stations]
    radios = [_Radio(end, scenario._lead_len) for end in ends]
    downloads = [_Download(user, scenario.packet_bytes) for user in users]
    queues = [(partial(base.send, user=user), partial(base.room, user)) for user in users]
    spans = [Span(0) for _ in ends]
    buffer, start = scenario._buffer_len, math.ceil(scenario._warmup_seconds * rate)
    now, due, end_at = 0, 0, math.inf

    while True:
        if now >= min(due, end_at):
            due = now - now % base.slot_len + base.slot_len
            if now >= start:
                end_at = min(end_at, now + scenario.seconds * rate)
            for end, span in zip(ends, spans, strict=True):
                status = end.status()
                watch({"block": "access_point" if end is base else "station", **status})
                if now >= start:
                    span.note(status)
            if now >= end_at:
                return figures(spans[0], spans[1:], [own.faults for own in downloads], rate)
        for download, queue in zip(downloads, queues, strict=True):
            download.top_up(*queue)
        for radio in radios:
            radio.fill()
        sent = radios[0].take(buffer)
        heard = air.downlink(sent)
        answers = [radio.take(len(own)) for radio, own in zip(radios[1:], heard, strict=True)]
        for station, download, samples in zip(stations, downloads, heard, strict=True):
            for packet in station.receive(samples):
                download.check(packet)
        base.receive(air.uplink(answers))
        now += len(sent)
