import inspect

import numpy as np
import pmt
import pytest
from flowgraph_tools import (
    TIMEOUT,
    Messages,
    Outputs,
    channels,
    distortion_db,
    logged,
    post,
    post_done,
    run,
    running,
    tag,
    until,
)
from gnuradio import blocks, digital, fft, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._runtime.pdu import complex_vector, make_pdu

import cubesplit


def uhd_time(seconds):
    return pmt.make_tuple(
        pmt.from_uint64(1_700_000_000 + int(seconds)), pmt.from_double(seconds % 1)
    )


def wifi_pdu(taps, payload=b"", **others):
    metadata = pmt.dict_add(pmt.make_dict(), pmt.intern("csi"), complex_vector(taps))
    for key, value in others.items():
        metadata = pmt.dict_add(metadata, pmt.intern(key), value)
    return make_pdu(payload, metadata)


def sync_words():
    stock = digital.ofdm_txrx
    plan = (64, stock._def_occupied_carriers, stock._def_pilot_carriers)
    return stock._make_sync_word1(*plan), stock._make_sync_word2(*plan)


class Rearm(gr.sync_block):
    """Tells the demultiplexer to look for the next frame, as a header that fails would."""

    def __init__(self):
        super().__init__("rearm", [(np.complex64, (64,))], None)
        self.message_port_register_out(pmt.intern("header"))

    def work(self, inputs, outputs):
        for _ in inputs[0]:
            self.message_port_pub(pmt.intern("header"), pmt.PMT_F)
        return len(inputs[0])


def test_from_samples_with_the_demultiplexers_time_stamps():
    sync1, sync2 = sync_words()
    symbols = np.fft.ifft(np.fft.ifftshift([sync1, sync2, sync2], axes=1))
    frame = np.pad(np.hstack([symbols[:, -16:], symbols]).ravel(), (400, 360))
    strengths = np.arange(1, 9)
    graph, adapter, kept = gr.top_block(), oot.tag_adapter(2, 64), []
    for antenna in range(2):
        gains = strengths * (strengths != 3 + 3 * antenna)
        samples = np.pad(np.outer(gains, frame).ravel(), (2 * antenna, 2000))
        samples += 1e-3 * channels(len(samples), seed=antenna)
        source = blocks.vector_source_c(samples.tolist())
        sync, rearm = digital.ofdm_sync_sc_cfb(64, 16), Rearm()
        demux = digital.header_payload_demux(3, 64, 16, "len", "", True, 8, "rx_time", 1e6)
        estimator = digital.ofdm_chanest_vcvc(sync1, sync2, 1, 0, 0)
        graph.connect(source, sync, blocks.null_sink(gr.sizeof_float))
        graph.connect(source, blocks.delay(gr.sizeof_gr_complex, 80), demux)
        graph.connect((sync, 1), (demux, 1))
        graph.connect((demux, 1), blocks.null_sink(gr.sizeof_gr_complex * 64))
        graph.connect(demux, fft.fft_vcc(64, True, (), True), estimator, (adapter, antenna))
        graph.connect(estimator, rearm)
        graph.msg_connect(rearm, "header", demux, "header_data")
        kept.append(rearm)
    outputs = Outputs(graph, adapter, 2, 64)
    run(graph)
    measured = abs(outputs.array()[:, np.array(sync2) != 0]).mean(axis=1)
    np.testing.assert_allclose(measured.T, [[1, 2, 4, 5, 7, 8]] * 2, rtol=0.1)


def test_behind_the_stock_channel_estimator_with_frames_missed():
    sync1, sync2 = sync_words()
    delay = np.exp(-2j * np.pi * np.outer(np.arange(64), np.arange(2)) / 64) * [1, 0.3]
    h = delay @ channels(12, 2, 4)
    missed = {1: {0, 5}, 3: {5, 6, 11}}

    graph, adapter = gr.top_block(), oot.tag_adapter(4, 64)
    encoder, decoder = oot.encoder(4, 64, bits=32), oot.decoder(4, 64)
    for antenna in range(4):
        frames = [frame for frame in range(12) if frame not in missed.get(antenna, ())]
        symbols = h[frames, None, :, antenna] * np.array([sync1, sync2, sync2])
        times = [
            tag(3 * i, "rx_time", uhd_time(f / 4 - 1e-6 * antenna + 1))
            for i, f in enumerate(frames)
        ]
        graph.connect(
            blocks.vector_source_c(symbols.ravel().tolist(), False, 64, times),
            digital.ofdm_chanest_vcvc(sync1, sync2, 1, 0, 0),
            (adapter, antenna),
        )
        graph.connect((adapter, antenna), (encoder, antenna))
    graph.msg_connect(encoder, "reports", decoder, "reports")
    outputs = Outputs(graph, decoder, 4, 64)
    run(graph)

    complete, used = [1, 2, 3, 4, 7, 8, 9, 10], np.array(sync2) != 0
    precoders = outputs.array()
    assert distortion_db(h[complete][:, used], precoders[:, used]) < -24
    assert not precoders[:, ~used].any()
    assert [whole + part - 1_700_000_001 for whole, part in outputs.tagged("rx_time")] == [
        frame / 4 for frame in complete
    ]
    assert adapter.counters()["unmatched"] == 4 * 12 - 5 - 4 * 8


@pytest.mark.parametrize("single_port", [False, True])
def test_wifi_tags_are_aligned_by_offset(single_port, monkeypatch):
    # On a busy machine, an antenna whose thread is held up would count as silent.
    monkeypatch.setattr(inspect.getmodule(oot.pdu_adapter), "_PATIENCE_SECONDS", TIMEOUT)
    h = channels(1500, 52, 2)
    graph = gr.top_block()
    adapter = oot.tag_adapter(
        2, 52, key="csi", item_size=48, offset_window=1, single_port=single_port
    )
    for antenna in range(2):
        frames = [frame for frame in range(1500) if (frame, antenna) != (7, 1)]
        tags = [tag(4 * f + antenna, "csi", complex_vector(h[f, :, antenna])) for f in frames]
        graph.connect(blocks.vector_source_b([0] * 48 * 6000, False, 48, tags), (adapter, antenna))
    outputs = Outputs(graph, adapter, *((1, 104) if single_port else (2, 52)))
    run(graph)
    np.testing.assert_array_equal(outputs.array().ravel(), np.delete(h, 7, axis=0).ravel())
    assert adapter.counters()["uncertain"] == 1499


def test_a_silent_antenna_does_not_hold_up_the_flowgraph():
    graph, adapter = gr.top_block(), oot.tag_adapter(2, 1)
    tags = [tag(index, "ofdm_sync_chan_taps", complex_vector(np.ones(1))) for index in range(1300)]
    graph.connect(blocks.vector_source_c([0] * 1300, False, 1, tags), (adapter, 0))
    graph.connect(blocks.vector_source_c([0] * 1300, False, 1, tags[-1:]), (adapter, 1))
    outputs = Outputs(graph, adapter, 2, 1)
    run(graph)
    assert len(outputs.array()) == 1
    assert adapter.counters()["unmatched"] == 1299


def test_wifi_pdus_with_inf_snr_and_frame_numbers_that_wrap():
    h = channels(6, 52, 2)
    h[2, 9, 1] = np.inf
    graph, adapter = gr.top_block(), oot.pdu_adapter(2, 52, align_key="number")
    encoder = oot.encoder(2, 52)
    for antenna, frames in enumerate(([0, 1, 2, 4, 5], [1, 2, 3, 4, 5])):
        graph.connect((adapter, antenna), (encoder, antenna))
        for frame in frames:
            number, snr = pmt.from_uint64((4094 + frame) % 4096), pmt.from_double(20 + frame)
            post(adapter, f"in{antenna}", [wifi_pdu(h[frame, :, antenna], number=number, snr=snr)])
    published = Messages(graph, encoder, "reports")
    post_done(adapter)
    run(graph)
    codec = cubesplit.Encoder(2, 52)
    assert published.payloads() == [codec.encode(h[f], snr_db=20 + f) for f in (1, 2, 4, 5)]
    assert all("csi" not in metadata for metadata in published.metadata())


@pytest.mark.parametrize(("window", "frames"), [(0, 0), (600, 1)])
def test_pdus_without_a_stamp_are_aligned_by_arrival(window, frames):
    graph, adapter = gr.top_block(), oot.pdu_adapter(2, 4, arrival_window=window)
    outputs = Outputs(graph, adapter, 2, 4)
    for port in ("in0", "in1"):
        post(adapter, port, [wifi_pdu(np.ones(4))])
    post_done(adapter)
    run(graph)
    assert len(outputs.array()) == frames
    assert adapter.counters()["unmatched"] == 2 - 2 * frames
    assert adapter.counters()["uncertain"] == frames


def equalizer_output(h, symbols, frames, seed):
    """As gr-ieee802-11 gives it: a phase taken off each estimate, and some wrong bits."""
    dice, tags, count = np.random.default_rng(seed), [], symbols.shape[1]
    for index, frame in enumerate(frames):
        beta = dice.uniform(-np.pi, np.pi)
        values = {
            "csi": complex_vector(h[frame] * np.exp(-1j * beta)),
            "beta": beta,
            "frame bytes": pmt.from_uint64(3 * count - 3),
            "encoding": pmt.from_uint64(0),
        }
        tags += [tag(count * index, key, value) for key, value in values.items()]
    decided = symbols[frames] ^ (dice.random(symbols[frames].shape) < 0.01)
    return blocks.vector_source_b(decided.ravel().tolist(), False, 48, tags)


def behind_equalizers(h, symbols, missed):
    graph, adapter = gr.top_block(), oot.tag_adapter(2, 52, key="csi", item_size=48)
    for antenna in range(2):
        frames = [frame for frame in range(len(h)) if frame not in missed[antenna]]
        source = equalizer_output(h[..., antenna], symbols, frames, antenna)
        trickle = blocks.copy(48)
        trickle.set_max_noutput_items(50)  # frames span the reader's calls
        graph.connect(source, trickle, (adapter, antenna))
    outputs = Outputs(graph, adapter, 2, 52)
    run(graph)
    return outputs.array(), adapter.counters()


def test_wifi_frames_are_told_by_their_symbols_and_get_their_phases_back(capfd):
    h, dice = channels(300, 52, 2), np.random.default_rng(0)
    symbols = dice.integers(2, size=(127, 7, 48))[np.arange(300) % 127]  # the scrambler's period
    symbols[:, -2:, :38] = dice.integers(2, size=(300, 2, 38))  # the checksum
    missed = [{3, 250}, {7, 8, *range(20, 160)}]
    found, counters = behind_equalizers(h, symbols, missed)
    np.testing.assert_allclose(found, np.delete(h, [*missed[0], *missed[1]], axis=0), atol=1e-5)
    assert (counters["unmatched"], counters["uncertain"]) == (144, 0)
    assert "uncertain" not in logged(capfd)


def test_frames_that_are_all_alike_are_paired_with_a_warning(capfd):
    _, counters = behind_equalizers(channels(20, 52, 2), np.zeros((20, 7, 48), int), [(), {5}])
    assert counters["uncertain"] >= counters["delivered"] - 1 > 0
    assert logged(capfd).count("uncertain") == 1


def test_pdus_are_told_by_their_bytes_however_far_apart_they_arrive(capfd):
    h = channels(8, 52, 2)
    graph, adapter = gr.top_block(), oot.pdu_adapter(2, 52, arrival_window=0)
    outputs = Outputs(graph, adapter, 2, 52)
    for antenna, frames in enumerate(([0, 1, 3, 4, 5, 6, 7], [1, 2, 3, 5, 6, 7])):
        for frame in frames:
            tags = {"beta": frame + 2.0 * antenna, "frequency offset": 100.0 * antenna}
            taps = h[frame, :, antenna] * np.exp(-1j * tags["beta"])
            metadata = {key: pmt.from_double(value) for key, value in tags.items()}
            post(adapter, f"in{antenna}", [wifi_pdu(taps, b"frame %d" % frame, **metadata)])
    post_done(adapter)
    run(graph)
    np.testing.assert_allclose(outputs.array(), h[[1, 3, 5, 6, 7]], atol=1e-5)
    assert adapter.counters()["uncertain"] == 0
    assert logged(capfd).count("synchronize separately") == 1


def test_junk_is_counted():
    graph, adapter = gr.top_block(), oot.pdu_adapter(1, 4)
    outputs = Outputs(graph, adapter, 1, 4)
    not_taps = make_pdu(b"", pmt.to_pmt({"csi": "text"}))
    junk = [pmt.PMT_NIL, pmt.from_long(1), b"bare", not_taps, wifi_pdu(np.ones(5))]
    junk += [wifi_pdu(np.ones(4), beta=beta) for beta in (pmt.PMT_T, pmt.from_double(np.nan))]
    with running(graph):
        post(adapter, "in0", [*junk, wifi_pdu(np.ones(4), rx_time=pmt.intern("noon"))])
        until(lambda: len(outputs.array()) == 1)
    assert (adapter.counters()["bad"], adapter.counters()["errors"]) == (7, 0)


@pytest.mark.parametrize(
    "options",
    [
        {"key": ""},
        {"key": 3},
        {"snr_key": None},
        {"phase_key": None},
        {"tolerance": -1},
        {"tolerance": None},
        {"item_size": 0},
        {"item_size": 2**40},
        {"offset_window": -1},
    ],
)
def test_bad_settings_name_their_cause(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        oot.tag_adapter(2, 64, **options)
