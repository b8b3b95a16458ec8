"""The blocks' GRC descriptions, through grcc, and the code in the tutorial."""

import re
import runpy
import subprocess
import sys

import pytest
import yaml
from flowgraph_tools import TIMEOUT, reports
from gnuradio import cubesplit as oot
from grc_tools import ROOT, ROUNDTRIP, Drawing, grcc
from own_schemes import register

import cubesplit
from cubesplit.files import ReportWriter


def python(script, folder):
    command = [sys.executable, str(script)]
    return subprocess.check_output(command, cwd=folder, text=True, timeout=TIMEOUT)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


def test_the_round_trip_example_reaches_nearly_the_ideal_gain(home):
    compiled = grcc(home, ROUNDTRIP)
    assert compiled.returncode == 0, compiled.stdout
    printed = python(home / "roundtrip.py", home)
    assert "500 reports of 166 bytes" in printed
    assert 5.85 < float(re.search(r"gain (\S+) dB", printed)[1]) < 6.1


@pytest.mark.usefixtures("own_table")
def test_every_option_and_callback_reaches_its_block(home):
    recording = home / "it's recorded"
    with ReportWriter(recording) as writer:
        writer.write(reports(1)[0])
    drawing = Drawing("options")
    # Named like the keywords on purpose: GRC rewrites such names in callbacks.
    variables = dict(bits=20, max_bytes=90, target_db=-9, every=2, snr_db=5, user=1, rate=10)
    variables.update(tolerance=1, path=repr(str(home / "first")))
    for name, value in variables.items():
        drawing.add(name, "variable", value=value)
    same = {name: name for name in variables}

    drawing.add("sink", "cubesplit_report_sink", path="path", append=True)
    awkward = home / "a' rate 'b\" \\n ${rate}\\"
    drawing.add("awkward", "cubesplit_report_sink", path=awkward)
    drawing.connect("rate_source", "reports", "awkward", "reports")
    drawing.add(
        "decoder", "cubesplit_decoder", streams=2, users="one", fft_order="'natural'", **same
    )
    drawing.drain("decoder", 8, 64)
    rates = ["bits", "max_bytes", "target_db", "target_db", "default"]
    for index, (scheme, rate_by) in enumerate(zip(cubesplit.SCHEMES, rates, strict=True)):
        name = f"encoder{index}"
        shape = dict(receive_antennas=2, streams=2, single_port=index == 0, array=(2, 2))
        carriers = dict(occupied="((-2, -1, 1, 2),)", grouping=2, fft_order="natural")
        drawing.add(
            name, "cubesplit_encoder", scheme=scheme, rate_by=rate_by, **shape, **carriers, **same
        )
        drawing.fill(name, *((1, 512) if index == 0 else (8, 64)))
        drawing.connect(name, "reports", "decoder", "reports")
    memory = dict(scheme="wideband", memory="'acknowledged'", refresh=5)
    own = dict(scheme="registered", scheme_name=register())
    for name, options in (("memory", memory), ("own", own)):
        drawing.add(f"{name}_encoder", "cubesplit_encoder", **options)
        drawing.fill(f"{name}_encoder", 4, 64)
        drawing.connect(f"{name}_encoder", "reports", "decoder", "reports")
        drawing.add(f"{name}_terminal", "cubesplit_terminal", **options)
        drawing.fill(f"{name}_terminal", 1, 1)
        drawing.drain(f"{name}_terminal", 1, 1)
    for name in ("memory_encoder", "memory_terminal"):
        drawing.connect("decoder", "acknowledgements", name, "acknowledgements")
    for pace in ("rate", "recorded", "unpaced"):
        drawing.add(
            f"{pace}_source", "cubesplit_report_source", path=recording, pace=pace, rate="rate"
        )
        drawing.connect(f"{pace}_source", "reports", "sink", "reports")
    times = dict(ahead="tolerance / 50", period="every / 500", sample_rate=1e6)
    drawing.add("predictor", "cubesplit_predictor", receive_antennas=2, occupied=(-1, 1), **times)
    drawing.fill("predictor", 8, 64)
    drawing.drain("predictor", 8, 64)
    drawing.add("tags", "cubesplit_tag_adapter", type="byte", vlen=48, single_port=True, **same)
    drawing.fill("tags", 4, 48, "byte")
    drawing.drain("tags", 1, 256)
    drawing.add("pdus", "cubesplit_pdu_adapter", antennas=2, **same)
    drawing.drain("pdus", 2, 52)
    for port in ("in0", "in1"):
        drawing.connect("rate_source", "reports", "pdus", port)

    compiled = drawing.compile(home)
    assert compiled.returncode == 0, compiled.stdout
    graph = runpy.run_path(str(home / "options.py"))["options"]()
    codecs = [getattr(graph, f"encoder{index}")._codec for index in range(5)]
    assert [codec.scheme for codec in codecs] == list(cubesplit.SCHEMES)
    for block in (graph.memory_encoder, graph.memory_terminal.encoder):
        assert (block._codec.memory, block._codec._history._refresh) == ("acknowledged", 5)
    assert graph.own_encoder._codec.scheme == graph.own_terminal.encoder._codec.scheme == "Rounded"
    before = [codec._rate for codec in codecs]
    for name, value in variables.items():
        getattr(graph, f"set_{name}")(home / "second" if name == "path" else 2 * value)
    assert [codec._rate != rate for codec, rate in zip(codecs, before, strict=True)] == [
        True
    ] * 4 + [False]
    assert (graph.encoder0._every, graph.encoder0._snr_db, graph.decoder._user) == (4, 10, 2)
    assert (graph.rate_source._rate, graph.unpaced_source._rate) == (20, None)
    assert graph.pdus._aligner.tolerance == graph.tags._joiner._aligner.tolerance == 2
    block = graph.predictor
    assert (block._ahead, block._period, block._sample_rate) == (0.04, 0.008, 1e6)
    assert len(block._unused) == 62
    assert (home / "second").exists()
    assert graph.awkward._path == str(awkward)
    graph.start()  # checks the item sizes and port names
    graph.stop()
    graph.wait()


def test_grc_refuses_more_streams_than_receive_antennas(home):
    drawing = Drawing("refused")
    drawing.add("encoder", "cubesplit_encoder", streams=2)
    drawing.add("decoder", "cubesplit_decoder")
    drawing.fill("encoder", 4, 64)
    drawing.connect("encoder", "reports", "decoder", "reports")
    compiled = drawing.compile(home)
    assert compiled.returncode != 0
    assert "streams <= min(antennas, receive_antennas" in compiled.stdout + compiled.stderr


@pytest.mark.parametrize("name", [name for name in oot.__all__ if name.islower()])
def test_every_block_is_described_for_grc(name):
    described = yaml.safe_load((ROOT / "grc" / f"cubesplit_{name}.block.yml").read_text())
    assert described["id"] == f"cubesplit_{name}"
    assert described["category"].startswith("[Cube-Split]")
    assert described["documentation"]


def test_the_tutorial_prints_what_it_says(tmp_path):
    page = (ROOT / "docs/guide/tutorial.md").read_text()
    script = tmp_path / "tutorial.py"
    script.write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    promised = "".join(re.findall(r"```text\n(.*?)```", page, re.DOTALL))
    printed = python(script, tmp_path)

    number = r"-?\d+(?:\.\d+)?"
    assert re.sub(number, "#", printed) == re.sub(number, "#", promised)
    got, expected = ([*map(float, re.findall(number, text))] for text in (printed, promised))
    assert got == pytest.approx(expected, abs=0.11)
