"""Measures the tables and pictures of the docs, prints them, and writes them into their pages.

A table replaces what stands between `<!-- results: NAME -->` and `<!-- end -->`.
"""

import argparse
import contextlib
import io
import itertools
import json
import math
import os
import re
import runpy
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cubesplit import Encoder, Quantizer, cli, register_scheme
from cubesplit.baselines.nr_etype2 import EnhancedTypeII
from cubesplit.baselines.nr_panel import Panel
from cubesplit.baselines.nr_type1 import TypeI
from cubesplit.baselines.overcomplete import Overcomplete
from cubesplit.cli._values import names_from
from cubesplit.evaluate import channels, complexity, metrics
from cubesplit.evaluate.comparison import Comparison, Curve
from cubesplit.evaluate.contenders import run_ours, run_peer, wifi_ratio
from cubesplit.evaluate.curves import bound_db, isotropic_vectors, quantized_db
from cubesplit.evaluate.sample import Sample, spread_frames
from cubesplit.evaluate.tables import table

DOCS = Path(__file__).resolve().parent.parent / "docs"
CDL_ARRAY = (2, 8, 2)
FRAMING_BYTES = 8
TARGETS_DB = (-15, -20)
SOUNDINGS, SOUNDING_PERIOD, SOUNDING_SNR_DB = 64, 0.005, 35
MEMORY_COLUMNS = {"wideband": None, "chain": "chain", "acknowledged": "acknowledged"}

Tables = dict[str, str]


def wifi(folder: Path) -> Tables:
    names = ("802.11", "complex", "trellis", "wideband")
    rows: list[list[str]] = []
    ratios: dict[str, list[float]] = {}

    def add_rows(label: str, sample: Sample) -> list[float]:
        # Where 802.11's smallest report is better than a target, it sets the level.
        smallest = Comparison(sample, names[:1], TARGETS_DB).run().curves[names[0]].points[0]
        levels = sorted({min(target, smallest.distortion_db) for target in TARGETS_DB})[::-1]
        curves = Comparison(sample, names, levels).run().curves
        found = []
        for level in levels:
            sizes = [curves[name].bytes_at(level) or math.nan for name in names]
            found.append(wifi_ratio(sample, sizes[0], sizes[-1]))
            rows.append([label, f"{level:.1f}", *(f"{n:.0f}" for n in sizes), f"{found[-1]:.1f}"])
        return found

    for path in _captures(folder, "*.npy"):
        capture = np.load(path, mmap_mode="r")
        frames = spread_frames([capture[:, :, :1]], len(capture), 12)
        used = frames.any((0, 2, 3))
        sample = Sample(frames[:, used], array=CDL_ARRAY if "cdl" in path.name else None)
        family = "Wi-Fi" if path.stem.startswith("wifi") else "Measured array"
        family = "Simulated arrays" if "cdl" in path.name else family
        found = add_rows(f"`{path.stem}`", sample)
        ratios.setdefault(family, []).append(float(np.mean(np.log(found))))
        if not used.all():
            add_rows("the same, null tones listed", Sample(frames, array=sample.array))
    for family, logarithms in ratios.items():
        mean = math.exp(np.mean(logarithms))
        rows.append([f"**{family}, geometric mean**", *[""] * 5, f"**{mean:.1f}**"])
    return {"wifi": table(["Capture", "dB", *names, "802.11 / wideband"], rows)}


def shifts(folder: Path) -> Tables:
    (path,) = _captures(folder, "wifi_nexmon_4.npy")
    capture = np.load(path)
    sample = Sample(spread_frames([capture[..., :1].swapaxes(2, 3)], len(capture), 12))
    peer = Comparison(sample, ["802.11"], TARGETS_DB).run().curves["802.11"]
    rows = []
    for level in TARGETS_DB:
        sizes = [run_ours(sample, scheme="wideband", target_db=level, version=n)[0] for n in (1, 2)]
        rows.append([str(level), _size_at([peer], level), *(f"{size:.0f}" for size in sizes)])
    return {"shifts": table(["dB", "802.11", "wideband, version 1", "wideband"], rows, 0)}


def doppler() -> Tables:
    rows: dict[tuple[int, int, int], list[str]] = {}
    levels = (-10, -20)
    for array, hertz in itertools.product(((2, 2, 1), (2, 4, 2)), (0, 2, 5, 10, 20, 50)):
        antennas = math.prod(array)
        samples = [Sample(_sounded(array, hertz, seed), array=array) for seed in range(3)]
        sparse = [Sample(sample.channels[::16], array=array) for sample in samples]
        peers = [
            [Comparison(sample, [name], levels).run().curves[name] for sample in its_samples]
            for name, its_samples in (("802.11", samples), ("nr-etype2", sparse))
        ]
        for level in levels:
            sizes = [_size_at(curves, level) for curves in peers] + _with_memory(samples, level)
            rows[antennas, -level, hertz] = [str(antennas), str(level), str(hertz), *sizes]
    header = ["Antennas", "dB", "Hz", "802.11", "eType II", *MEMORY_COLUMNS]
    return {"doppler": table(header, [rows[key] for key in sorted(rows)], 0)}


def series(folder: Path) -> Tables:
    rows = []
    for path in _captures(folder, "series/*.npy"):
        sample = Sample(np.load(path)[:SOUNDINGS, :, :1])
        peer = Comparison(sample, ["802.11"], [-20]).run().curves["802.11"]
        sizes = [_size_at([peer], -20), *_with_memory([sample], -20)]
        rows.append([f"`{path.stem}`", str(len(sample.channels)), *sizes])
    return {"series": table(["Capture", "Frames", "802.11", *MEMORY_COLUMNS], rows)}


def own(folder: Path) -> Tables:
    example = runpy.run_path(str(DOCS.parent / "examples" / "own-scheme" / "cubesplit_pca.py"))
    rows = []
    for name in (
        "series/nexmon_static_4",
        "wifi_atheros_3",
        "wifi_intel5300_3",
        "array_cdl_a_100ns_32",
    ):
        (path,) = _captures(folder, f"{name}.npy")
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["CUBESPLIT_PCA_MODEL"], unseen = f"{scratch}/model.npz", f"{scratch}/h.npy"
            with contextlib.redirect_stdout(None):
                example["main"]([str(path), unseen])
            register_scheme("pca", example["Pca"])
            found = _command("compare", unseen, "--schemes=pca,wideband", "--target-db=-20,-25")
        for target in found["targets"]:
            points = (target["schemes"][s] or found["curves"][s][-1] for s in ("pca", "wideband"))
            cells = [f"{point['bytes']:.0f} ({point['distortion_db']:.1f} dB)" for point in points]
            rows.append([f"`{path.stem}`", f"{target['target_db']:g}", *cells])
    return {"own": table(["Capture", "Target, dB", "pca", "wideband"], rows)}


def etype2(folder: Path) -> Tables:
    rows = []
    for path in _captures(folder, "*cdl*.npy"):
        capture = np.load(path)
        subbands = metrics.ideal_precoders(capture.reshape(len(capture), 13, -1, 32))
        sample = Sample(subbands.conj().swapaxes(2, 3), array=CDL_ARRAY)
        panel = Panel(*CDL_ARRAY[1:])
        our_framing = Encoder(32, 13, bits=8).size - 13
        type1 = partial(TypeI, panel, 13, 13)
        for combination in (1, 3, 6):
            peer = partial(EnhancedTypeII, panel, 13, 13, combination)
            bits = peer().format.size(peer().format.coefficients)
            outcomes = [
                *(run_peer(sample, make) for make in (type1, partial(peer, thorough=False), peer)),
                *(
                    run_ours(sample, scheme="wideband", max_bytes=math.ceil(bits / 8) + framing)
                    for framing in (our_framing, FRAMING_BYTES)
                ),
            ]
            similarities = [1 - 10 ** (sample.distortion_db(w) / 10) for _, w in outcomes]
            rows.append([f"`{path.stem}`", str(bits), *(f"{s:.3f}" for s in similarities)])
    header = ["Channel", "Bits", "Type I", "eType II, one pass", "eType II, searched"]
    return {"etype2": table([*header, "wideband, same body", "wideband, same total"], rows)}


def picture(folder: Path) -> Tables:
    schemes = "wideband,trellis,complex,802.11,nr-etype2,nr-type1,slaq,scalar"
    (path,) = _captures(folder, "wifi_nexmon_4.npy")
    _command("compare", path, "--schemes", schemes, "--plot", DOCS / "images" / "compare.png")
    return {}


def bound() -> Tables:
    rows = []
    for dim, count in ((2, 512), (4, 256), (16, 64), (64, 64)):
        sample = Sample(isotropic_vectors(dim, 2**16).reshape(-1, count, 1, dim))
        for scheme in ("complex", "trellis"):
            gaps = []
            for bits in (_total_bits(dim, rate) for rate in (1, 2, 3, 4)):
                budget = count * bits // 8 + FRAMING_BYTES
                precoders = run_ours(sample, scheme=scheme, max_bytes=budget)[1]
                gaps.append(f"{sample.distortion_db(precoders) - bound_db(dim, bits):+.2f}")
            rows.append([scheme, str(dim), str(count), *gaps])
    header = ["Scheme", "Antennas", "Vectors", "1 bit", "2 bits", "3 bits", "4 bits"]
    return {"bound": table(header, rows)}


def paper() -> Tables:
    found = _command("figures", DOCS / "images")
    gaps = [found[f"curves-{dim}"]["above_published_db"] for dim in (4, 64)]
    rows = [
        [name, *(f"{gap[name]['least']:+.2f} to {gap[name]['most']:+.2f}" for gap in gaps)]
        for name in gaps[0]
    ]
    costs = {m: [complexity.Cost(**c) for c in row] for m, row in found["complexity"].items()}
    voronoi = found["codebook"]
    return {
        "published": table(["Curve", "4 dimensions", "64 dimensions"], rows),
        "complexity": complexity.as_table(costs),
        "voronoi": f"The encoder picks the nearest line for {voronoi['nearest_share']:.0%} of all "
        f"directions. A full search would gain {voronoi['loss_db']:.2f} dB.",
    }


def mend() -> Tables:
    rows = []
    for dim in (4, 64):
        line_of_sight = channels.line_of_sight(2**16 // dim, 1, 1, dim)[:, 0, 0]
        for rate in (3, 4, 6):
            levels = [
                quantized_db(Quantizer(dim, _total_bits(dim, rate), literal=literal), vectors)
                for vectors in (line_of_sight, isotropic_vectors(dim, 2**16))
                for literal in (True, False)
            ]
            rows.append([str(dim), str(rate), *(f"{level:.1f}" for level in levels)])
    header = ["Line of sight, literal", "default", "Isotropic, literal", "default"]
    return {"mend": table(["Antennas", "Bits", *header], rows, 0)}


def mesh() -> Tables:
    rows = []
    for dim in (2, 4, 16, 64):
        bits = _total_bits(dim, 3)
        multipath = channels.multipath(256, 64 // dim, 1, dim, delay_spread=1).reshape(-1, dim)
        for name, vectors in (
            ("isotropic", isotropic_vectors(dim, 2**15)),
            ("multipath", multipath),
        ):
            plain = quantized_db(Quantizer(dim, bits), vectors)
            changes = []
            for exhaustive, bases in ((False, 2), (False, 4), (True, 2), (True, 4)):
                make = partial(Overcomplete, dim, bits, bases, exhaustive=exhaustive)
                best = min(quantized_db(make(shrink=n / 10), vectors) for n in range(4, 11))
                changes.append(f"{best - plain:+.1f}")
            rows.append([name, str(dim), *changes])
    header = ["Nearest of 2", "Nearest of 4", "Best of 2", "Best of 4"]
    return {"mesh": table(["Channel", "Antennas", *header], sorted(rows, key=lambda row: row[0]))}


ON_CAPTURES = {part.__name__: part for part in (wifi, shifts, series, etype2, picture, own)}
ON_MODELS = {part.__name__: part for part in (doppler, bound, paper, mend, mesh)}


def with_table(page: str, name: str, text: str) -> str:
    place = re.compile(rf"(<!-- results: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    return place.sub(lambda match: f"{match[1]}\n{text}\n\n{match[2]}", page)


def _sounded(array: tuple[int, ...], hertz: float, seed: int) -> np.ndarray:
    """A moving user's channel as a receiver estimates it."""
    shape = (SOUNDINGS, 52, 1, math.prod(array))
    h = channels.multipath(*shape, array=array, doppler=hertz * SOUNDING_PERIOD, seed=seed)
    return h + 10 ** (-SOUNDING_SNR_DB / 20) * channels.isotropic(*shape, seed=seed + 100)


def _with_memory(samples: list[Sample], level: float) -> list[str]:
    run = partial(run_ours, scheme="wideband", target_db=level)
    sizes = [
        [run(sample, memory=kind)[0] for sample in samples] for kind in MEMORY_COLUMNS.values()
    ]
    return [f"{np.mean(row):.1f}" for row in sizes]


def _size_at(curves: list[Curve], level: float) -> str:
    """The mean bytes, each curve as near the level as it gets; and that distortion, if not it."""
    reached = [
        min(max(level, c.points[-1].distortion_db), c.points[0].distortion_db) for c in curves
    ]
    size = np.mean([curve.bytes_at(own) for curve, own in zip(curves, reached, strict=True)])
    mean_db = 10 * np.log10(np.mean(10 ** (np.array(reached) / 10)))
    return f"{size:.0f}" + f" ({mean_db:.1f} dB)" * bool(abs(mean_db - level) >= 0.05)


def _total_bits(dim: int, per_coordinate: int) -> int:
    return Quantizer(dim, [per_coordinate] * (2 * dim - 2)).bits


def _captures(folder: Path, pattern: str) -> list[Path]:
    return sorted(folder.glob(pattern)) or sys.exit(f"error: {folder} holds no {pattern}")


def _command(*words: object) -> Any:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        if status := cli.main([*map(str, words), "--json"]):
            sys.exit(status)
    return json.loads(output.getvalue())


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/results", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="the captures of the results page")
    names = [*ON_CAPTURES, *ON_MODELS]
    parser.add_argument("--only", type=names_from(names), help=f"some of {', '.join(names)}")
    arguments = parser.parse_args()
    parts: dict[str, Callable[[], Tables]] = dict(ON_MODELS)
    if arguments.folder:
        parts = {
            name: partial(part, arguments.folder) for name, part in ON_CAPTURES.items()
        } | parts
    if lacking := [name for name in arguments.only or () if name not in parts]:
        parser.error(f"name a folder of captures for {', '.join(lacking)}")
    for part in arguments.only or parts:
        for name, text in parts[part]().items():
            print(f"{name}:\n{text}\n", flush=True)
            for page in DOCS.rglob("*.md"):
                old = page.read_text("utf-8")
                if (new := with_table(old, name, text)) != old:
                    page.write_text(new, "utf-8")


if __name__ == "__main__":
    main()
