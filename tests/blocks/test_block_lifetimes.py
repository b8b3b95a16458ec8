import gc
import signal
import subprocess
import sys
import threading
import weakref
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraph_tools import (
    TIMEOUT,
    Messages,
    Outputs,
    Valve,
    channels,
    feed,
    post,
    post_done,
    reports,
    run,
    running,
    until,
)
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._measure import benchmark
from gnuradio.cubesplit._runtime.block import SyncBlock, vectors
from gnuradio.cubesplit._runtime.log import LimitedLog
from gnuradio.cubesplit._runtime.pdu import complex_array, complex_vector, make_pdu, pdu_bytes
from soak import soak

from cubesplit.files import ReportReader


def endless(graph):
    encoder = oot.encoder(2, 8, single_port=True)
    decoder = oot.decoder(2, 8, single_port=True)
    encoder.set_max_noutput_items(4)
    feed(graph, encoder, channels(5, 16, 1), repeat=True)
    graph.msg_connect(encoder, "reports", decoder, "reports")
    graph.connect(decoder, blocks.null_sink(gr.sizeof_gr_complex * 16))
    return encoder, decoder


def assert_nothing_was_lost(graph, encoder, decoder):
    encoder.set_every(0)
    with running(graph):
        until(lambda: decoder.counters()["delivered"] == encoder.counters()["reports"] > 0)
    counters = decoder.counters()
    assert {name for name in counters if counters[name]} == {"received", "delivered"}
    assert encoder.counters()["errors"] == 0


def assert_recording_is_complete(path):
    reader = ReportReader(path)
    assert len(list(reader)) > 0
    assert not reader.losses


def child(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, cwd=Path(__file__).parent, stdout=subprocess.PIPE, text=True)


def test_a_thousand_starts_and_stops():
    graph = gr.top_block()
    encoder, decoder = endless(graph)
    encoder.set_every(16)
    for _ in range(1000):
        graph.start()
        graph.stop()
        graph.wait()
    assert_nothing_was_lost(graph, encoder, decoder)


def test_locking_and_rewiring_while_running():
    graph = gr.top_block()
    encoder, decoder = endless(graph)
    second = oot.decoder(2, 8)
    with running(graph):
        for rewire in [graph.msg_connect, graph.msg_disconnect] * 15:
            before = decoder.counters()["delivered"]
            until(lambda before=before: decoder.counters()["delivered"] > before)
            graph.lock()
            rewire(encoder, "reports", second, "reports")
            graph.unlock()
    assert_nothing_was_lost(graph, encoder, decoder)


def test_a_finite_flowgraph_runs_again():
    graph, encoder, decoder = gr.top_block(), oot.encoder(2, 8, single_port=True), oot.decoder(2, 8)
    source = blocks.vector_source_c(channels(300 * 16).tolist(), False, 16)
    graph.connect(source, encoder)
    graph.msg_connect(encoder, "reports", decoder, "reports")
    outputs = Outputs(graph, decoder, 2, 8)
    for _ in range(3):
        source.rewind()
        run(graph)
    assert outputs.tagged("sequence") == list(range(900))


def test_ctrl_c_ends_the_program_and_completes_the_recording(tmp_path):
    code = """if True:
        import signal, sys, threading
        from test_block_lifetimes import endless, gr, oot, until
        from gnuradio.cubesplit._runtime.flowgraph import running_frames

        def announce():
            main = threading.main_thread().ident
            until(lambda: decoder.counters()["delivered"] > 500)
            until(lambda: running_frames()[main].f_code.co_name == "wait")
            print("running", flush=True)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        graph = gr.top_block()
        encoder, decoder = endless(graph)
        graph.msg_connect(encoder, "reports", oot.report_sink(sys.argv[1]), "reports")
        threading.Thread(target=announce).start()
        graph.run()
    """
    with child(code, tmp_path / "reports") as process:
        try:
            assert "running\n" in iter(process.stdout.readline, "")
            process.send_signal(signal.SIGINT)
            assert process.wait(TIMEOUT) == 0
        finally:
            process.kill()
    assert_recording_is_complete(tmp_path / "reports")


@pytest.mark.parametrize(
    ("ending", "status"),
    [("pass", 0), ("graph.stop()", 0), ("del graph", 0), ("sys.exit(3)", 3), ("1 / 0", 1)],
)
def test_a_flowgraph_that_is_left_running_stops_and_completes_the_recording(
    tmp_path, ending, status
):
    code = f"""if True:
        import sys
        from test_block_lifetimes import endless, gr, oot, until

        graph = gr.top_block()
        encoder, decoder = endless(graph)
        graph.msg_connect(encoder, "reports", oot.report_sink(sys.argv[1]), "reports")
        graph.start()
        until(lambda: decoder.counters()["delivered"] > 500)
        {ending}
    """
    with child(code, tmp_path / "reports") as process:
        try:
            assert process.wait(TIMEOUT) == status
        finally:
            process.kill()
    assert_recording_is_complete(tmp_path / "reports")


def test_a_garbage_collection_does_not_hang_a_start():
    code = """if True:
        import gc, threading, time
        from test_block_lifetimes import endless, gr

        class Garbage:
            def __init__(self):
                self.cycle = self

            def __del__(self):
                if starting:
                    Garbage()
                    time.sleep(1e-5)  # lets go of the GIL, as many finalizers do

        for threshold in range(2, 32):
            graph = gr.top_block()
            for _ in range(4):
                endless(graph)
            started = threading.Event()
            for _ in range(8):  # a look at their frames makes objects, and so sets off a collection
                threading.Thread(target=started.wait).start()
            starting = True
            Garbage()
            gc.set_threshold(threshold)
            graph.start()
            starting = False
            started.set()
            gc.set_threshold(700)
            graph.stop()
            graph.wait()
        assert gc.isenabled()
    """
    with child(code) as process:
        try:
            assert process.wait(TIMEOUT) == 0
        finally:
            process.kill()


def test_blocks_live_as_long_as_their_flowgraph_and_no_longer():
    def build(graph):
        inner = gr.hier_block2("inner", gr.io_signature(1, 1, 128), gr.io_signature(1, 1, 128))
        encoder, decoder = oot.encoder(2, 8, single_port=True), oot.decoder(2, 8, single_port=True)
        inner.connect(inner, encoder)
        inner.msg_connect(encoder, "reports", decoder, "reports")
        inner.connect(decoder, inner)
        feed(graph, inner, channels(20, 16, 1))
        return Outputs(graph, inner, 1, 16), [weakref.ref(encoder), weakref.ref(decoder)]

    graph = gr.top_block()
    outputs, references = build(graph)
    for _ in range(2):
        gc.collect()
        assert all(reference() for reference in references)  # the scheduler would crash
        run(graph)
    assert len(outputs.array()) == 20
    del graph
    until(lambda: (gc.collect(), not any(reference() for reference in references))[1])


def test_buffers_go_with_their_flowgraph_and_the_block_can_join_another():
    decoder = oot.decoder(4, 8)
    for payload in reports(2):
        graph = gr.top_block()
        outputs = Outputs(graph, decoder, 1, 8)
        post(decoder, "reports", [payload])
        post_done(decoder)
        run(graph)
        assert len(outputs.array()) == 1
        del graph
        until(lambda: decoder.detail() is None)


def test_senders_are_counted_through_hierarchical_ports_and_aliases():
    graph, decoder = gr.top_block(), oot.decoder(2, 8)
    decoder.set_block_alias("the decoder")
    inner = gr.hier_block2("inner", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, 64))
    for name in ("used", "unused"):
        inner.message_port_register_hier_in(name)
        inner.msg_connect(inner, name, decoder, "reports")
    inner.connect(decoder, inner)
    for user, count in enumerate((1, 900)):
        encoder = oot.encoder(2, 8, user=user)
        feed(graph, encoder, channels(count, 8, 2))
        graph.msg_connect(encoder, "reports", inner, "used")
    outputs = Outputs(graph, inner, 1, 8)
    run(graph)
    assert len(outputs.array()) == 901


@pytest.mark.parametrize("setting", ["set_max_output_buffer", "set_max_noutput_items"])
@pytest.mark.parametrize("items", [2, 100_000])
def test_the_users_buffer_settings_do_no_harm(setting, items):
    graph, decoder = gr.top_block(), oot.decoder(4, 128, single_port=True)
    getattr(decoder, setting)(items)
    outputs = Outputs(graph, decoder, 1, 512)
    for start in (0, 10):
        with running(graph):
            post(decoder, "reports", reports(20, 4, 128)[start : start + 10])
            until(lambda start=start: len(outputs.array()) == start + 10)
    assert outputs.tagged("sequence") == list(range(20))


def test_messages_flow_while_a_consumer_of_large_items_is_blocked():
    graph, decoder, valve = gr.top_block(), oot.decoder(4, 2048, single_port=True), Valve(8192)
    graph.connect(decoder, valve)
    published = Messages(graph, decoder, "precoders")
    with running(graph):
        pass
    with running(graph):
        try:
            for count, payload in enumerate(reports(8, 4, 2048), 1):
                post(decoder, "reports", [payload])
                until(lambda count=count: len(published) == count and valve.reached.is_set())
        finally:
            valve.opened.set()
        until(lambda: len(valve.sequences) == 8)


def test_a_flood_is_shed_undecoded_and_counted(monkeypatch):
    monkeypatch.setattr(sys.modules[oot.decoder.__module__], "_PORT_MEMORY", 30_000)
    graph, decoder = gr.top_block(), oot.decoder(4, 8)
    outputs = Outputs(graph, decoder, 1, 8)
    post(decoder, "reports", reports(500))
    post_done(decoder)
    run(graph)
    dropped = decoder.counters()["dropped"]
    assert dropped > 300
    assert outputs.tagged("sequence") == list(range(dropped, 500))


def test_exceptions_stay_out_of_the_scheduler():
    class Failing(SyncBlock):
        def __init__(self):
            super().__init__("failing", vectors(1))
            self._listen("in", self.fail)

        def fail(self, *arguments):
            raise RuntimeError("{on purpose}")

        work = _on_start = _on_stop = fail

    graph, block = gr.top_block(), Failing()
    feed(graph, block, channels(1, 1, 1))
    post(block, "in", [pmt.PMT_T, pmt.PMT_T])
    post(block, "system", [pmt.PMT_T])
    run(graph)
    assert block.counters() == {"errors": 6}


def test_a_blocks_thread_keeps_its_python_state_until_it_stops():
    class Token:
        pass

    class Remembering(SyncBlock):
        def work(self, inputs, outputs):
            if not hasattr(local, "token"):
                local.token = Token()
                tokens.append(weakref.ref(local.token))
            return 1

    local, tokens = threading.local(), []
    graph, block = gr.top_block(), Remembering("remembering", vectors(1))
    source = blocks.vector_source_c([0] * 20)
    graph.connect(source, block)
    for runs in (1, 2):
        source.rewind()
        run(graph)
        assert [token() for token in tokens] == [None] * runs


def test_the_log_is_limited():
    class Lines(list):
        warn = list.append

    log = LimitedLog("test", interval=3600)
    log._logger = lines = Lines()
    for _ in range(100):
        log.warn("bad", "two\nlines")
        log.warn("dropped", "x" * 10_000)
    assert lines == ["bad: two\\nlines", "dropped: " + "x" * 400]


@pytest.mark.parametrize("length", [0, 1, 300])
def test_fast_conversions_agree_with_the_bindings(length):
    payload, values = np.random.default_rng(0).bytes(length), channels(length)
    assert pmt.equal(pmt.cdr(make_pdu(payload)), pmt.init_u8vector(length, list(payload)))
    assert pdu_bytes(make_pdu(payload)) == payload
    assert pmt.equal(complex_vector(values), pmt.init_c32vector(length, values.tolist()))
    for make in (pmt.init_c32vector, pmt.init_c64vector):
        np.testing.assert_array_equal(complex_array(make(length, values.tolist())), values)


def test_counters_add_up_over_a_bad_link():
    counted, expected, _ = soak(30_000)
    assert counted == expected
    assert min(expected.values()) > 100


def test_the_benchmark_gives_every_figure():
    figures = benchmark.measure(0.01)
    assert len(figures) == 28
    assert all(0 < figure < np.inf for figure in figures.values())
