"""The bodies of "trellis" and "wideband" are what the docs say, whatever the bytes."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from coded_helpers import SCHEMES, errors, layout_of, varied_bodies

from cubesplit import ReportError
from cubesplit.report.schemes.reference import _priors, trellis, wideband

# Released bodies. Add to them; never change one.
GOLDEN = json.loads(Path(__file__).with_name("golden_bodies.json").read_text())


def plain_decode(scheme, body, layout):
    return {"trellis": trellis, "wideband": wideband}[scheme].decode(body, layout)


def stored(name):
    golden = GOLDEN[name]
    layout = layout_of(golden["antennas"], *golden["streams"])
    return golden["scheme"], bytes.fromhex(golden["body"]), layout


@pytest.mark.parametrize("name", GOLDEN)
def test_golden_bodies_decode_as_released(name):
    scheme, body, layout = stored(name)
    vectors = SCHEMES[scheme].decode(body, layout)
    ends = (np.array(GOLDEN[name]["first_and_last"]) / 1e6).view(complex)
    assert errors(vectors[[0, -1]], ends).max() < 1e-9
    assert errors(vectors, plain_decode(scheme, body, layout)).max() < 1e-9


def test_both_decoders_have_the_same_fitted_constants():
    header = (Path(__file__).parents[2] / "lib/coded/priors.h").read_text()
    network = _priors.HIDDEN_WEIGHTS, _priors.OUTPUT_WEIGHTS, _priors.OUTPUT_BIASES
    for name, values in (
        ("kIsotropicScales", _priors.ISOTROPIC_SCALES),
        ("kNetworkWeights", np.concatenate(network, axis=None)),
    ):
        numbers = re.search(name + r"\[\] = \{(.*?)\}", header, re.S)[1]
        assert [int(number) for number in numbers.split(",")] == list(values)


def test_the_documented_decoder_reads_what_the_encoder_writes():
    for name, scheme, layout, body in varied_bodies():
        native = SCHEMES[scheme].decode(body, layout)
        assert errors(native, plain_decode(scheme, body, layout)).max() < 1e-9, name


@pytest.mark.parametrize("scheme", SCHEMES)
def test_both_decoders_agree_on_random_bytes(scheme):
    rng, accepted = np.random.default_rng(1), 0
    for _ in range(1500):
        antennas = int(rng.choice([2, 3, 4, 6, 8]))
        layout = layout_of(antennas, np.sort(rng.choice(12, rng.integers(1, 7), replace=False)))
        body = rng.bytes(rng.integers(1, 20))
        try:
            expected = plain_decode(scheme, body, layout)
        except ReportError:
            with pytest.raises(ReportError):
                SCHEMES[scheme].decode(body, layout)
            continue
        vectors = SCHEMES[scheme].decode(body, layout)
        assert np.allclose(np.linalg.norm(vectors, axis=1), 1, atol=1e-5)
        # Random rows can cancel on a subcarrier, which leaves only rounding there.
        assert np.median(errors(vectors, expected)) < 1e-6, body.hex()
        accepted += 1
    assert accepted > 20


@pytest.mark.parametrize("name", ["disc", "panel"])
def test_bodies_of_the_wrong_length_are_refused(name):
    scheme, body, layout = stored(name)
    for damaged, cause in ((b"", "empty"), (body[:5], "cut short"), (body + bytes(5), "left over")):
        with pytest.raises(ReportError, match=cause):
            SCHEMES[scheme].decode(damaged, layout)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_reserved_mode_is_refused(scheme):
    with pytest.raises(ReportError, match="mode"):
        SCHEMES[scheme].decode(b"\xfd\0", layout_of(4, range(8)))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_few_bytes_for_the_largest_shape_give_unit_vectors_or_an_error(scheme):
    layout, rng = layout_of(256, range(16384)), np.random.default_rng(0)
    for body in (bytes(2), b"\xff" * 9, *(rng.bytes(40) for _ in range(8))):
        try:
            vectors = SCHEMES[scheme].decode(body, layout)
        except ReportError:
            continue
        assert np.allclose(np.linalg.norm(vectors, axis=1), 1, atol=1e-4)
