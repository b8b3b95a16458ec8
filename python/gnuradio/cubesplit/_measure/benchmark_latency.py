"""The time from an estimate to its decoded precoder, in a real flowgraph."""

import os
import time
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr

from cubesplit.evaluate.channels import isotropic

from .._runtime.block import WORK_DONE, SyncBlock, vectors
from ..decoder import decoder
from ..encoder import encoder
from .benchmark_tools import drain

_ROUNDS = 5
_PAUSES_MS = (1, 5)  # the longer a processor idles, the colder its caches


class _Setup(NamedTuple):
    ends: type = SyncBlock  # the base class of the source and the sink
    coded: bool = True
    one_core: bool = False


_SETUPS = {
    "latency": _Setup(),
    "one_core_latency": _Setup(one_core=True),
    "stock_ends_latency": _Setup(ends=gr.sync_block),
    "stock_ends_one_core_latency": _Setup(ends=gr.sync_block, one_core=True),
    "stopwatch": _Setup(coded=False),
}


def _stopwatch(base: Any, estimate: np.ndarray, count: int, pause_ms: int) -> tuple[Any, Any]:
    """A source of one estimate at a time, and a sink. Both note when an item passes."""
    antennas, subcarriers = estimate.shape

    class Source(base):
        def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
            if len(self.times) == count:
                return WORK_DONE
            time.sleep(pause_ms / 1e3)
            for output, column in zip(outputs, estimate, strict=True):
                output[0] = column
            self.times.append(time.perf_counter())
            return 1

    class Sink(base):
        def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
            self.times.extend([time.perf_counter()] * len(inputs[0]))
            return len(inputs[0])

    source = Source("paced_estimates", None, vectors(subcarriers, antennas))
    sink = Sink("arrivals", vectors(subcarriers), None)
    source.times, sink.times = [], []
    return source, sink


def _latencies_ms(setup: _Setup, estimate: np.ndarray, count: int, pause_ms: int) -> np.ndarray:
    antennas, subcarriers = estimate.shape
    graph = gr.top_block()
    source, sink = _stopwatch(setup.ends, estimate, count + 1, pause_ms)
    last = source
    if setup.coded:
        sender, last = encoder(antennas, subcarriers), decoder(antennas, subcarriers)
        for port in range(antennas):
            graph.connect((source, port), (sender, port))
        graph.msg_connect(sender, "reports", last, "reports")
    graph.connect(last, sink)
    drain(graph, last, range(1, antennas), subcarriers)
    if setup.one_core:
        graph.set_processor_affinity([max(os.sched_getaffinity(0))])
    graph.run()
    return 1e3 * np.subtract(sink.times, source.times)[1:]  # the first one also builds tables


def measure(antennas: int, subcarriers: int, seconds: float) -> dict[str, float]:
    """The median and the 99th percentile over all rounds, in which the setups take turns."""
    estimate = np.ascontiguousarray(isotropic(1, subcarriers, 1, antennas)[0, :, 0].T)
    figures = {}
    for pause in _PAUSES_MS:
        count = max(int(250 * seconds / pause), 2)
        rounds = [
            [_latencies_ms(setup, estimate, count, pause) for setup in _SETUPS.values()]
            for _ in range(_ROUNDS)
        ]
        for name, latencies in zip(_SETUPS, np.hstack(rounds), strict=True):
            median, slow = np.percentile(latencies, (50, 99)).tolist()
            figures[f"{name}_median_ms_every_{pause}_ms"] = median
            figures[f"{name}_p99_ms_every_{pause}_ms"] = slow
    return figures
