import numpy as np
import pmt
import pytest
from flowgraph_tools import Messages, channels, post, run, tag
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._runtime.pdu import make_pdu
from loop_tools import PLAN, Antennas, packets, report, stock_frames, tagged_source

H, TURNED = np.array([1, 1j, -1, 1j]), np.array([1, 1j, -1, -1j])
SOUNDED_AT = -30_000


@pytest.fixture(scope="module")
def frames():
    return stock_frames(packets(1)) * 30


def measure(frames, channel, reports):
    """Through the precoder and sounder, then a flat channel at 20 dB with DC."""
    graph, steerer = gr.top_block(), oot.precoder(4, max_age=None)
    sounder = oot.sounder(4, data=True, continuous=False, period=12_000)
    graph.connect(tagged_source(frames), steerer)
    for port in range(4):
        graph.connect((steerer, port), (sounder, port))
    sent = Antennas(graph, sounder)
    post(steerer, "reports", reports)
    run(graph)
    heard = sent.array()[:, 0] @ channel
    heard = heard + 3 + 0.1 * (PLAN.fft_len / 2) ** 0.5 * channels(len(heard))
    tags = [tag(each.offset, str(each.key), each.value) for each in sent.sinks[0].tags()]

    graph, meter, gains = gr.top_block(), oot.gain_meter(4), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_c([0] * len(heard), False, 1, tags), meter, gains)
    graph.connect(blocks.vector_source_c(heard.tolist()), (meter, 1))
    status = Messages(graph, meter, "status")
    dated = [make_pdu(each, pmt.to_pmt({"sample_offset": SOUNDED_AT})) for each in reports]
    post(meter, "reports", [*dated, b"junk", report(H, 99)])
    run(graph)
    assert (meter.counters()["bad_reports"], meter.counters()["errors"]) == (2, 0)
    starts = np.array([each.offset for each in tags if str(each.key) == "steered"])
    return gains.data(), [pmt.to_python(each)["beam_age"] for each in status.all()], starts


@pytest.mark.parametrize(("channel", "gain_db"), [(H, 6.02), (TURNED, 0)])
def test_the_gain_and_age_are_those_of_the_frames_received(frames, channel, gain_db):
    gains, ages, starts = measure(frames, channel, [report(H, 7)])
    assert len(gains) == 3
    np.testing.assert_allclose(gains, gain_db, atol=0.25)
    assert ages[0] == pytest.approx((starts[starts < 12_000].mean() - SOUNDED_AT) / 1e6)
    assert ages[1] > ages[0] + 0.01


def test_unsteered_frames_have_no_age(frames):
    gains, ages, _ = measure(frames, H, [])
    assert abs(gains[0]) < 0.25 and np.isnan(ages).all()
