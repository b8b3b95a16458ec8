"""The link's GRC descriptions, and the UHD examples on simulated radios, through each fault."""

import contextlib
import inspect
import re
import runpy
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from flowgraph_tools import run, running, until
from gnuradio import cubesplit as oot
from gnuradio import uhd
from gnuradio.cubesplit._link.radio_blocks import RadioSink, RadioSource
from grc_tools import ROOT, Drawing, grcc
from link_tools import FIVE_SOUNDINGS, RATE, Statuses

from cubesplit import AccessPoint, Station, modem
from cubesplit.link.air import CHEAP_RADIO

EXAMPLES = ("uhd_access_point", "uhd_station", "modem")
AIR = {"clock": "free", "patience": 30, "radio_delay": 60, "cfo": 0.3, "impairments": CHEAP_RADIO}


def every_option():
    drawing = Drawing("link")
    # Named like the keywords on purpose: GRC rewrites such names in callbacks.
    shared = dict(lead=0.003, mbps=12, test_traffic=100, status_period=0.01, amplitude=0.2)
    base = dict(sounding_period=0.01, multiuser="'turns'")
    station = dict(feedback=False, prediction=False, scheme="'trellis'", memory=False)
    station |= dict(max_bytes=90, grouping=2, array=None)
    air = dict(snr_db=20, doppler=1)
    for name, value in (shared | base | station | air | {"samp_rate": RATE}).items():
        drawing.add(name, "variable", value=value)

    def named(*settings):
        return {name: name for each in settings for name in each}

    same = dict(antennas=3, users=2, fft_len=128)
    ends = dict(same, slot=0.006, queue_bytes=5000)
    drawing.add("base", "cubesplit_access_point", **ends, **named(shared, base))
    for user, rate_by in enumerate(("max_bytes", "need")):
        own = dict(user=user, receive_antennas=2, streams=1, rate_by=rate_by)
        drawing.add(f"user{user}", "cubesplit_station", **ends, **own, **named(shared, station))
    own = dict(receive_antennas=2, cheap=True, clock="free", seconds=0.15, patience=30)
    drawing.add("air", "cubesplit_simulated_air", **same, **own, amplitude=0.2, **named(air))
    for index, end in enumerate(
        [("base", 0), ("base", 1), ("base", 2), ("user0", 0), ("user1", 0)]
    ):
        drawing.connect(*end, "air", index)
    heard = [("base", port) for port in range(3)] + [
        (f"user{u}", p) for u in (0, 1) for p in (0, 1)
    ]
    for index, end in enumerate(heard):
        drawing.connect("air", index, *end)
    return drawing


@pytest.fixture(scope="module")
def flowgraphs(tmp_path_factory):
    home = tmp_path_factory.mktemp("link")
    done = grcc(home, every_option().save(home), *(ROOT / f"examples/{n}.grc" for n in EXAMPLES))
    assert done.returncode == 0, done.stdout + done.stderr
    return {name: runpy.run_path(str(home / f"{name}.py"))[name] for name in ("link", *EXAMPLES)}


def test_every_option_and_callback_reaches_the_link(flowgraphs):
    graph = flowgraphs["link"]()
    changes = dict(lead=0.005, mbps=24, test_traffic=200, status_period=0.1, amplitude=0.25)
    base = dict(sounding_period=0.006, multiuser="together")
    station = dict(feedback=True, prediction=True, scheme="wideband", memory=True)
    station |= dict(max_bytes=80, grouping=1, array=[1, 3])
    for name, value in (changes | base | station | dict(snr_db=35, doppler=0)).items():
        getattr(graph, f"set_{name}")(value)
    for end, own in ((graph.base, base), (graph.user0, station)):
        settings = end.status()["settings"]
        assert {name: settings[name] for name in changes | own} == changes | own
    air = graph.air.status()["settings"]
    assert [air[name] for name in ("snr_db", "doppler", "clock_ppm", "taps")] == [35, 0, 40, 4]
    run(graph)
    status = graph.user1.status()
    assert (status["state"], status["mbps"], status["bad_messages"]) == ("connected", 24, 0)
    assert status["unsteered_snr_db"] > 24
    assert min(user["packets_received"] for user in graph.base.status()["users"]) > 0


@pytest.mark.parametrize(
    ("block", "core"), [(oot.access_point, AccessPoint), (oot.station, Station)]
)
def test_grc_offers_every_setting(block, core):
    described = yaml.safe_load((ROOT / f"grc/cubesplit_{block.__name__}.block.yml").read_text())
    settings = {*inspect.signature(block).parameters, *inspect.signature(core).parameters}
    assert settings - {each["id"] for each in described["parameters"]} == {"options"}
    defaults = {**inspect.signature(block).parameters, **inspect.signature(core).parameters}
    for each in described["parameters"]:
        if each["id"] in ("lead", "slot", "amplitude", "status_period"):
            assert float(each["default"]) == defaults[each["id"]].default


def test_the_modem_example_reports_every_frame(flowgraphs):
    graph = flowgraphs["modem"]()
    run(graph)
    assert graph.encoder.counters()["reports"] == 100


class Lab:
    """Makes the UHD examples with simulated radios in the place of gr-uhd's blocks."""

    def __init__(self, flowgraphs, monkeypatch):
        self.air = oot.simulated_air(2, 1, RATE, **AIR)
        self.radios = self.air._clock.radios
        self.stack, self.ends, self.calls = contextlib.ExitStack(), {}, []
        self._flowgraphs = flowgraphs
        for name, kind in (("usrp_source", RadioSource), ("usrp_sink", RadioSink)):
            monkeypatch.setattr(uhd, name, self._stand_in(getattr(uhd, name), kind))

    def _stand_in(self, real, kind):
        setters = [name for name in dir(real) if name.startswith("set_")]

        def make(address, stream, length_tag=""):
            assert (stream.cpu_format, length_tag) == ("fc32", "")  # or tx_sob means nothing
            radio = self.radios[len(stream.channels) == 1]
            block = kind(self.air._clock, radio, 0.25, False, False)
            for name in setters:
                if not hasattr(block, name):
                    setattr(block, name, lambda *given, n=name: self.calls.append((n, *given)))
            return block

        return make

    def start(self, index):
        graph = self._flowgraphs[EXAMPLES[index]](samp_rate=RATE, test_traffic=200)
        graph.link.set_status_period(0.004)
        graph.statuses = Statuses(graph, graph.link)
        graph.running = self.stack.enter_context(contextlib.ExitStack())
        graph.running.enter_context(running(graph))
        self.ends[index] = graph

    def now(self):
        return [self.ends[index].link.status()["time"] for index in (0, 1)]

    def outage_after(self, since, seconds=0.0):
        """The longest time with no packet in either direction, once they come again."""
        return max(self._outage(self.ends[i], since[i], seconds) for i in (0, 1))

    def _outage(self, end, since, seconds):
        newest = end.statuses.newest
        until(lambda: newest("time") > since + seconds + 0.03)
        before = newest("packets_out")
        until(lambda: newest("packets_out") > before)
        assert newest("errors") == 0
        return end.statuses.longest_outage(since)

    def spoil(self, direction, seconds, change):
        """Changes what is received, for a while."""
        air, left = self.air._air, round(seconds * RATE)
        through = getattr(air, direction)

        def spoilt(sent):
            nonlocal left
            heard = through(sent)
            part = (heard[0] if direction == "downlink" else heard)[:left]
            if len(part):
                part[:], left = change(part), left - len(part)
            return heard

        setattr(air, direction, spoilt)


@pytest.fixture
def lab(flowgraphs, monkeypatch):
    made = Lab(flowgraphs, monkeypatch)
    with made.stack:
        made.start(1)
        made.start(0)
        made.outage_after([0, 0])
        yield made


def test_the_radios_are_tuned_off_centre_and_to_each_other(lab):
    tunings = [call[1] for call in lab.calls if call[0] == "set_center_freq"]
    assert [each.target_freq for each in tunings] == [2.47e9, 2.41e9, *[2.41e9] * 2, *[2.47e9] * 2]
    assert all(each.rf_freq - each.target_freq > 2 * RATE for each in tunings)
    assert all(0 < call[1] <= 0.5 for call in lab.calls if call[0] == "set_normalized_gain")
    assert not {"set_start_time", "set_time_unknown_pps"} & {call[0] for call in lab.calls}
    assert lab.ends[1].link.status()["timing_advance"] == pytest.approx(120, abs=8)


def test_the_examples_print_what_the_guide_tells_to_watch(lab, monkeypatch, capsys):
    for graph in lab.ends.values():
        script = type(graph).__init__.__globals__
        naps = iter([None])
        monkeypatch.setitem(script, "time", SimpleNamespace(sleep=lambda _, naps=naps: next(naps)))
        with pytest.raises(StopIteration):
            script["snippets_main_after_start"](graph)
    printed = capsys.readouterr().out
    assert "state connected" in printed
    assert "user 0  connected True" in printed
    page = (ROOT / "docs/guide/bring-up.md").read_text("utf-8")
    steps = page[page.index("## 1.") : page.index("## 5.")]
    assert set(re.findall(r"`([a-z]+_[a-z_]+)`", steps)) <= {*printed.split(), "uhd_usrp_probe"}


@pytest.mark.parametrize("index", [0, 1], ids=["access point", "station"])
def test_the_link_is_back_after_each_fault_of_a_radio(lab, index):
    link, direction = lab.ends[index].link, ("uplink", "downlink")[index]
    foreign = modem.modulate(modem.with_fcs(bytes(50)), 6)

    def with_foreign_frame(part):
        if len(part) >= len(foreign):
            part[: len(foreign)] = foreign[:, None]
        return part

    def set_the_clock():
        lab.radios[index].origin += 10**6
        lab.air.overflow(index, 0)

    def saturated(part):
        return (part.view("f") * 100).clip(-4, 4).view("F")  # 1 at the amplitude of 0.25

    faults = [
        (lambda: lab.air.overflow(index, 0.001), "gaps"),  # the burst goes on
        (lambda: lab.air.overflow(index, 0.02), "fell_behind"),
        (lambda: lab.air.hold_transmitter(index, 0.02), "radio_late"),
        (set_the_clock, "bursts"),
        (lambda: lab.spoil(direction, 0.02, lambda part: np.nan), "invalid_samples"),
        (lambda: lab.spoil(direction, 0.02, saturated), "saturated_samples"),
        (
            lambda: lab.spoil(direction, 0.02, with_foreign_frame),
            ("foreign_frames", "blocks_missed")[index],
        ),
    ]
    for fault, counter in faults:
        since, before = lab.now(), link.status()[counter]
        fault()
        until(lambda counter=counter, before=before: link.status()[counter] > before)
        assert lab.outage_after(since, 0.02) < 0.02 + FIVE_SOUNDINGS, counter


@pytest.mark.parametrize("index", [0, 1], ids=["access point", "station"])
def test_the_link_is_back_after_an_end_restarts(lab, index):
    other = lab.ends[1 - index].link

    def counted(name):
        status = other.status()
        return status["users"][0][name] if index else status[name]

    lab.ends[index].running.close()
    until(lambda: counted("departures" if index else "sync_losses"))
    lab.start(index)
    until(lambda: lab.ends[index].link.counters()["packets_out"] and counted("restarts"))
    lab.outage_after(lab.now())
    assert lab.ends[index].statuses.longest_outage(0) < FIVE_SOUNDINGS
