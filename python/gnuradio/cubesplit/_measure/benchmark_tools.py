"""What the benchmarks of the blocks share."""

import time
from typing import Any

from gnuradio import blocks, gr


def drain(graph: Any, block: Any, ports: range, length: int = 1) -> None:
    """Discard the complex vectors on a block's outputs, in one thread as a real consumer would."""
    sink = blocks.null_sink(gr.sizeof_gr_complex * length)
    for inlet, port in enumerate(ports):
        graph.connect((block, port), (sink, inlet))


def per_second(graph: Any, count: int) -> float:
    """Run a flowgraph that handles `count` things and ends."""
    start = time.perf_counter()
    graph.run()
    return count / (time.perf_counter() - start)
