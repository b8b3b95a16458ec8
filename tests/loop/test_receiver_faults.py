"""What a real receiver and a real host add: DC, limits on buffers, and a threaded BLAS."""

import os
import subprocess
import sys

import numpy as np
import pytest
from flowgraph_tools import TIMEOUT, Messages, Outputs, channels, distortion_db, run
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot
from loop_tools import PLAN, packets, received_packets, stock_frames

from cubesplit.link._dc_removal import DcRemover
from cubesplit.link.sounding import SoundingFrame

H = np.array([[1, 0.8j], [0.9, -0.5]])


def on_the_air(sent, cfo, dc_db):
    """(rx, samples), at 35 dB of SNR."""
    heard = H @ np.pad(np.hstack([np.pad(x, ((0, 0), (400, 0))) for x in sent]), ((0, 0), (0, 800)))
    heard = heard * np.exp(2j * np.pi * cfo / 64 * np.arange(heard.shape[1]))
    return heard + 0.1 * channels(*heard.shape) + 52**0.5 * 10 ** (dc_db / 20) * np.c_[[1, 1j]]


@pytest.mark.parametrize(("receivers", "cfo", "dc_db"), [(1, 0.3, -10), (1, 2, 6), (2, -1.4, -10)])
def test_dc_stops_neither_data_nor_estimates(receivers, cfo, dc_db):
    data = [np.outer([1, 0], frame) for frame in stock_frames(packets(6))]
    signals = on_the_air([SoundingFrame(2, PLAN).samples(), *data], cfo, dc_db)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    station = oot.terminal(2, receive_antennas=receivers, estimates=True)
    estimates = blocks.vector_sink_c(128 * receivers)
    for port in range(receivers):
        graph.connect(blocks.vector_source_c(signals[port].tolist()), (station, port))
    for port, end in enumerate((blocks.null_sink(8), sink, estimates)):
        graph.connect((station, port), end)
    run(graph)
    assert received_packets(sink) == packets(6)
    found = np.reshape(estimates.data(), (64, receivers, 2))[PLAN.used, 0]
    assert distortion_db(H[0], found.conj() / np.linalg.norm(found, axis=1)[:, None]) < -28


def test_dc_does_not_stop_the_feedback():
    frames = stock_frames([b"\x10" + report for report in packets(6)])
    signal = on_the_air([np.outer([1, 0], frame) for frame in frames], 0.3, -10)[0]
    graph, receiver = gr.top_block(), oot.feedback_rx()
    graph.connect(blocks.vector_source_c(signal.tolist()), receiver)
    arrived = Messages(graph, receiver, "reports")
    run(graph)
    assert arrived.payloads() == packets(6)


def test_dc_removal_follows_a_step_in_any_pieces_and_leaves_clean_samples_alone():
    clean = channels(2, 40_000) * np.float32(1 + 30 * (np.arange(40_000) % 4000 > 500))
    clean[0, 25_000] = np.nan
    np.testing.assert_array_equal(DcRemover(2, 80).apply(clean), clean)
    offset = clean + np.repeat(np.complex64([9, -5j]), 20_000)
    whole, remover = DcRemover(2, 80).apply(offset), DcRemover(2, 80)
    pieces = [remover.apply(piece) for piece in np.split(offset, [1, 7, 80, 80, 999], axis=1)]
    np.testing.assert_allclose(np.hstack(pieces), whole, atol=1e-5)
    assert abs(whole - clean)[:, np.r_[400:20_000, 31_000:40_000]].max() < 0.2


@pytest.mark.parametrize(
    ("make", "inputs", "length"),
    [
        (lambda: oot.estimator(2, single_port=True), 1, 128),
        (lambda: oot.combiner(2, 2), 2, 1),
        (oot.symbol_probe, 1, 1),
    ],
)
def test_a_buffer_limit_on_the_block_before_holds(make, inputs, length):
    graph, block, source = gr.top_block(), make(), blocks.vector_source_c([0] * 100)
    source.set_max_output_buffer(0, 1024)
    for port in range(inputs):
        graph.connect(source, (block, port))
    Outputs(graph, block, 1, length)
    run(graph)
    assert source.max_output_buffer(0) == 1024  # after a start, what was allocated


SMALL_SOLVES = """
import time
import numpy as np
from cubesplit.link.carrier_plan import CarrierPlan
from cubesplit.link.fading import FadingChannel
from cubesplit.link.frame_search import FrameSearch
from cubesplit.link.precoding import zero_forcing
from cubesplit.link.sounding import SoundingFrame

def in_other_threads():
    return time.process_time() - time.thread_time()

frame, air = SoundingFrame(4, CarrierPlan()), FadingChannel(4, 2, CarrierPlan(), 4, 0)
search, sent = FrameSearch(frame, 2, 0.5), np.pad(frame.samples(), ((0, 0), (800, 2656)))
air.set_snr_db(12)
before = -1
while in_other_threads() - before > 1e-3:  # they spin for a while after the import
    before = in_other_threads()
    time.sleep(0.1)
own = time.thread_time()
for _ in range(30):
    (estimate,) = search.feed(air.apply(sent))
    zero_forcing(estimate.channel.transpose(0, 2, 1))
print((in_other_threads() - before) / (time.thread_time() - own))
"""


def test_the_loop_wakes_no_blas_thread():
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}
    command = [sys.executable, "-c", SMALL_SOLVES]
    assert float(subprocess.check_output(command, env=environment, timeout=TIMEOUT)) < 0.1
