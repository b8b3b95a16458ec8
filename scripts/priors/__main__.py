"""Derives the probability models from simulated channels: `.venv/bin/python scripts/priors`.

The tables are part of the report format. Other tables need a new mode, not an edit of their files.
"""

import argparse
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path

import numpy as np
import updates
from channels import draw, gaussian
from network import SAMPLE_WIDTH, Network
from numpy.typing import NDArray

from cubesplit import _native
from cubesplit.report.schemes.base import Layout

SOURCES = Path(__file__).resolve().parents[2] / "lib/coded"
# Reports or series of reports to encode, and steps to fit them.
ROUNDS = ((1500, 1500), (2000, 2000), (3000, 3000), (16000, 20000))
UPDATE_ROUNDS = ((80, 1000), (150, 1500), (300, 3000), (2000, 20000))
SAMPLES_PER_REPORT = 150  # at most, so that long reports do not drown out short ones


def isotropic_scales() -> list[int]:
    """The scale of an isotropic vector's coordinates at step 1, for 2, 4, ... 1024 antennas."""
    rng, scales = np.random.default_rng(0), []
    for antennas in 2 ** np.arange(1, 11):
        powers = abs(gaussian(rng, 4000, antennas)) ** 2
        cell = np.sqrt(powers.max(1) / powers.sum(1))
        variance = np.mean((1 - cell) / (1 + cell)) / (2 * antennas - 2)
        scales.append(round(32 + 4 * np.log2(variance)))
    return scales


def collect(weights: list[int], reports: int, rng: np.random.Generator) -> NDArray[np.int16]:
    """The contexts and levels that the encoder produces when it has these weights."""
    kept = []
    for _ in range(reports):
        (vectors,), array, distortion = draw(rng)
        count, antennas = vectors.shape
        layout = Layout(antennas, count, np.arange(count, dtype=np.int32), (count,))
        raw = _native.wideband_samples(vectors, layout, distortion, array, weights)
        samples = np.frombuffer(raw, np.int16).reshape(-1, SAMPLE_WIDTH)
        share = min(SAMPLES_PER_REPORT * (1 + antennas // 16), len(samples))
        kept.append(samples[rng.choice(len(samples), share, replace=False)])
    return np.concatenate(kept)


def network_weights(
    collect: Callable[[list[int], int, np.random.Generator], NDArray[np.int16]],
    rounds: tuple[tuple[int, int], ...],
) -> list[int]:
    """Encodes and fits in turns, since the prior sways the encoder's decisions."""
    rng = np.random.default_rng(0)
    network = Network.untrained(rng)
    for reports, steps in rounds:
        samples = collect(network.integers(), reports, rng)
        bits = network.fit(samples, steps, rng)
        print(f"{len(samples)} coefficients, {bits:.3f} bits each", file=sys.stderr)
    return network.integers()


def table(name: str, values: list[int]) -> str:
    numbers = textwrap.indent(textwrap.fill(", ".join(map(str, values)), 96), "    ")
    return f"inline constexpr int16_t {name}[] = {{\n{numbers}}};\n\n"


def spectrum_tables() -> str:
    scales = table("kIsotropicScales", isotropic_scales())
    return scales + table("kNetworkWeights", network_weights(collect, ROUNDS))


def update_tables() -> str:
    weights = table("kUpdateWeights", network_weights(updates.collect, UPDATE_ROUNDS))
    return f"// clang-format off\n{weights}// clang-format on\n"


MODELS = {"spectrum": ("priors.h", spectrum_tables), "update": ("memory/weights.h", update_tables)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", choices=MODELS, default="spectrum")
    parser.add_argument("--write", action="store_true", help="replace the file; else compare")
    arguments = parser.parse_args()
    name, tables = MODELS[arguments.model]
    header = SOURCES / name
    text = (
        "// Written by scripts/priors. These numbers are part of the report format.\n"
        "#pragma once\n\n#include <cstdint>\n\nnamespace cubesplit::coded {\n\n"
        + tables()
        + "}  // namespace cubesplit::coded\n"
    )
    if arguments.write:
        header.write_text(text)
        return 0
    same = header.read_text() == text
    print(f"{header.name} is {'reproduced' if same else 'NOT reproduced'}")
    return int(not same)


if __name__ == "__main__":
    sys.exit(main())
