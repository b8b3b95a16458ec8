"""A scenario of `cubesplit simulate`, run through the blocks under GNU Radio's scheduler."""

import time
from collections import deque
from functools import partial
from typing import Any

import pmt
from gnuradio import gr

from cubesplit.link.simulation import Scenario
from cubesplit.link.simulation._figures import Figures, Span, figures
from cubesplit.link.simulation._run import Watcher

from .._runtime.block import Block
from .._runtime.pdu import Pmt, pdu_bytes
from ..access_point import access_point
from ..simulated_air import simulated_air
from ..station import station

_STATUS_SLOTS = 2.6  # out of step with every sounding period, so that ages are sampled evenly
_PATIENCE_SECONDS = 60.0
_POLL_SECONDS = 0.02


class _Listener(Block):
    """Keeps the statuses for the main thread, and checks the stations' packets."""

    def __init__(self, users: int, packet: bytes) -> None:
        super().__init__("cubesplit_listener")
        self.statuses: deque[Pmt] = deque()
        self.wrong, self._packet = [0] * users, packet
        self._listen("status", self.statuses.append)
        for user in range(users):
            self._listen(f"packets{user}", partial(self._check, user))

    def _check(self, user: int, message: Pmt) -> None:
        self.wrong[user] += pdu_bytes(message) != self._packet


def measure(scenario: Scenario, watch: Watcher = lambda status: None) -> Figures:
    """As the function of this name that needs no GNU Radio, but not repeatable to the digit."""
    if scenario.buffer is not None:
        raise ValueError("in a flowgraph, the scheduler chooses the size of a buffer")
    users, slot, start = (
        range(scenario.users),
        scenario._plan.slot_seconds,
        scenario._warmup_seconds,
    )
    period = min(_STATUS_SLOTS * slot, scenario.seconds / 4)
    shared: dict[str, Any] = {
        "lead": scenario.lead,
        "status_period": max(period, 1e-3),
        "single_port": True,
    }
    base = access_point(**scenario._access_point(), **shared, test_traffic=scenario.packet_bytes)
    each: dict[str, Any] = shared | {"receive_antennas": scenario.receive_antennas}
    stations = [station(**scenario._station(user), **each) for user in users]
    air = simulated_air(
        **scenario._air(), clock="free", patience=_PATIENCE_SECONDS, single_port=True
    )
    graph, listener = gr.top_block(), _Listener(scenario.users, bytes(scenario.packet_bytes))
    for radio, end in enumerate([base, *stations]):
        graph.connect(end, (air, radio), end)
        graph.msg_connect(end, "status", listener, "status")
    for user in users:
        graph.msg_connect(stations[user], "received", listener, f"packets{user}")

    spans = [Span(start) for _ in range(1 + scenario.users)]
    running, moved_at = set(spans), time.monotonic()
    graph.start()
    try:
        while running:
            if time.monotonic() - moved_at > _PATIENCE_SECONDS:
                raise TimeoutError(f"the flowgraph has not moved for {_PATIENCE_SECONDS:g} s")
            if not listener.statuses:
                time.sleep(_POLL_SECONDS)
                continue
            status = pmt.to_python(listener.statuses.popleft())
            moved_at = moved_at if status["stalled"] else time.monotonic()
            if (span := spans[status.get("user", -1) + 1]) in running:
                watch(status)
                span.note(status)
                if span.first and span.rise("time") >= scenario.seconds:
                    running.remove(span)
    finally:
        graph.stop()
        graph.wait()
    faults = [
        {"packets_lost": own["packets_abandoned"], "packets_wrong": wrong}
        for own, wrong in zip(spans[0].last["users"], listener.wrong, strict=True)
    ]
    return figures(spans[0], spans[1:], faults, scenario.sample_rate)
