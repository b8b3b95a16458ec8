"""The predictor block, in running flowgraphs."""

import numpy as np
import pmt
import pytest
from flowgraph_tools import Messages, Outputs, feed, run, tag
from gnuradio import cubesplit as oot
from gnuradio import gr
from gnuradio.cubesplit._runtime.pdu import uhd_time
from moving_channels import AHEAD, EVEN, predicted, rayleigh, received, settled_db

import cubesplit
from cubesplit.evaluate.metrics import distortion_db

UNEVEN = np.cumsum(np.random.default_rng(0).choice([0.001, 0.004, 0.012], 80))


def through(block, columns, tags=None):
    graph = gr.top_block()
    feed(graph, block, columns, tags)
    outputs = Outputs(graph, block, columns.shape[2], columns.shape[1])
    run(graph)
    return outputs


def dated(index, time):
    return tag(index, "rx_time", uhd_time(1_800_000_000 + int(time), time % 1))


def test_before_the_encoder_it_gives_beams_for_where_the_user_will_be():
    graph, block = gr.top_block(), oot.predictor(4, 52, ahead=AHEAD, period=0.005)
    encoder = oot.encoder(4, 52, scheme="wideband", target_db=-30)
    estimates = received(rayleigh(EVEN, 5))
    feed(graph, block, estimates, {0: [tag(7, "snr_db", 25.0)]})
    for port in range(4):
        graph.connect((block, port), (encoder, port))
    reports = Messages(graph, encoder, "reports")
    run(graph)
    beams = np.array([cubesplit.decode(p).precoders[..., 0] for p in reports.payloads()])
    later = rayleigh(EVEN + AHEAD, 5)
    assert settled_db(later, beams.conj()) < -26 < -15 < settled_db(later, estimates)
    assert reports.metadata()[7] == {"snr_db": 25.0}
    assert block.counters() == {"estimates": 80, "bad_tags": 0, "errors": 0}
    assert -26 < block.error_db() < -21


@pytest.mark.parametrize("single_port", [False, True])
def test_its_ports_are_laid_out_as_the_encoders(single_port):
    estimates = received(rayleigh(EVEN, 5, paths=6))
    columns = estimates.reshape(80, -1, 1 if single_port else 6)
    block = oot.predictor(3, 52, receive_antennas=2, single_port=single_port)
    assert (
        distortion_db(predicted(estimates), through(block, columns).array().reshape(80, 52, 6))
        < -60
    )


def test_tags_stay_on_their_ports():
    tags = {0: [tag(1, "note", 1)], 1: [tag(2, "note", 2)]}
    outputs = through(oot.predictor(2, 52), rayleigh(EVEN[:4], 5, paths=2), tags)
    assert [outputs.tagged("note", port) for port in range(2)] == [[1], [2]]


@pytest.mark.parametrize("sample_rate", [None, 2e6])
def test_time_comes_from_tags(sample_rate):
    tags = [
        tag(index, "sample_offset", round(time * 2e6)) if sample_rate else dated(index, time)
        for index, time in enumerate(UNEVEN)
    ]
    estimates = received(rayleigh(UNEVEN, 5))
    ours = through(oot.predictor(4, 52, sample_rate=sample_rate), estimates, {0: tags}).array()
    assert distortion_db(predicted(estimates, UNEVEN), ours) < -55


def test_untagged_estimates_follow_a_tagged_one_by_the_period():
    times = EVEN + 0.013 * (np.arange(80) >= 50)
    estimates = received(rayleigh(times, 5))
    tags = [dated(index, times[index]) for index in (3, 50)]
    ours = through(oot.predictor(4, 52), estimates, {0: tags}).array()
    assert distortion_db(predicted(estimates, times), ours) < -55


def test_bad_tags_a_clock_that_is_set_and_bad_estimates_do_not_stop_it():
    tags = [dated(index, time + 100 * (index < 45)) for index, time in enumerate(EVEN)]
    tags[5] = tag(5, "rx_time", pmt.intern("noon"))
    tags[6] = tag(6, "rx_time", float("nan"))
    tags[10] = tag(10, "rx_time", 1e300)
    estimates = received(rayleigh(EVEN, 5))
    estimates[30] = np.nan
    block = oot.predictor(4, 52)
    ours = through(block, estimates, {0: tags}).array()
    assert settled_db(rayleigh(EVEN + AHEAD, 5), ours) < -28
    assert block.counters() == {"estimates": 80, "bad_tags": 4, "errors": 0}


def test_dc_may_come_first_and_unused_subcarriers_may_hold_junk():
    carriers = np.r_[-26:0, 1:27]
    spectra = np.random.default_rng(0).standard_normal((80, 64, 4)).astype(complex)
    spectra[:, carriers] = received(rayleigh(EVEN, 5, carriers=carriers), 25, carriers)
    block = oot.predictor(4, 64, occupied=carriers, fft_order="natural")
    ours = through(block, spectra).array()
    assert settled_db(rayleigh(EVEN + AHEAD, 5, carriers=carriers), ours[:, carriers]) < -28
    assert not np.delete(ours, carriers, 1).any()


@pytest.mark.parametrize(
    "setting",
    [
        {"ahead": -1},
        {"period": 0},
        {"sample_rate": 0},
        {"receive_antennas": 0},
        {"fft_order": "up"},
    ],
    ids=str,
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        oot.predictor(4, 52, **setting)
