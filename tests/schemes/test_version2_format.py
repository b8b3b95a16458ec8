"""The bodies of wideband's version 2 are what the specification says, whatever the bytes."""

import hashlib
import json
import re
import zlib
from pathlib import Path

import numpy as np
import pytest
from coded_helpers import errors, layout_of
from version2_helpers import SCHEME, band, chain, moving, varied_chains, varied_lone_bodies

from cubesplit import ReportError
from cubesplit.report.schemes._plain_body import PlainBody
from cubesplit.report.schemes.reference import wideband2
from cubesplit.report.schemes.reference._update_priors import UPDATE_WEIGHTS

# Released bodies. Add to them; never change one.
GOLDEN = json.loads(Path(__file__).with_name("golden_bodies_2.json").read_text())


def stored_layout(golden):
    return layout_of(golden["antennas"], *golden["streams"])


def stored_body(text):
    kind, _, digits = text.rpartition(" ")
    return {"": bytes, "plain": PlainBody}[kind].fromhex(digits)


def assert_ends_as_stored(vectors, golden):
    ends = (np.array(golden["first_and_last"]) / 1e6).view(complex)
    assert errors(vectors[[0, -1]], ends).max() < 1e-9


def assert_same_integers(state, plain_state):
    for stream in plain_state.streams:
        matrices = stream.channel, stream.velocity, stream.correction
        assert np.array(matrices, "<i4").tobytes() in state


def decode_both_ways(layout, reports):
    state = plain_state = None
    for body, distance in reports:
        vectors, state = SCHEME.decode_on(body, layout, state, distance)
        expected, plain_state = wideband2.decode_on(body, layout, plain_state, distance)
        assert errors(vectors, expected).max() < 1e-9
        assert_same_integers(state, plain_state)
    return vectors, state


def state_after_noise(body, layout, reports):
    """The end of a chain of bodies that depend on no encoder and no random number generator."""
    state, accepted = SCHEME.decode_on(body, layout, None, 0)[1], 0
    for number in range(20 * reports):
        noise = hashlib.sha256(str(number).encode()).digest()
        # The first byte keeps to the update mode.
        body = (bytes([32 + noise[0] % 200]) + noise[3:])[: noise[1] % 8]
        try:
            state = SCHEME.decode_on(body, layout, state, 1 + noise[2] % 3)[1]
        except ReportError:
            continue
        if (accepted := accepted + 1) == reports:
            return state
    raise AssertionError("too few bodies decoded")


@pytest.mark.parametrize("name", GOLDEN["alone"])
def test_golden_bodies_decode_as_released(name):
    golden = GOLDEN["alone"][name]
    body, layout = stored_body(golden["body"]), stored_layout(golden)
    vectors = SCHEME.decode(body, layout)
    assert_ends_as_stored(vectors, golden)
    assert errors(vectors, wideband2.decode(body, layout)).max() < 1e-9


@pytest.mark.parametrize("name", GOLDEN["chains"])
def test_golden_chains_decode_as_released_and_leave_the_same_state(name):
    golden = GOLDEN["chains"][name]
    reports = [(stored_body(body), distance) for body, distance in golden["reports"]]
    vectors, state = decode_both_ways(stored_layout(golden), reports)
    assert_ends_as_stored(vectors, golden)
    assert zlib.crc32(state) == golden["state_crc32"]


def test_a_long_chain_ends_in_the_same_bits_on_every_processor():
    golden = GOLDEN["chains"]["walking"]
    first = bytes.fromhex(golden["reports"][0][0])
    assert zlib.crc32(state_after_noise(first, stored_layout(golden), 2000)) == GOLDEN["long_chain"]


def test_both_decoders_have_the_same_fitted_constants():
    header = (Path(__file__).parents[2] / "lib/coded/memory/weights.h").read_text()
    numbers = re.search(r"= \{(.*?)\}", header, re.S)[1].split(",")
    assert list(map(int, numbers)) == np.concatenate(UPDATE_WEIGHTS, axis=None).tolist()


def test_the_documented_decoder_reads_what_the_encoder_writes():
    for name, layout, body in varied_lone_bodies():
        assert errors(SCHEME.decode(body, layout), wideband2.decode(body, layout)).max() < 1e-9, (
            name
        )
    for _, layout, reports in varied_chains():
        decode_both_ways(layout, reports)


def random_layout(rng):
    antennas = int(rng.choice([2, 3, 4, 6, 8]))
    return layout_of(antennas, np.sort(rng.choice(12, rng.integers(1, 7), replace=False)))


def assert_alike(vectors, expected, body):
    assert np.allclose(np.linalg.norm(vectors, axis=1), 1, atol=1e-5)
    # Random rows can cancel on a subcarrier, which leaves only rounding there.
    assert np.median(errors(vectors, expected)) < 1e-6, body.hex()


def test_both_decoders_agree_on_random_bytes():
    rng, accepted = np.random.default_rng(1), 0
    for _ in range(400):
        layout, body = random_layout(rng), rng.bytes(rng.integers(1, 12))
        body = PlainBody(body) if rng.random() < 0.1 else body
        try:
            expected = wideband2.decode(body, layout)
        except ReportError:
            with pytest.raises(ReportError):
                SCHEME.decode(body, layout)
            continue
        assert_alike(SCHEME.decode(body, layout), expected, body)
        accepted += 1
    assert accepted > 100


def test_both_decoders_agree_on_chains_of_random_bytes():
    rng, built_on = np.random.default_rng(2), 0
    for _ in range(16):
        layout, state, plain_state = random_layout(rng), None, None
        for _ in range(25):
            body, distance = rng.bytes(rng.integers(0, 9)), int(rng.choice([1, 2, 255]))
            if rng.random() < 0.2:  # one of the fixed-rate modes
                body = bytes([rng.integers(0xFC, 0x100)]) + body if state else PlainBody(body)
            try:
                expected, plain_state = wideband2.decode_on(body, layout, plain_state, distance)
            except ReportError:
                with pytest.raises(ReportError):
                    SCHEME.decode_on(body, layout, state, distance)
                continue
            built_on += state is not None
            vectors, state = SCHEME.decode_on(body, layout, state, distance)
            assert_alike(vectors, expected, body)
            assert_same_integers(state, plain_state)
    assert built_on > 100


def test_a_state_of_another_shape_or_a_damaged_one_is_refused():
    frames = moving(3, 16, 4)
    *_, (_, _, _, state) = chain(frames)
    for layout, base in (
        (layout_of(5, range(16)), state),
        (layout_of(4, range(2)), state),
        (layout_of(4, range(16), range(16)), state),
        (band(frames), state[:-4]),
        (band(frames), state + bytes(4)),
        (band(frames), state[:100] + b"\x7f" * 8 + state[108:]),
    ):
        with pytest.raises(ValueError, match="not the state"):
            SCHEME.decode_on(b"", layout, base, 1)
    for distance in (0, 256):
        with pytest.raises(ValueError, match="distance"):
            SCHEME.decode_on(b"", band(frames), state, distance)


def test_a_body_that_stands_alone_is_not_empty_and_has_a_known_mode():
    for body, cause in ((b"", "empty"), (PlainBody(), "empty"), (b"\xb0\0", "mode")):
        with pytest.raises(ReportError, match=cause):
            SCHEME.decode_on(body, layout_of(4, range(8)), None, 0)


@pytest.mark.parametrize(("antennas", "size"), [(2, 3), (2, 33), (3, 64), (4, 9), (8, 220)])
def test_the_state_of_a_plain_body_holds_the_vectors_that_it_decodes_to(antennas, size):
    layout, noise = layout_of(antennas, range(8)), np.random.default_rng(0).bytes(size)
    if antennas == 3:  # a cell that exists, at the start of each field
        noise = bytes(byte & 0x7F for byte in noise)
    body = PlainBody(noise)
    vectors, state = SCHEME.decode_on(body, layout, None, 0)
    assert errors(vectors, SCHEME.decode_on(b"", layout, state, 1)[0]).mean() < 1e-6
    decode_both_ways(layout, [(body, 0)])
