"""The speed of the encoder and decoder blocks, in real flowgraphs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

import cubesplit
from cubesplit.evaluate.channels import isotropic

from .._runtime.block import vectors
from .._runtime.parking import reserve_buffers
from .._runtime.pdu import Pmt, make_pdu, pdu_bytes
from .._runtime.queues import finish, post
from ..decoder import decoder
from ..encoder import encoder
from . import benchmark_latency
from .benchmark_tools import drain, per_second

_ANTENNAS, _SUBCARRIERS = 4, 52
_ROUNDS = 5
_REPORTS = pmt.intern("reports")


class _PassingSender(gr.sync_block):
    """An encoder with no codec: the same inputs, and a PDU of the same size for each item."""

    def __init__(self, payload: bytes) -> None:
        super().__init__("passing_sender", vectors(_SUBCARRIERS, _ANTENNAS), None)
        self._payload = payload
        self.message_port_register_out(_REPORTS)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        for _ in inputs[0]:
            self.message_port_pub(_REPORTS, make_pdu(self._payload))
        return len(inputs[0])


class _Relay(gr.basic_block):
    """Takes the bytes out of each PDU, and passes them on in another."""

    def __init__(self) -> None:
        super().__init__("relay", None, None)
        self.message_port_register_in(_REPORTS)
        self.message_port_register_out(_REPORTS)
        self.set_msg_handler(_REPORTS, self.relay)

    def relay(self, message: Pmt) -> None:
        self.message_port_pub(_REPORTS, make_pdu(pdu_bytes(message)))


def _feed(graph: Any, block: Any, ports: int, length: int, count: int) -> None:
    head = blocks.head(gr.sizeof_gr_complex * length, count)  # one input that ends is enough
    reserve_buffers(head, 1, gr.sizeof_gr_complex * length)
    graph.connect(head, (block, 0))
    for port, items in enumerate(isotropic(ports, 2 * length, 1, 1)[..., 0, 0]):
        source = blocks.vector_source_c(items.tolist(), True, length)
        reserve_buffers(source, 1, gr.sizeof_gr_complex * length)
        graph.connect(source, (block, port) if port else head)


def _sending_rate(make: Callable[[], Any], count: int) -> float:
    graph, block = gr.top_block(), make()
    _feed(graph, block, _ANTENNAS, _SUBCARRIERS, count)
    graph.msg_connect(block, "reports", blocks.message_debug(), "store")
    return per_second(graph, count)


def _receiving_rate(make: Callable[[], Any], pdus: list[Pmt], count: int) -> float:
    graph, block = gr.top_block(), make()
    if isinstance(block, decoder):
        drain(graph, block, range(_ANTENNAS), _SUBCARRIERS)
    else:
        graph.msg_connect(block, "reports", blocks.message_debug(), "store")
    for index in range(count):
        post(block, _REPORTS, pdus[index % len(pdus)])
    finish(block)
    return per_second(graph, count)


def _large_rate(count: int, single_port: bool) -> float:
    graph, antennas, subcarriers = gr.top_block(), 64, 3276
    ports, length = (1, antennas * subcarriers) if single_port else (antennas, subcarriers)
    sender = encoder(antennas, subcarriers, single_port=single_port)
    receiver = decoder(antennas, subcarriers, single_port=single_port)
    _feed(graph, sender, ports, length, count)
    graph.msg_connect(sender, "reports", receiver, "reports")
    drain(graph, receiver, range(ports), length)
    return per_second(graph, count) * receiver.counters()["delivered"] / count


def measure(seconds: float) -> dict[str, float]:
    """Report rates, their shares of those of blocks that only pass PDUs, and latencies.

    Rates are the best of a few rounds, taken in turns so that other load hits all alike.
    `seconds` sets how long the rounds are.
    """
    codec = cubesplit.Encoder(_ANTENNAS, _SUBCARRIERS)
    payloads = codec.encode_many(isotropic(cubesplit.SEQUENCE_MODULUS, _SUBCARRIERS, 1, _ANTENNAS))
    pdus = list(map(make_pdu, payloads))
    count = min(max(int(seconds * 8000), 200), 50_000)
    runs = [
        partial(_sending_rate, partial(encoder, _ANTENNAS, _SUBCARRIERS)),
        partial(_sending_rate, partial(_PassingSender, payloads[0])),
        partial(_receiving_rate, partial(decoder, _ANTENNAS, _SUBCARRIERS), pdus),
        partial(_receiving_rate, _Relay, pdus),
    ]
    rounds = [[run(count) for run in runs] for _ in range(_ROUNDS)]
    encoding, sending, decoding, relaying = np.max(rounds, axis=0).tolist()
    large = max(int(seconds * 200), 4)
    return {
        "encoder_reports_per_s": encoding,
        "passing_sender_pdus_per_s": sending,
        "encoder_share_of_passing": encoding / sending,
        "decoder_reports_per_s": decoding,
        "passing_relay_pdus_per_s": relaying,
        "decoder_share_of_passing": decoding / relaying,
        **benchmark_latency.measure(_ANTENNAS, _SUBCARRIERS, seconds),
        "reports_per_s_64x3276": _large_rate(large, single_port=True),
        "reports_per_s_64x3276_on_64_ports": _large_rate(large, single_port=False),
    }
