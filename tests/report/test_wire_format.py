"""Reports written by hand from docs/formats/wire-format.md, and damaged ones."""

import numpy as np
import pytest
from report_helpers import from_bits, multipath, rayleigh, sealed

from cubesplit import SCHEMES, Encoder, Quantizer, ReportError, decode
from cubesplit.report import framing, limits

LEAD = "01 000000000101 0 0 |"
TWO_BY_EIGHT = "000 0000 0000111"
BODY = "| 01010101"


def test_the_checksum_is_crc_16_genibus():
    assert framing.checksum(b"123456789") == b"\xd6\x4e"


def test_a_plain_report_bit_by_bit():
    payload = sealed(from_bits(LEAD + TWO_BY_EIGHT + "0 0" + BODY))
    assert Encoder(2, 8, bits=1).encode(np.tile(np.eye(2), (4, 1)), sequence=5) == payload
    np.testing.assert_array_equal(decode(payload).precoders[..., 0], np.tile(np.eye(2), (4, 1)))


@pytest.mark.parametrize("scheme", ["complex", "stacked"])
@pytest.mark.parametrize("bits", [*range(5, 34), *range(380, 390)])
def test_vectors_go_end_to_end_at_any_width(scheme, bits):
    h = rayleigh(11, 16)
    rows = np.unpackbits(Quantizer(16, bits, scheme).encode(h.conj()), axis=1)
    body = np.packbits(rows[:, :bits]).tobytes()
    assert Encoder(16, 11, scheme=scheme, bits=bits).encode(h)[-2 - len(body) : -2] == body


@pytest.mark.parametrize(
    ("mask", "valid"),
    [
        ("1 01 010 010", [1, 2, 3, 5, 6, 7]),
        ("1 10 1 0 000 010 00101 1", [2, 3, 4, 5, 6]),
        ("1 10 010 1 001 11 010", [0, 1, 6, 7]),
        ("1 10 011 0 000 1 1 011", [1, 7]),
        ("1 11 10100011", [0, 2, 6, 7]),
    ],
)
def test_each_kind_of_mask(mask, valid):
    body = f"| {8 // len(valid) - 1:08b} | 00000000"
    report = decode(sealed(from_bits(LEAD + TWO_BY_EIGHT + "0" + mask + body)))
    assert np.flatnonzero(report.valid).tolist() == valid


def test_optional_fields_are_read_and_extensions_skipped():
    header = "01 000000000101 1 1 |" + TWO_BY_EIGHT + "1 1 1 011 0 | 00000111 | 01111000"
    report = decode(sealed(from_bits(header + "| 00000010 11111111 11111111" + BODY)))
    assert (report.user, report.snr_db, report.target_met) == (7, 20.0, False)
    assert report.precoders[1, 1, 0] == 1


@pytest.mark.parametrize(
    ("bits", "message"),
    [
        ("10 000000000000 00" + TWO_BY_EIGHT + "0 0" + BODY, "format version 2"),
        (LEAD + "101 0000 0000111 0 0" + BODY, "scheme number 5"),
        (LEAD + "000 1 0000000000 0000111 0 0" + BODY, "one antenna"),
        (LEAD + "000 1 1111111111 11 11111111111111 0 0" + BODY, "limit of 4194304"),
        (LEAD + TWO_BY_EIGHT + "1 011 1 000 0 0 0" + BODY, "3 streams need"),
        (LEAD + "000 0111 0000111 1 000010001 1 000" + BODY, "17 streams"),
        (LEAD + TWO_BY_EIGHT + "1" + "0" * 40, "past every limit"),
        (LEAD + TWO_BY_EIGHT + "0 1 10 1 1 000 0001001" + BODY, "pass the end"),
        (LEAD + TWO_BY_EIGHT + "0 1 10 00100" + BODY, "unknown symmetry"),
        (LEAD + TWO_BY_EIGHT + "0 1 00 000001", "padding"),
        (LEAD + TWO_BY_EIGHT + "0 1 00" + BODY, "no valid subcarrier"),
        (LEAD + TWO_BY_EIGHT + "0 1", "ends inside its header"),
        ("01 000000000000 11" + TWO_BY_EIGHT + "0 0" + BODY, "ends inside its header"),
        (LEAD + TWO_BY_EIGHT + "1 1 1 001 0" + BODY, "ends inside its header"),
        (LEAD + TWO_BY_EIGHT + "0 0", "does not fit"),
        (LEAD + TWO_BY_EIGHT + "0 0" + BODY * 34, "does not fit"),
        (LEAD + "000 0001 0000111 0 0 | 00000000 00110000", "cell index"),
    ],
)
def test_a_sound_checksum_does_not_excuse_an_impossible_report(bits, message):
    with pytest.raises(ReportError, match=message):
        decode(sealed(from_bits(bits)))


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (b"", "too short"),
        (np.zeros(limits.MAX_REPORT_BYTES + 1, np.uint8), "too long"),
        ("text", "not str"),
        (None, "not NoneType"),
        (np.zeros(9), "items of 8 bytes"),
    ],
)
def test_what_is_no_report(payload, message):
    with pytest.raises(ReportError, match=message):
        decode(payload)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_flipped_bit_cut_and_padding_is_rejected(scheme):
    payload = Encoder(4, 52, scheme=scheme, user=3).encode(multipath(52, 4), snr_db=20)
    number, size = int.from_bytes(payload, "big"), len(payload)
    damaged = [(number ^ 1 << bit).to_bytes(size, "big") for bit in range(8 * size)]
    damaged += [payload[:end] for end in range(size)] + [payload[1:], payload + b"\0", payload * 2]
    for data in damaged:
        with pytest.raises(ReportError):
            decode(data)


def test_other_damage_passes_no_more_often_than_the_checksums_miss_rate():
    payload = np.frombuffer(Encoder(2, 8, bits=8).encode(multipath(8, 2)), np.uint8)
    noise = np.random.default_rng(0).integers(0, 256, (2**17, len(payload)), np.uint8)
    noise[:, :4] = 0  # in the body, only the checksum can notice
    passed = 0
    for damaged in payload ^ noise:
        try:
            passed += bool(decode(damaged))
        except ReportError:
            continue
    assert passed <= 8  # 2 are expected, and more than 8 once in 4000 seeds
