"""Fits the probability model of the update mode to simulated moving channels."""

from collections.abc import Iterator

import numpy as np
from channels import draw, log_uniform
from network import SAMPLE_WIDTH
from numpy.typing import NDArray

from cubesplit import _native
from cubesplit.report.schemes.base import Layout

FRAMES = 14
MOST_COEFFICIENTS = 8000  # in a frame; larger ones take long, and teach nothing more
SAMPLES_PER_REPORT = 100  # at most, so that long reports do not drown out short ones


def draw_series(rng: np.random.Generator) -> tuple[NDArray, NDArray, tuple[int, ...], float]:
    """As `draw`, after the sequence numbers of the frames: a chain, or one with reports lost."""
    lost = rng.choice([0, 0.25])
    sequence = np.cumsum(rng.geometric(1 - lost, FRAMES) + (lost > 0))
    cycles_a_report = 0 if rng.random() < 0.1 else log_uniform(rng, 0.004, 0.12)
    while True:
        frames, array, distortion = draw(rng, sequence * cycles_a_report)
        if frames[0].size <= MOST_COEFFICIENTS:
            return sequence, frames, array, distortion


def _samples(weights: list[int], rng: np.random.Generator) -> Iterator[NDArray[np.int16]]:
    sequence, frames, array, distortion = draw_series(rng)
    _, count, antennas = frames.shape
    layout = Layout(antennas, count, np.arange(count, dtype=np.int32), (count,))
    state = None
    for distance, vectors in zip(np.diff(sequence, prepend=0), frames, strict=True):
        raw, state = _native.update_samples(
            vectors, layout, distortion, array, state, int(distance), weights
        )
        samples = np.frombuffer(raw, np.int16).reshape(-1, SAMPLE_WIDTH)
        share = min(SAMPLES_PER_REPORT * (1 + antennas // 16), len(samples))
        yield samples[rng.choice(len(samples), share, replace=False)]


def collect(weights: list[int], series: int, rng: np.random.Generator) -> NDArray[np.int16]:
    """The contexts and levels that the encoder produces when it has these weights."""
    return np.concatenate([samples for _ in range(series) for samples in _samples(weights, rng)])
