"""The CPU time of the modem and of the link's ends, alone and in blocks, beside ofdm_rx."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr

import cubesplit
from cubesplit import modem
from cubesplit.link.air import Air

from .._runtime.bursts import BATCH, size_buffers
from .._runtime.pdu import make_pdu
from .._runtime.queues import finish, post
from ..access_point import access_point
from ..modem_rx import modem_rx
from ..modem_tx import modem_tx
from ..simulated_air import simulated_air
from ..station import station

_RATE, _ANTENNAS, _LEAD, _SNR_DB = 20e6, 4, 0.004, 25
_PACKET = np.random.default_rng(0).bytes(1500)
_PIECE = 16384  # samples that a core gets at once
_GAP = 400  # samples between frames
_SAMPLES_PER_SECOND = 2_000_000  # of the time allowed for each figure
_WARM_UP = 1_000_000  # samples in which the link reaches its rate
_CIRCULATING = 300  # packets; more than a round trip holds
_ROUNDS = 3
_SAMPLE = gr.sizeof_gr_complex


class _ThreadTime:
    """The CPU time of the threads of some blocks, the scheduler's part included."""

    def __init__(self, *measured: Any) -> None:
        self._seconds = dict.fromkeys(measured, 0.0)
        for block in measured:
            block._run = partial(self._run, block, block._run)

    def __call__(self) -> float:
        return sum(self._seconds.values())

    def _run(self, block: Any, run: Callable[..., int], *ports: Any) -> int:
        count = run(*ports)
        self._seconds[block] = time.thread_time()
        return count


def _noisy(samples: np.ndarray, antennas: int, snr_db: float) -> np.ndarray:
    shape = (len(samples) + _GAP, antennas, 2)
    noise = np.random.default_rng(0).standard_normal(shape, np.float32).view(np.complex64)[..., 0]
    noise *= np.std(samples) * 10 ** (-snr_db / 20) / np.sqrt(2)
    noise[_GAP:] += samples[:, None]
    return noise


def _repeated(graph: Any, samples: np.ndarray, count: int) -> Any:
    source, head = blocks.vector_source_c(samples.tolist(), True), blocks.head(_SAMPLE, count)
    size_buffers(source, 1, 2 * BATCH)
    graph.connect(source, head)
    return head


def _stock_receiver(count: int) -> float:
    graph, frame = gr.top_block(), blocks.vector_sink_c()
    packets = blocks.stream_to_tagged_stream(1, 1, 500, "packet_length")
    source = blocks.vector_source_b(list(_PACKET[:500]))
    graph.connect(source, packets, digital.ofdm_tx(bps_payload=2), frame)
    graph.run()
    graph, heard = gr.top_block(), _noisy(np.array(frame.data(), np.complex64), 1, 30)[:, 0]
    receiver = digital.ofdm_rx(bps_payload=2)
    graph.connect(_repeated(graph, heard, count), receiver, blocks.null_sink(1))
    start = time.process_time()
    graph.run()
    return (time.process_time() - start) / count


def _transmitter(mbps: int, count: int) -> tuple[float, float]:
    length = len(modem.modulate(modem.with_fcs(_PACKET), mbps)) + _GAP
    frames, start = -(-count // length), time.thread_time()
    for _ in range(frames):
        modem.modulate(modem.with_fcs(_PACKET), mbps)
    alone = time.thread_time() - start
    graph, block = gr.top_block(), modem_tx(mbps, pad_front=0, pad_tail=_GAP, queue_size=frames)
    used, pdu = _ThreadTime(block), make_pdu(_PACKET)
    graph.connect(block, blocks.null_sink(_SAMPLE))
    for _ in range(frames):
        post(block, "packets", pdu)
    finish(block)
    graph.run()
    return alone / (frames * length), used() / (frames * length)


def _receiver(mbps: int, antennas: int, count: int) -> tuple[float, float]:
    heard = _noisy(modem.modulate(modem.with_fcs(_PACKET), mbps), antennas, _SNR_DB)
    piece = np.tile(heard, (-(-_PIECE // len(heard)), 1))
    receiver, pieces = modem.Receiver(antennas), -(-count // len(piece))
    count, start = pieces * len(piece), time.thread_time()
    for _ in range(pieces):
        receiver.receive(piece)
    alone = time.thread_time() - start
    graph, block = gr.top_block(), modem_rx(antennas)
    used = _ThreadTime(block)
    for antenna in range(antennas):
        graph.connect(_repeated(graph, heard[:, antenna], count), (block, antenna))
    graph.msg_connect(block, "packets", blocks.message_debug(), "store")
    graph.run()
    if min(block.counters()["frames"], receiver.counters["frames"]) < count // len(heard):
        raise RuntimeError("the modem lost frames, so its time would mean nothing")
    return alone / count, used() / count


def _ends_alone(count: int) -> tuple[float, float]:
    base = cubesplit.AccessPoint(_ANTENNAS, 1, _RATE)
    user = cubesplit.Station(_ANTENNAS, 0, 1, _RATE)
    air, used = Air(_ANTENNAS, 1, 1, _RATE, snr_db=_SNR_DB), np.zeros(2)
    lead = round(_LEAD * _RATE / _PIECE)
    on_the_way = [(base.transmit(_PIECE), user.transmit(_PIECE)) for _ in range(lead)]
    warm_up, pieces = _WARM_UP // _PIECE, -(-count // _PIECE)
    for piece in range(warm_up + pieces):
        down, up = on_the_way.pop(0)
        (down,), up = air.downlink(down), air.uplink([up])
        start = time.thread_time()
        base.receive(up)
        while base.room() >= len(_PACKET):
            base.send(_PACKET)
        down_next, middle = base.transmit(_PIECE), time.thread_time()
        user.receive(down)
        on_the_way.append((down_next, user.transmit(_PIECE)))
        if piece >= warm_up:
            used += middle - start, time.thread_time() - middle
    return used[0] / (pieces * _PIECE), used[1] / (pieces * _PIECE)


def _ends_in_blocks(count: int) -> tuple[float, float]:
    """The station's packets go back to the access point, so that both convert every PDU."""
    graph = gr.top_block()
    base = access_point(
        _ANTENNAS, 1, _RATE, lead=_LEAD, queue_bytes=2 * _CIRCULATING * len(_PACKET)
    )
    user = station(_ANTENNAS, 0, 1, _RATE, lead=_LEAD)
    air = simulated_air(_ANTENNAS, 1, _RATE, snr_db=_SNR_DB, clock="free", patience=60)
    for index, port in enumerate([*((base, antenna) for antenna in range(_ANTENNAS)), (user, 0)]):
        graph.connect(port, (air, index))
        graph.connect((air, index), port)
    graph.msg_connect(user, "received", base, "send")
    for _ in range(_CIRCULATING):
        post(base._receiver, "send", make_pdu(_PACKET))
    meters = [_ThreadTime(end._receiver, end._transmitter) for end in (base, user)]

    def reading(at: int) -> np.ndarray:
        while (now := user._receiver.clock.position) < at:
            time.sleep(0.01)
        return np.array([now, *(meter() for meter in meters)])

    graph.start()
    try:
        first = reading(_WARM_UP)
        samples, *used = reading(int(first[0]) + count) - first
    finally:
        graph.stop()
        graph.wait()
    return used[0] / samples, used[1] / samples


def _round(count: int) -> dict[str, tuple[float, float]]:
    """Seconds of CPU time a sample: alone, and in blocks."""
    stock = _stock_receiver(count)
    base, user = zip(_ends_alone(count), _ends_in_blocks(count), strict=True)
    return {
        "stock ofdm_rx, QPSK": (stock, stock),
        "modem_tx, 54 Mbit/s": _transmitter(54, count),
        "modem_rx, 6 Mbit/s": _receiver(6, 1, count),
        "modem_rx, 54 Mbit/s": _receiver(54, 1, count),
        "modem_rx, 54 Mbit/s, 4 antennas": _receiver(54, _ANTENNAS, count),
        "access_point, 4 antennas": base,
        "station": user,
    }


def measure(seconds: float) -> list[dict[str, Any]]:
    """The best of a few rounds, taken in turns so that other load hits all alike."""
    count = max(round(seconds * _SAMPLES_PER_SECOND), _PIECE)
    rounds = [_round(count) for _ in range(_ROUNDS if seconds >= 0.1 else 1)]
    best = {name: np.min([each[name] for each in rounds], axis=0).tolist() for name in rounds[0]}
    stock, _ = next(iter(best.values()))
    return [
        {
            "part": name,
            "alone_ns": alone * 1e9,
            "in_blocks_ns": in_blocks * 1e9,
            "stock_over_alone": stock / alone,
            "stock_over_blocks": stock / in_blocks,
        }
        for name, (alone, in_blocks) in best.items()
    ]
