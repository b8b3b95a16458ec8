"""What both coded schemes promise: budgets, targets, streams and shapes."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from coded_helpers import (
    SCHEMES,
    distortion_db,
    errors,
    isotropic,
    layout_of,
    multipath,
    send,
    unit,
)

import cubesplit
from cubesplit.evaluate import channels

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)

SOURCES = {
    "independent": lambda count, antennas: isotropic(4, count, antennas),
    "multipath": lambda count, antennas: multipath(4, count, antennas),
    "noisy": lambda count, antennas: (
        multipath(4, count, antennas) + 0.15 * isotropic(4, count, antennas)
    ),
}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(("count", "antennas"), [(52, 4), (114, 2), (61, 32)])
def test_budgets_are_kept_and_used(scheme, source, count, antennas):
    frames, reached = SOURCES[source](count, antennas), []
    for bits_per_coefficient in (2, 4, 8):
        budget = 8 + count * antennas * bits_per_coefficient // 8
        sizes, rebuilt = send(frames, scheme, max_bytes=budget)
        assert sizes.max() <= budget
        assert sizes.mean() >= 0.96 * budget - 2
        reached.append(distortion_db(frames, rebuilt))
    assert reached[0] > reached[1] > reached[2]


def test_budgets_below_a_bit_a_coefficient_are_used(scheme):
    frames = isotropic(1, 256, 64)
    for budget in (400, 900, 1800):
        assert 0.9 * budget <= send(frames, scheme, max_bytes=budget)[0][0] <= budget


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("target_db", [-3, -12, -20, -40, -85])
def test_every_report_meets_its_target(scheme, source, target_db):
    frames = SOURCES[source](52, 8)
    reached = list(map(distortion_db, frames, send(frames, scheme, target_db=target_db)[1]))
    assert max(reached) <= target_db
    assert target_db > -10 or np.mean(reached) > target_db - 1.5


def test_a_target_out_of_reach_gives_the_best_there_is(scheme):
    channel = multipath(1, 20, 4)[0]
    report = cubesplit.decode(
        cubesplit.Encoder(4, 20, scheme=scheme, target_db=-250).encode(channel)
    )
    assert not report.target_met
    assert distortion_db(channel, report.precoders[:, :, 0].conj()) < -110


@pytest.mark.parametrize("antennas", [2, 3, 7, 64, 1021, 1024])
@pytest.mark.parametrize("count", [1, 2, 17, 53])
def test_any_shape_meets_a_target_and_the_least_budget(scheme, antennas, count):
    coder, layout = SCHEMES[scheme], layout_of(antennas, range(count))
    vectors = multipath(1, count, antennas)[0]
    body, reached = coder.encode_to(vectors, layout, 0.02)
    assert reached <= 0.02
    assert errors(vectors, coder.decode(body, layout)).mean() == pytest.approx(reached, rel=1e-3)
    least = coder.least_bytes(layout)
    for budget in (least, least + 1, least + 3):
        body = coder.encode_within(vectors, layout, budget)
        assert len(body) <= budget
        assert coder.decode(body, layout).shape == vectors.shape


def test_the_most_subcarriers_of_a_prime_count(scheme):
    frames = multipath(1, 16381, 4, delay_spread=2e-4)
    assert distortion_db(frames, send(frames, scheme, target_db=-20)[1]) <= -20


@pytest.mark.parametrize("antennas", [2, 4, 64])
def test_exact_zeros_and_ties(scheme, antennas):
    signs = np.sign(isotropic(1, 24, antennas).real)
    for frames in (np.ones_like(signs), signs, np.eye(antennas)[None, np.arange(24) % 2]):
        assert distortion_db(frames, send(frames + 0j, scheme, target_db=-30)[1]) <= -30


@pytest.mark.parametrize(("antennas", "streams"), [(2, 2), (4, 2), (4, 4), (16, 16), (32, 3)])
def test_several_streams_with_null_subcarriers(scheme, antennas, streams):
    channel = channels.multipath(1, 40, streams, antennas)[0]
    channel[[0, 19, 20]] = 0
    ideal = np.linalg.svd(channel, full_matrices=False)[2].conj()
    encoder = cubesplit.Encoder(antennas, 40, scheme=scheme, streams=streams, target_db=-22)
    payload = encoder.encode(channel)
    report = cubesplit.decode(payload)
    assert report.valid.sum() == 37
    used = report.stream_valid
    assert distortion_db(ideal[used], report.precoders.transpose(0, 2, 1)[used]) <= -22
    encoder.set_rate(max_bytes=len(payload) // 2 + 8)
    assert len(encoder.encode(channel)) <= len(payload) // 2 + 8


def test_the_last_of_all_streams_is_free(scheme):
    channel = channels.multipath(1, 52, 2, 2)[0]
    one, two = (
        len(cubesplit.Encoder(2, 52, scheme=scheme, streams=n, target_db=-25).encode(channel))
        for n in (1, 2)
    )
    assert two <= one + 2


def test_threads_get_the_same_bodies(scheme):
    coder, layout, frames = SCHEMES[scheme], layout_of(16, range(100)), multipath(16, 100, 16)

    def there_and_back(vectors):
        body, _ = coder.encode_to(vectors, layout, 0.01)
        return body, coder.decode(body, layout).tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(there_and_back, frames)) == list(map(there_and_back, frames))


def test_the_native_code_checks_what_it_is_given(scheme):
    coder, layout, vectors = SCHEMES[scheme], layout_of(4, range(40)), isotropic(1, 40, 4)[0]
    for cause, arguments in {
        "wrong size": (vectors[:-1], layout, 99),
        "unit length": (np.full_like(vectors, np.nan), layout, 99),
        "too small": (vectors, layout, coder.least_bytes(layout) - 1),
        "must rise": (vectors, layout_of(4, range(39, -1, -1)), 99),
        "among those": (vectors, layout_of(4, range(20), range(1, 21)), 99),
        "antennas": (unit(vectors[:, :1]), layout_of(1, range(40)), 99),
    }.items():
        with pytest.raises(ValueError, match=cause):
            coder.encode_within(*arguments)
