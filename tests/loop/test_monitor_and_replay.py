import numpy as np
import pmt
import pytest
from flowgraph_tools import Messages, Outputs, channels, feed, post, run, running, tag, until
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit.monitor import QUANTITIES
from loop_tools import report

H = np.array([1, 1j, -1, 1j])


def watch(block, estimates, reports=(), tags=None):
    graph = gr.top_block()
    feed(graph, block, np.repeat(np.array(estimates)[:, None], 64, axis=1), tags)
    status = Messages(graph, block, "status")
    post(block, "reports", reports)
    run(graph)
    return [pmt.to_python(message) for message in status.all()]


def test_streams_and_messages_agree():
    graph, block = gr.top_block(), oot.monitor(4, outputs=QUANTITIES[::-1])
    feed(graph, block, np.tile(H, (5, 64, 1)))
    sinks = [blocks.vector_sink_f() for _ in QUANTITIES]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    status = Messages(graph, block, "status")
    post(block, "reports", [report(H, 0), report(H, 3), b"junk", report(H, 9, user=1)])
    run(graph)
    for name, sink in zip(QUANTITIES[::-1], sinks, strict=True):
        np.testing.assert_allclose(
            sink.data(), [pmt.to_python(m)[name] for m in status.all()], 1e-6
        )
    last = block.status()
    assert last["gain_db"] == pytest.approx(6.02, abs=0.01) and last["distortion_db"] < -30
    assert last["unsteered_gain_db"] == pytest.approx(0, abs=1e-6)
    assert (last["lost"], last["report_age"]) == (2, pytest.approx(0.05))


def test_a_stale_report_shows_and_then_expires():
    turned = H * [1, 1, 1, -1]
    values = watch(oot.monitor(4, max_age=0.025), [H, turned, turned], [report(H)])
    np.testing.assert_allclose([each["gain_db"] for each in values], [6.02, 0, 0], atol=0.2)
    assert values[1]["distortion_db"] == pytest.approx(-1.25, abs=0.1)
    assert values[2]["gain_db"] == values[2]["unsteered_gain_db"]


def test_the_bit_rate_by_the_estimators_clock():
    block = oot.monitor(4, sample_rate=1e6)
    watch(block, [H], tags={0: [tag(0, "sample_offset", 500)]})
    (status,) = watch(block, [H], [report(H)], {0: [tag(0, "sample_offset", 2500)]})
    assert status["bit_rate"] == pytest.approx(8 * len(report(H)) / 0.002)
    assert status["report_age"] == pytest.approx(0.002)


def test_bad_estimates_repeat_the_last_gain():
    block = oot.monitor(4)
    values = watch(block, [H, H * np.nan, H * 0], [report(H)])
    assert len({each["gain_db"] for each in values}) == 1
    assert block.counters()["bad_estimates"] == 2


@pytest.mark.parametrize("rate", [None, 500])
def test_a_capture_is_played_to_its_end(tmp_path, rate):
    capture = channels(20, 8, 2, 3)
    np.save(tmp_path / "capture.npy", capture)
    graph = gr.top_block()
    source = oot.capture_source(tmp_path / "capture.npy", 3, 8, receive_antennas=2, rate=rate)
    played = Outputs(graph, source, 6, 8)
    run(graph)
    np.testing.assert_array_equal(played.array(), capture.reshape(20, 8, 6))


def test_a_raw_capture_repeats(tmp_path):
    capture = channels(3, 8, 2)
    capture.tofile(tmp_path / "capture.c64")
    options = {"axes": "frame,subcarrier=8,tx=2", "single_port": True, "repeat": True}
    graph, source = gr.top_block(), oot.capture_source(tmp_path / "capture.c64", 2, 8, **options)
    played = Outputs(graph, source, 1, 16)
    with running(graph):
        until(lambda: len(played.array()) >= 6)
    np.testing.assert_array_equal(played.array()[3:6].reshape(3, 8, 2), capture)
    with pytest.raises(ValueError, match="the block is set to 8 subcarriers, 1 rx, 4 tx"):
        oot.capture_source(tmp_path / "capture.c64", 4, 8, **options)
