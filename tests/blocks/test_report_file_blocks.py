import time

import pmt
import pytest
from flowgraph_tools import Messages, Outputs, finish, post, reports, run, running, until
from gnuradio import blocks, gr, pdu
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._runtime.pdu import make_pdu

from cubesplit.files import ReportReader, ReportWriter


def record(path, payloads, step=None):
    with ReportWriter(path) as writer:
        for index, payload in enumerate(payloads):
            writer.write(payload, None if step is None else 100 + index * step)
    return path


def recorded(path):
    reader = ReportReader(path)
    records = list(reader)
    assert not reader.losses
    return records


def with_idle_sender(sink):
    graph = gr.top_block()
    graph.msg_connect(pdu.pdu_remove(pmt.intern("none")), "pdus", sink, "reports")
    return graph


def test_a_replay_is_recorded_as_it_was(tmp_path):
    first = record(tmp_path / "first", [*reports(700), b"damaged"], step=0.25)
    graph = gr.top_block()
    graph.msg_connect(
        oot.report_source(first), "reports", oot.report_sink(tmp_path / "b"), "reports"
    )
    run(graph)
    assert recorded(tmp_path / "b") == recorded(first)


@pytest.mark.parametrize("append", [False, True])
def test_an_existing_file_is_touched_only_once_the_flowgraph_starts(tmp_path, append):
    path = record(tmp_path / "reports", [b"old"])
    sink = oot.report_sink(path, append=append)
    graph = with_idle_sender(sink)
    assert len(recorded(path)) == 1
    post(sink, "reports", [b"new", pmt.PMT_T, make_pdu(b"odd", pmt.from_long(1))])
    with running(graph):
        until(lambda: sink.counters()["written"] == 2)
    assert [each.payload for each in recorded(path)] == [b"old"] * append + [b"new", b"odd"]
    assert sink.counters() == {"written": 2, "bad": 1, "errors": 0}


def test_a_recording_survives_locks_and_changes_of_file(tmp_path):
    sink = oot.report_sink(tmp_path / "a")
    graph = with_idle_sender(sink)
    with running(graph):
        for count, name in enumerate("aaba", 1):
            sink.set_path(tmp_path / name)
            post(sink, "reports", [bytes([count])])
            until(lambda count=count: sink.counters()["written"] == count)
            until(lambda name=name: list(ReportReader(tmp_path / name)))  # flushed while open
            graph.lock()
            graph.unlock()
    assert [each.payload for each in recorded(tmp_path / "a")] == [b"\1", b"\2", b"\4"]
    assert [each.payload for each in recorded(tmp_path / "b")] == [b"\3"]


def test_a_sink_that_cannot_write_counts_it_and_goes_on(tmp_path):
    path = tmp_path / "reports"
    sink, graph = oot.report_sink(path), gr.top_block()
    path.unlink()
    path.mkdir()
    graph.msg_connect(
        oot.report_source(record(tmp_path / "a", reports(3))), "reports", sink, "reports"
    )
    run(graph)
    assert sink.counters()["written"] == 0
    assert sink.counters()["errors"] >= 3


def test_a_damaged_file_gives_every_whole_report(tmp_path):
    payloads = reports(20)
    path = record(tmp_path / "reports", payloads)
    data = path.read_bytes()
    path.write_bytes(data.replace(payloads[7], payloads[8])[: data.index(payloads[19]) + 3])
    graph, source = gr.top_block(), oot.report_source(path)
    published = Messages(graph, source, "reports")
    run(graph)
    assert published.payloads() == payloads[:7] + payloads[8:19]
    assert (source.counters()["lost"], source.counters()["cut_short"]) == (1, 1)


@pytest.mark.parametrize("count", [1, 5])
def test_a_repeated_file_is_not_taken_for_duplicates(tmp_path, count):
    source = oot.report_source(record(tmp_path / "reports", reports(count)), repeat=True)
    graph, decoder = gr.top_block(), oot.decoder(4, 8, single_port=True)
    head = blocks.head(gr.sizeof_gr_complex * 32, 4 * count)
    graph.msg_connect(source, "reports", decoder, "reports")
    graph.connect(decoder, head)
    outputs = Outputs(graph, head, 1, 32)
    run(graph)
    assert outputs.tagged("sequence") == [*range(count)] * 4


def test_repeating_a_file_with_no_reports_ends(tmp_path):
    graph, source = gr.top_block(), oot.report_source(record(tmp_path / "a", []), repeat=True)
    published = Messages(graph, source, "reports")
    run(graph)
    assert len(published) == 0


@pytest.mark.parametrize("pace", [{"rate": 50}, {"recorded_timing": True}])
def test_a_paced_replay_is_never_early(tmp_path, pace):
    source = oot.report_source(record(tmp_path / "reports", reports(6), step=0.02), **pace)
    graph = gr.top_block()
    published = Messages(graph, source, "reports")
    start = time.monotonic()
    run(graph)
    assert time.monotonic() - start >= 0.099
    assert len(published) == 6


def test_a_replay_goes_on_after_a_lock_and_at_a_new_rate(tmp_path):
    payloads = reports(30)
    graph, source = gr.top_block(), oot.report_source(record(tmp_path / "a", payloads), rate=1e-4)
    published = Messages(graph, source, "reports")
    graph.start()
    until(lambda: len(published) == 1)
    graph.lock()
    graph.unlock()
    source.set_rate(1e4)
    finish(graph)
    assert published.payloads() == payloads


def test_bad_settings_name_their_cause(tmp_path):
    path = record(tmp_path / "reports", [])
    with pytest.raises(FileNotFoundError):
        oot.report_source(tmp_path / "missing")
    with pytest.raises(FileNotFoundError):
        oot.report_sink(tmp_path / "missing" / "reports")
    with open(path) as unrelated, pytest.raises(TypeError):
        oot.report_sink(unrelated.fileno())  # must not close it
    with pytest.raises(ValueError, match="not a report file"):
        oot.report_source(__file__)
    with pytest.raises(ValueError, match="rate must be above 0"):
        oot.report_source(path, rate=0)
    with pytest.raises(ValueError, match="not both"):
        oot.report_source(path, rate=1, recorded_timing=True)
