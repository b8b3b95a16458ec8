"""`bits`, `max_bytes` and `target_db`, and the settings that are refused."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from report_helpers import distortion_db, multipath, rayleigh

from cubesplit import SCHEMES, Encoder, decode

STOCK_CARRIERS = ([*range(-26, 0), *range(1, 27)],)


@pytest.mark.parametrize(
    ("antennas", "subcarriers", "occupied", "overhead"),
    [(4, 52, None, 6), (4, 64, STOCK_CARRIERS, 8), (32, 273, None, 7), (100, 16384, None, 8)],
)
def test_a_plain_header_and_checksum_take_at_most_eight_bytes(
    antennas, subcarriers, occupied, overhead
):
    sent = 52 if occupied else subcarriers
    assert Encoder(antennas, subcarriers, bits=8, occupied=occupied).size == sent + overhead


@pytest.mark.parametrize("scheme", ["complex", "stacked", "802.11"])
@pytest.mark.parametrize("rate", [{}, {"bits": 29}, {"max_bytes": 150}])
@pytest.mark.parametrize("options", [{}, {"grouping": 16, "streams": 2, "user": 1}])
def test_a_fixed_size_is_known_before_sending(scheme, rate, options):
    encoder = Encoder(4, 52, scheme=scheme, **rate, **options)
    assert len(encoder.encode(rayleigh(52, 2, 4))) == encoder.size
    encoder.set_rate(target_db=-10)
    assert encoder.size is None


@pytest.mark.parametrize("budget", range(19, 300, 23))
def test_a_budget_is_used_to_within_a_bit_per_vector(budget):
    assert (
        budget - 52 / 8 <= len(Encoder(4, 52, max_bytes=budget).encode(rayleigh(52, 4))) <= budget
    )


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_least_budget_is_named_and_works(scheme):
    least = Encoder(4, 52, scheme=scheme).least_bytes
    with pytest.raises(ValueError, match=f"at least {least} bytes"):
        Encoder(4, 52, scheme=scheme, max_bytes=least - 1)
    encoder = Encoder(4, 52, scheme=scheme, max_bytes=least)
    payload = encoder.encode(rayleigh(52, 4))
    assert len(payload) <= least and decode(payload).valid.all()
    with pytest.raises(ValueError, match=f"no room for an SNR.*{least + 1} bytes"):
        encoder.encode(rayleigh(52, 4), snr_db=3)


@given(
    st.sampled_from(SCHEMES),
    st.lists(st.booleans(), min_size=1, max_size=130),
    st.integers(0, 12),
    st.integers(1, 2),
    st.booleans(),
)
def test_no_pattern_of_nulls_breaks_a_budget(scheme, usable, spare, streams, has_snr):
    encoder = Encoder(2, len(usable), scheme=scheme, streams=streams)
    budget = encoder.least_bytes + has_snr + spare
    encoder.set_rate(max_bytes=budget)
    h = rayleigh(len(usable), 2, 2) * np.array(usable)[:, None, None]
    payload = encoder.encode(h, snr_db=10 if has_snr else None)
    assert len(payload) <= budget
    assert not (decode(payload).valid & ~np.array(usable)).any()


def test_a_budget_too_tight_for_the_nulls_widens_the_grouping_and_warns_once(caplog):
    h = multipath(52, 4)
    h[[7, 30]] = np.nan
    encoder = Encoder(4, 52, max_bytes=19)
    reports = [decode(encoder.encode(h)) for _ in range(3)]
    assert (reports[0].grouping, reports[0].valid.sum()) == (2, 50)
    assert len(caplog.records) == 1


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("target", [-5, -15, -30])
@pytest.mark.parametrize("options", [{}, {"grouping": 2}, {"streams": 2}])
def test_every_report_meets_its_target(scheme, target, options):
    encoder = Encoder(4, 200, scheme=scheme, target_db=target, **options)
    for seed in range(3):
        h = multipath(200, 2, 4, taps=2, seed=seed)
        report = decode(encoder.encode(h))
        assert report.target_met and distortion_db(h, report) <= target


@pytest.mark.parametrize("scheme", ["complex", "stacked"])
@pytest.mark.parametrize("target", [-8, -20, -60])
def test_a_target_takes_no_bit_more_than_it_needs(scheme, target):
    h = rayleigh(64, 4)
    bits = (len(Encoder(4, 64, scheme=scheme, target_db=target).encode(h)) - 6) // 8
    fewer = decode(Encoder(4, 64, scheme=scheme, bits=bits - 1).encode(h))
    assert distortion_db(h, fewer) > target


@pytest.mark.parametrize("options", [{"target_db": -150}, {"target_db": -30, "grouping": 8}])
def test_a_target_out_of_reach_gives_the_best_and_says_so(options, caplog):
    h = multipath(64, 4, taps=6)
    encoder = Encoder(4, 64, **options)
    report = decode(encoder.encode(h))
    encoder.encode(h)
    assert not report.target_met and encoder.targets_missed == 2
    assert ["out of reach" in record.message for record in caplog.records] == [True]
    encoder.set_rate(bits=98)
    assert distortion_db(h, report) < distortion_db(h, decode(encoder.encode(h))) + 0.1


def test_a_refused_rate_or_estimate_changes_nothing():
    encoder = Encoder(4, 8, bits=16)
    with pytest.raises(ValueError):
        encoder.set_rate(max_bytes=3)
    with pytest.raises(ValueError):
        encoder.encode(np.ones((4, 8)), sequence=9)
    assert (encoder.size, encoder.sequence) == (22, 0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"antennas": 1}, "antennas must be from 2 to 1024"),
        ({"subcarriers": 10**12}, "subcarriers must be from 1 to 16384"),
        ({"antennas": 1024, "subcarriers": 16384}, "limit of 4194304"),
        ({"streams": 5}, "5 streams need"),
        ({"scheme": "real"}, "scheme must be one of"),
        ({"bits": 20, "target_db": -20}, "not bits and target_db"),
        ({"bits": 1}, "from 2 to 98"),
        ({"bits": True}, "whole number"),
        ({"max_bytes": 0}, "at least 19 bytes"),
        ({"target_db": 20}, "below 0 dB"),
        ({"target_db": np.nan}, "must be a number"),
        ({"grouping": 0}, "grouping must be"),
        ({"user": 256}, "user must be from 0 to 255"),
        ({"array": (2, 4)}, "8 antennas, not 4"),
        ({"occupied": []}, "no subcarrier"),
        ({"occupied": [52]}, "from -26 to 51"),
        ({"occupied": range(10**12)}, "entries or more"),
        ({"occupied": [True]}, "mask of 1"),
        ({"occupied": 5}, "list of subcarriers"),
        ({"fft_order": "shifted"}, "fft_order must be one of"),
    ],
)
def test_bad_settings_name_the_cause(settings, message):
    with pytest.raises(ValueError, match=message):
        Encoder(**{"antennas": 4, "subcarriers": 52} | settings)


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        (np.ones((4, 52)), r"shape \(52, 4\) or \(52, rx, 4\).*not \(4, 52\)"),
        (np.ones(208), "shape"),
        (np.ones((52, 4)), "2 streams need as many receive antennas"),
        (None, "must hold numbers"),
    ],
)
def test_bad_estimates_name_the_cause(channel, message):
    with pytest.raises(ValueError, match=message):
        Encoder(4, 52, streams=2).encode(channel)
