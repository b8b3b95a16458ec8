import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cubesplit
from cubesplit.cli import simulate as simulate_command
from cubesplit.evaluate._link_plots import draw_run, draw_sweep
from cubesplit.files._status_log import StatusLog, read_runs
from cubesplit.files._sweep_table import read_sweep
from cubesplit.link.simulation import Scenario, simulate
from cubesplit.link.simulation._run import _Download, measure

SHORT = {"sample_rate": 1e6, "warmup": 0.06, "seconds": 0.1, "packet_bytes": 200}
BRIEFLY = "simulate " + " ".join(f"--{k.replace('_', '-')} {v}" for k, v in SHORT.items())


def test_four_antennas_gain_6_db_and_the_figures_agree(command):
    run = command(f"{BRIEFLY} --snr 10 --seed 1 --json --log run.jsonl").json
    assert run["gain_db"] == pytest.approx(6, abs=0.5) and run["unsteered_gain_db"] < 2
    # 16 dB carries at most 5.4 bits on each of 48 carriers in 80 samples.
    assert 0 < 1.5 * run["unsteered_throughput_mbps"] < run["throughput_mbps"] < 3.2
    assert run["packets_received"] * 200 * 8e-6 / 0.1 == pytest.approx(run["throughput_mbps"])
    assert run["packets_lost"] == run["packets_wrong"] == run["report_loss"] == 0
    assert 0 < run["feedback_airtime"] < run["uplink_airtime"] < 1
    net = run["throughput_mbps"] / (1 + run["uplink_airtime"])
    assert run["net_throughput_mbps"] == pytest.approx(net, abs=1e-3)
    assert run["per_user"][0]["throughput_mbps"] == run["throughput_mbps"]
    again = simulate(Scenario(snr_db=10, seed=1, **SHORT))
    assert again == {name: run[name] for name in again}

    ((first, *rows),), _ = read_runs("run.jsonl")
    assert first["settings"] == run["settings"]
    assert first["versions"]["cubesplit"] == cubesplit.__version__
    assert {row["kind"] for row in rows} == {"access_point", "served_user", "station"}


def test_a_radios_buffer_ages_the_beam_twice():
    def age(lead):
        return measure(Scenario(lead=lead, buffer=1000, sounding_period=0.004, **SHORT))[
            "beam_age_ms"
        ]

    assert age(0.002 + 0.0096) - age(0.002) == pytest.approx(2 * 9.6, abs=1)


def test_cheap_radios_serve_two_users_with_two_antennas_each(command):
    run = command(f"{BRIEFLY} --users 2 --receive-antennas 2 --cheap-radio --json").json
    shares = [user["throughput_mbps"] for user in run["per_user"]]
    assert min(shares) > 1 and sum(shares) == pytest.approx(run["throughput_mbps"])


def test_a_dead_link_says_so(command):
    told = command(f"{BRIEFLY} --snr -30 --no-feedback").out
    assert "0.00 Mbit/s" in told and "- dB" in told and "only 0% of the time" in told


def test_packets_that_are_missing_changed_or_repeated_are_counted():
    download, sent = _Download(0, 20), []
    download.top_up(sent.append, lambda: 20 * (5 - len(sent)))
    for packet in sent[0], sent[2], sent[2], sent[3][:-1] + b"?", sent[4]:
        download.check(packet)
    assert download.faults == {"packets_lost": 2, "packets_wrong": 2}


def test_a_capture_is_the_channel(command):
    # Only one of two antennas is heard, so that steering doubles the power.
    np.save("=h.npy", np.ones((2, 52, 1, 2)) * [3j, 0.03])
    command(f"{BRIEFLY} --channel =h.npy --csv run.csv")
    (row,) = read_sweep("run.csv")
    assert (row["antennas"], row["channel"]) == (2, "'=h.npy")
    assert (row["gain_db"], row["unsteered_gain_db"]) == pytest.approx((3, 0), abs=0.3)
    assert "also the input" in command("simulate --channel =h.npy --log =h.npy", 1).err


def test_a_sweep_is_saved_and_drawn_beside_the_last(command):
    Path("sweep.csv").write_text("an earlier one")
    line = f"{BRIEFLY} --antennas 2 --snr 10..20:10 --feedback on,off --runs 2 --jobs 2 --json"
    told = command(line).json
    assert (told["csv"], told["plot"]) == ("sweep-2.csv", "sweep-2.png")
    assert Path("sweep.csv").read_text() == "an earlier one"
    assert Path("sweep-2.png").read_bytes().startswith(b"\x89PNG")
    rows = read_sweep("sweep-2.csv")
    assert [row["throughput_mbps"] for row in rows] == [r["throughput_mbps"] for r in told["runs"]]
    assert [(row["snr_db"], row["feedback"], row["seed"]) for row in rows] == [
        (snr, on, seed) for snr in (10, 20) for on in (True, False) for seed in (0, 1)
    ]
    assert rows[0]["unsteered_throughput_mbps"] == rows[2]["throughput_mbps"]
    assert rows[5]["gain_db"] == simulate(Scenario(2, snr_db=20, seed=1, **SHORT))["gain_db"]

    # The standard error of two values reaches from one to the other.
    (bars,) = draw_sweep(rows).axes[0].containers[0].lines[2]
    ends = [(10, value) for value in sorted(row["throughput_mbps"] for row in rows[:2])]
    np.testing.assert_allclose(bars.get_segments()[0], ends)
    assert "not doppler" in command("plot sweep-2.csv --along doppler", 1).err


def test_an_interrupted_sweep_keeps_what_has_finished(command, monkeypatch):
    def until_20_db(scenario):
        if scenario.snr_db == 20:
            raise KeyboardInterrupt
        return measure(scenario)

    monkeypatch.setattr(simulate_command, "measure", until_20_db)
    line = f"{BRIEFLY} --snr 10,20 --no-feedback --runs 1 --jobs 1"
    assert cubesplit.cli.main(line.split()) == 130
    assert os.listdir() == ["sweep.csv"]
    assert [row["snr_db"] for row in read_sweep("sweep.csv")] == [10]


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--antennas 4,40", 1, "--antennas must be from 2 to 16"),
        ("--snr nan", 1, "--snr must be a number"),
        ("--snr 30..0", 2, "rising range"),
        ("--scheme zip", 1, "wideband"),
        ("--prediction maybe", 2, "neither on nor off"),
        ("--streams 2", 1, "--streams"),
        ("--seconds 0", 1, "--seconds"),
        ("--buffer 99999", 1, "within the lead"),
        ("--frame-period 0.01", 1, "--frame-period needs a capture"),
        ("--seed 1,2 --log x", 1, "--log is for one run"),
        ("--snr 0..99 --taps 1..50", 1, "the limit is"),
        ("--plot x.gif", 1, "must end in"),
        ("--snr 1,2 --csv missing/x.csv", 1, "No such file"),
    ],
)
def test_bad_flags_are_named_before_anything_runs(command, flags, status, words):
    assert words in command(f"simulate {flags}", status).err
    assert not os.listdir()


def test_it_needs_no_gnu_radio():
    code = "import sys; sys.modules['gnuradio'] = sys.modules['pmt'] = None\n"
    code += f"from cubesplit.cli import main; main({BRIEFLY.split()} + ['--json'])"
    printed = subprocess.check_output([sys.executable, "-c", code], timeout=60)
    assert json.loads(printed)["throughput_mbps"] > 1


def test_plot_draws_the_last_run_of_a_log_that_a_crash_cut_short(command):
    for top in 1, 7:
        log = StatusLog("run.jsonl", append=True)
        log.begin({"note": "$a_b_c$"})
        for time, scheme in (0, "wideband"), (1, "wideband"), (2, "$_$"), (0.5, "$_$"):
            status = {"block": "station", "user": 1, "time": time, "gain_db": np.float32("nan")}
            log.write(status | {"throughput_mbps": top, "settings": {"scheme": scheme}})
        log.close()
        with open("run.jsonl", "a") as file:
            file.write('{"kind":"sta')
    drawn = command("plot run.jsonl -o run.svg")
    assert "run 2 of 2" in drawn.out and "2 damaged lines" in drawn.err
    assert "<svg" in Path("run.svg").read_text()
    curve, change = draw_run(read_runs("run.jsonl")[0][1], "run").axes[0].lines
    assert curve.get_xydata().tolist() == [[0, 7], [1, 7], [2, 7], [2.5, 7]]
    assert change.get_xdata()[0] == 2
    Path("other.txt").write_text("1,2,3\n")
    assert "neither a status log" in command("plot other.txt", 1).err


def test_a_sweep_is_read_back_from_a_spreadsheet(command):
    table = "\ufeffsnr_db;scheme;memory;seed;throughput_mbps\r\n-2,5;802.11;TRUE;0;1,5\r\n;;;;\r\n"
    Path("sweep.csv").write_text(table, encoding="utf-8")
    assert [*read_sweep("sweep.csv")[0].values()] == [-2.5, "802.11", True, 0, 1.5]
    Path("sweep.csv").write_text(table + "(5);802.11;TRUE;0;1", encoding="utf-8")
    assert "line 4: snr_db is '(5)'" in command("plot sweep.csv", 1).err
