"""The native decoder reads what the plain NumPy encoders write."""

import numpy as np
import pytest
from coded_helpers import SCHEMES, distortion_db, isotropic, layout_of, multipath, send

import cubesplit
from cubesplit.report.schemes import reference
from cubesplit.report.schemes.reference import trellis_encoder, wideband_encoder
from cubesplit.report.schemes.reference._probability import Model
from cubesplit.report.schemes.reference._range_coder import RangeDecoder, RangeEncoder
from cubesplit.report.schemes.reference._tcq import LevelReader, LevelWriter, is_odd

ECHOES = np.exp(-2j * np.pi * np.outer(range(24), [0, 3]) / 24) @ isotropic(1, 2, 4)[0]


@pytest.mark.parametrize(
    ("scheme", "channel", "target_db", "most_excess"),
    [
        ("trellis", isotropic(1, 24, 4)[0], -20, 1.1),
        ("trellis", isotropic(1, 6, 3)[0], -70, 1.1),
        ("wideband", multipath(1, 24, 4)[0], -25, 1.25),
        ("wideband", multipath(1, 12, 8, angle_spread_deg=3)[0], -15, 1.25),
        ("wideband", ECHOES, -25, 1.25),
        ("wideband", isotropic(1, 8, 3)[0], -15, 1.25),
        ("wideband", np.ones((5, 8)), -30, 1.5),
    ],
)
def test_reports_meet_their_target_in_few_more_bytes(scheme, channel, target_db, most_excess):
    payload = reference.encode(channel, scheme=scheme, target_db=target_db)
    report = cubesplit.decode(payload)
    assert report.scheme == scheme
    assert distortion_db(channel, report.precoders[:, :, 0].conj()) <= target_db + 0.01
    assert len(payload) <= most_excess * send(channel[None], scheme, target_db=target_db)[0][0]


def test_invalid_subcarriers_are_marked_and_bridged():
    channel = multipath(1, 20, 3)[0]
    channel[7], channel[8, 1] = 0, np.nan
    report = cubesplit.decode(reference.encode(channel))
    assert np.flatnonzero(~report.valid).tolist() == [7, 8]
    assert (
        distortion_db(channel[report.valid], report.precoders[report.valid, :, 0].conj()) < -19.99
    )
    assert not cubesplit.decode(reference.encode(np.zeros((4, 2)))).valid.any()


@pytest.mark.parametrize(
    ("scheme", "encoder"), [("trellis", trellis_encoder), ("wideband", wideband_encoder)]
)
def test_bodies_with_as_many_streams_as_antennas(scheme, encoder):
    bases = np.linalg.svd(multipath(3, 6, 3).transpose(1, 0, 2))[2]
    vectors = np.concatenate([bases[:, 0], bases[:, 1], bases[:4, 2]])
    layout = layout_of(3, range(6), range(6), range(4))
    body = encoder.encode(vectors, layout, 0.01)
    assert distortion_db(vectors, SCHEMES[scheme].decode(body, layout)) < -19.99


def test_any_level_survives_any_model():
    rng, encoder, written = np.random.default_rng(0), RangeEncoder(), []
    writer = LevelWriter(encoder)
    for _ in range(600):
        model = Model(int(rng.choice([0, 5, 10])), int(rng.choice([0, 40, 63, 64, 207])))
        size = max(2 * int(rng.integers(2 ** rng.integers(23))) - is_odd(writer.state), 0)
        written.append((model, size * int(rng.choice([-1, 1]))))
        writer.write(*written[-1])
    reader = LevelReader(decoder := RangeDecoder(encoder.finish()))
    assert [(model, reader.read(model)) for model, _ in written] == written
    decoder.finish()


@pytest.mark.parametrize(
    ("channel", "settings", "cause"),
    [
        (np.ones(4), {}, "shape"),
        (np.ones((4, 1)), {}, "antennas"),
        (np.ones((4, 2)), {"scheme": "complex"}, "scheme"),
        (isotropic(1, 2, 2)[0], {"scheme": "trellis", "target_db": -140}, "out of"),
    ],
)
def test_what_cannot_be_coded_is_refused(channel, settings, cause):
    with pytest.raises(ValueError, match=cause):
        reference.encode(channel, **settings)
