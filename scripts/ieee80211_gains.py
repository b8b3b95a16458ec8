"""Measures the gains through gr-ieee802-11 that docs/reference/blocks.md gives.

It needs that module, with its wifi_phy_hier.py on the path. The channels are simulated.
"""

import argparse
import time
from typing import Any

import ieee802_11
import numpy as np
import pmt
from gnuradio import blocks, fft, gr
from gnuradio import cubesplit as cs
from gnuradio.cubesplit._runtime.pdu import make_pdu
from wifi_phy_hier import wifi_phy_hier

CARRIERS = np.array([k for k in range(-26, 27) if k])
SAMPLE_RATE, FREQUENCY, OFFSET_HZ = 10e6, 5.89e9, 20e3
GAP = 1000  # samples on each side of a frame
PAYLOAD = 51  # bytes; with 50, which leave just 2 pad bits, its decoder loses clean frames
MISSED = 10  # the last antenna hears nothing of one frame in so many


def transmit(count: int) -> list[np.ndarray]:
    """Frames from its MAC and transmitter, which differ only in their sequence numbers."""
    graph, phy, sink = gr.top_block(), wifi_phy_hier(), blocks.vector_sink_c()
    mac = ieee802_11.mac([0x23] * 6, [0x42] * 6, [0xFF] * 6)
    graph.msg_connect(mac, "phy out", phy, "mac_in")
    graph.connect(blocks.null_source(8), blocks.throttle(8, 1e3), phy)
    for _ in range(count):
        mac._post(pmt.intern("app in"), make_pdu(bytes(PAYLOAD)))
    length = 80 * (5 + -(-(22 + 8 * (PAYLOAD + 28)) // 24)) + 1
    graph.connect(phy, sink)
    graph.start()
    while len(sink.data()) < count * length:
        time.sleep(0.2)
    graph.stop()
    graph.wait()
    return list(np.reshape(sink.data(), (count, length)))


def detector(graph: Any, samples: Any) -> tuple[Any, Any]:
    """The autocorrelation of the short training field, plain and normalized."""
    product, plain = blocks.multiply_conjugate_cc(), blocks.moving_average_cc(48, 1, 4000)
    power, normalized = blocks.moving_average_ff(64, 1, 4000), blocks.divide_ff()
    graph.connect(samples, product, plain, blocks.complex_to_mag(), normalized)
    graph.connect(samples, blocks.delay(8, 16), (product, 1))
    graph.connect(samples, blocks.complex_to_mag_squared(), power, (normalized, 1))
    return plain, normalized


def receivers(graph: Any, signals: np.ndarray, shared: bool) -> list[Any]:
    """An equalizer for each antenna. If `shared`, all go by the first one's synchronization."""
    equalizers: list[Any] = []
    for signal in signals:
        samples = blocks.vector_source_c(signal.tolist())
        short, long = ieee802_11.sync_short(0.56, 2, False, False), ieee802_11.sync_long(320)
        if not (shared and equalizers):
            (plain, normalized), timing = detector(graph, samples), short
        graph.connect(samples, blocks.delay(8, 16), short, blocks.delay(8, 320), (long, 1))
        graph.connect(plain, (short, 1))
        graph.connect(normalized, (short, 2))
        equalizers.append(
            ieee802_11.frame_equalizer(ieee802_11.LS, FREQUENCY, SAMPLE_RATE, False, False)
        )
        transform = fft.fft_vcc(64, True, (), True)
        graph.connect(timing, long, blocks.stream_to_vector(8, 64), transform, equalizers[-1])
    return equalizers


class Air:
    """A new Rayleigh channel for every frame, with paths a sample and 3 dB apart."""

    def __init__(self, frames: int, antennas: int, paths: int, snr_db: float, seed: int) -> None:
        self._random, self._deviation = np.random.default_rng(seed), 10 ** (-snr_db / 20)
        self.taps = self._gaussian(frames, antennas, paths) * 0.5 ** (np.arange(paths) / 2)
        self.taps /= np.linalg.norm(self.taps, axis=(1, 2), keepdims=True) / np.sqrt(antennas)
        self.response = np.fft.fft(self.taps, 64)[..., CARRIERS].transpose(0, 2, 1)

    def through(self, frame: int, antenna: int, samples: np.ndarray) -> np.ndarray:
        return np.convolve(np.pad(samples, GAP), self.taps[frame, antenna], "same")

    def heard(self, frames: list[np.ndarray]) -> np.ndarray:
        samples = np.pad(np.concatenate(frames), (0, 10 * GAP))
        turned = samples * np.exp(2j * np.pi * OFFSET_HZ / SAMPLE_RATE * np.arange(len(samples)))
        return turned + self._deviation * self._gaussian(len(samples))

    def _gaussian(self, *shape: int) -> np.ndarray:
        return self._random.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def stored(store: Any) -> list[Any]:
    return [store.get_message(index) for index in range(store.num_messages())]


def uplink(air: Air, frames: list[np.ndarray], shared: bool, route: str) -> Any:
    """Its receivers, an adapter, the encoder and the decoder: reports and precoders by frame."""
    antennas = air.taps.shape[1]
    signals = []
    for antenna in range(antennas):
        audible = [antenna < antennas - 1 or n % MISSED != 3 for n in range(len(frames))]
        signals.append(
            air.heard([audible[n] * air.through(n, antenna, x) for n, x in enumerate(frames)])
        )
    graph = gr.top_block()
    if route == "tags":
        adapter = cs.tag_adapter(antennas, 52, key="csi", item_size=48)
    else:
        adapter = cs.pdu_adapter(antennas, 52)
    encoder, decoder = cs.encoder(antennas, 52), cs.decoder(antennas, 52)
    reports, beams = blocks.message_debug(), blocks.message_debug()
    decoded = [blocks.message_debug() for _ in signals]
    for antenna, equalizer in enumerate(receivers(graph, np.array(signals), shared)):
        mac = ieee802_11.decode_mac(False, False)
        graph.connect(equalizer, mac)
        graph.msg_connect(mac, "out", decoded[antenna], "store")
        if route == "tags":
            graph.connect(equalizer, (adapter, antenna))
        else:
            graph.msg_connect(mac, "out", adapter, f"in{antenna}")
        graph.connect((adapter, antenna), (encoder, antenna))
    graph.msg_connect(encoder, "reports", decoder, "reports")
    graph.msg_connect(encoder, "reports", reports, "store")
    graph.msg_connect(decoder, "precoders", beams, "store")
    graph.run()

    # The first antenna's SNR goes along with a frame, and so tells which frame it was.
    def snr(message: Any) -> float:
        return pmt.to_double(pmt.dict_ref(pmt.car(message), pmt.intern("snr"), pmt.PMT_NIL))

    def number(message: Any) -> int:
        return int.from_bytes(pmt.u8vector_elements(pmt.cdr(message))[22:24], "little") >> 4

    numbers = {snr(message): number(message) for message in stored(decoded[0])}
    common = set.intersection(*({*map(number, stored(each))} for each in decoded))
    found = {
        numbers[snr(report)]: (report, np.reshape(pmt.c32vector_elements(pmt.cdr(beam)), (52, -1)))
        for report, beam in zip(stored(reports), stored(beams), strict=True)
        if snr(report) in numbers
    }
    return found, len(common), adapter.counters()


def downlink(air: Air, frames: list[np.ndarray], reports: dict[int, Any]) -> tuple[float, int]:
    """Its transmitter, the precoder and its receiver: the gain in dB, and the frames decoded."""
    antennas, arrived = air.taps.shape[1], []
    for index, report in reports.items():
        graph = gr.top_block()
        precoder = cs.precoder(antennas, packet_length_tag_key="packet_len", fallback="single")
        length = (0, pmt.intern("packet_len"), pmt.from_long(len(frames[index])), pmt.PMT_F)
        source = blocks.vector_source_c(frames[index].tolist(), tags=[gr.python_to_tag(length)])
        graph.connect(source, precoder)
        sinks = [blocks.vector_sink_c() for _ in range(antennas)]
        for antenna, sink in enumerate(sinks):
            graph.connect((precoder, antenna), sink)
        if report is not None:
            precoder._post(pmt.intern("reports"), report)
        graph.run()
        arrived.append(sum(air.through(index, a, np.array(s.data())) for a, s in enumerate(sinks)))
    alone = [air.through(n, a, frames[n]) for n in reports for a in range(antennas)]
    gain = np.mean(np.abs(arrived) ** 2) / np.mean(np.abs(alone) ** 2)
    graph, mac, store = gr.top_block(), ieee802_11.decode_mac(False, False), blocks.message_debug()
    graph.connect(receivers(graph, air.heard(arrived)[None], False)[0], mac)
    graph.msg_connect(mac, "out", store, "store")
    graph.run()
    return 10 * np.log10(gain), store.num_messages()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--antennas", type=int, default=2)
    parser.add_argument("--paths", type=int, default=4)
    parser.add_argument("--snr", type=float, default=25, help="dB, from the average antenna")
    parser.add_argument("--frames", type=int, default=150)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    gr.logging().set_default_level(gr.log_levels.err)
    frames = transmit(given.frames)
    air = Air(given.frames, given.antennas, given.paths, given.snr, given.seed)
    print(f"ideal gain {10 * np.log10(given.antennas):.2f} dB")
    for shared in (False, True):
        for route in ("tags", "PDUs"):
            found, common, counts = uplink(air, frames, shared, route)
            gains = [
                np.mean(np.abs(np.sum(air.response[n] * beam, axis=1)) ** 2)
                / np.mean(np.abs(air.response[n]) ** 2)
                for n, (_, beam) in found.items()
            ]
            print(
                f"{'shared' if shared else 'separate'} synchronization, {route}: "
                f"{10 * np.log10(np.mean(gains)):.2f} dB, worst {10 * np.log10(min(gains)):.2f}; "
                f"{counts['delivered']} frames paired, {counts['uncertain']} uncertain, "
                f"{common} decoded by all"
            )
    reports = {n: report for n, (report, _) in found.items()}
    for name, sent in (("steered", reports), ("unsteered", dict.fromkeys(reports))):
        gain, decoded = downlink(air, frames, sent)
        print(f"its transmitter, {name}: {gain:.2f} dB, {decoded} of {len(sent)} frames decoded")


if __name__ == "__main__":
    main()
