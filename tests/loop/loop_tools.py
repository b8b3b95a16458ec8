"""Signals and short cuts for the tests of the loop's blocks."""

import numpy as np
import pmt
from flowgraph_tools import Outputs, run, tag
from gnuradio import blocks, digital, gr

import cubesplit
from cubesplit.link.carrier_plan import CarrierPlan

PLAN = CarrierPlan()
KEY = "packet_length"


def packets(count, size=40, seed=0):
    dice = np.random.default_rng(seed)
    return [dice.bytes(size) for _ in range(count)]


def tagged_source(items, repeat=False, extra_tags=()):
    """A source of packets (bytes) or frames (arrays), each with a length tag."""
    starts = np.cumsum([0, *map(len, items)])
    tags = [tag(int(start), KEY, len(item)) for start, item in zip(starts, items, strict=False)]
    if isinstance(items[0], bytes):
        return blocks.vector_source_b(list(b"".join(items)), repeat, 1, [*tags, *extra_tags])
    return blocks.vector_source_c(np.concatenate(items).tolist(), repeat, 1, [*tags, *extra_tags])


def split_at_tags(sink):
    data = np.array(sink.data())
    marks = [(each.offset, pmt.to_long(each.value)) for each in sink.tags() if str(each.key) == KEY]
    return [data[start : start + length] for start, length in marks if start + length <= len(data)]


def received_packets(sink):
    return [bytes(packet.tolist()) for packet in split_at_tags(sink)]


def stock_frames(payloads):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(tagged_source(payloads), digital.ofdm_tx(), sink)
    run(graph)
    return split_at_tags(sink)


def stock_receive(frames):
    """What an unmodified `ofdm_rx` makes of frames, with gaps and a little noise."""
    samples = np.concatenate([np.pad(frame, 400) for frame in frames])
    samples += 0.01 * np.random.default_rng(0).standard_normal(2 * len(samples)).view(complex)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_c(samples.tolist()), digital.ofdm_rx(), sink)
    run(graph)
    return received_packets(sink)


def report(channel, sequence=0, **options):
    """The report on a flat channel (tx,) or (rx, tx)."""
    antennas = np.shape(channel)[-1]
    encoder = cubesplit.Encoder(antennas, 64, bits=16 * (antennas - 1), **options)
    return encoder.encode(np.tile(channel, (64, 1, 1)), sequence=sequence)


class Antennas(Outputs):
    """Collects the frames that a block sends."""

    def __init__(self, graph, block, antennas=4):
        super().__init__(graph, block, antennas, 1)

    def frames(self):
        """Each as (antennas, samples), without those that a stop cut short on any antenna."""
        return [np.array(parts) for parts in zip(*map(split_at_tags, self.sinks), strict=False)]

    def kinds(self):
        """For each frame: "steered" or "unsteered", and the inputs in it."""
        marks = [each for each in self.sinks[0].tags() if str(each.key).endswith("steered")]
        return [(str(each.key), *pmt.s32vector_elements(each.value)) for each in marks]


def gain(channel, frame, sent):
    """By symbol: the power received through a flat channel, over that of the unsteered frame."""
    powers = [np.sum(abs(PLAN.demodulate(x)) ** 2, axis=-1) for x in (channel @ frame, sent)]
    return powers[0] / powers[1]
