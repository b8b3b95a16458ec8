"""Derives lib/coded/priors.h from simulated channels: `.venv/bin/python scripts/priors`.

The tables are part of the report format. Other tables need a new mode, not an edit of that file.
"""

import argparse
import sys
import textwrap
from pathlib import Path

import numpy as np
from channels import draw, gaussian
from network import SAMPLE_WIDTH, Network
from numpy.typing import NDArray

from cubesplit import _native
from cubesplit.report.schemes.base import Layout

HEADER = Path(__file__).resolve().parents[2] / "lib/coded/priors.h"
# Reports to encode, and steps to fit them.
ROUNDS = ((1500, 1500), (2000, 2000), (3000, 3000), (16000, 20000))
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
        vectors, array, distortion = draw(rng)
        count, antennas = vectors.shape
        layout = Layout(antennas, count, np.arange(count, dtype=np.int32), (count,))
        raw = _native.wideband_samples(vectors, layout, distortion, array, weights)
        samples = np.frombuffer(raw, np.int16).reshape(-1, SAMPLE_WIDTH)
        share = min(SAMPLES_PER_REPORT * (1 + antennas // 16), len(samples))
        kept.append(samples[rng.choice(len(samples), share, replace=False)])
    return np.concatenate(kept)


def network_weights() -> list[int]:
    """Encodes and fits in turns, since the prior sways the encoder's decisions."""
    rng = np.random.default_rng(0)
    network = Network.untrained(rng)
    for reports, steps in ROUNDS:
        samples = collect(network.integers(), reports, rng)
        bits = network.fit(samples, steps, rng)
        print(f"{len(samples)} coefficients, {bits:.3f} bits each", file=sys.stderr)
    return network.integers()


def table(name: str, values: list[int]) -> str:
    numbers = textwrap.indent(textwrap.fill(", ".join(map(str, values)), 96), "    ")
    return f"inline constexpr int16_t {name}[] = {{\n{numbers}}};\n\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the file; else compare")
    arguments = parser.parse_args()
    text = (
        "// Written by scripts/priors. These numbers are part of the report format.\n"
        "#pragma once\n\n#include <cstdint>\n\nnamespace cubesplit::coded {\n\n"
        + table("kIsotropicScales", isotropic_scales())
        + table("kNetworkWeights", network_weights())
        + "}  // namespace cubesplit::coded\n"
    )
    if arguments.write:
        HEADER.write_text(text)
        return 0
    same = HEADER.read_text() == text
    print(f"{HEADER.name} is {'reproduced' if same else 'NOT reproduced'}")
    return int(not same)


if __name__ == "__main__":
    sys.exit(main())
