"""What leans on GNU Radio's or CPython's insides: where it lives, and how it does without them."""

import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from flowgraph_tools import TIMEOUT, Outputs, channels, feed, logged, run
from gnuradio import blocks, digital, gr
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._runtime import flowgraph
from gnuradio.cubesplit._runtime.guarded_receiver import GuardedReceiver
from gnuradio.cubesplit._runtime.insides import fall_back

PACKAGE = Path(oot.__file__).parent
PAGE = Path(__file__).resolve().parents[2] / "docs/guide/runtime.md"


@pytest.fixture(autouse=True)
def warn_afresh():
    fall_back.cache_clear()


def test_insides_are_used_in_one_folder():
    inside = re.compile(
        r"sys\._|ctypes|\.gateway\b|\._impl\b|\._post\(|delete_head|nmsgs|\.detail\(|serialize_str"
        r"|primitive_|_unlocked\("
    )
    others = [path for path in PACKAGE.rglob("*.py") if path.parent.name != "_runtime"]
    assert [(p.name, found[0]) for p in others if (found := inside.search(p.read_text()))] == []


def test_the_page_explains_every_warning():
    code = "".join(path.read_text() for path in PACKAGE.glob("_runtime/*.py"))
    named = re.findall(r'fall_back\(\s*"([^"]+)"', code)
    assert len(named) >= 9
    assert [name for name in named if name not in PAGE.read_text().replace("`", "")] == []


def test_a_flowgraph_that_starts_at_the_same_time_is_left_alone(capfd):
    entered, release, asked = threading.Event(), threading.Event(), []

    class Slow(gr.sync_block):
        def start(self):
            entered.set()
            return release.wait(TIMEOUT)

        def work(self, inputs, outputs):
            return len(inputs[0])

    class Stranger(gr.top_block):
        def edge_list(self):
            asked.append(self)
            return ""

        msg_edge_list = edge_list

    def nested(block):
        outer = gr.hier_block2("outer", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, 64))
        outer.connect(block, outer)
        return outer

    stranger, slow = Stranger(), Slow("slow", ["f4"], None)
    stranger.connect(blocks.vector_source_f([0]), slow)
    inner = gr.hier_block2("inner", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, 64))
    decoder = oot.decoder(2, 8)
    inner.connect(decoder, inner)
    for user, count in enumerate((1, 600)):
        encoder = oot.encoder(2, 8, user=user)
        feed(inner, encoder, channels(count, 8, 2))
        inner.msg_connect(encoder, "reports", decoder, "reports")
    graph = gr.top_block()
    outputs = Outputs(graph, nested(nested(inner)), 1, 8)
    other = threading.Thread(target=stranger.run)
    other.start()
    try:
        assert entered.wait(TIMEOUT)
        run(graph)
    finally:
        release.set()
        other.join(TIMEOUT)
    assert not asked
    assert len(outputs.array()) == 601
    assert "cannot use" not in logged(capfd)


def test_a_hierarchical_block_that_is_filled_after_it_was_connected(capfd):
    graph, encoder = gr.top_block(), oot.encoder(2, 8, single_port=True)
    inner = gr.hier_block2("inner", gr.io_signature(1, 1, 128), gr.io_signature(0, 0, 0))
    feed(graph, inner, channels(3, 16, 1))
    inner.connect(inner, encoder)
    run(graph)
    assert encoder not in flowgraph._not_started
    assert "cannot use" not in logged(capfd)


def test_a_stock_receiver_that_is_wired_otherwise(monkeypatch, capfd):
    def construct(self):
        gr.hier_block2.__init__(self, "rx", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))

    monkeypatch.setattr(digital.ofdm_rx, "__init__", construct)
    GuardedReceiver()
    assert "cannot use the wiring of ofdm_rx" in logged(capfd)


ANOTHER_GNU_RADIO = """
import ctypes, pmt
from gnuradio import gr

def hide(kind, *names):
    for name in names:
        setattr(kind, name, property())

serialize, start = pmt.serialize_str, gr.top_block.start
pmt.serialize_str = lambda value: b"version 2" + serialize(value)
hide(gr.block_gateway, "nmsgs", "system_handler", "detail", "is_set_max_noutput_items")
hide(gr.hier_block2, "primitive_msg_disconnect")
hide(gr.hier_block2_pb, "primitive_msg_disconnect")
api, ctypes.pythonapi = ctypes.pythonapi, ctypes.CDLL("libm.so.6")
from gnuradio import cubesplit as oot
ctypes.pythonapi = api

from flowgraph_tools import Outputs, channels, distortion_db, feed, until

graph, encoder, decoder = gr.top_block(), oot.encoder(2, 8, bits=12), oot.decoder(2, 8)
h = channels(50, 8, 2)
feed(graph, encoder, h)
graph.msg_connect(encoder, "reports", decoder, "reports")
outputs = Outputs(graph, decoder, 2, 8)
gr.top_block_start_unlocked(graph._impl, 1000)
until(lambda: all(len(sink.data()) == 400 for sink in outputs.sinks))
graph.stop()
graph.wait()
oot.feedback_rx()
assert distortion_db(h, outputs.array()) < -25
assert encoder.counters()["errors"] == decoder.counters()["errors"] == 0
"""


def test_with_every_inside_changed_the_blocks_warn_and_work():
    done = subprocess.run(
        [sys.executable, "-c", ANOTHER_GNU_RADIO],
        cwd=Path(__file__).parent,
        capture_output=True,
        text=True,
        timeout=2 * TIMEOUT,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    warned = re.findall(r"cannot use (.*) in GNU Radio", done.stdout + done.stderr)
    assert sorted(warned) == [
        "CPython's thread states",
        "a block's state",
        "a hierarchical block's edges",
        "the buffer limits",
        "the call that starts a block's flowgraph",
        "the message queues",
        "the ports' memory",
        "the serialized form of vectors",
        "the system port",
    ]
