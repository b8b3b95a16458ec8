"""What comes out of `decode` for what went into `Encoder`."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from report_helpers import distortion_db, ideal, multipath, rayleigh

from cubesplit import SCHEMES, Encoder, Quantizer, decode, read_header


@pytest.mark.parametrize("scheme", ["complex", "stacked"])
@pytest.mark.parametrize("subcarriers", [1, 3, 7, 8, 52])
def test_precoders_are_the_quantizers_codewords_for_the_conjugate(scheme, subcarriers):
    h = rayleigh(subcarriers, 3)
    for bits in range(3, 40):
        quantizer = Quantizer(3, bits, scheme)
        report = decode(Encoder(3, subcarriers, scheme=scheme, bits=bits).encode(h))
        assert (report.precoders.shape, report.precoders.dtype) == (
            (subcarriers, 3, 1),
            "complex64",
        )
        expected = quantizer.decode(quantizer.encode(h.conj()))
        overlap = (expected.conj() * report.precoders[..., 0]).sum(-1)
        np.testing.assert_allclose(abs(overlap), 1, atol=1e-5)


def test_a_report_describes_itself():
    encoder = Encoder(5, 70, scheme="stacked", grouping=3, streams=2, user=200, fft_order="natural")
    payload = encoder.encode(rayleigh(70, 2, 5), snr_db=17.3, sequence=4095)
    for seen in (decode(payload), read_header(payload), decode(np.frombuffer(payload, np.uint8))):
        assert (seen.scheme, seen.antennas, seen.subcarriers) == ("stacked", 5, 70)
        assert (seen.streams, seen.grouping, seen.fft_order) == (2, 3, "natural")
        assert (seen.sequence, seen.user, seen.snr_db, seen.target_met) == (4095, 200, 17.25, True)
    following = decode(encoder.encode(rayleigh(70, 2, 5)))
    assert (following.sequence, following.snr_db) == (0, None)


@pytest.mark.parametrize(("given_db", "sent_db"), [(-np.inf, -10), (0, 0), (np.float32(90), 53.75)])
def test_snr_is_held_to_its_range(given_db, sent_db):
    assert decode(Encoder(2, 4).encode(rayleigh(4, 2), snr_db=given_db)).snr_db == sent_db


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("grouping", [1, 4])
@pytest.mark.parametrize("receivers", [1, 2])
def test_bad_subcarriers_are_invalid_and_spoil_no_neighbour(scheme, grouping, receivers):
    h = multipath(128, receivers, 4, taps=2)
    h[0], h[20, 0, 1], h[21, 0, 0], h[60:75], h[127] = 0, np.nan, np.inf, 0, np.nan
    report = decode(Encoder(4, 128, scheme=scheme, grouping=grouping, target_db=-25).encode(h))
    assert np.flatnonzero(~report.valid).tolist() == [0, 20, 21, *range(60, 75), 127]
    assert not report.precoders[~report.valid].any()
    overlap = (ideal(h)[..., 0].conj() * report.precoders[..., 0]).sum(-1)
    assert abs(overlap[report.valid]).min() > 0.97


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("rate", [{}, {"target_db": -20}, {"max_bytes": 200}])
def test_an_estimate_with_nothing_valid_still_makes_a_report(scheme, rate):
    report = decode(Encoder(4, 52, scheme=scheme, **rate).encode(np.zeros((52, 4))))
    assert not report.valid.any() and not report.precoders.any()


@given(st.lists(st.integers(0, 3), min_size=1, max_size=90), st.integers(1, 9), st.booleans())
def test_any_pattern_of_ranks_survives(ranks, grouping, natural):
    exists = np.array(ranks)[:, None] > np.arange(3)
    h = rayleigh(len(ranks), 3, 4) * exists[..., None]
    order = "natural" if natural else "centered"
    encoder = Encoder(4, len(ranks), streams=3, grouping=grouping, fft_order=order)
    report = decode(encoder.encode(h))
    np.testing.assert_array_equal(report.stream_valid, exists)
    gram = report.precoders.conj().swapaxes(1, 2) @ report.precoders
    np.testing.assert_allclose(gram, np.eye(3) * exists[..., None], atol=1e-5)


@pytest.mark.parametrize("scale", [1e-30, 1e30])
@pytest.mark.parametrize("shape", [(9, 4), (9, 2, 4)])
def test_scale_and_memory_order_change_nothing(scale, shape):
    h = rayleigh(*shape)
    forms = [h, h * np.float32(scale), np.asfortranarray(h), h.astype(complex) * scale**10]
    assert len({Encoder(4, 9).encode(form) for form in forms}) == 1


@pytest.mark.parametrize("scheme", SCHEMES)
def test_streams_are_the_strongest_singular_vectors(scheme):
    h = multipath(32, 3, 8)
    report = decode(Encoder(8, 32, scheme=scheme, streams=2, target_db=-25).encode(h))
    assert report.precoders.shape == (32, 8, 2)
    assert report.target_met and distortion_db(h, report) <= -25


def test_streams_that_quantize_alike_still_come_out_orthonormal():
    precoders = decode(Encoder(4, 200, streams=4, bits=2).encode(rayleigh(200, 4, 4))).precoders
    gram = precoders.conj().swapaxes(1, 2) @ precoders
    np.testing.assert_allclose(gram, np.broadcast_to(np.eye(4), gram.shape), atol=1e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("grouping", [1, 4])
def test_precoders_are_smooth_in_phase(scheme, grouping):
    h = multipath(256, 2, 4)
    encoder = Encoder(4, 256, scheme=scheme, streams=2, grouping=grouping, target_db=-22)
    precoders = decode(encoder.encode(h)).precoders
    assert abs(np.angle((precoders[:-1].conj() * precoders[1:]).sum(axis=1))).max() < 1e-3
    effective = (h @ precoders)[:, :, 0]
    delays = (abs(np.fft.fft(effective * np.hanning(256)[:, None], axis=0)) ** 2).sum(axis=1)
    assert np.roll(delays, 10)[:21].sum() > 0.98 * delays.sum()


def test_grouping_ignores_each_subcarriers_own_phase():
    h = multipath(256, 4)
    turned = h * np.exp(1j * np.random.default_rng(1).uniform(0, 7, (256, 1)))
    encoder = Encoder(4, 256, bits=50, grouping=4)
    assert encoder.size < Encoder(4, 256, bits=50).size / 3.8
    assert distortion_db(turned, decode(encoder.encode(turned))) < -35


def test_grouping_does_not_interpolate_across_a_gap():
    h = np.zeros((40, 2))
    h[:14, 0], h[23:, 1] = 1, 1
    assert distortion_db(h, decode(Encoder(2, 40, bits=21, grouping=8).encode(h))) < -50


def test_natural_order_groups_by_frequency():
    h = multipath(63, 4)
    centered = decode(Encoder(4, 63, grouping=4).encode(h))
    natural = decode(Encoder(4, 63, grouping=4, fft_order="natural").encode(np.fft.ifftshift(h, 0)))
    np.testing.assert_array_equal(np.fft.fftshift(natural.precoders, 0), centered.precoders)


@pytest.mark.parametrize(
    ("occupied", "order", "used"),
    [
        ([1, 2, 7], "centered", [1, 2, 7]),
        (range(2, 5), "natural", [2, 3, 4]),
        ([-4, -1, 1], "centered", [0, 3, 5]),
        ([-4, -1, 1], "natural", [1, 4, 7]),
        (((1, 2), (2, 7)), "centered", [3, 5, 6]),
        (([-2], np.array([3])), "centered", [2, 7]),
        (np.arange(8) < 2, "centered", [0, 1]),
        ([0, 0, 1, 1, 0, 0, 0, 1], "centered", [2, 3, 7]),
    ],
)
def test_occupied_in_each_spelling(occupied, order, used):
    encoder = Encoder(2, 8, occupied=occupied, fft_order=order)
    payload = encoder.encode(rayleigh(8, 2))
    assert np.flatnonzero(decode(payload).valid).tolist() == used
    assert len(payload) == encoder.size


def test_changing_a_report_or_the_input_changes_no_other():
    h = rayleigh(8, 2)
    original = h.copy()
    payload = Encoder(2, 8).encode(h)
    np.testing.assert_array_equal(h, original)
    first = decode(payload)
    first.valid[:] = first.stream_valid[:] = False
    assert decode(payload).valid.all() and decode(payload).stream_valid.all()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_encoder_can_go_to_another_process(scheme):
    encoder, h = Encoder(4, 16, scheme=scheme), rayleigh(16, 4)
    encoder.encode(h)
    assert pickle.loads(pickle.dumps(encoder)).encode(h) == encoder.encode(h)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"scheme": "802.11"},
        {"max_bytes": 40},
        {"grouping": 3, "occupied": range(2, 9), "fft_order": "natural", "user": 1},
    ],
)
@pytest.mark.parametrize("spoilt", [False, True])
def test_many_estimates_encode_as_each_would(options, spoilt):
    channels = rayleigh(5, 12, 4)
    channels[3, 4] *= not spoilt
    each, many = Encoder(4, 12, **options), Encoder(4, 12, **options)
    assert many.encode_many(channels, snr_db=9) == [each.encode(h, snr_db=9) for h in channels]
    assert many.encode_many(channels[:0]) == [] and many.sequence == 5


def test_a_large_channel_is_decomposed_in_pieces_with_the_same_result(monkeypatch):
    h = np.random.default_rng(3).normal(size=(41, 3, 4, 2)) @ [1, 1j]
    h[7], h[10:25, 1:], h[30, 2, 0] = 0, 0, np.nan
    payload = Encoder(4, 41, streams=2).encode(h)
    monkeypatch.setattr("cubesplit.report.directions._COEFFICIENTS_AT_ONCE", 50)
    assert Encoder(4, 41, streams=2).encode(h) == payload
