"""The channel models and the metrics, against what theory says of them."""

import numpy as np
import pytest
from scipy.special import j0

from cubesplit.evaluate import channels, metrics

MODELS = [channels.isotropic, channels.line_of_sight, channels.multipath]


@pytest.mark.parametrize("model", MODELS)
def test_models_are_seeded_and_have_unit_power(model):
    h = model(300, 16, 2, 4, seed=1)
    assert (h.shape, h.dtype) == ((300, 16, 2, 4), np.complex64)
    assert np.mean(abs(h) ** 2) == pytest.approx(1, abs=0.06)
    np.testing.assert_array_equal(h, model(300, 16, 2, 4, seed=1))
    assert not np.allclose(h, model(300, 16, 2, 4, seed=2))


def test_line_of_sight_is_a_plane_wave_on_the_panel():
    h = channels.line_of_sight(5, 1, 1, 24, array=(2, 4, 3)).reshape(5, 2, 4, 3)
    np.testing.assert_allclose(abs(h), 1, 1e-6)
    for step in (h[:, :, 1:] / h[:, :, :-1], h[..., 1:] / h[..., :-1]):
        np.testing.assert_allclose(step - step[:, :1, :1, :1], 0, atol=1e-5)


def test_multipath_decorrelates_as_an_exponential_profile_does():
    h = channels.multipath(400, 11, 1, 4, delay_spread=0.016, clusters=40)
    correlation = abs(np.mean(h[:, 0] * h[:, 10].conj()))
    assert correlation == pytest.approx(1 / abs(1 + 2j * np.pi * 0.16), abs=0.06)


def test_a_moving_receiver_decorrelates_as_the_bessel_function_does():
    h = np.array([channels.multipath(6, 2, 4, 2, doppler=0.05, seed=n) for n in range(150)])
    correlation = np.mean(h[:, 0] * h[:, 5].conj()) / np.mean(abs(h) ** 2)
    assert correlation == pytest.approx(j0(2 * np.pi * 0.25), abs=0.06)


@pytest.mark.parametrize(
    "options",
    [
        {"doppler": -1},
        {"array": (2, 3)},
        {"array": (-2, -2)},
        {"clusters": 0},
        {"delay_spread": np.nan},
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(ValueError, match="must be"):
        channels.multipath(1, 1, 1, 4, **options)


def test_distortion_ignores_phase_scale_and_missing_channels():
    ideal = [[1, 0], [0, 0], [np.nan, 1], [2j, 0], [1, 1]]
    precoders = [[-3j, 0], [1, 0], [1, 0], [1, 1], [0, 0]]
    assert metrics.distortion(ideal, precoders) == pytest.approx((0 + 0.5 + 1) / 3)
    assert metrics.distortion_db([1, 0], [1, 1e-9]) == pytest.approx(-180)
    with pytest.raises(ValueError, match="nothing to measure"):
        metrics.distortion([[0, 0]], [[1, 0]])


def test_ideal_precoders_reach_the_singular_values_and_skip_missing_streams():
    h = channels.isotropic(2, 5, 2, 4)
    h[0, 0, 1] = 0
    v = metrics.ideal_precoders(h, 2)
    gains = np.linalg.svd(h, compute_uv=False)
    np.testing.assert_allclose(np.linalg.norm(h @ v, axis=-2), gains, atol=1e-5)
    assert not v[0, 0, :, 1].any()
    assert metrics.beamforming_loss_db(h, v[..., 0]) == pytest.approx(0, abs=1e-9)


def test_one_antenna_of_four_loses_6_db():
    h = channels.isotropic(50, 64, 1, 4)
    assert metrics.beamforming_loss_db(h, np.eye(4)[0]) == pytest.approx(6.02, abs=0.2)


def test_sum_rate_of_orthogonal_users_is_shannons():
    h = np.array([[1, 1j], [1e3, -1e3j]]).reshape(2, 1, 1, 2)
    assert metrics.sum_rate(h, h[..., 0, :].conj(), 20) == pytest.approx(2 * np.log2(101))


def test_zero_forcing_gains_a_bit_per_user_every_3_db_unless_feedback_is_coarse():
    h = channels.isotropic(3, 400, 1, 4)
    exact = h[..., 0, :].conj()
    coarse = exact + 0.3 * channels.isotropic(3, 400, 1, 4, seed=1)[..., 0, :]
    gained = [metrics.sum_rate(h, v, 43) - metrics.sum_rate(h, v, 40) for v in (exact, coarse)]
    assert gained == pytest.approx([3, 0], abs=0.05)
