import numpy as np
import pmt
import pytest
from flowgraph_tools import (
    channels,
    distortion_db,
    finish,
    post,
    post_done,
    run,
    running,
    tag,
    until,
)
from gnuradio import blocks, digital, gr, pdu
from gnuradio import cubesplit as oot
from loop_tools import (
    KEY,
    PLAN,
    Antennas,
    gain,
    packets,
    report,
    stock_frames,
    stock_receive,
    tagged_source,
)

import cubesplit

H = np.array([1, 1j, -1, 1j])
G = np.array([1, -1j, 1, 0.5])


@pytest.fixture(scope="module")
def frames():
    return stock_frames(packets(12))


def precode(block, inputs, reports=()):
    graph = gr.top_block()
    for port, items in enumerate(inputs):
        graph.connect(tagged_source(items) if isinstance(items, list) else items, (block, port))
    sent = Antennas(graph, block)
    post(block, "reports", reports)
    run(graph)
    assert block.counters()["errors"] == 0
    return sent


def test_every_symbol_is_steered_and_the_stock_receiver_takes_them(frames):
    sent = precode(oot.precoder(4, max_age=None), [frames], [report(H)])
    assert sent.kinds() == [("steered", 0)] * 12
    for frame, original in zip(sent.frames(), frames, strict=True):
        np.testing.assert_allclose(gain(H, frame, original), 4, rtol=0.005)
    assert stock_receive([H @ frame for frame in sent.frames()]) == packets(12)


@pytest.mark.parametrize("order", ["centered", "natural"])
def test_a_report_of_the_used_carriers_alone(frames, order):
    h = channels(52, 4)
    given = np.fft.ifftshift(h, axes=0) if order == "natural" else h
    payload = cubesplit.Encoder(4, 52, bits=48, fft_order=order).encode(given)
    (frame,) = precode(oot.precoder(4, max_age=None), [frames[:1]], [payload]).frames()
    assert distortion_db(h, PLAN.demodulate(frame)[:, 1, PLAN.carriers].T) < -30


@pytest.mark.parametrize("fallback", ["interleaved", "single"])
def test_before_the_first_report(frames, fallback):
    sent = precode(oot.precoder(4, fallback=fallback), [frames])
    assert sent.kinds() == [("unsteered", 0)] * 12
    np.testing.assert_allclose(gain(H, sent.frames()[0], frames[0]), 1, rtol=1e-4)
    assert stock_receive([H @ frame for frame in sent.frames()]) == packets(12)


def test_an_old_report_is_dropped(frames):
    block = oot.precoder(4, max_age=4.5 * len(frames[0]) / 1e6, sample_rate=1e6)
    assert precode(block, [frames], [report(H)]).kinds() == (
        [("steered", 0)] * 5 + [("unsteered", 0)] * 7
    )
    assert block.counters()["expired"] == 1
    assert precode(block, [frames[:1]], [report(H)]).kinds() == [("steered", 0)]


def test_age_by_the_clock(frames):
    graph, block = gr.top_block(), oot.precoder(4, max_age=0.01)
    graph.connect(tagged_source(frames, repeat=True), block)
    for port in range(4):
        graph.connect((block, port), blocks.null_sink(8))
    post(block, "reports", [report(H)])
    with running(graph):
        until(lambda: block.counters()["expired"] == 1)
        before = block.counters()
        until(lambda: block.counters()["unsteered_frames"] > before["unsteered_frames"] + 5)
    assert block.counters()["reports"] == 1


def test_weights_change_only_between_frames():
    (long,) = stock_frames(packets(1, 280))
    graph, block = gr.top_block(), oot.precoder(4, max_age=None)
    block.set_max_noutput_items(400)
    graph.connect(tagged_source([long], repeat=True), block)
    sent = Antennas(graph, block)
    post(block, "reports", [report(H)])
    with running(graph):
        for sequence in range(1, 7):
            post(block, "reports", [report([H, G][sequence % 2], sequence)])
            until(lambda s=sequence: block.counters()["reports"] == s + 1)
            count = block.counters()["steered_frames"]
            until(
                lambda c=count: min(len(sink.data()) for sink in sent.sinks) > (c + 1) * len(long)
            )
    gains = np.array([gain(H, frame, long) for frame in sent.frames()])
    assert np.ptp(gains, axis=1).max() < 0.02
    assert np.sum(abs(np.diff(gains[:, 0])) > 1) >= 5


def test_the_newest_report_wins(frames):
    reports = [report(G, 40), report(H, 42), report(G, 41), report(H, 42)]
    block = oot.precoder(4, max_age=None)
    assert gain(H, precode(block, [frames[:1]], reports).frames()[0], frames[0]).min() > 3.9
    assert (block.counters()["late"], block.counters()["duplicate"]) == (1, 1)
    restarted = precode(block, [frames[:1]], [report(G, 0)])
    assert gain(G, restarted.frames()[0], frames[0]).min() > 3.2


def test_a_report_with_dc_first(frames):
    channel = np.where(np.arange(64)[:, None] < 32, H, G)
    sent = [
        precode(oot.precoder(4, max_age=None), [frames[:1]], [encoder.encode(taps)]).frames()[0]
        for encoder, taps in [
            (cubesplit.Encoder(4, 64), channel),
            (cubesplit.Encoder(4, 64, fft_order="natural"), np.fft.ifftshift(channel, axes=0)),
        ]
    ]
    np.testing.assert_allclose(*sent, atol=1e-4)


@pytest.mark.parametrize("method", ["zf", "rzf"])
def test_two_users_with_frames_of_different_lengths(method):
    data = [packets(4, 30, seed=1), packets(4, 90, seed=2)]
    block = oot.precoder(4, users=2, method=method, max_age=None, max_wait=None)
    sent = precode(block, map(stock_frames, data), [report(H), report(G, user=1)])
    assert sent.kinds() == [("steered", 0, 1)] * 4
    for channel, own in zip([H, G], data, strict=True):
        assert stock_receive([channel @ frame for frame in sent.frames()]) == own


def test_two_streams_to_one_user():
    data, channel = [packets(3, seed=1), packets(3, seed=2)], np.array([H, G])
    block = oot.precoder(4, streams=2, max_age=None, max_wait=None)
    sent = precode(block, map(stock_frames, data), [report(channel, streams=2)])
    for left, own in zip(np.linalg.svd(channel)[0].conj().T, data, strict=True):
        assert stock_receive([left @ channel @ frame for frame in sent.frames()]) == own


def test_a_user_that_sends_no_reports_stops_nobody(frames):
    block = oot.precoder(4, users=2, max_age=None, max_wait=None)
    sent = precode(block, [frames[:3], frames[3:6]], [report(G, user=1)])
    assert sent.kinds() == [("steered", 1), ("unsteered", 0)] * 3
    assert gain(G, sent.frames()[0], frames[3]).min() > 3.2


@pytest.mark.parametrize("quiet", [0, 1])
def test_a_user_with_no_data_stops_nobody_and_can_come_back(frames, quiet):
    graph, block = gr.top_block(), oot.precoder(4, users=2, max_age=None)
    sporadic = pdu.pdu_to_tagged_stream(gr.types.byte_t, KEY)
    graph.connect(sporadic, digital.ofdm_tx(), (block, quiet))
    busy = pdu.pdu_to_tagged_stream(gr.types.byte_t, KEY)
    graph.connect(busy, digital.ofdm_tx(), (block, 1 - quiet))
    sent = Antennas(graph, block)
    post(block, "reports", [report(H), report(G, user=1)])
    with running(graph):
        post(busy, "pdus", packets(30))
        until(lambda: block.counters()["steered_frames"] == 30)
        until(lambda: any(block._rounds.needs()))  # it has stopped polling
        post(sporadic, "pdus", packets(1))
        until(lambda: len(sent.kinds()) == 31)
    assert sent.kinds() == [("steered", 1 - quiet)] * 30 + [("steered", quiet)]


def test_a_user_whose_data_ends_stops_nobody(frames):
    block = oot.precoder(4, users=2, max_age=None)
    precode(block, [frames[:1], frames * 10], [report(H), report(G, user=1)])
    assert block.counters()["steered_frames"] == 121


def test_it_outlasts_the_source_of_its_reports():
    graph, block = gr.top_block(), oot.precoder(4, max_age=None)
    source, relay = pdu.pdu_to_tagged_stream(gr.types.byte_t, KEY), oot.reassembler()
    graph.connect(source, digital.ofdm_tx(), block)
    graph.msg_connect(relay, "reports", block, "reports")
    block.set_max_noutput_items(256)
    sent = Antennas(graph, block)
    post(relay, "segments", [b"\x10" + report(H)])
    post_done(relay)
    graph.start()
    until(lambda: block.counters()["reports"])
    post(source, "pdus", packets(20, 280))
    until(lambda: len(sent.kinds()) == 20)
    post_done(source)
    finish(graph)
    assert sent.kinds() == [("steered", 0)] * 20


def test_junk_reports_change_nothing(frames):
    good = report(H)
    junk = [b"", good[:-1], pmt.PMT_NIL, pmt.intern("x"), pmt.cons(pmt.PMT_T, pmt.PMT_F)]
    block = oot.precoder(4, max_age=None)
    sent = precode(block, [frames[:1]], [good, *junk, report(H[:3], 1), report(G, 2, user=7)])
    assert gain(H, sent.frames()[0], frames[0]).min() > 3.9
    assert (block.counters()["bad_reports"], block.counters()["other_users"]) == (6, 1)


def test_junk_frames_are_counted_and_the_rest_go_on(frames):
    size = len(frames[0])
    spoilt = frames[1].copy()
    spoilt[[20, 200]] = np.nan, np.inf
    samples = np.concatenate([np.ones(50), frames[0][:100], np.ones(9), spoilt, frames[2], [1] * 9])
    lengths = {50: size, 150: -4, 152: "long", 155: 2**40, 159: size, 159 + size: size}
    tags = [tag(offset, KEY, value) for offset, value in (lengths | {159 + 2 * size: 9}).items()]
    source = blocks.vector_source_c(samples.tolist(), False, 1, [*tags, tag(170, "tx_time", 5)])
    block = oot.precoder(4)
    sent = precode(block, [source])
    assert len(sent.frames()) == 2 and np.isfinite(sent.array()).all()
    assert stock_receive([H @ sent.frames()[1]]) == packets(3)[2:]
    assert block.counters()["bad_frames"] == 7
    assert [each.offset for each in sent.sinks[0].tags() if str(each.key) == "tx_time"] == [11]


@pytest.mark.parametrize(
    "options",
    [{"users": 0}, {"streams": 5}, {"method": "mmse"}, {"max_age": 0}, {"fallback": "none"}],
    ids=str,
)
def test_bad_settings_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        oot.precoder(4, **options)
