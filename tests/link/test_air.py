import numpy as np
import pytest
from scipy.special import j0

from cubesplit.link.air import CHEAP_RADIO, Air, Impairments, RecordedChannel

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


def recording(frames, numbers, rx=2, tx=3):
    """A drifting channel with delays between samples, and the same as a card would log it."""
    rng = np.random.default_rng(5)
    gains = gaussian(2 * 3, rx * tx).reshape(2, 3, rx, tx)
    drift = gains[0] + gains[1] * np.linspace(0, 1, frames)[:, None, None, None]
    true = np.einsum(
        "kl,flrt->fkrt", np.exp(-2j * np.pi * np.outer(numbers, [0, 0.7, 2.4]) / 64), drift
    )
    own = np.outer(rng.uniform(-9, 9, frames), numbers) / 64 + rng.random((frames, 1))
    card = np.exp(2j * np.pi * own) * rng.uniform(1, 900, (frames, 1))
    return true, true * card[..., None, None]


def responses(air):
    """(users, carriers, antennas), now."""
    heard = air.downlink(np.kron(np.eye(air.antennas), np.eye(64, 1)))
    return np.fft.fft(np.reshape(heard, (air.users, -1, 64)))[..., USED].swapaxes(1, 2)


def distortion_db(a, b):
    match = np.abs(np.sum(a * b.conj(), -1)) ** 2 / np.sum(np.abs(a) ** 2, -1)
    return 10 * np.log10(np.mean(1 - match / np.sum(np.abs(b) ** 2, -1)))


@pytest.mark.parametrize("numbers", [USED, np.r_[-32:32], np.r_[-58:-1, 2:59]])
def test_a_capture_is_played_to_and_fro_without_the_cards_own_changes(numbers):
    true, logged = recording(5, numbers)
    logged[:, numbers == 0], logged[:, abs(numbers) > 28] = 99, 0
    logged = np.insert(logged, 2, np.nan, axis=0)
    channel = RecordedChannel(logged)
    assert channel.frames == 5 and channel.misfit_db() < -35
    air = Air(3, 2, snr_db=None, channel=channel, frame_period=0.05)
    judged, true = np.isin(USED, numbers), true[:, np.isin(numbers, USED)]
    for frame in 0, 1, 2, 3, 4, 3:
        heard = responses(air)
        assert distortion_db(heard[:, judged], true[frame].swapaxes(0, 1)) < -33
        assert db(heard) == pytest.approx(0, abs=0.05)
        air.skip(downlink=50_000 - 192)
        assert db(responses(air)) > -0.5  # half way, frames with phases of their own would cancel
        air.skip(downlink=50_000 - 192)


def test_users_beyond_the_captures_antennas_stand_elsewhere_in_it():
    true, logged = recording(4, USED, rx=1)
    channel = RecordedChannel(logged, "walk")
    heard = responses(Air(2, 2, snr_db=None, channel=channel, seed=1))
    assert distortion_db(heard, true[[1, 3], :, 0, :2]) < -33
    for words, settings in {
        "walk has channels for 4 users": {"antennas": 3, "users": 5},
        "walk has 3 transmit antennas, not 4": {"antennas": 4},
        "frame_period, not doppler": {"antennas": 3, "doppler": 5},
    }.items():
        with pytest.raises(ValueError, match=words):
            Air(channel=channel, **settings)
    with pytest.raises(ValueError, match="no frame"):
        RecordedChannel(np.zeros((2, 8, 1, 2)))
