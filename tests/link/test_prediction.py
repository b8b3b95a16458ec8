"""The channel predictor, against the channel that then comes."""

import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from moving_channels import AHEAD, CARRIERS, EVEN, predicted, rayleigh, received, settled_db

from cubesplit import Predictor
from cubesplit.evaluate import channels
from cubesplit.evaluate.metrics import distortion_db

SEEDS = range(3)


def walking_db(times=EVEN, hertz=5, snr_db=25, spoil=lambda y: y, timing=1, **model):
    """The settled distortion, pooled over a few channels."""
    found = []
    for seed in SEEDS:
        now, later = (rayleigh(t, hertz, seed=seed, **model) for t in (times, times + AHEAD))
        estimates = received(now, snr_db, model.get("carriers", CARRIERS), timing, seed)
        found.append(settled_db(later, predicted(spoil(estimates), times)))
    return 10 * np.log10(np.mean(10 ** (np.array(found) / 10)))


def harm_db(true, estimates, frames=slice(None)):
    """How much worse than the last estimate the prediction is, two frames on."""
    ours = predicted(estimates, EVEN[: len(estimates)])
    errors = [distortion_db(true[2:][frames], guess[:-2][frames]) for guess in (ours, estimates)]
    return errors[0] - errors[1]


@pytest.mark.parametrize(("hertz", "level"), [(2, -33), (5, -29), (10, -23), (20, -12)])
@pytest.mark.parametrize("paths", [2, 4, 32])
def test_it_follows_any_speed_without_being_told(hertz, level, paths):
    assert (
        walking_db(hertz=hertz, paths=paths) < level + {2: 2, 4: 0, 32: -3 * (hertz == 20)}[paths]
    )


@pytest.mark.parametrize(("hertz", "level"), [(0, -37), (5, -27), (10, -21)])
def test_it_follows_clusters_at_an_array(hertz, level):
    true = channels.multipath(82, 52, 1, 8, doppler=hertz * 0.005, seed=4)[:, :, 0]
    assert settled_db(true[2:], predicted(received(true[:80]))) < level


def test_it_follows_weak_moving_paths_beside_a_steady_one():
    steady = rayleigh(EVEN, 0, paths=2, seed=7)
    now, later = (steady + 0.2 * rayleigh(t, 10, paths=2) for t in (EVEN, EVEN + AHEAD))
    estimates = received(now, 20)
    assert settled_db(later, predicted(estimates)) < settled_db(later, estimates) - 6


def test_it_follows_delays_as_long_as_the_cyclic_prefix():
    assert walking_db(taps=16) < -21


def test_it_has_no_unit_of_time():
    estimates = received(rayleigh(EVEN, 5))
    slow = predicted(estimates, 1e6 + 1000 * EVEN, 1000 * AHEAD)
    assert distortion_db(predicted(estimates), slow) < -50


@pytest.mark.parametrize("snr_db", [0, 10, 25, 40])
def test_it_averages_the_noise_of_a_still_channel(snr_db):
    assert walking_db(hertz=0, snr_db=snr_db) < -snr_db - 16


def test_it_reaches_back_further_when_soundings_are_close():
    assert walking_db(0.001 * np.arange(240), snr_db=15) < -23.5


@pytest.mark.parametrize(
    ("period", "hertz", "snr_db"), [(0.003, 10, 10), (0.008, 10, 10), (0.005, 5, 20), (0.005, 0, 0)]
)
@pytest.mark.parametrize("rank", [6, 10])
def test_noise_that_was_smoothed_across_frequency_is_not_taken_for_motion(
    period, hertz, snr_db, rank
):
    delays = np.linspace(-0.1, 3.1, 30) if rank == 6 else np.linspace(-2, 5, 30)
    basis = np.linalg.svd(np.exp(-2j * np.pi * np.outer(CARRIERS, delays) / 64))[0][:, :rank]
    run = partial(walking_db, period * np.arange(80), hertz, snr_db, timing=0.1)
    assert run(spoil=lambda y: basis @ (basis.conj().T @ y)) < run() + 1


def test_timing_may_move_by_many_samples():
    assert walking_db(timing=12) < walking_db(timing=0) + 1


@pytest.mark.parametrize(
    "carriers", [np.r_[-26:0, 1:27], np.r_[-28:-1:2, -1:28:2, 28]], ids=["DC", "uneven"]
)
def test_it_finds_the_gaps_between_subcarriers(carriers):
    assert walking_db(carriers=carriers, timing=4) < -27.5


def test_each_frame_may_have_its_own_gain():
    gains = 10 ** np.random.default_rng(0).uniform(-0.3, 0.3, (len(EVEN), 1, 1))
    assert walking_db(spoil=lambda y: y * gains) < -28


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_it_keeps_the_scale_of_the_estimates(scale):
    estimates = received(rayleigh(EVEN, 0), 30)
    assert abs(predicted(scale * estimates) / scale - estimates)[10:].max() < 0.2


def test_soundings_may_be_uneven_and_missing():
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.001, 0.006, 80) * rng.choice([1, 1, 1, 2, 3], 80))
    assert walking_db(times) < -28


@pytest.mark.parametrize("periods", [(0.001, 0.02), (0.02, 0.001)])
def test_the_period_may_change(periods):
    assert walking_db(np.cumsum(np.repeat(periods, [38, 42]))) < -24


@pytest.mark.parametrize("pause", [0.2, 3600])
def test_it_starts_over_after_a_pause(pause):
    assert walking_db(EVEN + pause * (np.arange(80) >= 25)) < -28


def test_it_follows_a_user_who_starts_to_walk():
    times = 0.005 * np.arange(120)
    now, later = (rayleigh(np.maximum(t - 0.2, 0), 10) for t in (times, times + AHEAD))
    assert settled_db(later, predicted(received(now), times)) < -20


@pytest.mark.parametrize("junk", [0, np.nan, np.inf])
def test_subcarriers_that_drop_out_are_bridged(junk):
    holes = np.random.default_rng(1).random((80, 52, 1)) < 0.05
    assert walking_db(spoil=lambda y: np.where(holes, junk, y)) < -28


def test_subcarriers_that_stay_invalid_come_out_as_zero_until_they_return():
    estimates = received(rayleigh(EVEN, 5))
    estimates[:, :3] = 0
    estimates[20:30, 10:20, 1] = np.nan
    ours, later = predicted(estimates), rayleigh(EVEN + AHEAD, 5)
    expected = np.ones((80, 52), bool)
    expected[:, :3] = expected[23:30, 10:20] = False
    assert np.array_equal(ours.any(-1), expected)
    assert distortion_db(later[20:30, 20:], ours[20:30, 20:]) < -24
    assert settled_db(later[:, 3:], ours[:, 3:]) < -27


def test_an_estimate_with_nothing_valid_is_a_missed_sounding():
    estimates = received(rayleigh(EVEN, 5))
    estimates[[0, 50, 60, 61]] = np.nan
    estimates[10:15] = 0
    ours = predicted(estimates)
    assert np.flatnonzero(~ours.any((1, 2))).tolist() == [0, 13, 14]
    assert settled_db(rayleigh(EVEN + AHEAD, 5), ours) < -27


def test_receive_antennas_keep_their_phases_to_each_other():
    estimates = received(rayleigh(EVEN, 5, paths=12)).reshape(80, 52, 3, 4)
    ours = predicted(estimates)
    assert (ours.shape, ours.dtype) == (estimates.shape, np.complex64)
    assert settled_db(rayleigh(EVEN + AHEAD, 5, paths=12), ours.reshape(80, 52, 12)) < -29


@pytest.mark.parametrize(("count", "level"), [(1, -19), (5, -25), (13, -27), (242, -29)])
def test_any_number_of_subcarriers(count, level):
    assert walking_db(carriers=np.arange(count) * min(1, 52 / count)) < level


@pytest.mark.parametrize(("hertz", "snr_db"), [(0, 0), (0, 25), (5, 25), (20, 25), (5, 200)])
def test_the_first_frames_and_a_jump_do_no_harm(hertz, snr_db):
    for seed in SEEDS:
        true = rayleigh(EVEN[:56], hertz, seed=seed)
        true[40:] = rayleigh(EVEN[40:56], hertz, seed=seed + 10)
        estimates = received(true, snr_db, seed=seed)
        for frame in (*range(8), *range(40, 48)):
            assert harm_db(true, estimates, slice(frame, frame + 1)) < 0.2, (seed, frame)
        assert harm_db(true, estimates, slice(50, None)) < -3


def test_a_small_jump_is_not_extrapolated():
    true = rayleigh(EVEN, 2)
    true[40:] += 0.1 * rayleigh(EVEN[40:], 0, seed=9)
    assert harm_db(true, received(true, 30), slice(40, 44)) < 0.1


def test_one_bad_estimate_does_not_cost_the_past():
    true = rayleigh(EVEN, 0)
    estimates = received(true)
    estimates[50] = rayleigh(EVEN, 0, seed=5)[0]
    assert harm_db(true, estimates, slice(51, 53)) < -15


@pytest.mark.parametrize("share", [1, 0.3, 0.05])
@pytest.mark.parametrize("hertz", [0, 5])
def test_antennas_whose_phases_hop_come_to_no_harm(share, hertz):
    rng = np.random.default_rng(0)
    hops = rng.integers(0, 4, (80, 1, 4)) * (rng.random((80, 1, 1)) < share)
    true = rayleigh(EVEN, hertz) * 1j ** np.cumsum(hops, 0)
    assert harm_db(true, received(true)) < 0.1


def test_a_channel_too_fast_to_follow_comes_to_no_harm():
    true = rayleigh(EVEN, 150)
    assert harm_db(true, received(true)) < 0.1


def test_looking_no_time_ahead_keeps_a_fast_channel_as_it_is():
    true = rayleigh(EVEN, 45)
    estimates = received(true, 45)
    assert settled_db(true, predicted(estimates, ahead=0)) < settled_db(true, estimates) + 0.2


def test_looking_no_time_ahead_takes_noise_out():
    true = rayleigh(EVEN, 5)
    assert settled_db(true, predicted(received(true, 10), ahead=0)) < -20


def test_looking_too_far_ahead_keeps_a_line_of_sight():
    sight = np.exp(1j * (2 * np.pi * 35 * EVEN[:, None, None] + np.arange(4)))
    true = sight + 0.15 * rayleigh(EVEN, 40)
    estimates = received(true, 40)
    ours = predicted(estimates, ahead=0.02)
    assert distortion_db(true[4:], ours[:-4]) < distortion_db(true[4:], estimates[:-4]) + 0.2


def test_real_captures_come_to_no_harm(shared_data):
    for path in shared_data.glob("series/*.npy"):
        estimates = np.load(path)[:80, :, 0]
        assert harm_db(estimates, estimates) < 0.2, path.name


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (9, 3), (70, 1, 2)])
def test_no_estimate_or_time_makes_it_say_what_is_not_finite(shape):
    rng = np.random.default_rng(0)
    still = rng.standard_normal((*shape, 2)).view(complex)[..., 0]
    predictor, time = Predictor(), 0.0
    for _ in range(150):
        noise, gap = 10.0 ** rng.choice([-50, -7, -2, 1]), 10.0 ** rng.choice([-9, -3, -3, 2])
        scale = rng.choice([0, 1e-40, 1, 1, 1, 1, 1e30]) * (
            rng.random(shape) < rng.choice([0.5, 1])
        )
        for _ in range(rng.integers(1, 25)):
            time += gap
            predictor.update(scale * (still + noise * rng.standard_normal(shape)), time)
            assert np.isfinite(predictor.predict(time + rng.choice([-1e9, 0, gap, 1e300]))).all()
    assert np.isfinite(predictor.error_db)


@pytest.mark.parametrize("ahead", [0.002, 0.01, 0.0125, 0.02])
def test_error_db_is_the_distortion_at_the_horizon_asked_for(ahead):
    predictor = Predictor()
    ours = predicted(received(rayleigh(EVEN, 10), 30), ahead=ahead, predictor=predictor)
    expected = settled_db(received(rayleigh(EVEN + ahead, 10), 30, seed=1), ours)
    assert predictor.error_db == pytest.approx(expected, abs=2)


def test_error_db_waits_for_an_estimate_at_the_time_predicted():
    predictor, errors = Predictor(), []
    for estimate, time in zip(received(rayleigh(EVEN[:3], 5)), EVEN, strict=False):
        errors.append(predictor.error_db)
        predictor.update(estimate, time)
        predictor.predict(time + AHEAD)
    assert errors == [None] * 3
    assert predictor.error_db < -8


def test_asking_does_not_change_later_answers():
    estimates, asked, quiet = received(rayleigh(EVEN, 5)), Predictor(), Predictor()
    predicted(estimates, predictor=asked)
    for estimate, time in zip(np.asfortranarray(estimates), EVEN, strict=True):
        quiet.update(estimate, time)
    assert np.array_equal(asked.predict(0.41), quiet.predict(0.41))


@pytest.mark.parametrize(
    ("channel", "time", "cause"),
    [
        (np.ones((52, 4)), 1, "time must rise"),
        (np.ones((52, 4)), np.nan, "time must be a number"),
        (np.ones((52, 4)), np.inf, "time must be finite"),
        (np.ones((52, 1, 4)), 2, "must keep the shape"),
        ("channel", 2, "must hold numbers"),
    ],
)
def test_a_bad_update_names_its_cause_and_changes_nothing(channel, time, cause):
    predictor = Predictor()
    predictor.update(np.full((52, 4), 2j), 1)
    with pytest.raises(ValueError, match=cause):
        predictor.update(channel, time)
    assert predictor.predict(3) == pytest.approx(np.full((52, 4), 2j))


@pytest.mark.parametrize("shape", [(4,), (0, 4), (2, 2, 2, 2), (1, 2**20)])
def test_a_bad_first_shape_leaves_nothing_to_predict_from(shape):
    predictor = Predictor()
    with pytest.raises(ValueError, match="channel"):
        predictor.update(np.ones(shape, np.int8), 0)
    with pytest.raises(ValueError, match="call update first"):
        predictor.predict(0)


def test_a_long_run_neither_grows_nor_drifts():
    def resident_bytes():
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    # Doppler shifts in whole hertz repeat after a second.
    times, rng = 0.005 * np.arange(202), np.random.default_rng(0)
    rays = np.exp(2j * np.pi * (np.outer(times, np.arange(-6, 7)) + rng.random((4, 4, 1, 13))))
    taps = rays.sum(-1).transpose(2, 0, 1) / 7
    true = np.exp(-2j * np.pi * np.outer(CARRIERS, np.arange(4)) / 64) @ taps
    estimates, predictor, sizes, errors = received(true[:200]), Predictor(), [], []
    for second in range(30):
        ours = predicted(estimates, second + times[:200], predictor=predictor)
        errors.append(distortion_db(true[2:], ours))
        sizes.append(resident_bytes())
    assert max(errors[1:]) < min(errors[1] + 0.5, -26)
    assert np.median(np.diff(sizes)) == 0


def test_processors_without_wide_registers_predict_the_same(tmp_path):
    estimates = received(rayleigh(EVEN, 5))
    np.save(tmp_path / "run.npy", estimates)
    code = "import moving_channels as m; m.np.save('run.npy', m.predicted(m.np.load('run.npy')))"
    paths = os.pathsep.join(sys.path)
    environment = {**os.environ, "CUBESPLIT_ISA": "baseline", "PYTHONPATH": paths}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    assert distortion_db(predicted(estimates), np.load(tmp_path / "run.npy")) < -55


def test_the_guide_prints_what_it_says(capsys):
    page = (Path(__file__).resolve().parents[2] / "docs/guide/prediction.md").read_text("utf-8")
    code, promised = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    exec(code, {})
    got, expected = (
        [*map(int, re.findall(r"-\d+", text))] for text in (capsys.readouterr().out, promised)
    )
    assert got == pytest.approx(expected, abs=1)
