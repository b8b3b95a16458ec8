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
    run,
    running,
    tag,
    until,
)
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot

import cubesplit


def encode(block, columns, tags=None):
    graph = gr.top_block()
    feed(graph, block, columns, tags)
    published = Messages(graph, block, "reports")
    run(graph)
    return published


def numbered(count):
    """Estimates, and tags that say which is which."""
    return channels(count, 8, 2), {0: [tag(index, "index", index) for index in range(count)]}


@pytest.mark.parametrize("scheme", cubesplit.SCHEMES)
def test_every_scheme_goes_through_encoder_and_decoder(scheme):
    h = channels(20, 52, 4)
    graph = gr.top_block()
    encoder, decoder = oot.encoder(4, 52, scheme=scheme, target_db=-18), oot.decoder(4, 52)
    feed(graph, encoder, h)
    graph.msg_connect(encoder, "reports", decoder, "reports")
    outputs = Outputs(graph, decoder, 4, 52)
    run(graph)
    assert distortion_db(h, outputs.array()) < -17.9


@pytest.mark.parametrize("single_port", [False, True])
@pytest.mark.parametrize("fft_order", ["centered", "natural"])
def test_reports_are_those_of_the_codec(single_port, fft_order):
    h = channels(9, 16, 3, 4)
    options = dict(streams=2, fft_order=fft_order, occupied=((-5, -4, -3, 1, 2),), user=7, bits=24)
    block = oot.encoder(4, 16, receive_antennas=3, single_port=single_port, snr_db=12, **options)
    published = encode(block, h.reshape(9, -1, 1) if single_port else h.reshape(9, 16, 12))
    codec = cubesplit.Encoder(4, 16, **options)
    assert published.payloads() == [codec.encode(each, snr_db=12) for each in h]
    assert block.counters()["bytes"] == sum(map(len, published.payloads()))


@pytest.mark.parametrize("every", [1, 2])
def test_wide_frames_are_gathered_from_their_ports(every):
    h = channels(5, 1040, 11)
    published = encode(oot.encoder(11, 1040, every=every), h)
    assert published.payloads() == list(map(cubesplit.Encoder(11, 1040).encode, h[::every]))


@pytest.mark.parametrize("every", [1, 3, 700])
@pytest.mark.parametrize("items_per_call", [2, 1000])
def test_every_nth_estimate_is_reported(every, items_per_call):
    block = oot.encoder(2, 8, every=every)
    block.set_max_noutput_items(items_per_call)
    published = encode(block, *numbered(800))
    assert [each["index"] for each in published.metadata()] == list(range(0, 800, every))
    assert block.counters()["estimates"] == 800


def test_a_request_gets_one_report():
    graph, block = gr.top_block(), oot.encoder(2, 8, every=0)
    feed(graph, block, channels(4, 8, 2), repeat=True)
    published = Messages(graph, block, "reports")
    with running(graph):
        until(lambda: block.counters()["estimates"] > 100)
        assert len(published) == 0
        for count in (1, 2, 3):
            post(block, "request", [pmt.PMT_T])
            until(lambda count=count: len(published) == count)
    assert block.counters()["reports"] == 3


def test_tags_of_all_ports_become_metadata_and_snr():
    when = pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(0.25))
    tags = {
        0: [tag(1, "rx_time", when), tag(1, "gain", 3), tag(2, "snr_db", 21.5)],
        1: [tag(1, "gain", 4), tag(1, "other", "x"), tag(3, "snr_db", float("nan"))],
    }
    published = encode(oot.encoder(2, 8, snr_db=5), channels(4, 8, 2), tags)
    assert published.metadata()[:2] == [
        {},
        {"rx_time": (1_700_000_000, 0.25), "gain": 3, "other": "x"},
    ]
    assert [cubesplit.decode(p).snr_db for p in published.payloads()] == [5, 5, 21.5, 5]


def test_an_snr_tag_that_does_not_fit_costs_no_report():
    least = cubesplit.Encoder(2, 8).least_bytes
    published = encode(
        oot.encoder(2, 8, max_bytes=least), channels(2, 8, 2), {0: [tag(0, "snr_db", 3)]}
    )
    assert [len(payload) for payload in published.payloads()] == [least, least]


@pytest.mark.parametrize(
    ("message", "rate"),
    [
        (pmt.cons(pmt.intern("bits"), pmt.from_long(13)), {"bits": 13}),
        (pmt.cons(pmt.intern("bits"), pmt.from_double(13)), {"bits": 13}),
        (pmt.to_pmt({"max_bytes": 30, "note": "x"}), {"max_bytes": 30}),
        (pmt.to_pmt({"target_db": -30.5}), {"target_db": -30.5}),
        (pmt.to_pmt({"max_bytes": 2}), None),
        (pmt.to_pmt({"bits": 9, "max_bytes": 30}), None),
        (pmt.to_pmt({"bits": 9.5}), None),
        (pmt.to_pmt({"bits": float("inf")}), None),
        (pmt.to_pmt({"bits": "many"}), None),
        (pmt.from_long(9), None),
        (pmt.PMT_NIL, None),
    ],
)
def test_rate_messages(message, rate):
    block, h = oot.encoder(2, 8, bits=5), channels(1, 8, 2)
    post(block, "rate", [message])
    expected = cubesplit.Encoder(2, 8, **(rate or {"bits": 5})).encode(h[0])
    assert encode(block, h).payloads() == [expected]
    assert (block.counters()["bad_messages"], block.counters()["errors"]) == (rate is None, 0)


def test_the_rate_changes_while_running():
    graph, encoder, decoder = gr.top_block(), oot.encoder(2, 8, bits=5), oot.decoder(2, 8)
    feed(graph, encoder, channels(4, 8, 2), repeat=True)
    graph.msg_connect(encoder, "reports", decoder, "reports")
    published = Messages(graph, encoder, "reports")
    with running(graph):
        for bits in (21, 9):
            assert encoder.set_rate(bits=bits)
            assert not encoder.set_rate(bits=0)
            enough = encoder.counters()["reports"] + 600
            until(lambda enough=enough: len(published) > enough)
    sizes = [len(payload) for payload in published.payloads()]
    assert cubesplit.Encoder(2, 8, bits=21).size in sizes
    assert sizes[-1] == cubesplit.Encoder(2, 8, bits=9).size
    assert decoder.counters()["bad"] == 0


def test_bad_estimates_are_reported_as_invalid():
    h = channels(4, 8, 2)
    h[0], h[1, 3, 0], h[2, 5] = np.nan, np.inf, 0
    valid = [cubesplit.decode(p).valid.sum() for p in encode(oot.encoder(2, 8), h).payloads()]
    assert valid == [0, 7, 7, 8]


def test_a_head_behind_the_decoder_ends_an_endless_flowgraph():
    graph = gr.top_block()
    encoder, decoder = oot.encoder(2, 8), oot.decoder(2, 8, single_port=True)
    head = blocks.head(gr.sizeof_gr_complex * 16, 50)
    feed(graph, encoder, channels(4, 8, 2), repeat=True)
    graph.msg_connect(encoder, "reports", decoder, "reports")
    graph.connect(decoder, head)
    outputs = Outputs(graph, head, 1, 16)
    run(graph)
    assert outputs.tagged("sequence") == list(range(50))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"streams": 2}, "receive antennas"),
        ({"receive_antennas": 0}, "receive_antennas"),
        ({"receive_antennas": 10**9}, "limit"),
        ({"every": -1}, "every"),
        ({"every": 1.5}, "every"),
        ({"snr_db": float("nan")}, "snr_db"),
        ({"snr_db": "high"}, "snr_db"),
        ({"max_bytes": 3}, "at least"),
        ({"max_bytes": cubesplit.Encoder(4, 52).least_bytes, "snr_db": 3}, "SNR"),
    ],
)
def test_bad_settings_name_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        oot.encoder(4, 52, **options)
