"""Small blocks and short cuts for testing in real flowgraphs."""

import contextlib
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.cubesplit._runtime.pdu import make_pdu, pdu_bytes

import cubesplit

TIMEOUT = 60


def channels(*shape, seed=0):
    parts = np.random.default_rng(seed).standard_normal((*shape, 2), np.float32)
    return parts.view(np.complex64)[..., 0]


def reports(count, antennas=4, subcarriers=8, seed=0, **options):
    encoder = cubesplit.Encoder(antennas, subcarriers, **options)
    return [encoder.encode(h) for h in channels(count, subcarriers, antennas, seed=seed)]


def distortion_db(channel, precoders):
    """For one receive antenna; both have antennas last."""
    gain = abs((channel * precoders).sum(-1)) ** 2 / (abs(channel) ** 2).sum(-1)
    return 10 * np.log10(np.mean(1 - gain))


def tag(offset, key, value):
    made = gr.tag_t()
    made.offset, made.key = offset, pmt.intern(key)
    made.value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return made


def feed(graph, block, columns, tags=None, repeat=False):
    """Connect `columns`, (items, vector length, ports), to the inputs. `tags` are by port."""
    for port in range(columns.shape[2]):
        values = columns[:, :, port].ravel().tolist()
        source = blocks.vector_source_c(
            values, repeat, columns.shape[1], (tags or {}).get(port, [])
        )
        graph.connect(source, (block, port))


class Outputs:
    """Collects a block's stream outputs."""

    def __init__(self, graph, block, ports, length):
        self.length = length
        self.sinks = [blocks.vector_sink_c(length) for _ in range(ports)]
        for port, sink in enumerate(self.sinks):
            graph.connect((block, port), sink)

    def array(self):
        """(items, vector length, ports)"""
        return np.stack([np.reshape(s.data(), (-1, self.length)) for s in self.sinks], -1)

    def tagged(self, key, port=0):
        return [pmt.to_python(t.value) for t in self.sinks[port].tags() if str(t.key) == key]


class Messages:
    """Collects what a block publishes."""

    def __init__(self, graph, block, port):
        self.store = blocks.message_debug()
        graph.msg_connect(block, port, self.store, "store")

    def __len__(self):
        return self.store.num_messages()

    def all(self):
        return [self.store.get_message(index) for index in range(len(self))]

    def payloads(self):
        return [pdu_bytes(message) for message in self.all()]

    def metadata(self):
        return [pmt.to_python(pmt.car(message)) or {} for message in self.all()]


class Valve(gr.sync_block):
    """A consumer that blocks in `work` until it is opened, and notes the sequence tags."""

    def __init__(self, length):
        super().__init__("valve", [(np.complex64, (length,))], None)
        self.opened, self.reached = threading.Event(), threading.Event()
        self.sequences = []

    def work(self, inputs, outputs):
        self.reached.set()
        self.opened.wait(2 * TIMEOUT)
        tags = self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("sequence"))
        self.sequences += [pmt.to_long(each.value) for each in tags]
        return len(inputs[0])


def post(block, port, messages):
    for message in messages:
        block._post(pmt.intern(port), make_pdu(message) if type(message) is bytes else message)


def post_done(block):
    block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def logged(capfd):
    """What GNU Radio's log has had since the last call, on whichever stream it uses."""
    return "".join(capfd.readouterr())


def until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph never got there"
        time.sleep(0.002)


def finish(graph):
    """Wait for a started flowgraph to end by itself."""
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(TIMEOUT)
    ended = not waiter.is_alive()
    graph.stop()
    waiter.join(TIMEOUT)
    assert ended, "the flowgraph did not end by itself"


def run(graph):
    graph.start()
    finish(graph)


@contextlib.contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        finish(graph)
