import sys

import numpy as np
import pmt
import pytest
from flowgraph_tools import (
    Messages,
    Outputs,
    Valve,
    channels,
    feed,
    finish,
    post,
    post_done,
    reports,
    run,
    running,
    until,
)
from gnuradio import blocks, gr, pdu
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._runtime import queue_source
from gnuradio.cubesplit._runtime.pdu import complex_array, make_pdu

import cubesplit


def decode(block, messages, ports=4, length=8):
    graph = gr.top_block()
    outputs = Outputs(graph, block, ports, length)
    outputs.published = Messages(graph, block, "precoders")
    post(block, "reports", messages)
    post_done(block)
    run(graph)
    return outputs


def nonzero(counters):
    return {name: count for name, count in counters.items() if count}


@pytest.mark.parametrize("single_port", [False, True])
def test_streams_and_messages_carry_the_precoders(single_port):
    encoder = cubesplit.Encoder(4, 8, streams=2, user=9)
    payloads = [encoder.encode(h, snr_db=17) for h in channels(5, 8, 2, 4)]
    expected = np.array([cubesplit.decode(payload).precoders for payload in payloads])
    extra = pmt.to_pmt({"rx_freq": 2.4e9, "user": 77})
    block = oot.decoder(4, 8, streams=2, single_port=single_port)
    ports = 1 if single_port else 8
    outputs = decode(block, [make_pdu(payload, extra) for payload in payloads], ports, 64 // ports)

    by_port = expected if single_port else expected.swapaxes(2, 3)
    np.testing.assert_array_equal(outputs.array().ravel(), by_port.ravel())
    for port in range(ports):
        assert outputs.tagged("sequence", port) == [0, 1, 2, 3, 4]
        assert outputs.tagged("user", port) == [9] * 5
    assert outputs.tagged("rx_freq") == [2.4e9] * 5
    last = outputs.published.all()[-1]
    np.testing.assert_array_equal(complex_array(pmt.cdr(last)), expected[-1].ravel())
    assert pmt.to_python(pmt.car(last)) == {
        **dict(sequence=4, user=9, snr_db=17, rx_freq=2.4e9, report_bytes=len(payloads[-1])),
        **dict(subcarriers=8, antennas=4, streams=2),
    }


@pytest.mark.parametrize("connected", [1, 11, 18])
def test_wide_frames_reach_the_ports_that_are_connected(connected):
    encoder = cubesplit.Encoder(9, 1040, streams=2)
    payloads = list(map(encoder.encode, channels(3, 1040, 2, 9)))
    expected = np.array([cubesplit.decode(payload).precoders for payload in payloads])
    outputs = decode(oot.decoder(9, 1040, streams=2), payloads, connected, 1040)
    by_port = expected.swapaxes(2, 3).reshape(3, 1040, 18)
    np.testing.assert_array_equal(outputs.array(), by_port[:, :, :connected])


@pytest.mark.parametrize("sent", ["centered", "natural"])
@pytest.mark.parametrize("wanted", ["centered", "natural", None])
def test_fft_orders(sent, wanted):
    payloads = reports(1, 4, 7, fft_order=sent, occupied=((-1, 2),))
    outputs = decode(oot.decoder(4, 7, fft_order=wanted), payloads, length=7)
    used = np.flatnonzero(abs(outputs.array()[0]).sum(-1)).tolist()
    assert used == {"centered": [2, 5], "natural": [2, 6]}[wanted or sent]


def test_stream_outputs_are_optional():
    graph, block = gr.top_block(), oot.decoder(4, 8, queue_size=2)
    published = Messages(graph, block, "precoders")
    post(block, "reports", reports(10))
    post_done(block)
    run(graph)
    assert len(published) == 10
    assert nonzero(block.counters()) == {"received": 10, "delivered": 10}


def test_junk_is_counted_and_spoils_nothing():
    good = reports(2)
    junk = [
        *(b"", b"\x00" * 40, good[1][:-1], good[1] + b"\x00", b"\xff" * 100_000),
        *(pmt.PMT_NIL, pmt.intern("{}"), pmt.from_long(3), pmt.to_pmt({"a": 1})),
        pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(20, 1)),
        pmt.init_u8vector(len(good[1]), list(good[1])),
    ]
    block = oot.decoder(4, 8)
    odd_metadata = make_pdu(good[1], pmt.cons(pmt.from_long(1), pmt.PMT_T))
    assert decode(block, [good[0], *junk, odd_metadata]).tagged("sequence") == [0, 1]
    assert nonzero(block.counters()) == dict(received=13, delivered=2, bad=11, missing_base=1)


def test_a_wrong_shape_is_refused_without_decoding(monkeypatch):
    two_streams = cubesplit.Encoder(4, 8, streams=2, user=3).encode(channels(8, 2, 4))
    wrong = [*reports(1, 8, 8, user=3), *reports(1, 4, 9, user=3), two_streams]
    monkeypatch.delattr(sys.modules[oot.decoder.__module__], "precoders_of")
    block = oot.decoder(4, 8)
    assert len(decode(block, wrong).array()) == 0
    assert nonzero(block.counters()) == nonzero(block.counters(3)) == {"received": 3, "bad": 3}


def test_users_are_counted_apart():
    a, b, again = reports(6, user=1), reports(3, user=2), reports(2, user=2, seed=1)
    block = oot.decoder(4, 8)
    outputs = decode(block, [a[0], b[0], a[2], b[1], b[1], a[1], b[2], a[5], *again])
    assert outputs.tagged("user") == [1, 2, 1, 2, 2, 1, 2, 2]
    assert block.users() == [1, 2]
    assert nonzero(block.counters(1)) == {"received": 4, "delivered": 3, "late": 1, "lost": 2}
    assert nonzero(block.counters(2)) == dict(received=6, delivered=5, duplicate=1, restarts=1)
    assert nonzero(block.counters(3)) == {}


def test_one_user_can_be_picked():
    block = oot.decoder(4, 8, user=2)
    outputs = decode(block, reports(2, 8, 8, user=1) + reports(3, user=2))
    assert outputs.tagged("user") == [2, 2, 2]
    assert nonzero(block.counters()) == {"received": 5, "delivered": 3, "ignored": 2}


def test_a_sender_that_restarts_on_the_same_channels_loses_nothing():
    payloads, block = reports(80), oot.decoder(4, 8)
    outputs = decode(block, payloads + payloads[:5])
    np.testing.assert_array_equal(outputs.array()[80:], outputs.array()[:5])
    assert nonzero(block.counters()) == {"received": 85, "delivered": 85, "restarts": 1}


def test_foreign_metadata_named_replay_is_no_restart():
    block = oot.decoder(4, 8)
    decode(block, [make_pdu(payload, pmt.to_pmt({"replay": [1, 2]})) for payload in reports(3)])
    assert nonzero(block.counters()) == {"received": 3, "delivered": 3}


def test_a_burst_longer_than_the_queue_is_delivered_to_a_consumer_that_keeps_up():
    outputs = decode(oot.decoder(4, 8, queue_size=4), reports(1500))
    assert outputs.tagged("sequence") == list(range(1500))


def test_a_long_finite_flowgraph_delivers_everything_across_wrap_around():
    graph, encoder, decoder = gr.top_block(), oot.encoder(2, 2), oot.decoder(2, 2, queue_size=64)
    feed(graph, encoder, channels(5000, 2, 2))
    graph.msg_connect(encoder, "reports", decoder, "reports")
    outputs = Outputs(graph, decoder, 2, 2)
    run(graph)
    assert outputs.tagged("sequence") == [number % 4096 for number in range(5000)]
    assert nonzero(decoder.counters()) == {"received": 5000, "delivered": 5000}


def test_the_first_sender_to_finish_does_not_end_the_decoder():
    graph, decoder = gr.top_block(), oot.decoder(4, 8)
    for user, count in enumerate((1, 600)):
        encoder = oot.encoder(4, 8, user=user)
        feed(graph, encoder, channels(count, 8, 4))
        graph.msg_connect(encoder, "reports", decoder, "reports")
    payloads = reports(3, user=2)
    stock = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    graph.connect(
        blocks.vector_source_b(list(b"".join(payloads))),
        blocks.stream_to_tagged_stream(1, 1, len(payloads[0]), "length"),
        stock,
    )
    graph.msg_connect(stock, "pdus", decoder, "reports")
    outputs = Outputs(graph, decoder, 4, 8)
    run(graph)
    assert np.bincount(outputs.tagged("user")).tolist() == [1, 600, 3]


def test_a_stalled_consumer_costs_the_oldest_reports():
    graph, block, valve = gr.top_block(), oot.decoder(4, 512, queue_size=10), Valve(512)
    graph.connect(block, valve)
    with running(graph):
        for count, payload in enumerate(reports(100, 4, 512), 1):
            post(block, "reports", [payload])
            until(lambda count=count: block.counters()["received"] == count)
        until(lambda: block.counters()["queued"] == 10)
        valve.opened.set()
        until(lambda: valve.sequences[-1:] == [99])
    counters = block.counters()
    assert valve.sequences[-10:] == list(range(90, 100))
    assert counters["dropped"] == 100 - len(valve.sequences) > 50
    assert counters["lost"] == 0


def test_a_stalled_consumer_does_not_stop_the_encoder(monkeypatch):
    monkeypatch.setattr(queue_source, "STALL_SECONDS", 0.05)
    graph, valve = gr.top_block(), Valve(64)
    encoder, decoder = oot.encoder(2, 64), oot.decoder(2, 64, queue_size=16)
    feed(graph, encoder, channels(600, 64, 2))
    graph.msg_connect(encoder, "reports", decoder, "reports")
    graph.connect(decoder, valve)
    graph.start()
    until(lambda: decoder.counters()["received"] == 600)
    valve.opened.set()
    finish(graph)
    assert valve.sequences[-16:] == list(range(584, 600))
    assert decoder.counters()["dropped"] == 600 - len(valve.sequences) > 0


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((1, 8), {}, "antennas"),
        ((4, 10**9), {}, "subcarriers"),
        ((1024, 16384), {}, "limit"),
        ((4, 8), {"streams": 5}, "streams"),
        ((4, 8), {"fft_order": "shifted"}, "fft_order"),
        ((4, 8), {"fft_order": []}, "fft_order"),
        ((4, 8), {"user": 256}, "user"),
        ((4, 8), {"queue_size": 0}, "queue_size"),
    ],
)
def test_bad_settings_name_their_cause(arguments, options, cause):
    with pytest.raises(ValueError, match=cause):
        oot.decoder(*arguments, **options)
