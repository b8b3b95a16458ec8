"""Moving channels at any instants, and what a receiver makes of them."""

import numpy as np

import cubesplit
from cubesplit.evaluate.metrics import distortion_db

CARRIERS = np.arange(-26, 26)
EVEN = 0.005 * np.arange(80)
AHEAD = 0.01


def rayleigh(times, hertz, paths=4, carriers=CARRIERS, taps=4, seed=0):
    """Taps a sample apart, of 16 rays each: (times, carriers, paths)."""
    rng = np.random.default_rng(seed)
    power = np.exp(-3 * np.arange(taps) / taps)
    phase, angle = rng.uniform(0, 2 * np.pi, (2, taps, paths, 16))
    turns = 2 * np.pi * hertz * np.multiply.outer(times, np.cos(angle))
    gains = np.exp(1j * (phase + turns)).sum(-1) * np.sqrt(power / power.sum() / 16)[:, None]
    return np.exp(-2j * np.pi * np.outer(carriers, np.arange(taps)) / 64) @ gains


def received(channel, snr_db=25, carriers=CARRIERS, timing=1, seed=0):
    """With noise, and in each frame a new phase and a timing of up to so many samples."""
    rng = np.random.default_rng(seed + 1000)
    noise = rng.standard_normal((*channel.shape, 2)).view(complex)[..., 0]
    phase, delay = rng.uniform(-1, 1, (2, len(channel), 1))
    turns = np.exp(2j * np.pi * (phase + timing * delay * carriers / 64))
    return (channel + noise * np.sqrt(10 ** (-snr_db / 10) / 2)) * turns[..., None]


def predicted(estimates, times=EVEN, ahead=AHEAD, predictor=None):
    predictor, found = predictor or cubesplit.Predictor(), []
    for estimate, time in zip(estimates, times, strict=True):
        predictor.update(estimate, time)
        found.append(predictor.predict(time + ahead))
    return np.array(found)


def settled_db(true, guesses):
    """The distortion over the second half of the frames."""
    return distortion_db(true[len(true) // 2 :], guesses[len(true) // 2 :])
