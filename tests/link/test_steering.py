import numpy as np
import pytest

from cubesplit.evaluate.channels import isotropic
from cubesplit.link.carrier_plan import CarrierPlan
from cubesplit.link.fading import FadingChannel
from cubesplit.link.quality import beam_quality
from cubesplit.link.steering import Steering

USED = CarrierPlan().used


def steered(channels, snr_db=None, **options):
    """For channels (users, subcarriers, 1, tx)."""
    steering = Steering(channels.shape[-1], USED, users=len(channels), **options)
    for user, channel in enumerate(channels):
        direction = channel.conj() / np.linalg.norm(channel, axis=-1, keepdims=True)
        steering.update(user, direction.transpose(0, 2, 1), snr_db)
    return steering


def received(channels, slot):
    """Powers (used subcarriers, user, stream)."""
    return abs(np.einsum("ukt,kts->kus", channels[:, :, 0], slot.weights)[USED]) ** 2


def test_zero_forcing_leaves_no_interference_at_unit_power():
    channels = isotropic(3, 64, 1, 4)
    (slot,) = steered(channels).slots((0, 1, 2))
    assert received(channels, slot)[:, ~np.eye(3, dtype=bool)].max() < 1e-6
    np.testing.assert_allclose(np.sum(abs(slot.weights) ** 2, axis=(1, 2)), USED, atol=1e-5)


def test_regularizing_pays_at_low_snr():
    channels = isotropic(4, 64, 1, 4)

    def sum_rate(method):
        (slot,) = steered(channels, 0, method=method).slots((0, 1, 2, 3))
        powers = received(channels, slot)
        wanted = np.diagonal(powers, axis1=1, axis2=2)
        return np.log2(1 + wanted / (1 + powers.sum(axis=2) - wanted)).mean()

    assert sum_rate("rzf") > 1.5 * sum_rate("zf")


@pytest.mark.parametrize("method", ["zf", "rzf"])
def test_users_with_the_same_direction(method):
    channels = np.repeat(isotropic(1, 64, 1, 4), 2, axis=0)
    assert [slot.streams for slot in steered(channels, method=method).slots((0, 1))] == [(0,), (1,)]
    (slot,) = steered(channels, method=method, min_separation=0).slots((0, 1))
    np.testing.assert_allclose(np.sum(abs(slot.weights) ** 2, axis=(1, 2)), USED, atol=1e-5)


def test_more_users_than_antennas_take_turns():
    slots = steered(isotropic(5, 64, 1, 2)).slots(tuple(range(5)))
    assert [slot.streams for slot in slots] == [(0, 1), (2, 3), (4,)]


def test_an_idle_user_keeps_its_null_and_gives_up_its_power():
    channels = isotropic(2, 64, 1, 4)
    (slot,) = steered(channels).slots((1,))
    assert received(channels, slot)[:, 0].max() < 1e-6
    np.testing.assert_allclose(np.sum(abs(slot.weights) ** 2, axis=(1, 2)), USED, atol=1e-5)


def test_the_limit_per_antenna():
    channels = isotropic(2, 64, 1, 4) * np.float32([5, 1, 1, 1])
    (slot,) = steered(channels, power_limit="per_antenna").slots((0, 1))
    assert np.sum(abs(slot.weights) ** 2, axis=(0, 2)).max() == pytest.approx(52 / 4)
    assert received(channels, slot)[:, 0, 1].max() < 1e-6


@pytest.mark.parametrize("fallback", ["interleaved", "single"])
def test_invalid_subcarriers_and_missing_streams_are_sent_unsteered(fallback):
    steering = Steering(4, USED, streams=2, fallback=fallback)
    precoders = np.full((64, 4, 1), 0.5, np.complex64)
    precoders[10] = 0
    steering.update(0, precoders)
    first, second = steering.slots((0, 1))
    assert (first.steered, second.steered) == (True, False)
    assert first.weights[10, :, 0].tolist() == np.eye(4)[int(fallback == "interleaved")].tolist()
    assert (np.count_nonzero(second.weights, axis=1)[:, 0] == USED).all()


def test_beam_quality():
    channel = np.tile([1, 1j, -1, -1j], (8, 1, 1))
    best = beam_quality(channel, channel[:, 0].conj() / 2, "single")
    assert best["gain_db"] == pytest.approx(best["ideal_gain_db"]) == pytest.approx(6.0206, 1e-4)
    assert best["unsteered_gain_db"] == pytest.approx(0)
    assert best["distortion_db"] == -100
    assert beam_quality(channel, None, "single")["distortion_db"] == pytest.approx(-1.2494, 1e-4)


def test_the_fading_channel_does_not_depend_on_the_pieces():
    sent = isotropic(1, 1, 2, 4096)[0, 0]

    def through(cuts):
        channel = FadingChannel(2, 2, CarrierPlan(), 4, seed=1)
        channel.set_snr_db(20)
        channel.set_cfo(1.3)
        channel.set_doppler(1e-4)
        return np.concatenate([channel.apply(piece) for piece in np.split(sent, cuts, 1)], 1)

    np.testing.assert_allclose(through([16, 160, 2000]), through([]), atol=1e-4)


def test_the_fading_channel_decorrelates_as_clarke_says():
    channel = FadingChannel(64, 16, CarrierPlan(), 4, seed=1)
    channel.set_doppler(1e-4)
    before = channel.response()
    channel.skip(2000)
    correlation = np.mean(channel.response() * before.conj())
    assert correlation == pytest.approx(0.6425, abs=0.04)  # J0(2 pi 0.2)
