import numpy as np
import pytest
import scipy.signal

from cubesplit.link.carrier_plan import CarrierPlan
from cubesplit.link.fading import FadingChannel
from cubesplit.link.frame_search import FrameSearch
from cubesplit.link.sounding import SoundingFrame

STOCK = CarrierPlan()


def on_the_air(frame, receivers=1, *, seed=0, snr_db=25, cfo=2.13, taps=4, lead=333, count=1):
    channel = FadingChannel(frame.antennas, receivers, frame.plan, taps, seed)
    channel.set_snr_db(snr_db)
    channel.set_cfo(cfo)
    sent = np.tile(np.pad(frame.samples(), ((0, 0), (lead, 0))), count)
    trail = 3 * frame.plan.symbol_len
    sent = np.pad(sent, ((0, 0), (0, trail + -(sent.shape[1] + trail) % 16)))
    return channel.apply(sent), channel.response()


def search(frame, samples):
    return FrameSearch(frame, len(samples), 0.5).feed(samples)


def mismatch_db(estimate, truth, plan):
    """Of the whole (rx, tx) matrix on each carrier, apart from a common factor."""
    found, true = (h.reshape(len(truth), -1) for h in (estimate.channel[plan.used], truth))
    factor = np.sum(found * true.conj(), 1) / np.sum(abs(true) ** 2, 1)
    return 10 * np.log10(np.sum(abs(found - factor[:, None] * true) ** 2) / np.sum(abs(true) ** 2))


def test_golden_sounding_frame():
    samples = SoundingFrame(4, STOCK).samples()
    assert samples.shape == (4, 640)
    golden = [-3j, (-1.4502 - 5.4056j), (-8.3728 + 3.7841j), (-3.3284 + 2.0858j)]
    np.testing.assert_allclose(samples[[0, 3, 1, 2], [0, 100, 345, 600]], golden, atol=1e-3)


def test_the_default_plan_is_the_stock_one():
    assert STOCK.carriers.tolist() == [*range(-26, 0), *range(1, 27)]
    assert STOCK.pilot_carriers == ([-21, -7, 7, 21],)
    assert len(STOCK.occupied_carriers[0]) == 48


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("antennas", "receivers"), [(2, 1), (3, 2), (4, 4), (16, 1), (64, 3)])
def test_estimates_are_as_good_as_the_noise_allows(antennas, receivers, seed):
    frame = SoundingFrame(antennas, STOCK)
    samples, truth = on_the_air(frame, receivers, seed=seed)
    (estimate,) = search(frame, samples)
    assert mismatch_db(estimate, truth, STOCK) < -24
    assert not estimate.channel[~STOCK.used].any()
    assert np.mean(abs(estimate.channel[STOCK.used]) ** 2) == pytest.approx(1, abs=0.03)
    assert estimate.cfo == pytest.approx(2.13, abs=1e-3)
    assert 333 <= estimate.start <= 336
    assert estimate.snr_db == pytest.approx(25, abs=1.2)
    assert estimate.noise_power == pytest.approx(64 / 10**2.5, rel=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_weak_estimates_are_cleaner_than_the_samples(seed):
    frame = SoundingFrame(4, STOCK)
    samples, truth = on_the_air(frame, seed=seed, snr_db=10)
    (estimate,) = search(frame, samples)
    assert mismatch_db(estimate, truth, STOCK) < -15


@pytest.mark.parametrize("cfo", [0, 0.5, -0.5, 1, -1.49, 5.5, -17.3, 31.2])
def test_any_frequency_offset(cfo):
    frame = SoundingFrame(8, STOCK)
    samples, truth = on_the_air(frame, cfo=cfo)
    (estimate,) = search(frame, samples)
    assert estimate.cfo == pytest.approx(cfo, abs=1e-3)
    assert mismatch_db(estimate, truth, STOCK) < -24


@pytest.mark.parametrize(
    "settings",
    [
        (16, 4),
        (33, 5),
        (64, 4),
        (64, 32),
        (128, 9),
        (1024, 72),
        (4096, 288),
        (64, 16, range(3, 27)),
        (64, 16, range(-26, 27, 2)),
        (64, 16, [*range(-26, -14), *range(15, 27)]),
        (64, 16, [list(range(40, 64)), list(range(1, 20))], [[22]]),
        (64, 16, range(-32, 32)),
    ],
    ids=str,
)
@pytest.mark.parametrize("seed", range(3))
def test_any_fft_size_and_carrier_plan(settings, seed):
    plan = CarrierPlan(*settings)
    frame = SoundingFrame(4, plan)
    samples, truth = on_the_air(frame, seed=seed, taps=3)
    (estimate,) = search(frame, samples)
    assert mismatch_db(estimate, truth, plan) < -23
    assert estimate.cfo == pytest.approx(2.13, abs=5e-3)


@pytest.mark.parametrize("antennas", [2, 4, 16])
def test_no_channel_cancels_the_preamble(antennas):
    frame = SoundingFrame(antennas, STOCK)
    period = frame.samples()[:, :64]
    weakest = np.linalg.svd(period, compute_uv=False)[-1] ** 2
    assert weakest > 0.9 * np.sum(abs(period) ** 2) / antennas
    nasty = [np.ones(antennas), (-1.0) ** np.arange(antennas), *np.eye(antennas)]
    for channel in [*nasty, *np.fft.fft(np.eye(antennas))]:
        (estimate,) = search(frame, np.pad(channel @ frame.samples(), 300)[None])
        np.testing.assert_allclose(estimate.channel[STOCK.used, 0] - channel, 0, atol=1e-3)
        assert estimate.start == 300


def test_an_echo_at_the_end_of_the_prefix_stronger_than_the_first_path():
    frame = SoundingFrame(2, STOCK)
    sent = np.pad(frame.samples(), ((0, 0), (300, 300)))
    (estimate,) = search(frame, (0.6 * sent[0] + np.roll(sent[1], 14))[None])
    assert estimate.start == 314
    np.testing.assert_allclose(abs(estimate.channel[STOCK.used, 0]) - [0.6, 1], 0, atol=5e-3)


def test_sample_clocks_that_differ():
    plan = CarrierPlan(1024, 72)
    frame = SoundingFrame(16, plan)
    samples, truth = on_the_air(frame, cfo=0.3, snr_db=30)
    samples = np.pad(samples[0], (0, 50_000 - samples.shape[1]))
    (estimate,) = search(frame, scipy.signal.resample(samples, 50_002)[None])  # 40 ppm
    assert mismatch_db(estimate, truth, plan) < -26


@pytest.mark.parametrize(("antennas", "snr_db"), [(4, 5), (16, 5)])
def test_low_snr(antennas, snr_db):
    frame = SoundingFrame(antennas, STOCK)
    samples, truth = on_the_air(frame, snr_db=snr_db, count=40)
    estimates = search(frame, samples)
    assert len(estimates) == 40
    assert np.mean([mismatch_db(estimate, truth, STOCK) for estimate in estimates]) < 1 - snr_db


def test_the_pieces_do_not_matter():
    frame = SoundingFrame(4, STOCK)
    samples, _ = on_the_air(frame, lead=0, count=6)  # back to back, from the very first sample
    finder = FrameSearch(frame, 1, 0.5)
    cuts = np.sort(np.random.default_rng(0).integers(samples.shape[1], size=60))
    pieces = [found for piece in np.split(samples, cuts, 1) for found in finder.feed(piece)]
    at_once = search(frame, samples)
    assert len(at_once) == 6
    for one, other in zip(pieces, at_once, strict=True):
        assert one.start == other.start
        np.testing.assert_array_equal(one.channel, other.channel)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_level_does_not_matter(scale):
    frame = SoundingFrame(4, STOCK)
    (estimate,) = search(frame, on_the_air(frame)[0] * scale)
    assert estimate.snr_db == pytest.approx(25, abs=1.2)


def test_nothing_else_passes_for_a_frame():
    dice = np.random.default_rng(0)
    noise = dice.standard_normal((1, 400_000), np.float32).view(np.complex64)
    tone = 5 * np.exp(0.3j * np.arange(noise.shape[1]))
    keyed = tone * (np.arange(len(tone)) % 1000 < 240)
    others = on_the_air(SoundingFrame(8, STOCK), count=5)[0]
    for samples in (noise, 0 * noise, noise + 9, noise + tone, noise + keyed, others):
        assert search(SoundingFrame(4, STOCK), samples) == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("junk", [np.nan, np.inf, 1e38])
def test_junk_samples_cost_only_their_frame(junk):
    frame = SoundingFrame(4, STOCK)
    samples, _ = on_the_air(frame, count=3)
    samples[0, 2 * 333 + 640 + 100] = junk
    assert [estimate.start // 973 for estimate in search(frame, samples)] == [0, 2]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ((4, 1), "fft_len"),
        ((64, 64), "cp_len"),
        ((64, 16, [1, 2, 3]), "3 carriers"),
        ((64, 16, range(-40, 9)), "occupied_carriers"),
        ((64, 16, "all"), "occupied_carriers"),
    ],
)
def test_bad_plans(settings, cause):
    with pytest.raises(ValueError, match=cause):
        CarrierPlan(*settings)
