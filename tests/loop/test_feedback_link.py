import itertools

import numpy as np
import pmt
import pytest
from flowgraph_tools import (
    TIMEOUT,
    Messages,
    Valve,
    channels,
    feed,
    finish,
    logged,
    post,
    post_done,
    run,
    running,
    until,
)
from flowgraph_tools import reports as make_reports
from gnuradio import blocks, digital, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._runtime import queue_source
from gnuradio.cubesplit._runtime.guarded_receiver import GuardedReceiver
from gnuradio.cubesplit._stock import ofdm, packet_feeder
from loop_tools import PLAN, packets, received_packets, stock_frames, tagged_source

from cubesplit.link.segments import split


def through_the_air(reports, air, **settings):
    graph, sender = gr.top_block(), oot.feedback_tx(**settings)
    settings.pop("packet_bytes", None)
    receiver = oot.feedback_rx(**settings)
    graph.connect(sender, air, receiver)
    arrived = Messages(graph, receiver, "reports")
    with running(graph):
        post(sender.segmenter, "reports", reports)
        until(lambda: sender.segmenter.counters()["reports"] == len(reports))
        until(lambda: air.counters()["bursts"] == sender.segmenter.counters()["segments"])
        expected = air.counters()["bursts"] - air.counters()["bursts_lost"]
        until(lambda: receiver.reassembler.counters()["segments"] == expected)
        until(lambda: len(arrived) == receiver.reassembler.counters()["reports"])
    return arrived.payloads()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"bps_payload": 2},
        {"packet_bytes": 100},
        {"fft_len": 256, "cp_len": 32},
        {"occupied_carriers": [*range(-20, 0), *range(1, 21)]},
        {"occupied_carriers": [*range(-20, 0), *range(1, 21)], "pilot_carriers": [-22, 22]},
    ],
    ids=str,
)
def test_reports_of_any_length_cross_the_stock_link(settings):
    reports = [packets(1, size)[0] for size in (1, 283, 284, 571, 572, 3000)]
    air = oot.mimo_channel(1, snr_db=40, cfo=0.3, taps=1)
    assert through_the_air(reports, air, **settings) == reports


def test_lost_packets_cost_only_their_reports():
    reports = packets(40, 400)
    arrived = through_the_air(reports, oot.mimo_channel(1, snr_db=40, taps=1, burst_loss=0.3))
    assert 10 < len(arrived) < 30
    assert arrived == [report for report in reports if report in arrived]


def test_a_finite_feedback_link_ends_by_itself():
    graph, sender, receiver = gr.top_block(), oot.feedback_tx(), oot.feedback_rx()
    graph.connect(sender, oot.mimo_channel(1, snr_db=40, taps=1), receiver)
    arrived = Messages(graph, receiver, "reports")
    post(sender.segmenter, "reports", packets(60, 700))
    post_done(sender.segmenter)
    run(graph)
    assert arrived.payloads() == packets(60, 700)


def test_the_last_reports_are_sent_although_the_buffers_are_full():
    graph, sender, air = gr.top_block(), oot.feedback_tx(), oot.mimo_channel(1, snr_db=None, taps=1)
    graph.connect(sender, air, blocks.null_sink(8))
    post(sender.segmenter, "reports", packets(900, 280))
    post_done(sender.segmenter)
    run(graph)
    assert air.counters()["bursts"] == 900


def test_a_fast_encoder_waits_for_the_feedback_link(monkeypatch):
    monkeypatch.setattr(packet_feeder, "WINDOW", 8)
    monkeypatch.setattr(packet_feeder, "MOST_WAITING", 32)
    monkeypatch.setattr(packet_feeder, "STALL_SECONDS", TIMEOUT)
    graph, encoder = gr.top_block(), oot.encoder(2, 4)
    sender, receiver = oot.feedback_tx(packet_bytes=12), oot.feedback_rx()
    feed(graph, encoder, channels(100, 4, 2))
    graph.msg_connect(encoder, "reports", sender, "reports")
    graph.connect(sender, oot.mimo_channel(1, snr_db=40, taps=1), receiver)
    run(graph)
    assert sender.counters()["dropped"] == 0
    assert receiver.counters()["reports"] == 100


def test_a_stalled_feedback_link_costs_the_oldest_packets(monkeypatch):
    monkeypatch.setattr(packet_feeder, "MOST_WAITING", 32)
    graph, sender, receiver, valve = gr.top_block(), oot.feedback_tx(), oot.feedback_rx(), Valve(1)
    graph.connect(sender, valve)
    graph.connect(sender, oot.mimo_channel(1, snr_db=40, taps=1), receiver)
    arrived, reports = Messages(graph, receiver, "reports"), packets(2000, 280)
    with running(graph):
        try:
            post(sender.segmenter, "reports", reports)
            post_done(sender.segmenter)
            until(sender.segmenter.finished)
        finally:
            valve.opened.set()
        dropped = sender.counters()["dropped"]
        until(lambda: len(arrived) == 2000 - dropped)
    assert dropped > 1000  # the stock blocks' buffers hold some 650
    assert arrived.payloads()[-32:] == reports[-32:]


def test_a_newer_report_replaces_the_one_that_waits_for_a_slow_link():
    graph, sender, valve = gr.top_block(), oot.feedback_tx(newest_only=True), Valve(1)
    receiver = oot.feedback_rx()
    graph.connect(sender, valve)
    graph.connect(sender, oot.mimo_channel(1, snr_db=40, taps=1), receiver)
    arrived = Messages(graph, receiver, "reports")
    by_user = [make_reports(40, 4, 128, user=user) for user in (0, 1)]
    with running(graph):
        try:
            post(sender.segmenter, "reports", [*itertools.chain(*zip(*by_user, strict=True))])
            until(lambda: sender.counters()["replaced"] + sender.counters()["reports"] == 78)
        finally:
            valve.opened.set()
        until(lambda: len(arrived) == 80 - sender.counters()["replaced"])
    assert len(arrived) <= 5
    assert set(arrived.payloads()[-2:]) == {own[-1] for own in by_user}


def test_the_decoder_holds_up_an_encoder_behind_segmenter_and_reassembler(monkeypatch):
    monkeypatch.setattr(queue_source, "STALL_SECONDS", TIMEOUT)
    graph, encoder, decoder = gr.top_block(), oot.encoder(2, 64), oot.decoder(2, 64, queue_size=256)
    cutter, joiner = oot.segmenter(), oot.reassembler()
    feed(graph, encoder, channels(1500, 64, 2))
    graph.msg_connect(encoder, "reports", cutter, "reports")
    graph.msg_connect(cutter, "segments", joiner, "segments")
    graph.msg_connect(joiner, "reports", decoder, "reports")
    graph.connect(decoder, blocks.throttle(8 * 64, 4000), blocks.null_sink(8 * 64))
    run(graph)
    assert decoder.counters()["delivered"] == 1500


@pytest.mark.parametrize("kind", [ofdm.Receiver, GuardedReceiver], ids=["used", "guarded"])
def test_a_header_that_announces_a_huge_packet_does_not_kill_the_receiver(kind, monkeypatch):
    monkeypatch.setattr(ofdm, "Receiver", kind)
    good, victim = stock_frames([b"\x10report", bytes(8)])
    graph, bits = gr.top_block(), blocks.vector_sink_b()
    header = digital.packet_header_ofdm(PLAN.occupied_carriers, 1).base()
    graph.connect(
        tagged_source([bytes(4000)]),
        digital.packet_headergenerator_bb(header, "packet_length"),
        bits,
    )
    run(graph)
    symbols = PLAN.demodulate(victim)
    symbols[2, PLAN.occupied_carriers[0]] = 2.0 * np.array(bits.data()) - 1
    frames = [np.pad(frame, 400) for frame in (PLAN.modulate(symbols), good)]
    graph, receiver = gr.top_block(), oot.feedback_rx()
    graph.connect(tagged_source(frames), oot.mimo_channel(1, snr_db=40, taps=1), receiver)
    arrived = Messages(graph, receiver, "reports")
    run(graph)
    assert arrived.payloads() == [b"report"]


def test_junk_is_counted_by_both_ends():
    graph, cutter, joiner = gr.top_block(), oot.segmenter(20), oot.reassembler(max_pending=2)
    graph.msg_connect(cutter, "segments", joiner, "segments")
    arrived = Messages(graph, joiner, "reports")
    halves = [split(report, 20)[0] for report in packets(5)]
    post(joiner, "segments", [b"", b"\xff\xff", pmt.PMT_T, *halves, halves[-1]])
    post(cutter, "reports", [b"", pmt.from_long(3), bytes(range(100))])
    post_done(cutter)
    graph.start()
    finish(graph)
    assert arrived.payloads() == [bytes(range(100))]
    assert cutter.counters()["bad"] == 2
    expected = {"bad": 3, "duplicate": 1, "abandoned": 4, "pending": 1, "errors": 0}
    assert joiner.counters().items() >= expected.items()


def test_a_packet_too_long_for_the_stock_transmitter_is_dropped():
    graph, base = gr.top_block(), oot.base_station(2, continuous=False, fallback="single")
    data = [packets(1, size)[0] for size in (284, 285, 5000, 10)]
    station, sink = oot.terminal(2), blocks.vector_sink_b()
    graph.connect(tagged_source(data), base, oot.mimo_channel(1, snr_db=40, taps=1), station)
    graph.connect(blocks.vector_source_c([0j] * 100), (base, 1), blocks.null_sink(8))
    graph.connect(station, blocks.null_sink(8))
    graph.connect((station, 1), sink)
    run(graph)
    assert received_packets(sink) == [data[0], data[3]]
    assert base.counters()["bad_packets"] == 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"packet_bytes": 285}, "10 to 284"),
        ({"fft_len": 32, "cp_len": 8}, "32 data carriers"),
        ({"fft_len": 2048}, "smaller FFT"),
        ({"bps_payload": 3}, "bits per symbol"),
    ],
)
def test_what_the_stock_blocks_cannot_do_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        oot.feedback_tx(**settings)


def test_8psk_is_safe_for_one_length_in_three_and_warns(capfd):
    oot.base_station(2, bps_payload=2)
    assert "8-PSK" not in logged(capfd)
    base = oot.base_station(2, continuous=False, fallback="single", bps_payload=3)
    station, sink, graph = oot.terminal(2, bps_payload=3), blocks.vector_sink_b(), gr.top_block()
    assert logged(capfd).count("send 3n + 2") == 2
    data = [*packets(8, 95), *packets(8, 96), *packets(8, 97)]
    graph.connect(tagged_source(data), base, oot.mimo_channel(1, snr_db=45, taps=1), station)
    graph.connect(blocks.vector_source_c([0j] * 100), (base, 1), blocks.null_sink(8))
    graph.connect(station, blocks.null_sink(8))
    graph.connect((station, 1), sink)
    run(graph)
    lengths = [len(packet) for packet in received_packets(sink)]
    assert lengths.count(95) == 8 and max(lengths.count(96), lengths.count(97)) <= 4


def test_numpys_global_generator_is_left_alone():
    np.random.seed(5)
    oot.terminal(4)
    assert np.random.random() == np.random.RandomState(5).random()


def test_a_base_station_with_too_many_streams_is_refused_at_once():
    with pytest.raises(ValueError, match="users times streams must be from 1 to 32"):
        oot.base_station(4, users=256, streams=4)
