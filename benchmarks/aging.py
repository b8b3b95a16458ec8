"""Measures what age costs a beam, and what prediction wins back; rewrites docs/results/aging.md."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import itertools
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from results import DOCS, with_table

from cubesplit import Encoder, Predictor
from cubesplit.baselines.nr_etype2 import EnhancedTypeII
from cubesplit.baselines.nr_etype2_format import combinations_for
from cubesplit.baselines.nr_panel import Panel
from cubesplit.baselines.wifi import CompressedBeamforming
from cubesplit.evaluate import channels, metrics
from cubesplit.evaluate.contenders import Outcome, framing_bytes, run_ours, run_peer
from cubesplit.evaluate.sample import Sample
from cubesplit.evaluate.tables import table
from cubesplit.quantizer.givens import CODEBOOKS

PERIOD, SUBCARRIERS, SUBBANDS = 0.005, 52, 13
FRAMES, SETTLED, SEEDS = 100, 40, range(8)
ARRAYS = ((2, 2, 1), (2, 4, 2))
AGES = (0, 1, 2, 4)  # in periods
SPEED_SHAPES = ((52, 1, 2), (52, 1, 4), (52, 1, 16), (52, 2, 4), (234, 1, 4), (273, 1, 32))


def sounded(shape: Sequence[int], hertz: float, snr_db: float, seed: int, **model: Any) -> NDArray:
    """The channel, and its estimates: with noise, and a new phase and timing in each frame."""
    size = (FRAMES + max(AGES), *shape)
    true = channels.multipath(*size, doppler=hertz * PERIOD, seed=seed, **model)
    noisy = true + 10 ** (-snr_db / 20) * channels.isotropic(*size, seed=seed + 100)
    phase, timing = np.random.default_rng(seed).uniform(-1, 1, (2, len(true), 1))
    turns = np.exp(2j * np.pi * (phase + timing * np.arange(shape[0]) / 64))
    return np.array([true, noisy * turns[..., None, None]], np.complex64)


def predicted(estimates: NDArray, ages: Sequence[int]) -> NDArray:
    """`(ages, frames, ...)`: what each frame says of the one so many after it."""
    predictor, found = Predictor(), []
    for frame, estimate in enumerate(estimates):
        predictor.update(estimate, frame * PERIOD)
        found.append([predictor.predict((frame + age) * PERIOD) for age in ages])
    return np.swapaxes(found, 0, 1)


def runs(array: Sequence[int], hertz: float, snr_db: float) -> tuple[NDArray, NDArray, NDArray]:
    """For the settled frames of all seeds: the estimate, and by age the prediction and truth."""
    shape = (SUBCARRIERS, 1, math.prod(array))
    last, ahead, truth = [], [], []
    for seed in SEEDS:
        true, estimates = sounded(shape, hertz, snr_db, seed, array=array)
        last.append(estimates[SETTLED:FRAMES])
        ahead.append(predicted(estimates[:FRAMES], AGES)[:, SETTLED:])
        truth.append([true[SETTLED + age : FRAMES + age] for age in AGES])
    return np.concatenate(last), np.concatenate(ahead, 1), np.concatenate(truth, 1)


def unquantized() -> str:
    rows, age = [], AGES.index(2)
    for array, snr_db in itertools.product(ARRAYS, (25, 10, 0)):
        rows.append([str(math.prod(array)), str(snr_db)])
        for hertz in (0, 2, 5, 10, 20, 40):
            last, ahead, truth = runs(array, hertz, snr_db)
            rows[-1].append(_pair_db(truth[age], last, ahead[age]))
    return table(
        ["Antennas", "SNR, dB", "0 Hz", "2 Hz", "5 Hz", "10 Hz", "20 Hz", "40 Hz"], rows, 0
    )


def contenders(first: Sample) -> dict[str, Callable[[Sample], Outcome]]:
    """Enhanced Type II has its best combination, and `wideband` the bytes of each peer."""
    panel, framing = Panel(*first.array[1:]), framing_bytes(first)
    wifi = partial(CompressedBeamforming, (SUBCARRIERS, first.antennas, 1), CODEBOOKS[1], 4)
    type2 = [
        partial(EnhancedTypeII, panel, SUBCARRIERS, SUBBANDS, combination)
        for combination in combinations_for(panel, SUBBANDS)
    ]
    best = min(type2, key=lambda make: first.distortion_db(run_peer(first, make)[1]))
    found: dict[str, Callable[[Sample], Outcome]] = {}
    for name, make in (("eType II", best), ("802.11", wifi)):
        found[name] = partial(run_peer, make=make, framing=framing)
        size = int(found[name](first)[0])
        found[f"`wideband`, as large as {name}"] = partial(
            run_ours, scheme="wideband", max_bytes=size
        )
    return found


def quantized() -> str:
    rows, kept = [], slice(None, None, 15)  # enhanced Type II's search is slow
    for array, hertz in itertools.product(ARRAYS, (5, 10)):
        last, ahead, truth = runs(array, hertz, 25)
        samples = [Sample(frames[kept], array=array) for frames in (last, *ahead)]
        for name, run in contenders(samples[0]).items():
            (size, stale), *fresh = map(run, samples)
            cells = [
                " / ".join(f"{_similarity(true[kept], beams):.3f}" for beams in (stale, own))
                for true, (_, own) in zip(truth, fresh, strict=True)
            ]
            rows.append([name, str(math.prod(array)), str(hertz), f"{size:.0f}", *cells])
    ages = [f"{age * PERIOD * 1e3:g} ms" for age in AGES]
    return table(["Scheme", "Antennas", "Hz", "Bytes", *ages], rows)


def captures(folder: Path) -> str:
    rows, ages = [], (1, 2, 4)
    for path in sorted(folder.glob("series/*.npy")):
        estimates = np.load(path)[:, :, :1]
        cells = [
            _pair_db(estimates[age:], estimates[:-age], ahead[:-age])
            for age, ahead in zip(ages, predicted(estimates, ages), strict=True)
        ]
        rows.append([f"`{path.stem}`", str(len(estimates)), *cells])
    if not rows:
        raise SystemExit(f"error: {folder} holds no series/*.npy")
    return table(["Capture", "Frames", "1 frame on", "2 frames on", "4 frames on"], rows)


def speed() -> str:
    rows = []
    for shape in SPEED_SHAPES:
        estimates = sounded(shape, 5, 25, 0)[1]
        best = np.full((2, len(estimates)), np.inf)
        for _ in range(5):
            predictor = Predictor()
            encoder = Encoder(shape[2], shape[0], scheme="wideband", target_db=-20)
            for frame, estimate in enumerate(estimates):
                start = time.perf_counter()
                predictor.update(estimate, frame * PERIOD)
                predictor.predict((frame + 2) * PERIOD)
                middle = time.perf_counter()
                encoder.encode(estimate)
                spent = (middle - start, time.perf_counter() - middle)
                best[:, frame] = np.minimum(best[:, frame], spent)
        ours, wideband = 1e6 * best[:, SETTLED:].mean(1)
        rows.append([*map(str, shape), f"{ours:.0f}", f"{wideband:.0f}", f"{ours / wideband:.2f}"])
    return table(["Subcarriers", "rx", "tx", "Predict, µs", "Encode, µs", "Ratio"], rows, 0)


def _similarity(true: NDArray, precoders: NDArray) -> float:
    return 1 - metrics.distortion(true[:, :, 0].conj(), precoders[..., 0])


def _pair_db(true: NDArray, *guesses: NDArray) -> str:
    return " / ".join(f"{metrics.distortion_db(true, guess):.1f}" for guess in guesses)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("unquantized", "quantized", "captures", "speed"))
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="of the captures")
    arguments = parser.parse_args()
    parts = {"unquantized": unquantized, "quantized": quantized, "speed": speed}
    text = parts.get(arguments.part, partial(captures, arguments.folder))()
    print(text)
    page = DOCS / "results" / ("speed.md" if arguments.part == "speed" else "aging.md")
    page.write_text(with_table(page.read_text("utf-8"), f"aging-{arguments.part}", text), "utf-8")


if __name__ == "__main__":
    main()
