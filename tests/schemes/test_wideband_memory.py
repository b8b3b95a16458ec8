"""Bodies that build on a base: smaller, within their goal, and the same at both ends."""

import numpy as np
import pytest
from coded_helpers import distortion_db, errors, isotropic, layout_of
from version2_helpers import SCHEME, band, chain, delayed, moving, single


def sizes_alone(frames, target_db=-20):
    goal = 10 ** (target_db / 10)
    return np.array([len(SCHEME.encode_to(single(v), band(v), goal)[0]) for v in frames])


def decoded(frames, layout=None, **options):
    """The sizes of a chain's bodies, and the distortion of each as the decoder has it."""
    layout, base, sizes, levels = layout or band(frames[0]), None, [], []
    reports = chain(frames, layout, **options)
    for vectors, (body, distance, reached, state) in zip(frames, reports, strict=True):
        rebuilt, base = SCHEME.decode_on(body, layout, base, distance)
        assert base == state
        assert 0.99 * reached - 1e-9 < errors(vectors, rebuilt).mean() < 1.000001 * reached
        sizes.append(len(body))
        levels.append(distortion_db(vectors, rebuilt))
    return np.array(sizes), np.array(levels)


@pytest.mark.parametrize(
    ("frames", "saving"),
    [
        (moving(24, 52, 4, cycles=0.01), 4),
        (moving(24, 52, 4, cycles=0.05), 1.7),
        (moving(16, 52, 16, cycles=0.025, line=True), 3),
        (delayed(moving(16, 52, 4, cycles=0.01), [0, 6, 2, 11]), 5),
        (isotropic(1, 30, 4) + np.linspace(0, 0.4, 16)[:, None, None] * isotropic(1, 30, 4, 1), 6),
    ],
    ids=["slow", "fast", "array", "antenna delays", "independent subcarriers"],
)
def test_a_moving_channel_takes_fewer_bytes_at_the_same_target(frames, saving):
    sizes, levels = decoded(frames)
    assert levels.max() <= -20
    assert sizes[1:].mean() * saving < sizes_alone(frames).mean()


def test_a_still_channel_takes_no_bytes_whatever_its_phases():
    sizes, levels = decoded(moving(8, 52, 4, cycles=0))
    assert levels.max() <= -20 and not sizes[1:].any()


@pytest.mark.parametrize("target_db", [-3, -35, -60, -85, -110])
def test_any_target_is_met(target_db):
    assert decoded(moving(5, 20, 3), target_db=target_db)[1].max() <= target_db


@pytest.mark.parametrize("max_bytes", [4, 8, 40])
def test_a_budget_is_kept_and_goes_further(max_bytes):
    frames = moving(12, 30, 4, cycles=0.005)
    sizes, levels = decoded(frames, max_bytes=max_bytes)
    assert sizes.max() <= max_bytes
    assert levels[-4:].mean() < levels[0] - 5


def test_where_the_base_is_of_no_use_the_body_stands_alone_at_a_few_bits_more():
    flat = np.repeat(isotropic(1, 1, 4), 52, 1)
    frames = np.concatenate([*(moving(1, 52, 4, seed=seed) for seed in range(12)), flat])
    sizes, levels = decoded(frames)
    extra = sizes - sizes_alone(frames)
    assert levels.max() <= -20
    assert extra.max() <= 2 and extra.mean() < 0.7


def test_the_distance_is_taken_as_time():
    steps = [1, 1, 1, *[1, 3] * 12]
    frames = moving(60, 52, 4, cycles=0.02)[np.cumsum(steps)]
    assert decoded(frames, distances=steps)[0].sum() < 0.97 * decoded(frames)[0].sum()


def test_a_chain_that_is_never_refreshed_does_not_wear_out():
    frames = moving(600, 26, 4, cycles=0.02)
    sizes, levels = decoded(frames)
    assert levels.max() <= -20
    assert sizes[-200:].mean() < 1.25 * sizes[:200].mean()


def test_an_implied_last_stream_meets_the_target_and_can_be_still():
    first = moving(4, 20, 2, cycles=0)
    frames = np.concatenate([first, first[..., ::-1].conj() * [1, -1]], axis=1)
    sizes, levels = decoded(frames, layout_of(2, range(20), range(20)))
    assert levels.max() <= -20 and not sizes[1:].any()


def test_a_report_too_large_to_remember_is_followed_by_one_that_stands_alone():
    frames = isotropic(1, 2100, 64).repeat(2, 0)
    (first, _, _, state), (second, *_) = chain(frames, target_db=-3)
    assert state == b"" and second == first
    rebuilt, _ = SCHEME.decode_on(second, band(frames), state, 1)
    assert distortion_db(frames[1], rebuilt) <= -3
