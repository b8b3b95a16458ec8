import numpy as np
import pytest

from cubesplit.link.carrier_plan import CarrierPlan
from cubesplit.link.denoising import denoise

PLANS = pytest.mark.parametrize("plan", [CarrierPlan(), CarrierPlan(512, 64)])


def noise_left_db(plan, delays, snr_db):
    dice, noise = np.random.default_rng(0), 10 ** (-snr_db / 10)

    def gaussian(*shape):
        return dice.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)

    paths = np.exp(-2j * np.pi * np.outer(delays, plan.carriers) / plan.fft_len)
    truth = gaussian(2, 4, len(paths)) @ paths / np.sqrt(len(paths))
    found = denoise(truth + np.sqrt(noise) * gaussian(*truth.shape), noise, plan)
    return 10 * np.log10(np.mean(abs(found - truth) ** 2) / noise)


@PLANS
@pytest.mark.parametrize("snr_db", [0, 10])
def test_a_few_paths_lose_most_of_their_noise(plan, snr_db):
    assert noise_left_db(plan, [0, 1.3, 2.1, 3.7], snr_db) < -5


@PLANS
@pytest.mark.parametrize("snr_db", [0, 10, 20])
def test_independent_carriers_come_to_no_harm(plan, snr_db):
    assert noise_left_db(plan, np.arange(plan.fft_len), snr_db) < 0.5


def test_an_estimate_under_the_noise_is_not_erased():
    taps = np.full((2, 52), 0.01 + 0j)
    np.testing.assert_array_equal(denoise(taps, 1.0, CarrierPlan()), taps)
