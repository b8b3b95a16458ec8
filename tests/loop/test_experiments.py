import json
import signal
import subprocess
import sys

import pmt
import pytest
from flowgraph_tools import TIMEOUT, until
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._measure import link_flowgraph
from gnuradio.cubesplit._runtime.queues import post
from grc_tools import Drawing
from link_tools import Testbed

import cubesplit
from cubesplit.link.simulation import Scenario
from cubesplit.link.simulation._run import measure


def rows_of(path, kind=None):
    rows = [json.loads(line) for line in path.read_text().splitlines()]
    return [row for row in rows if kind in (None, row["kind"])]


def test_the_blocks_tell_the_same_story_as_the_plain_simulation():
    scenario = Scenario(4, 2, sample_rate=1e6, snr_db=20, warmup=0.1, seconds=0.2, packet_bytes=300)
    through_blocks, plain = link_flowgraph.measure(scenario), measure(scenario)
    assert through_blocks.keys() == plain.keys()
    assert through_blocks["throughput_mbps"] == pytest.approx(plain["throughput_mbps"], rel=0.25)
    assert through_blocks["packets_lost"] == through_blocks["packets_wrong"] == 0


def test_a_log_has_every_status_and_the_settings_as_they_change(tmp_path):
    path = tmp_path / "run.jsonl"
    path.write_text("replaced")
    bed = Testbed(both={"status_period": 0.02}, base={"test_traffic": 500})
    log, copies = oot.status_log(path, {"room": "a\nb"}, append=False), blocks.message_debug()
    for end in bed.base, *bed.stations:
        bed.graph.msg_connect(end, "status", log, "status")
    bed.graph.msg_connect(bed.base, "status", copies, "store")
    bed.graph.start()
    until(lambda: log.counters()["written"] >= 10)
    post(log, "status", pmt.intern("junk"))
    bed.stations[0].set_scheme("802.11")
    log.set_settings({"room": "c"})
    until(lambda: '"802.11"' in path.read_text())
    bed.graph.stop()
    bed.graph.wait()

    (run,) = rows_of(path, "run")
    assert run["versions"]["cubesplit"] == cubesplit.__version__
    assert run["versions"]["gnuradio"] == gr.version()
    settings = [(row["block"], row["settings"]) for row in rows_of(path, "settings")]
    assert [s["scheme"] for block, s in settings if block == "station"] == ["wideband", "802.11"]
    assert [s["room"] for block, s in settings if block == "flowgraph"] == ["a\nb", "c"]
    assert len(rows_of(path, "served_user")) >= copies.num_messages() - 1  # one may follow the stop
    assert rows_of(path, "station")[-1]["bytes_received"] > 0
    assert (log.counters()["bad"], log.counters()["errors"]) == (1, 0)


def test_a_full_disk_is_counted_and_the_flowgraph_goes_on():
    graph, log = gr.top_block(), oot.status_log("/dev/full")
    graph.msg_connect(blocks.message_strobe(pmt.to_pmt({"time": 1}), 1), "strobe", log, "status")
    graph.start()
    until(lambda: log.counters()["unwritten"] >= 2)
    graph.stop()
    graph.wait()
    assert log.counters()["written"] == 0


def test_ctrl_c_leaves_a_grc_flowgraphs_log_whole_behind_earlier_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logged")
    path, drawing = folder / "it's.jsonl", Drawing("logged")
    path.write_text('{"kind":"run"}\n')
    drawing.add("gain", "variable", value=31)
    drawing.add("log", "cubesplit_status_log", path=repr(str(path)), settings="{'gain': gain}")
    drawing.add("strobe", "blocks_message_strobe", msg="pmt.to_pmt({'time': 1})", period=1)
    drawing.connect("strobe", "strobe", "log", "status")
    compiled = drawing.compile(folder)
    assert compiled.returncode == 0, compiled.stdout
    with subprocess.Popen([sys.executable, folder / "logged.py"], stdin=subprocess.PIPE) as program:
        try:
            until(lambda: path.read_text().count('"status"') > 50)
            program.send_signal(signal.SIGINT)
            program.wait(TIMEOUT)
        finally:
            program.kill()
    assert [run.get("settings") for run in rows_of(path, "run")] == [None, {"gain": 31}]
    assert path.read_text().endswith("}\n")
