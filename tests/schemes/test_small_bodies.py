"""With a few bytes, wideband does as well as the simpler schemes."""

import numpy as np
import pytest
from coded_helpers import distortion_db, isotropic, multipath, send
from version2_helpers import SCHEME, band, single

import cubesplit


@pytest.mark.parametrize("delay_spread", [0.005, 0.03])
def test_four_bytes_beat_one_cube_split_vector_of_32_bits(delay_spread):
    frames = single(multipath(60, 13, 8, delay_spread=delay_spread))
    quantizer, layout = cubesplit.Quantizer(8, 32), band(frames)
    plain = quantizer.decode(quantizer.encode(np.linalg.svd(frames)[2][:, :1]))
    ours = [SCHEME.decode(SCHEME.encode_within(v, layout, 4), layout) for v in frames]
    assert distortion_db(frames, np.array(ours)) < distortion_db(frames, plain)


@pytest.mark.parametrize(("antennas", "count"), [(2, 4), (4, 1), (4, 3), (8, 2), (8, 13), (32, 4)])
@pytest.mark.parametrize("draw", [isotropic, multipath])
def test_no_simpler_scheme_is_better_at_equal_size(antennas, count, draw):
    frames = draw(12, count, antennas)
    for max_bytes in (10, 14):
        ours = distortion_db(frames, send(frames, max_bytes=max_bytes)[1])
        for scheme in ("complex", "trellis"):
            for grouping in {1, count}:
                settings = {"scheme": scheme, "grouping": grouping}
                if cubesplit.Encoder(antennas, count, **settings).least_bytes <= max_bytes:
                    theirs = send(frames, max_bytes=max_bytes, **settings)[1]
                    assert ours < distortion_db(frames, theirs) + 0.1, (max_bytes, settings)


def test_a_target_takes_no_more_bytes_than_with_plain_vectors():
    for frames in (isotropic(12, 1, 4), isotropic(12, 3, 4), isotropic(12, 1, 8).repeat(13, 1)):
        sizes, rebuilt = send(frames, target_db=-15)
        assert max(map(distortion_db, frames, rebuilt)) <= -15
        assert sizes.sum() < send(frames, "complex", target_db=-15)[0].sum()
        assert sizes.sum() < send(frames, target_db=-15, version=1)[0].sum() - len(frames) / 2


@pytest.mark.parametrize("antennas", [2, 3, 5, 8, 23, 64, 181, 1024])
def test_one_byte_is_enough(antennas):
    for count in (1, 3, 300):
        vectors = single(isotropic(1, min(count, 8192 // antennas), antennas)[0])
        layout = band(vectors)
        assert len(SCHEME.encode_within(vectors, layout, 1)) == 1
        assert len(SCHEME.encode_on(vectors, layout, 1, 0, None, 0)[0]) == 1


def reached_db(frames, scheme="wideband", **settings):
    encoder = cubesplit.Encoder(frames.shape[2], frames.shape[1], scheme=scheme, **settings)
    payloads, decoder = encoder.encode_many(frames.conj()), cubesplit.Decoder()
    reports = [decoder.decode(payload) for payload in payloads]
    assert max(map(len, payloads)) <= settings["max_bytes"]
    assert {report.scheme for report in reports} == {scheme}
    return distortion_db(frames, np.array([report.precoders[..., 0] for report in reports]))


@pytest.mark.parametrize(("antennas", "bits"), [(2, 2), (2, 8), (2, 13), (4, 4), (4, 8), (8, 5)])
@pytest.mark.parametrize("refresh", [None, 1, 32])
def test_naming_the_mode_costs_nothing_where_complex_fills_its_bytes(antennas, bits, refresh):
    frames, memory = isotropic(8, 8, antennas), refresh and {"memory": "chain", "refresh": refresh}
    ours = reached_db(frames, max_bytes=6 + bits, **memory or {})
    assert ours <= reached_db(frames, "complex", max_bytes=6 + bits) + 0.01


@pytest.mark.parametrize(("antennas", "count"), [(2, 13), (4, 1), (8, 13)])
def test_memory_costs_nothing_on_a_flat_band_that_never_stays(antennas, count):
    frames = isotropic(10, 1, antennas).repeat(count, 1)
    alone = reached_db(frames, max_bytes=9)
    assert reached_db(frames, max_bytes=9, memory="chain", refresh=1) == pytest.approx(alone)
    assert reached_db(frames, max_bytes=9, memory="chain") < alone
