"""What `link_view` makes of a station's messages, and the live example in a real window."""

import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraph_tools import TIMEOUT, post, running, until
from gnuradio import cubesplit as oot
from gnuradio import gr, pdu
from gnuradio.cubesplit._view.history import Figures, History, Reading


def history(*states, pace=1.0, period=0.2):
    """Five seconds of each state."""
    made, steps = History(), round(5 / period)
    made.points = np.ones(4, np.complex64)
    for step in range(steps * len(states)):
        seconds = (step + 1) * period
        made.add(Reading(seconds / pace, seconds, states[step // steps], Figures(1.5)), False)
    return made


@pytest.mark.parametrize(
    ("states", "now", "said"),
    [
        ([], 0, "Waiting for samples"),
        (["searching"], 5, "No link: no sounding is heard"),
        (["connected", "joining"], 10, "Link lost 5 s ago: the access point does not answer"),
        (["connected"], 12, "No samples for 7 s"),
    ],
)
def test_nothing_old_is_shown_of_a_link_that_is_gone(states, now, said):
    shown = history(*states).snapshot(now)
    assert (shown.state, shown.connected, len(shown.points)) == (said, False, 0)
    assert math.isnan(shown.figures.throughput_mbps)


@pytest.mark.parametrize(("pace", "period"), [(1, 0.2), (0.02, 0.2), (1, 2.5), (1.5, 0.2)])
def test_the_speed_is_measured_and_a_slow_computer_is_no_stall(pace, period):
    shown = history("connected", pace=pace, period=period).snapshot((5 + 2 * period) / pace)
    assert shown.connected and shown.speed == pytest.approx(pace)


def test_a_station_that_stalls_and_then_restarts():
    made = history("connected")
    made.add(Reading(6, 5, "connected", Figures(1.5)), stalled=True)
    assert made.snapshot(6).state == "No samples for 1 s"
    made.add(Reading(7, 0.2, "searching", Figures()), stalled=False)
    shown = made.snapshot(7)
    assert (shown.state, len(shown.readings)) == ("No link: no sounding is heard", 1)


def test_other_messages_are_counted_and_change_nothing():
    graph, view = gr.top_block(), oot.link_view(2)
    graph.msg_connect(pdu.pdu_set(pmt.PMT_T, pmt.PMT_T), "pdus", view, "status")
    good = {"user": 1, "time": 0.2, "state": "connected", "gain_db": math.inf, "mbps": 54}
    bad = [
        5,
        (1, 2),
        {"time": 1.0},
        good | {"user": 2},
        good | {"time": None},
        good | {"mbps": "x"},
    ]
    with running(graph):
        post(view, "status", [pmt.to_pmt(each) for each in (good, *bad)])
        of_bytes = pmt.cons(pmt.to_pmt({"user": 0}), pmt.make_u8vector(2, 0))
        post(view, "constellation", [pmt.PMT_NIL, pmt.cons(pmt.PMT_T, pmt.PMT_T), of_bytes])
        until(lambda: sum(view.counters().values()) == len(bad) + 3)
    assert view.counters()["errors"] == 0
    (reading,) = view._histories[1].snapshot(0).readings
    assert reading.figures.mbps == 54 and math.isnan(reading.figures.gain_db)


def test_the_live_example_fits_a_laptop_and_follows_its_controls(compiled):
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24"]
    command = [*screen, sys.executable, Path(__file__).with_name("live_view_user.py"), compiled]
    environment = {**os.environ, "XDG_CONFIG_HOME": str(compiled)}  # Qt saves its window there
    environment["QT_QPA_PLATFORM"] = "xcb"
    text = subprocess.check_output(command, env=environment, text=True, timeout=3 * TIMEOUT)
    assert "every control acts" in text
