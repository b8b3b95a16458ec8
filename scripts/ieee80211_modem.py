"""Runs the modem's blocks against gr-ieee802-11, for the table in docs/guide/modem.md.

It needs that module, with its wifi_phy_hier.py on the path. The noise is simulated.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from typing import Any

import ieee802_11
import numpy as np
from gnuradio import blocks, gr
from gnuradio import cubesplit as cs
from gnuradio.cubesplit._runtime.pdu import make_pdu, pdu_bytes
from gnuradio.cubesplit._runtime.queues import finish, post
from wifi_phy_hier import wifi_phy_hier

from cubesplit import modem

# Its name for each rate, and the dB at which the search begins for its receiver and for ours.
RATES = {
    6: ("BPSK_1_2", 5, 0),
    9: ("BPSK_3_4", 7, 3),
    12: ("QPSK_1_2", 8, 3),
    18: ("QPSK_3_4", 10, 6),
    24: ("QAM16_1_2", 14, 8),
    36: ("QAM16_3_4", 17, 12),
    48: ("QAM64_2_3", 21, 16),
    54: ("QAM64_3_4", 22, 17),
}
GAP = 1000  # samples between frames, which its receiver needs
OFFSET = 0.3 / 64  # cycles a sample
# It infers a sample clock's error from the offset and the carrier frequency. Here there is none.
CARRIER_HZ = 1e15
CLEAN_DB, ENOUGH = 35, 0.9


def their_frames(packets: list[bytes], mbps: int) -> np.ndarray:
    phy = wifi_phy_hier(encoding=getattr(ieee802_11, RATES[mbps][0]))
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.null_source(8), blocks.throttle(8, 1e3), phy, sink)
    for packet in packets:
        post(phy.ieee802_11_mapper_0, "in", make_pdu(modem.with_fcs(packet)))
    length = len(modem.modulate(modem.with_fcs(packets[0]), mbps)) + 1
    graph.start()
    while sink.nitems_read(0) < len(packets) * length:
        time.sleep(0.05)
    graph.stop()
    graph.wait()
    return np.pad(np.reshape(sink.data(), (-1, length)), ((0, 0), (GAP, 0))).ravel()


def our_frames(packets: list[bytes], mbps: int) -> np.ndarray:
    sender = cs.modem_tx(mbps, amplitude=1, pad_front=GAP, pad_tail=0)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(sender, sink)
    for packet in packets:
        post(sender, "packets", make_pdu(packet))
    finish(sender)
    graph.run()
    return np.array(sink.data())


def heard(frames: np.ndarray, snr_db: float, seed: int) -> np.ndarray:
    """With the SNR of a used carrier. The same arguments give the same samples."""
    frames = np.pad(frames, (0, 30 * GAP))
    noise = np.random.default_rng(seed).standard_normal((len(frames), 2)).view(complex)[:, 0]
    turned = frames * np.exp(2j * np.pi * OFFSET * np.arange(len(frames)))
    return (turned + noise * np.sqrt(64 / 52 / 2 / 10 ** (snr_db / 10))).astype(np.complex64)


def their_receiver(graph: Any, source: Any, equalizer: str) -> tuple[Any, str]:
    phy = wifi_phy_hier(chan_est=getattr(ieee802_11, equalizer), frequency=CARRIER_HZ)
    graph.connect(source, phy, blocks.null_sink(8))
    finish(phy.ieee802_11_mapper_0)  # or its idle transmitter keeps the flowgraph alive
    return phy, "mac_out"


def arrivals(samples: np.ndarray, packets: list[bytes], equalizer: str | None) -> int:
    """How many of the packets its receiver gets with that equalizer, or ours with None."""
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)
        graph, store = gr.top_block(), blocks.message_debug()
        source = blocks.file_source(8, file.name)
        if equalizer:
            receiver, port = their_receiver(graph, source, equalizer)
        else:
            receiver, port = cs.modem_rx(), "packets"
            graph.connect(source, receiver)
        graph.msg_connect(receiver, port, store, "store")
        graph.run()
    found = {pdu_bytes(store.get_message(index)) for index in range(store.num_messages())}
    return len(found & set(packets))


def threshold(share_at: Callable[[int], float], snr_db: int) -> float:
    """Where the share crosses `ENOUGH`, on a line between two whole dB."""
    share = share_at(snr_db)
    step = 1 if share < ENOUGH else -1
    while snr_db < CLEAN_DB:
        following = share_at(snr_db + step)
        if (following < ENOUGH) != (share < ENOUGH):
            return snr_db + step * (ENOUGH - share) / (following - share)
        snr_db, share = snr_db + step, following
    return np.nan


def row(mbps: int, given: argparse.Namespace) -> list[str]:
    random = np.random.default_rng(given.seed)
    packets = [random.bytes(given.bytes - 4) for _ in range(given.frames)]
    theirs, ours = their_frames(packets, mbps), our_frames(packets, mbps)

    def count(frames: np.ndarray, snr_db: float, equalizer: str | None) -> int:
        return arrivals(heard(frames, snr_db, given.seed), packets, equalizer)

    crossed = count(ours, CLEAN_DB, given.equalizer), count(theirs, CLEAN_DB, None)
    its_db = threshold(lambda db: count(theirs, db, given.equalizer) / len(packets), RATES[mbps][1])
    our_db = threshold(lambda db: count(theirs, db, None) / len(packets), RATES[mbps][2])
    return [str(mbps), *map(str, crossed), f"{its_db:.1f}", f"{our_db:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=200)
    parser.add_argument("--bytes", type=int, default=200, help="of a PSDU")
    parser.add_argument("--equalizer", choices=("LS", "LMS", "COMB", "STA"), default="LS")
    parser.add_argument("--mbps", type=int, nargs="+", choices=RATES, default=list(RATES))
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    gr.logging().set_default_level(gr.log_levels.err)
    print("Mbit/s | ours to it | its to us | its dB | our dB")
    for mbps in given.mbps:
        print(" | ".join(row(mbps, given)), flush=True)


if __name__ == "__main__":
    main()
