"""The speed of the precoder and the estimator beside the stock OFDM blocks, in real flowgraphs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, gr

import cubesplit
from cubesplit.evaluate.channels import isotropic
from cubesplit.link.carrier_plan import CarrierPlan
from cubesplit.link.fading import FadingChannel
from cubesplit.link.sounding import SoundingFrame

from .._runtime.bursts import STOCK_BUFFER, size_buffers
from .._runtime.pdu import make_pdu
from .._runtime.queues import post
from .._stock.ofdm import GAP_SYMBOLS
from ..estimator import estimator
from ..precoder import precoder
from ..sounder import sounder
from .benchmark_tools import drain, per_second

_ANTENNAS, _PACKET_BYTES, _KEY = 4, 200, "packet_length"
_FRAMES_PER_SOUNDING = 30  # about 100,000 samples: 10 ms at 10 MS/s
_SAMPLES_PER_SECOND = 4_000_000  # of the time allowed for each figure
_ROUNDS = 3
_LARGE_BUFFER = 65536  # what the base station takes from 12 MS/s on
_SAMPLE = gr.sizeof_gr_complex

_Builder = Callable[[Any, int], None]  # wires a graph that handles so many samples and ends


def _transmitter(graph: Any, frames: int, sink: Any) -> None:
    packets = blocks.stream_to_tagged_stream(1, 1, _PACKET_BYTES, _KEY)
    source = blocks.vector_source_b(list(np.random.default_rng(0).bytes(16 * _PACKET_BYTES)), True)
    graph.connect(source, blocks.head(1, frames * _PACKET_BYTES), packets, digital.ofdm_tx(), sink)


def _stock_frame() -> np.ndarray:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    _transmitter(graph, 1, sink)
    graph.run()
    return np.array(sink.data(), np.complex64)


def _on_the_air(frame: np.ndarray) -> np.ndarray:
    """A sounding frame and data frames, with gaps, as one antenna receives them."""
    plan = CarrierPlan()
    gap = np.zeros((_ANTENNAS, GAP_SYMBOLS * plan.symbol_len), np.complex64)
    data = np.zeros((_ANTENNAS, len(frame)), np.complex64)
    data[0] = frame
    sent = [SoundingFrame(_ANTENNAS, plan).samples(), gap, *[data, gap] * _FRAMES_PER_SOUNDING]
    channel = FadingChannel(_ANTENNAS, 1, plan, taps=1, seed=0)
    channel.set_snr_db(35)
    return channel.apply(np.concatenate(sent, axis=1))[0]


def _repeat(graph: Any, samples: np.ndarray, count: int, tags: list[Any]) -> Any:
    head = blocks.head(_SAMPLE, count)
    graph.connect(blocks.vector_source_c(samples.tolist(), True, 1, tags), head)
    return head


def _frames(graph: Any, frame: np.ndarray, count: int) -> Any:
    tag = gr.python_to_tag((0, pmt.intern(_KEY), pmt.from_long(len(frame)), pmt.PMT_F))
    return _repeat(graph, frame, count, [tag])


def _stock_tx(frame: np.ndarray, graph: Any, count: int) -> None:
    _transmitter(graph, count // len(frame), blocks.null_sink(_SAMPLE))


def _stock_rx(air: np.ndarray, graph: Any, count: int) -> None:
    graph.connect(_repeat(graph, air, count, []), digital.ofdm_rx(), blocks.null_sink(1))


def _precoder(users: int, buffer: int, frame: np.ndarray, graph: Any, count: int) -> None:
    block = precoder(_ANTENNAS, users=users, max_age=None, max_wait=None)
    size_buffers(block, _ANTENNAS, buffer)
    for user, channel in enumerate(isotropic(users, 64, 1, _ANTENNAS, seed=0)):
        report = cubesplit.Encoder(_ANTENNAS, 64, user=user).encode(channel)
        post(block, "reports", make_pdu(report))
        graph.connect(_frames(graph, frame, count), (block, user))
    drain(graph, block, range(_ANTENNAS))


def _sounder(buffer: int, frame: np.ndarray, graph: Any, count: int) -> None:
    block = sounder(_ANTENNAS, period=100_000, data=True, continuous=False)
    source = _frames(graph, frame, count)
    size_buffers(source, 1, buffer)
    size_buffers(block, _ANTENNAS, buffer)
    for port in range(_ANTENNAS):
        graph.connect(source, (block, port))
    drain(graph, block, range(_ANTENNAS))


def _estimator(buffer: int, air: np.ndarray, graph: Any, count: int) -> None:
    block = estimator(_ANTENNAS)
    source = _repeat(graph, air, count, [])
    size_buffers(source, 1, buffer)
    graph.connect(source, block)
    drain(graph, block, range(_ANTENNAS), 64)


def _rate(build: _Builder, count: int) -> float:
    graph = gr.top_block()
    build(graph, count)
    return per_second(graph, count) / 1e6


def measure(seconds: float) -> dict[str, float]:
    """Sample rates with the stock defaults, 4 antennas and 200-byte packets; the best of 3 runs."""
    frame = _stock_frame()
    air = _on_the_air(frame)
    count = len(frame) * max(round(seconds * _SAMPLES_PER_SECOND / len(frame)), 1)
    builders: dict[str, _Builder] = {
        "stock ofdm_tx": partial(_stock_tx, frame),
        "stock ofdm_rx": partial(_stock_rx, air),
        "precoder": partial(_precoder, 1, STOCK_BUFFER, frame),
        "precoder, 2 users": partial(_precoder, 2, STOCK_BUFFER, frame),
        "precoder, large buffers": partial(_precoder, 1, _LARGE_BUFFER, frame),
        "sounder": partial(_sounder, STOCK_BUFFER, frame),
        "sounder, large buffers": partial(_sounder, _LARGE_BUFFER, frame),
        "estimator": partial(_estimator, STOCK_BUFFER, air),
        "estimator, large buffers": partial(_estimator, _LARGE_BUFFER, air),
    }
    # Taking turns spreads a change in the machine's load over all of them.
    rounds = [{name: _rate(b, count) for name, b in builders.items()} for _ in range(_ROUNDS)]
    rates = {name: max(each[name] for each in rounds) for name in builders}
    figures = {f"{name} (MS/s)": rate for name, rate in rates.items()}
    stock = min(rates.pop("stock ofdm_tx"), rates.pop("stock ofdm_rx"))
    return figures | {"slowest of ours over slowest stock (ratio)": min(rates.values()) / stock}
