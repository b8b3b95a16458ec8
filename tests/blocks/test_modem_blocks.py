"""modem_tx and modem_rx in flowgraphs."""

import re
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraph_tools import Messages, channels, post, post_done, run, running, tag, until
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._runtime.pdu import make_pdu, uhd_time

import cubesplit
from cubesplit import modem

USED = np.r_[-26:0, 1:27]


def packets(count, size=60):
    return [np.random.default_rng(seed).bytes(size) for seed in range(count)]


def frames(payloads, mbps=12):
    bursts = [np.pad(modem.modulate(modem.with_fcs(each), mbps), 300) for each in payloads]
    return np.concatenate(bursts)


def noisy(samples, seed=0):
    return samples + 0.003 * channels(*samples.shape, seed=seed)


def source(samples, tags=()):
    length = samples.shape[1] if samples.ndim == 2 else 1
    return blocks.vector_source_c(samples.ravel().tolist(), False, length, list(tags))


@pytest.mark.parametrize("fft_len", [64, 512])
def test_every_rate_crosses_and_the_flowgraph_ends(fft_len):
    graph = gr.top_block()
    sender, receiver = oot.modem_tx(fft_len=fft_len), oot.modem_rx(fft_len=fft_len)
    graph.connect(sender, receiver)
    heard, sent = Messages(graph, receiver, "packets"), packets(len(modem.RATES), 4091)
    rates = [pmt.to_pmt({"mbps": mbps}) for mbps in modem.RATES]
    post(sender, "packets", map(make_pdu, sent, rates))
    post_done(sender)
    run(graph)
    assert heard.payloads() == sent
    assert [each["mbps"] for each in heard.metadata()] == list(modem.RATES)


def test_a_burst_is_tagged_and_scaled_for_a_radio():
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    sender = oot.modem_tx(54, append_fcs=False, pad_front=10, pad_tail=30, amplitude=0.2)
    graph.connect(sender, sink)
    psdu = modem.with_fcs(packets(1, 1000)[0])
    post(sender, "packets", [psdu, make_pdu(psdu, pmt.to_pmt({"tx_time": 12.25}))])
    post_done(sender)
    run(graph)
    first = 0.2 * np.pad(modem.modulate(psdu, 54, 1), (10, 30))
    size = len(first)
    np.testing.assert_allclose(sink.data()[:size], first, atol=1e-6)
    assert not np.allclose(sink.data()[size:], first, atol=0.01)  # the scrambler moves on
    assert {(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()} == {
        *((at, "packet_len", size) for at in (0, size)),
        *((at, "tx_sob", True) for at in (0, size)),
        *((at - 1, "tx_eob", True) for at in (size, 2 * size)),
        (size, "tx_time", (12, 0.25)),
    }


def test_bad_pdus_are_counted_and_a_full_queue_gives_back():
    graph, sender, receiver = gr.top_block(), oot.modem_tx(queue_size=3), oot.modem_rx()
    graph.connect(sender, receiver)
    heard, refused = Messages(graph, receiver, "packets"), Messages(graph, sender, "refused")
    odd = [{"mbps": 7}, {"mbps": "fast"}, {"tx_time": -1.0}, {"tx_time": float("nan")}]
    bad = [pmt.PMT_T, b"", bytes(4092), *(make_pdu(b"x", pmt.to_pmt(each)) for each in odd)]
    sent = packets(5)
    post(sender, "packets", bad + sent)
    with running(graph):
        until(lambda: len(heard) == 3 and len(refused) == 2)
        sender.set_mbps(7)
        sender.set_mbps(48)
        post(sender, "packets", refused.all())
        until(lambda: len(heard) == 5)
    assert heard.payloads() == sent
    assert [each["mbps"] for each in heard.metadata()] == [6, 6, 6, 48, 48]
    counts = sender.counters()
    assert (counts["bad_messages"], counts["refused"], counts["errors"]) == (len(bad) + 1, 2, 0)


@pytest.mark.parametrize("single_port", [False, True])
def test_the_encoders_report_steers_back_at_the_sender(single_port):
    taps = channels(3, 4) * np.array([[1], [0.5], [0.2]])
    sent = frames(packets(20))
    samples = noisy(np.stack([np.convolve(sent, column) for column in taps.T], axis=1))
    graph, receiver = gr.top_block(), oot.modem_rx(4, single_port=single_port)
    encoder = oot.encoder(4, 64, bits=30, single_port=single_port)
    for port, column in enumerate([samples] if single_port else samples.T):
        graph.connect(source(column), (receiver, port))
        graph.connect((receiver, port), (encoder, port))
    reports = Messages(graph, encoder, "reports")
    run(graph)
    assert len(reports) == 20
    response = np.fft.fft(taps, 64, axis=0)[USED]  # by reciprocity, also the way back
    for payload in reports.payloads():
        report = cubesplit.decode(payload)
        beams = report.precoders[USED + 32, :, 0]
        assert np.mean(abs((response * beams).sum(1)) ** 2 / (abs(response) ** 2).sum(1)) > 0.99
        assert report.snr_db > 25


def test_frames_keep_their_time_across_dropped_samples():
    one = noisy(frames(packets(1)))
    tags = [tag(0, "rx_time", uhd_time(1_700_000_000, 0.5)), tag(0, "rx_rate", 1e6)]
    tags += [tag(7, "rx_time", "noon"), tag(len(one), "rx_time", uhd_time(1_700_000_002, 0.0))]
    graph = gr.top_block()
    receiver = oot.modem_rx(sample_rate=1e6, keep_fcs=True, channel_in_metadata=True)
    graph.connect(source(np.r_[one, one], tags), receiver)
    heard = Messages(graph, receiver, "packets")
    run(graph)
    assert heard.payloads() == [modem.with_fcs(packets(1)[0])] * 2
    first, second = heard.metadata()
    assert first["rx_time"] == (1_700_000_000, pytest.approx(0.5003, abs=1e-9))
    assert second["rx_time"] == (1_700_000_002, pytest.approx(0.0003, abs=1e-9))
    assert second["start"] == 1_500_300
    np.testing.assert_allclose(abs(first["channel"]), np.full(52, abs(first["channel"][0])), 0.05)
    assert (receiver.counters()["gaps"], receiver.counters()["bad_tags"]) == (1, 1)


def test_one_transmitter_is_picked_by_its_address():
    sent = [bytes(10) + bytes([2, 0, 0, 0, 0, last]) + b"body" for last in (0xAB, 2, 0xAB)]
    graph, sink = gr.top_block(), blocks.vector_sink_c(64)
    receiver = oot.modem_rx(transmitter="02:00:00:00:00:aB")
    graph.connect(source(noisy(frames([*sent, b"short"]))), receiver, sink)
    heard = Messages(graph, receiver, "packets")
    run(graph)
    assert heard.payloads() == sent[::2]
    assert (len(sink.data()), receiver.counters()["filtered"]) == (2 * 64, 2)
    with pytest.raises(ValueError, match="transmitter must be like"):
        oot.modem_rx(transmitter="02:00")


def test_the_code_in_the_guide_prints_what_it_says(capsys):
    page = (Path(__file__).resolve().parents[2] / "docs/guide/modem.md").read_text("utf-8")
    code, promised = re.findall(r"```(?:python|text)\n(.*?)```", page, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out == promised


def test_both_outlast_locks_and_stops(capfd):
    graph, sender, receiver = gr.top_block(), oot.modem_tx(), oot.modem_rx()
    graph.connect(sender, receiver, blocks.null_sink(8 * 64))
    heard, sent = Messages(graph, receiver, "packets"), packets(4)
    for first in (0, 2):
        with running(graph):
            post(sender, "packets", [sent[first]])
            until(lambda first=first: len(heard) == first + 1)
            graph.lock()
            graph.unlock()
            post(sender, "packets", [sent[first + 1]])
            until(lambda first=first: len(heard) == first + 2)
    assert heard.payloads() == sent
    assert "warn" not in "".join(capfd.readouterr())
