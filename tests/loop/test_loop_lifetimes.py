"""A free-running loop under the things that happen to flowgraphs."""

import gc
import signal
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraph_tools import TIMEOUT, Messages, post, run, running, until
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._runtime.log import LimitedLog
from loop_tools import packets, stock_frames, tagged_source


def endless(graph, receivers=1):
    """At this SNR only steered packets arrive. Returns the sink, and weak references."""
    base, air = (
        oot.base_station(4, max_age=None),
        oot.mimo_channel(4, receivers, snr_db=11 - 2 * (receivers > 1)),
    )
    station = oot.terminal(4, receive_antennas=receivers, estimates=True)
    watch, sink = (
        oot.monitor(4, receive_antennas=receivers, single_port=True),
        blocks.vector_sink_b(),
    )
    graph.connect(tagged_source([*packets(2), *packets(2, 90)], repeat=True), base)
    for port in range(4):
        graph.connect((base, port), (air, port))
    for port in range(receivers):
        graph.connect((air, port), (station, port))
    graph.connect(station, oot.mimo_channel(1, snr_db=35, taps=1), (base, 1))
    graph.connect((station, 1), sink)
    graph.connect((station, 2), watch)
    graph.msg_connect(base, "reports", watch, "reports")
    return sink, *map(weakref.ref, (base, air, station, watch))


def assert_it_works(sink, base, air, station, watch):
    air().jump()
    reports = base().counters()["reports"]
    until(lambda: base().counters()["reports"] > reports + 5)
    size = len(sink.data())
    until(lambda: len(sink.data()) > size + 2000 and watch().status()["gain_db"] > 4)
    inner = (base().sounder, station().estimator, base(), station(), air(), watch())
    assert [block.counters()["errors"] for block in inner] == [0] * 6


def test_a_builder_that_keeps_no_reference_and_a_graph_that_is_freed():
    graph = gr.top_block()
    sink, *parts = endless(graph, receivers=2)
    gc.collect()
    with running(graph):
        gc.collect()
        assert_it_works(sink, *parts)
    del graph
    gc.collect()
    assert [part() for part in parts] == [None] * 4


def restart(graph):
    graph.stop()
    graph.wait()
    graph.start()


def relock(graph):
    graph.lock()
    graph.unlock()


def test_the_loop_goes_on_after_restarts_in_mid_packet():
    graph = gr.top_block()
    parts = endless(graph, receivers=2)
    sink, base = parts[0], parts[1]()
    with running(graph):
        for _ in range(6):
            restart(graph)
        for _ in range(6):
            size, reports = len(sink.data()), base.counters()["reports"]
            until(lambda size=size: len(sink.data()) > size)
            until(lambda reports=reports: base.counters()["reports"] > reports)
            restart(graph)
        assert_it_works(*parts)


@pytest.mark.parametrize("interrupt", [restart, relock])
def test_our_blocks_go_on_after_interruptions_in_mid_frame(interrupt):
    graph = gr.top_block()
    layout = {"receive_antennas": 2, "single_port": True}
    steerer, sounder = oot.precoder(4), oot.sounder(4, data=True, period=3000)
    air, finder = oot.mimo_channel(4, 2), oot.estimator(4, **layout)
    coder, watch = oot.encoder(4, 64, **layout), oot.monitor(4, **layout)
    combiner, cutter, joiner = oot.combiner(4, 2), oot.segmenter(50), oot.reassembler()
    graph.connect(tagged_source(stock_frames(packets(1)), repeat=True), steerer)
    for port in range(4):
        graph.connect((steerer, port), (sounder, port), (air, port))
    for port in range(2):
        graph.connect((air, port), (finder, port))
        graph.connect((air, port), (combiner, port))
    graph.connect(combiner, blocks.null_sink(8))
    graph.connect(finder, coder)
    graph.connect(finder, watch)
    graph.msg_connect(coder, "reports", cutter, "reports")
    graph.msg_connect(cutter, "segments", joiner, "segments")
    for block in (steerer, watch):
        graph.msg_connect(joiner, "reports", block, "reports")
    with running(graph):
        for _ in range(25):
            interrupt(graph)
            count = steerer.counters()["reports"]
            until(lambda count=count: steerer.counters()["reports"] > count + 1)
        count = sounder.counters()["data_frames"]
        until(lambda: sounder.counters()["data_frames"] > count + 50)
        until(lambda: watch.status()["ideal_gain_db"] - watch.status()["gain_db"] < 0.3)
    ours = (steerer, sounder, air, finder, coder, watch, combiner, cutter, joiner)
    assert not any(block.counters()["errors"] for block in ours)


def test_a_restart_brings_back_the_stock_receiver_that_an_unlock_has_deafened(monkeypatch):
    warned = []
    monkeypatch.setattr(LimitedLog, "warn", lambda _, kind, detail: warned.append(kind))
    graph = gr.top_block()
    parts = endless(graph)
    with running(graph):
        until(parts[0].data)
        relock(graph)
        restart(graph)
        assert_it_works(*parts)
    assert warned.count("unlock") == 2  # the terminal and the feedback receiver


def test_a_terminal_whose_data_goes_nowhere_still_reports():
    graph, sounder, air = gr.top_block(), oot.sounder(2), oot.mimo_channel(2)
    receiver = oot.feedback_rx()
    for port in range(2):
        graph.connect((sounder, port), (air, port))
    graph.connect(air, blocks.head(8, 20_000), oot.terminal(2), receiver)
    heard = Messages(graph, receiver, "reports")
    run(graph)
    assert len(heard) == 3


def test_junk_messages_on_every_port():
    graph = gr.top_block()
    parts = endless(graph)
    base, _, station, watch = (part() for part in parts[1:])
    junk = [b"", b"\x11junk", pmt.PMT_NIL, pmt.intern("x"), pmt.cons(pmt.PMT_T, pmt.PMT_T)]
    with running(graph):
        for block in (base.precoder, watch, station.feedback.segmenter):
            post(block, "reports", junk)
        post(base.feedback[0].reassembler, "segments", junk)
        post(base.sounder, "sound", junk)
        post(station.encoder, "rate", junk)
        assert_it_works(*parts)
    assert base.counters()["bad_reports"] == 6


def test_non_finite_samples_at_the_terminal():
    graph, base = gr.top_block(), oot.base_station(4)
    air, station = oot.mimo_channel(4, 2), oot.terminal(4, receive_antennas=2)
    graph.connect(tagged_source(packets(4), repeat=True), base)
    for port in range(4):
        graph.connect((base, port), (air, port))
    junk = np.ones(30_011, complex)
    junk[[5, 7000, 9000]] = np.nan, np.inf, 1e38
    for port in range(2):
        spoil = blocks.multiply_cc()
        graph.connect((air, port), spoil, (station, port))
        graph.connect(blocks.vector_source_c(junk.tolist(), True), (spoil, 1))
    sink = blocks.vector_sink_b()
    graph.connect(station, oot.mimo_channel(1, snr_db=35, taps=1), (base, 1))
    graph.connect((station, 1), sink)
    with running(graph):
        until(lambda: len(sink.data()) > 40 * 100 and base.counters()["reports"] > 10)
    assert station.estimator.counters()["errors"] == station._combiner.counters()["errors"] == 0


def test_ctrl_c():
    code = """
import signal, threading
from flowgraph_tools import until
from gnuradio import gr
from test_loop_lifetimes import endless
signal.signal(signal.SIGINT, signal.default_int_handler)
graph = gr.top_block()
sink, *_ = endless(graph)
threading.Thread(target=lambda: (until(sink.data), print("running", flush=True))).start()
graph.run()
"""
    here = Path(__file__).parent
    setup = f"import sys; sys.path[:0] = {[str(here), str(here.parent / 'blocks')]!r}"
    command = [sys.executable, "-c", setup + code]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert "running\n" in child.stdout
            child.send_signal(signal.SIGINT)
            assert child.wait(TIMEOUT) == 0
        finally:
            child.kill()
