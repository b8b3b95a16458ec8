"""Antennas that are delayed against each other cost wideband a few bytes."""

import numpy as np
import pytest
from coded_helpers import distortion_db, layout_of, send
from version2_helpers import SCHEME, delayed, moving, single


def channels(count, antennas, **options):
    return np.concatenate([moving(1, count, antennas, seed=seed, **options) for seed in range(6)])


def mean_bytes(frames, **settings):
    sizes, rebuilt = send(frames, target_db=-20, **settings)
    assert max(map(distortion_db, frames, rebuilt)) <= -20
    return sizes.mean()


@pytest.mark.parametrize(
    ("count", "turns", "extra_bytes"),
    [
        (52, [0, 6.4], 4),
        (234, [0, 32, 16, 48], 8),
        (52, [-4.9, 2.2, 0.3, 5.1, -1.7, 3.6, -3.1, 1.0], 11),
        (52, [0] * 8 + [5.3] * 8, 9),
    ],
    ids=["a cable", "cyclic shifts", "distributed", "two panels"],
)
def test_delays_cost_a_few_bytes(count, turns, extra_bytes):
    frames = channels(count, len(turns))
    late = delayed(frames, turns)
    assert mean_bytes(late) <= mean_bytes(frames) + extra_bytes < mean_bytes(late, version=1)


def test_a_channel_without_delays_pays_next_to_nothing():
    frames = channels(52, 4)
    assert mean_bytes(frames) <= mean_bytes(frames, version=1) + 0.5


def test_delays_are_found_across_gaps_and_on_an_uneven_grid():
    used = [*range(2, 60, 2), 61, *range(71, 128, 2)]
    frames, layout = channels(128, 3), layout_of(3, used)

    def size(vectors):
        return len(SCHEME.encode_to(single(vectors[used]), layout, 0.01)[0])

    assert sum(map(size, delayed(frames, [0, 13, 7]))) <= sum(map(size, frames)) + 6 * len(frames)


def test_a_budget_goes_further_for_them():
    late = delayed(channels(52, 4), [0, 4, 9, 13])
    now, before = (distortion_db(late, send(late, max_bytes=30, version=v)[1]) for v in (2, 1))
    assert now < before - 5
