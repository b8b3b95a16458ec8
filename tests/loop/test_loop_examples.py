"""The examples and the GRC descriptions, through grcc."""

import re
import subprocess
import sys

import pytest
from flowgraph_tools import TIMEOUT
from gnuradio.cubesplit._measure import benchmark_link
from grc_tools import EXAMPLES, ROOT, Drawing, grcc


def python(*arguments, cwd):
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=cwd, text=True, timeout=TIMEOUT)


def number(pattern, text):
    return float(re.search(pattern, text)[1])


def test_all_examples_compile_to_python(compiled):
    for example in EXAMPLES:
        compile((compiled / f"{example.stem}.py").read_text(), example.name, "exec")


@pytest.mark.parametrize("name", ["uhd_base_station", "uhd_terminal"])
def test_the_radios_time_their_own_start_and_can_be_heard(compiled, name):
    code = (compiled / f"{name}.py").read_text()
    assert "set_time_source('external'" in code and "set_time_unknown_pps" in code
    assert "set_start_time" not in code  # a time chosen before `start` has passed on a B210
    assert number(r"tx_gain=(\d+)", code) >= 45


def test_the_radio_base_station_keeps_its_clock_and_queues_little(compiled):
    code = (compiled / "uhd_base_station.py").read_text()
    assert "master_clock_rate=" in code and code.count("(device, device_options)") == 2
    samples = 2 * number(r"buffer_time=\(?([\d.]+)", code) * 1e6
    assert samples + number(r"scale_0.set_max_output_buffer\((\d+)", code) < 5200


def test_the_headless_loop_and_a_replay_of_its_recording(compiled):
    text = python("closed_loop.py", "--seconds", "0.5", "--record", "own.c64", cwd=compiled)
    assert number(r"gain (\S+) dB received", text) > 5.5
    assert number(r"beam (\d+) ms old", text) > 5
    assert number(r"(\d+) packets received", text) > 50
    axes = "frame,subcarrier=64,tx=4"
    text = python("replay_capture.py", "--capture", "own.c64", "--axes", axes, cwd=compiled)
    assert number(r"(\d+) reports", text) == (compiled / "own.c64").stat().st_size / 2048
    assert number(r"median gain (\S+) dB", text) > 5.5


def test_the_replay_of_the_capture_that_comes_with_it(compiled):
    text = python(compiled / "replay_capture.py", cwd=ROOT / "examples")
    assert number(r"25 reports of (\d+) bytes", text) <= 140


def test_the_code_in_the_docs(tmp_path):
    page = (ROOT / "docs/guide/closed-loop.md").read_text()
    (code,) = re.findall(r"```python\n(.*?)```", page, re.S)
    assert number(r"(\d+) packets received", python("-c", code, cwd=tmp_path)) > 20


def test_two_users(compiled):
    text = python("two_users.py", "--seconds", "0.5", cwd=compiled)
    unsteered = number(r"(\d+) not", text)
    for user in (0, 1):
        assert number(rf"user {user}: (\d+) own", text) > 50
        assert number(rf"user {user}: .* (\d+) of the other", text) <= unsteered + 10


# For each block: settings other than the defaults, then the items and lengths of its ports.
C, B, F = ("complex", 1), ("byte", 1), ("float", 1)
BLOCKS = {
    "sounder": ({"antennas": 2, "data": True, "continuous": False}, [C] * 2, [C] * 2),
    "estimator": ({"antennas": 2, "receive_antennas": 2}, [C] * 2, [("complex", 64)] * 4),
    "combiner": ({"receive_antennas": 3, "streams": 2}, [C] * 3, [C] * 2),
    "precoder": ({"users": 2, "method": "rzf", "power_limit": "per_antenna"}, [C] * 2, [C] * 4),
    "feedback_tx": ({"bps_payload": 2, "fft_len": 128, "newest_only": True}, [], [C]),
    "segmenter": ({"packet_bytes": "knob"}, [], []),
    "reassembler": ({"max_pending": 4}, [], []),
    "feedback_rx": ({"bps_payload": 2}, [C], []),
    "monitor": ({"antennas": 2, "outputs": 3}, [("complex", 64)] * 2, [F] * 3),
    "base_station": ({"streams": 2, "fallback": "single", "max_age": "knob"}, [B, B, C], [C] * 4),
    "terminal": (
        {"receive_antennas": 2, "streams": 2, "scheme": "wideband", "array": "(2, 2)"}
        | {"rate_by": "max_bytes", "max_bytes": "knob"},
        [C] * 2,
        [C, B, B],
    ),
}
MESSAGES = [
    ["feedback_rx", "reports", "segmenter", "reports"],
    ["segmenter", "segments", "reassembler", "segments"],
    ["reassembler", "reports", "feedback_tx", "reports"],
    ["reassembler", "reports", "monitor", "reports"],
]


def draw(path, **changes):
    drawing = Drawing(path.stem)
    for ends in MESSAGES:
        drawing.connect(*ends)
    drawing.add("samp_rate", "variable", value=1e6)
    drawing.add("knob", "variable", value=100)
    for name, (settings, inputs, outputs) in BLOCKS.items():
        drawing.add(name, f"cubesplit_{name}", **settings | changes.get(name, {}))
        for port, (kind, length) in enumerate(inputs):
            drawing.add(f"{name}_in{port}", "blocks_null_source", type=kind, vlen=length)
            drawing.connect(f"{name}_in{port}", 0, name, port)
        for port, (kind, length) in enumerate(outputs):
            drawing.add(f"{name}_out{port}", "blocks_null_sink", type=kind, vlen=length)
            drawing.connect(name, port, f"{name}_out{port}", 0)
    return drawing.save(path.parent)


def test_the_other_blocks_work_from_grc(compiled):
    done = grcc(compiled, draw(compiled / "parts.grc"))
    assert done.returncode == 0, done.stdout + done.stderr
    code = """
from parts import parts
graph = parts()
graph.start()
graph.set_knob(50)
graph.stop()
graph.wait()
print("ports", len(graph.monitor._shown), "bytes", graph.segmenter._packet_bytes)
"""
    assert "ports 3 bytes 50" in python("-c", code, cwd=compiled)


def test_grc_refuses_bad_settings(compiled):
    changes = {"sounder": {"cp_len": 64}, "precoder": {"max_age": -1}, "terminal": {"user": 999}}
    done = grcc(compiled, draw(compiled / "refused.grc", **changes))
    assert done.returncode != 0
    for cause in ("cp_len < fft_len", "max_age > 0", "user <= 255"):
        assert cause in done.stdout + done.stderr


def test_the_benchmark_runs():
    figures = benchmark_link.measure(0.005)
    assert all(value > 0 for value in figures.values())
    assert {"stock ofdm_rx (MS/s)", "precoder (MS/s)", "estimator (MS/s)"} <= set(figures)
