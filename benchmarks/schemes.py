"""Times the schemes "trellis" and "wideband" through the public API: one thread, rate control in.

Each time is the best of several runs, averaged over channels.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import itertools
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cubesplit
from cubesplit.evaluate import channels

SHAPES = [(4, 52), (32, 273)]  # antennas, subcarriers
CASES = [("wideband", "multipath"), ("wideband", "noisy"), ("wideband", "independent"),
         ("trellis", "independent")]  # fmt: skip
SCALING = [(8, 160), (8, 1600), (8, 16000), (8, 16381), (10, 273), (100, 273), (1000, 273),
           (1021, 273)]  # fmt: skip


def estimates(kind: str, frames: int, antennas: int, subcarriers: int) -> NDArray[np.complex64]:
    """The noisy kind has its noise 20 dB down, so a target of -20 dB must code some of it."""
    noise = channels.isotropic(frames, subcarriers, 1, antennas)
    if kind == "independent":
        return noise
    paths = channels.multipath(frames, subcarriers, 1, antennas)
    return paths + 0.1 * noise if kind == "noisy" else paths


def microseconds(job: Callable[[Any], object], inputs: Any, runs: int) -> float:
    best = np.full(len(inputs), np.inf)
    for _ in range(runs):
        for index, item in enumerate(inputs):
            start = time.perf_counter()
            job(item)
            best[index] = min(best[index], time.perf_counter() - start)
    return float(best.mean() * 1e6)


def measure(scheme: str, frames: NDArray[Any], runs: int, **rate: Any) -> tuple[float, ...]:
    """Bytes, and microseconds to encode and to decode."""
    encoder = cubesplit.Encoder(frames.shape[-1], frames.shape[1], scheme=scheme, **rate)
    payloads = [encoder.encode(frame) for frame in frames]
    return (
        float(np.mean([len(payload) for payload in payloads])),
        microseconds(encoder.encode, frames, runs),
        microseconds(cubesplit.decode, payloads, runs),
    )


def print_reports() -> None:
    print("| Shape | Scheme | Channel | Bytes | Encode, µs | In a budget, µs | Decode, µs |")
    print("|---|---|---|--:|--:|--:|--:|")
    for antennas, subcarriers in SHAPES:
        for scheme, kind in CASES:
            frames = estimates(kind, 16, antennas, subcarriers)
            size, encode, decode = measure(scheme, frames, 20, target_db=-20)
            budgeted = measure(scheme, frames, 20, max_bytes=round(size))[1]
            print(
                f"| {antennas} x {subcarriers} | {scheme} | {kind} | {size:.0f} "
                f"| {encode:.0f} | {budgeted:.0f} | {decode:.0f} |"
            )


def print_scaling() -> None:
    print("| Shape | trellis: encode, ns | decode, ns | wideband: encode, ns | decode, ns |")
    print("|---|--:|--:|--:|--:|")
    for antennas, subcarriers in SCALING:
        frames = estimates("multipath", 2, antennas, subcarriers)
        times = [
            1e3 * each / (antennas * subcarriers)
            for scheme in ("trellis", "wideband")
            for each in measure(scheme, frames, 3, target_db=-20)[1:]
        ]
        print(f"| {antennas} x {subcarriers} | " + " | ".join(f"{t:.0f}" for t in times) + " |")


def print_memory() -> None:
    print("| Shape | Doppler, Hz | Bytes | Encode, µs | Ratio to none | Decode, µs |")
    print("|---|--:|--:|--:|--:|--:|")
    for (antennas, subcarriers), doppler in itertools.product(SHAPES, (0, 2, 10)):
        frames = channels.multipath(32, subcarriers, 1, antennas, doppler=doppler * 0.005)
        settings: dict[str, Any] = {"scheme": "wideband", "target_db": -20}
        chained = cubesplit.Encoder(antennas, subcarriers, memory="chain", **settings)
        alone = cubesplit.Encoder(antennas, subcarriers, **settings)
        payloads = chained.encode_many(frames)
        encode, without = (microseconds(each.encode, frames, 10) for each in (chained, alone))
        decode = microseconds(cubesplit.Decoder().decode, payloads, 10)
        print(
            f"| {antennas} x {subcarriers} | {doppler} | {np.mean(list(map(len, payloads))):.0f} "
            f"| {encode:.0f} | {encode / without:.2f} | {decode:.0f} |"
        )


def main() -> None:
    print("For a report at -20 dB, and in a budget of that size:\n")
    print_reports()
    print("\nFor a coefficient of a multipath channel at -20 dB:\n")
    print_scaling()
    print("\nIn a chain of 32 reports at -20 dB, one every 5 ms:\n")
    print_memory()


if __name__ == "__main__":
    main()
