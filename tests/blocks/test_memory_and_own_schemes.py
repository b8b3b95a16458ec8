import numpy as np
import pmt
import pytest
from flowgraph_tools import (
    Messages,
    Outputs,
    channels,
    distortion_db,
    feed,
    post,
    post_done,
    run,
    running,
    until,
)
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._runtime.block import WINDOW
from own_schemes import provoking, register

import cubesplit
from cubesplit.report._acknowledgement import Acknowledgement


def drifting(count, subcarriers=8):
    return channels(1, subcarriers, 2) + 0.01 * channels(count, subcarriers, 2, seed=1)


def chain(count, subcarriers=8, **options):
    encoder = cubesplit.Encoder(2, subcarriers, scheme="wideband", memory="chain", **options)
    return encoder.encode_many(drifting(count, subcarriers))


def builds_on_another(payload):
    return payload[0] >> 6 == 3


@pytest.mark.parametrize("memory", ["chain", "acknowledged"])
def test_a_loop_with_memory_ends_and_gives_every_beam(memory):
    graph, h = gr.top_block(), drifting(300)
    encoder, decoder = oot.encoder(2, 8, scheme="wideband", memory=memory), oot.decoder(2, 8)
    feed(graph, encoder, h)
    graph.msg_connect(encoder, "reports", decoder, "reports")
    graph.msg_connect(decoder, "acknowledgements", encoder, "acknowledgements")
    outputs = Outputs(graph, decoder, 2, 8)
    run(graph)
    assert max(map(distortion_db, h, outputs.array())) <= -19.9 and len(outputs.array()) == 300
    assert not decoder.counters()["missing_base"] + encoder.counters()["bad_messages"]


def test_the_encoder_builds_on_what_is_acknowledged_for_its_user():
    graph = gr.top_block()
    encoder = oot.encoder(2, 8, scheme="wideband", memory="acknowledged", user=1, every=0)
    feed(graph, encoder, drifting(1), repeat=True)
    sent = Messages(graph, encoder, "reports")
    steps = [
        ([], False),
        ([Acknowledgement(0, 0, True).pack()], False),
        ([Acknowledgement(1, 0, True).pack()], True),
        ([Acknowledgement(1, 2, False).pack()], False),
        ([pmt.from_long(3)], True),
    ]
    with running(graph):
        for count, (answers, _) in enumerate(steps, 1):
            post(encoder, "acknowledgements", [*answers, b"noise"])
            until(lambda count=count: encoder.counters()["bad_messages"] == count)
            post(encoder, "request", [pmt.PMT_T])
            until(lambda count=count: len(sent) == count)
    assert list(map(builds_on_another, sent.payloads())) == [step[1] for step in steps]


@pytest.mark.parametrize("kind", ["decoder", "precoder", "monitor"])
def test_reports_are_answered_and_those_without_a_base_counted(kind):
    graph, payloads = gr.top_block(), chain(5, 64, refresh=3)
    block = oot.precoder(2) if kind == "precoder" else getattr(oot, kind)(2, 64)
    if kind == "precoder":
        graph.connect(blocks.null_source(8), blocks.throttle(8, 1e4), block)
        for port in range(2):
            graph.connect((block, port), blocks.null_sink(8))
    elif kind == "monitor":
        feed(graph, block, drifting(1, 64), repeat=True)
    answers = Messages(graph, block, "acknowledgements")
    plain = cubesplit.Encoder(2, 64).encode(drifting(1, 64)[0])
    post(block, "reports", [plain, payloads[0], *payloads[2:]])
    with running(graph):
        until(lambda: len(answers) == 4)
    said = [Acknowledgement.unpack(payload)[1:] for payload in answers.payloads()]
    assert said == [(0, True), (2, False), (3, True), (4, True)]
    assert block.counters()["missing_base"] == 1


def test_answers_do_not_pile_up_at_an_encoder_that_has_ended():
    graph, decoder = gr.top_block(), oot.decoder(2, 8)
    encoder = oot.encoder(2, 8, scheme="wideband", memory="acknowledged")
    feed(graph, encoder, drifting(1))
    graph.msg_connect(decoder, "acknowledgements", encoder, "acknowledgements")
    with running(graph):
        until(lambda: encoder._ended)
        post(decoder, "reports", chain(1) * (WINDOW + 50))
        until(lambda: decoder.counters()["received"] == WINDOW + 50)
        assert encoder.nmsgs(pmt.intern("acknowledgements")) <= WINDOW
        post_done(decoder)


def test_a_file_with_memory_plays_again(tmp_path):
    with cubesplit.files.ReportWriter(tmp_path / "run.csr") as writer:
        for payload in chain(5):
            writer.write(payload)
    graph, decoder = gr.top_block(), oot.decoder(2, 8, single_port=True)
    source, sink = oot.report_source(tmp_path / "run.csr", repeat=True), blocks.vector_sink_c(16)
    graph.msg_connect(source, "reports", decoder, "reports")
    graph.connect(decoder, blocks.head(8 * 16, 15), sink)
    run(graph)
    passes = np.reshape(sink.data(), (3, -1))
    assert (passes == passes[0]).all() and not decoder.counters()["missing_base"]


@pytest.mark.usefixtures("own_table")
@pytest.mark.parametrize("fault", ["raises", "overruns", "nan"])
def test_a_faulty_scheme_costs_its_own_reports_and_no_others(fault):
    graph, h = gr.top_block(), drifting(6)
    h[[1, 4]] = provoking(h[0])
    encoder = oot.encoder(2, 8, scheme=register(fault=fault), max_bytes=40)
    decoder = oot.decoder(2, 8)
    feed(graph, encoder, h)
    graph.msg_connect(encoder, "reports", decoder, "reports")
    outputs = Outputs(graph, decoder, 2, 8)
    run(graph)
    assert distortion_db(h[[0, 2, 3, 5]], outputs.array()) < -35
    counts = encoder.counters()["scheme_errors"], decoder.counters()["bad"]
    assert counts == ((0, 2) if fault == "nan" else (2, 0))
