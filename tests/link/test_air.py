import numpy as np
import pytest
from scipy.special import j0

from cubesplit.link.air import CHEAP_RADIO, Air, Impairments

USED = np.r_[-26:0, 1:27]


def db(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))


def gaussian(count, width, seed=0):
    parts = np.random.default_rng(seed).standard_normal((count, 2 * width), np.float32)
    return parts.view(np.complex64) / np.float32(np.sqrt(2 * width))


def tone(count, cycles):
    return np.exp(2j * np.pi * cycles * np.arange(count))[:, None]


def test_cuts_change_nothing_and_the_seed_changes_everything():
    sent = gaussian(20000, 3)

    def run(cuts, seed=1):
        air = Air(3, 2, 2, doppler=40, cfo=0.7, impairments=CHEAP_RADIO, seed=seed)
        pieces = np.split(sent, cuts)
        down = np.concatenate([air.downlink(piece)[1] for piece in pieces])
        return down, np.concatenate([air.uplink([piece[:, :1], piece[:, 2:]]) for piece in pieces])

    cuts = [0, 1, 2, 9, 127, 128, 129, 140, 5000, 5000, 17001]
    for whole, cut, other in zip(run([]), run(cuts), run([], 2), strict=True):
        np.testing.assert_allclose(cut, whole, atol=1e-4)
        assert db(whole - other) > -3


def test_a_still_channel_has_the_snr_asked_for_both_ways():
    air = Air(4, 2, snr_db=None, seed=3)
    impulses = np.kron(np.eye(4), np.eye(64, 1))
    for heard in air.downlink(impulses):
        assert db(np.fft.fft(heard.reshape(4, 64))[:, USED]) == pytest.approx(0, abs=0.1)
    heard = air.uplink([np.eye(64, 1), np.zeros((64, 1))])
    assert db(np.fft.fft(heard, axis=0)[USED]) == pytest.approx(0, abs=0.1)

    air.set_snr_db(10)
    noise = air.uplink([np.zeros((100_000, 1))] * 2)
    assert db(noise) == pytest.approx(-10 + 10 * np.log10(64 / 52), abs=0.05)
    assert np.abs(np.corrcoef(noise.T) - np.eye(4)).max() < 0.015
    assert np.mean(np.abs(noise) ** 4) / 10 ** (db(noise) / 5) == pytest.approx(2, abs=0.05)


def test_the_channel_ages_as_clarke_says_and_a_skip_is_time_too():
    air, twin = (Air(16, 1, sample_rate=1e5, snr_db=None) for _ in range(2))
    still = air.uplink([np.ones((8192, 1))])
    assert np.array_equal(still[10], still[-1])
    air.set_doppler(50)
    gains = air.uplink([np.ones((60000, 1))])
    for lag in 300, 765, 1200:
        alike = np.mean(gains[lag:] * gains[:-lag].conj()).real / 10 ** (db(gains) / 10)
        assert alike == pytest.approx(j0(2 * np.pi * 50e-5 * lag), abs=0.06)
    twin.set_doppler(50)
    twin.skip(uplink=50000)
    assert db(twin.uplink([np.ones((100, 1))])[5:] - gains[50005:50100]) < -50


def test_a_fast_clock_counts_more_samples_of_the_same_signal():
    faults = Impairments(clock_ppm=40)
    air = Air(1, 2, snr_db=None, taps=1, cfo=0.64, impairments=faults)
    fast, slow = air.downlink(tone(100_000, 0.3))
    assert (len(fast), len(slow)) == pytest.approx((100_004 - 8, 99_996 - 8), abs=1)
    assert db(np.diff(fast / tone(len(fast), 0.3 / (1 + 40e-6) + 0.01), axis=0)[50:]) < -55
    assert db(np.std((slow / tone(len(slow), 0.3 / (1 - 40e-6) - 0.01))[50:])) < -45
    heard = air.uplink([tone(len(fast), 0.3), np.zeros_like(slow)])
    assert db(np.std((heard / tone(len(heard), 0.29 * (1 + 40e-6)))[50:])) < -45


def test_each_fault_has_its_level():
    def heard(sent, **faults):
        return Air(1, snr_db=None, taps=1, impairments=Impairments(**faults)).downlink(sent)[0]

    sent = tone(1 << 17, 1 / 8)
    lines = np.fft.fft(heard(sent, dc_db=-10, image_db=-33)[:8, 0]) / 8
    assert [db(lines[0]), db(lines[-1] / lines[1])] == pytest.approx([-10, -33], abs=0.01)
    wander = heard(sent, phase_noise_deg=2) / heard(sent)
    assert np.angle(wander, deg=True).std() == pytest.approx(2, abs=0.01)
    assert db(heard(np.full((1, 1), 9 - 9j), clipping_db=6)) == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Air(4, doppler=-1), "doppler"),
        (lambda: Air(4, snr_db=float("nan")), "snr_db"),
        (lambda: Air(4, impairments=True), "impairments"),
        (lambda: Impairments(image_db=33), "image_db"),
        (lambda: Air(4).downlink(np.zeros((8, 3))), "shape"),
        (lambda: Air(4, 2).uplink([np.zeros((8, 1))]), "each of 2"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
