"""What the wideband scheme gains, and what must cost it nothing."""

import numpy as np
import pytest
from coded_helpers import distortion_db, errors, isotropic, mean_size, multipath, send

from cubesplit.evaluate import channels

PANEL = (2, 8, 2)


@pytest.mark.parametrize(("count", "antennas", "times"), [(52, 4, 4), (242, 2, 5), (52, 32, 10)])
def test_multipath_takes_a_fraction_of_the_bytes(count, antennas, times):
    frames = multipath(8, count, antennas, delay_spread=0.8 / count)
    assert times * mean_size(frames) < mean_size(frames, "trellis")


@pytest.mark.parametrize("change", ["phase", "gain", "slope", "sign flip", "all at random"])
@pytest.mark.parametrize(("count", "antennas"), [(56, 3), (64, 16)])
def test_what_all_antennas_share_costs_nothing(change, count, antennas):
    frames, k = multipath(24, count, antennas), np.arange(count)
    factor = {
        "phase": np.full(count, np.exp(2.1j)),
        "gain": np.full(count, 3e-9),
        "slope": np.exp(0.83j * k),
        "sign flip": np.where(k > count // 3, -1, 1),
        "all at random": channels.isotropic(1, count, 1, 1).ravel(),
    }[change]
    assert mean_size(frames * factor[:, None]) == pytest.approx(mean_size(frames), rel=0.01)


@pytest.mark.parametrize("gaps", ["dc", "pilots", "hole", "scattered"])
@pytest.mark.parametrize("antennas", [4, 32])
def test_gaps_cost_little(gaps, antennas):
    frames, k = multipath(12, 128, antennas, delay_spread=0.012), np.arange(128)
    used = {
        "dc": k != 64,
        "pilots": (k % 14 != 7) & (abs(k - 64) > 1),
        "hole": abs(k - 40) > 12,
        "scattered": np.random.default_rng(0).random(128) > 0.3,
    }[gaps]
    sizes, rebuilt = send(frames * used[:, None], target_db=-20)
    assert distortion_db(frames[:, used], rebuilt[:, used]) <= -20
    # The header's list of gaps is not the scheme's doing.
    listing = send(frames[:1] * used[:, None], "complex", bits=8 * antennas)[0][0]
    listing -= used.sum() * antennas + 7
    assert sizes.mean() - listing <= 1.1 * mean_size(frames)


@pytest.mark.parametrize(("count", "antennas"), [(1, 4), (8, 2), (52, 4), (256, 2), (64, 64)])
@pytest.mark.parametrize("imbalance_db", [0, 20])
def test_uncorrelated_input_costs_no_more_than_trellis(count, antennas, imbalance_db):
    frames = isotropic(8, count, antennas) * np.logspace(0, -imbalance_db / 20, antennas)
    for target_db in (-6, -15, -30):
        size = mean_size(frames, "trellis", target_db)
        assert mean_size(frames, "wideband", target_db) <= 1.03 * size
        theirs = errors(frames, send(frames, "trellis", max_bytes=int(size) + 1)[1]).mean()
        assert errors(frames, send(frames, max_bytes=int(size) + 1)[1]).mean() <= 1.03 * theirs


@pytest.mark.parametrize("antennas", [2, 4, 64])
def test_line_of_sight_is_cheap(antennas):
    frames = channels.line_of_sight(8, 52, 1, antennas)[:, :, 0]
    sizes, rebuilt = send(frames, target_db=-20)
    assert distortion_db(frames, rebuilt) <= -20
    assert sizes.max() <= 20


def test_a_panel_is_found_without_the_hint_and_a_wrong_hint_does_no_harm():
    frames = multipath(12, 52, 32, array=PANEL, angle_spread_deg=10)
    hinted = mean_size(frames, array=PANEL)
    assert mean_size(frames) <= 1.03 * hinted
    assert mean_size(frames, array=(4, 8)) <= 1.03 * mean_size(frames, array=(32,))
    shuffled = frames[..., np.random.default_rng(0).permutation(32)]
    assert hinted < 0.85 * mean_size(shuffled)


def test_a_few_bytes_describe_a_panel():
    frames = multipath(32, 13, 32, array=PANEL, angle_spread_deg=10, delay_spread=0.03)
    for budget, similarity in ((16, 0.8), (22, 0.88), (43, 0.96)):
        sizes, rebuilt = send(frames, max_bytes=budget, array=PANEL)
        assert sizes.max() <= budget
        assert 1 - errors(frames, rebuilt).mean() >= similarity
