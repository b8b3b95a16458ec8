import numpy as np
import pmt
import pytest
from flowgraph_tools import Messages, Outputs, post, run, running, tag, until
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot
from loop_tools import PLAN, Antennas, packets, stock_frames, stock_receive, tagged_source

import cubesplit
from cubesplit.link.carrier_plan import CarrierPlan
from cubesplit.link.sounding import SoundingFrame

FRAME = SoundingFrame(4, PLAN).samples()


def sound(graph, antennas, receivers, samples, seed=0, **plan):
    """A sounder behind a channel and an estimator, which is returned with the channel."""
    source = oot.sounder(antennas, period=8000, **plan)
    air = oot.mimo_channel(antennas, receivers, cfo=2.13, seed=seed, **plan)
    finder = oot.estimator(antennas, receive_antennas=receivers, **plan)
    for port in range(antennas):
        graph.connect((source, port), (air, port))
    for port in range(receivers):
        graph.connect((air, port), blocks.head(8, samples), (finder, port))
    return air, finder


@pytest.mark.parametrize(
    ("antennas", "receivers", "plan"),
    [
        (2, 1, {}),
        (16, 4, {}),
        (5, 2, {"fft_len": 128, "cp_len": 32, "occupied_carriers": range(9, 60)}),
    ],
)
def test_from_the_sounder_to_decoded_precoders(antennas, receivers, plan):
    graph, used = gr.top_block(), CarrierPlan(**plan).used
    air, finder = sound(graph, antennas, receivers, 30_000, **plan)
    coder = oot.encoder(antennas, len(used), receive_antennas=receivers, bits=12 * (antennas - 1))
    for port in range(antennas * receivers):
        graph.connect((finder, port), (coder, port))
    reports = Messages(graph, coder, "reports")
    run(graph)
    assert [round(meta["sample_offset"], -1) for meta in reports.metadata()] == [
        0,
        8000,
        16000,
        24000,
    ]
    assert all(abs(meta["cfo"] - 2.13) < 1e-3 for meta in reports.metadata())
    truth = air.response()
    best = np.sum(np.linalg.svd(truth, compute_uv=False)[:, 0] ** 2)
    for report in map(cubesplit.decode, reports.payloads()):
        assert np.linalg.norm(truth @ report.precoders[used]) ** 2 > 0.985 * best
        assert (report.valid == used).all() and abs(report.snr_db - 25) < 1.5


def test_the_radios_time_is_carried_forward():
    def time(seconds, fraction):
        return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))

    samples = np.tile(np.pad(FRAME[0] + FRAME[1], (1000, 360)), 3)
    tags = [tag(0, "rx_time", time(7, 0.9995)), tag(2500, "rx_time", "noon")]
    tags.append(tag(4500, "rx_time", time(9, 0.0)))
    graph, finder = gr.top_block(), oot.estimator(4, single_port=True, sample_rate=1e6)
    graph.connect(blocks.vector_source_c(samples.tolist(), False, 1, tags), finder)
    found = Outputs(graph, finder, 1, 256)
    run(graph)
    np.testing.assert_allclose(found.tagged("rx_time"), [(8, 0.0005), (8, 0.0025), (9, 0.0005)])
    np.testing.assert_allclose(
        found.array().reshape(3, 64, 4)[:, 10], [[1, 1, 0, 0]] * 3, atol=1e-4
    )
    assert finder.counters()["bad_tags"] == 1


def with_data(frames, **options):
    graph, block = gr.top_block(), oot.sounder(4, data=True, continuous=False, **options)
    source = tagged_source(frames)
    for port in range(4):
        graph.connect(source, (block, port))
    sent = Antennas(graph, block)
    run(graph)
    return sent


def test_data_goes_whole_between_sounding_frames():
    frames = stock_frames(packets(9))
    bursts = with_data(frames, period=4000).frames()
    soundings = [n for n, burst in enumerate(bursts) if burst.shape[1] == 640 + 400]
    assert soundings[:3] == [0, 4, 8]
    np.testing.assert_allclose(bursts[0], np.pad(FRAME, ((0, 0), (0, 400))))
    data = [burst[2, :-400] for n, burst in enumerate(bursts) if n not in soundings]
    np.testing.assert_array_equal(data, frames)


def test_each_receiver_ignores_the_others_frames():
    payloads = [bytes(200), b"\xff" * 200, *packets(7)]
    samples = with_data(stock_frames(payloads), period=1).array()[:, 0].sum(axis=1)
    assert stock_receive([samples]) == payloads
    graph, finder = gr.top_block(), oot.estimator(4, single_port=True)
    graph.connect(blocks.vector_source_c(samples.tolist()), finder, blocks.null_sink(8 * 256))
    run(graph)
    assert finder.counters()["estimates"] == 9


def test_sounding_on_request():
    graph, block = gr.top_block(), oot.sounder(4, period=0, continuous=False)
    sent = Antennas(graph, block)
    with running(graph):
        post(block, "sound", [pmt.PMT_T, pmt.PMT_NIL])
        until(lambda: all(len(sink.data()) == 2080 for sink in sent.sinks))
    assert sent.tagged("sounding") == [0, 1]


def test_the_symbol_probe_shows_the_payload():
    payloads = packets(3, 60)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = tagged_source([np.pad(frame, 400) for frame in stock_frames(payloads)])
    air = oot.mimo_channel(1, snr_db=40, cfo=-2.6, taps=2)
    graph.connect(source, air, oot.symbol_probe(symbols=2), sink)
    run(graph)
    bits = np.unpackbits(np.array([list(p[:12]) for p in payloads], np.uint8), bitorder="little")
    np.testing.assert_allclose(sink.data(), 2.0 * bits - 1, atol=0.25)
