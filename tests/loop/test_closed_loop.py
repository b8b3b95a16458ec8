"""The whole loop, sample by sample, through the stock OFDM blocks."""

import json
import subprocess
import sys

import numpy as np
import pytest
from flowgraph_tools import TIMEOUT, Messages, until
from gnuradio.cubesplit._measure.simulation import Scenario, Simulation
from own_schemes import register

import cubesplit
from cubesplit.cli import main

SEEDS = pytest.mark.parametrize("seed", [1, 2, 3])


@pytest.fixture
def link(capfd):
    def run(options):
        assert main(["link", "--json", "--soundings", "4", *options.split()]) == 0
        return json.loads(capfd.readouterr().out)

    return run


def decibels(gains):
    return 10 * np.log10(gains)


@SEEDS
@pytest.mark.parametrize(("antennas", "allowed_db"), [(4, 0.5), (8, 0.7)])
def test_the_gain_is_close_to_ideal(link, antennas, allowed_db, seed):
    results = link(f"--antennas {antennas} --snr 25 --cfo 2.13 --seed {seed}")
    assert results["ideal_gain_db"] == pytest.approx(decibels(antennas), abs=1e-3)
    assert -0.1 < results["ideal_gain_db"] - results["gain_db"] < allowed_db
    assert abs(results["unsteered_gain_db"]) < 1.5
    assert results["reports_sent"] == results["reports_received"] == 4
    assert results["packet_error_rate"] == 0


@SEEDS
def test_and_still_with_feedback_lost(link, seed):
    results = link(f"--snr 25 --cfo 2.13 --feedback-loss 0.3 --soundings 20 --seed {seed}")
    assert results["ideal_gain_db"] - results["gain_db"] < 0.5
    assert 8 < results["reports_received"] < results["reports_sent"] == 20


@SEEDS
def test_steering_delivers_what_the_unsteered_link_loses(link, seed):
    results = link(f"--snr 11 --cfo 2.13 --seed {seed}")
    assert results["unsteered_packet_error_rate"] > 0.8
    assert results["packet_error_rate"] < 0.2


@SEEDS
@pytest.mark.parametrize("method", ["zf", "rzf"])
def test_two_users_decode_their_own_data_at_the_same_time(method, seed):
    with Simulation(Scenario(users=2, cfo=2.13, method=method, seed=seed)) as loop:
        loop.sound()
        batch = loop.send(20)
    assert [reading.streams for reading in loop.meters[0].readings[batch.readings]] == [(0, 1)] * 20
    for user in (0, 1):
        assert loop.received(user) <= set(batch.packets[user])
        assert len(loop.received(user)) >= 18


@SEEDS
def test_the_gain_is_back_with_the_next_report_after_a_jump(seed):
    with Simulation(Scenario(cfo=2.13, seed=seed)) as loop:
        loop.sound()
        before = loop.send(3)
        loop.downlinks[0].jump()
        stale = loop.send(3)
        loop.sound()
        after = loop.send(3)
    gains = [decibels(loop.gains([batch])[0]) for batch in (before, stale, after)]
    assert gains[0] > 5.52 and gains[1] < 3.5 and gains[2] > 5.52
    assert loop.base.counters()["reports"] == 2


@SEEDS
def test_a_user_that_falls_silent_stops_nobody(seed):
    with Simulation(Scenario(users=2, seed=seed)) as loop:
        loop.base.set_max_age(0.006)
        loop.sound()
        loop.terminals[1].set_every(0)
        for _ in range(3):
            loop.send(2)
            loop.sound()
        last = loop.send(1)
    assert loop.base.counters()["expired"] == 1
    gains = decibels(loop.gains([last]))
    assert gains[0] > 5.5 and abs(gains[1]) < 1.5
    assert loop.error_rates([last])[0] == 0


@SEEDS
def test_two_streams_to_one_user(link, seed):
    results = link(f"--receive-antennas 2 --streams 2 --cfo 2.13 --seed {seed}")
    assert abs(results["ideal_gain_db"] - results["gain_db"]) < 0.5
    assert results["packet_error_rate"] < 0.1


def test_sixteen_by_four(link):
    results = link("--antennas 16 --receive-antennas 4 --cfo -1.7")
    assert abs(results["ideal_gain_db"] - results["gain_db"]) < 0.5
    assert results["packet_error_rate"] == 0


@pytest.mark.parametrize("scheme", cubesplit.SCHEMES)
def test_every_scheme(link, scheme):
    results = link(f"--scheme {scheme} --cfo 2.13")
    assert results["ideal_gain_db"] - results["gain_db"] < 0.5
    assert results["scheme"] == scheme


@pytest.mark.usefixtures("own_table")
def test_a_scheme_of_the_users_own(link):
    results = link(f"--scheme {register()} --cfo 2.13 --grouping 4")
    assert results["ideal_gain_db"] - results["gain_db"] < 0.5


def test_reports_build_on_those_that_the_base_station_acknowledged():
    reporting = {"scheme": "wideband", "memory": "acknowledged"}
    loop = Simulation(Scenario(feedback_loss=0.3, seed=1, reporting=reporting))
    loop.graph.msg_connect(loop.base, "acknowledgements", loop.terminals[0], "acknowledgements")
    sent = Messages(loop.graph, loop.terminals[0], "reports")
    answers = Messages(loop.graph, loop.base, "acknowledgements")
    with loop:
        for _ in range(10):
            loop.sound()
            until(lambda: len(answers) == loop.base.counters()["reports"])
        batch = loop.send(2)
    counts = loop.base.counters()
    assert counts["lost"] and not counts["bad_reports"] and decibels(loop.gains([batch])[0]) > 5.5
    assert len(sent.payloads()[-1]) < len(sent.payloads()[0])


def test_the_rate_options(link):
    assert link("--max-bytes 60")["bytes_per_report"] <= 60
    coarse, fine = link("--bits 5"), link("--target-db -25")
    assert coarse["gain_db"] < fine["gain_db"] - 0.5
    assert coarse["bytes_per_report"] < fine["bytes_per_report"] / 3


def test_doppler_costs_gain(link):
    assert link("--doppler 2")["gain_db"] > 5.5 > 4 > link("--doppler 60")["gain_db"]


@pytest.mark.parametrize("options", ["--feedback-loss 1", "--snr -10"])
def test_with_no_feedback_there_is_no_gain(link, options):
    results = link(f"{options} --soundings 10")
    assert results["reports_received"] == 0
    assert results["gain_db"] < 3


def test_the_seed_decides_the_result(link):
    options = "--users 2 --doppler 5 --feedback-loss 0.3 --seed 9"
    first, second = link(options), link(options)
    assert first["gain_db"] == pytest.approx(second["gain_db"], abs=0.002)
    assert first["reports_received"] == second["reports_received"]


@pytest.mark.parametrize(
    "options",
    ["--antennas 1", "--users 0", "--snr nan", "--cfo 9", "--feedback-loss 30", "--streams 2"],
)
def test_a_bad_option_is_named(options, capfd):
    assert main(["link", *options.split()]) == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert options.split()[0] in line


def test_the_command_with_no_options():
    command = [sys.executable, "-m", "cubesplit", "link"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, check=True)
    assert "139 bytes per report" in done.stdout
    assert "beamforming gain:  5.9" in done.stdout
    assert "flat uplink at 35 dB" in done.stdout and "lock-step" in done.stdout
    assert done.stderr == ""
