"""802.11 compressed beamforming: the standard's matrices, bit order and sizes."""

import json
from pathlib import Path

import numpy as np
import pytest

from cubesplit import Encoder, decode
from cubesplit.evaluate import channels, metrics
from cubesplit.quantizer import givens
from cubesplit.report.errors import ReportError
from cubesplit.report.schemes.base import Layout
from cubesplit.report.schemes.wifi import Wifi

SHAPES = [(2, 1), (2, 2), (3, 2), (3, 3), (4, 1), (4, 2), (8, 8), (16, 3)]
GOLDEN_CASES = json.loads((Path(__file__).parent / "data" / "wifi.json").read_text())["cases"]


def orthonormal(count, antennas, streams, seed=0):
    noise = np.random.default_rng(seed).standard_normal((count, antennas, 2 * streams))
    return np.array([np.linalg.qr(matrix)[0] for matrix in noise.view(complex)])


def report(antennas, subcarriers_of_streams):
    matrices = orthonormal(64, antennas, len(subcarriers_of_streams))
    vectors = [matrices[list(used), :, i] for i, used in enumerate(subcarriers_of_streams)]
    positions = np.concatenate([list(used) for used in subcarriers_of_streams]).astype(np.int32)
    layout = Layout(antennas, 64, positions, tuple(map(len, vectors)))
    return np.concatenate(vectors).astype(np.complex64), layout


def errors(x, y):
    return 1 - abs((x.conj() * y).sum(1)) ** 2


def product_of_rotations(indices, antennas, streams, codebook):
    angles = iter(indices)
    product = np.eye(antennas, dtype=complex)
    for i in range(min(streams, antennas - 1)):
        phases = np.zeros(antennas)
        for row in range(i, antennas - 1):
            phases[row] = np.pi * (next(angles) / 2 ** (codebook.phi - 1) + 1 / 2**codebook.phi)
        product = product @ np.diag(np.exp(1j * phases))
        for row in range(i + 1, antennas):
            psi = np.pi * (next(angles) / 2 ** (codebook.psi + 1) + 1 / 2 ** (codebook.psi + 2))
            rotation = np.eye(antennas)
            rotation[i, i] = rotation[row, row] = np.cos(psi)
            rotation[i, row], rotation[row, i] = np.sin(psi), -np.sin(psi)
            product = product @ rotation.T
    return product[:, :streams]


@pytest.mark.parametrize("codebook", givens.CODEBOOKS)
@pytest.mark.parametrize(("antennas", "streams"), SHAPES)
def test_matrices_are_the_standards_product_and_fixed_points(antennas, streams, codebook):
    indices = givens.quantize(orthonormal(5, antennas, streams), codebook)
    rebuilt = givens.rebuild(indices, antennas, streams, codebook)
    expected = [product_of_rotations(row, antennas, streams, codebook) for row in indices]
    np.testing.assert_allclose(rebuilt, expected, atol=1e-12)
    np.testing.assert_array_equal(givens.quantize(rebuilt, codebook), indices)


def test_angles_are_packed_least_significant_bit_first():
    # phi11, phi21 of 4 bits, then psi21, psi31 of 2: 1000 0111 10 01 on the air.
    field = givens.pack(np.array([[1, 14, 1, 2]]), 3, np.array([1]), givens.CODEBOOKS[0])
    assert field == bytes([0b11100001, 0b1001])


@pytest.mark.parametrize(
    ("antennas", "streams", "angles"), [(2, 1, 2), (2, 2, 2), (4, 2, 10), (4, 4, 12), (8, 8, 56)]
)
def test_sizes_are_the_standards(antennas, streams, angles):
    vectors, layout = report(antennas, [range(52)] * streams)
    for pair_bits in (6, 10, 12, 16):
        bits = pair_bits * (antennas - 1)
        size = 52 * angles // 2 * pair_bits // 8
        assert len(Wifi().encode_at(vectors, layout, bits)) == Wifi().size_at(layout, bits) == size


def test_streams_missing_on_some_subcarriers_cost_nothing():
    vectors, layout = report(4, [range(3, 40), [3, 9, 39], [9], []])
    body = Wifi().encode_at(vectors, layout, 48)
    assert len(body) == 2 * (37 * 3 + 3 * 2 + 1)
    assert errors(vectors, Wifi().decode(body, layout)).max() < 1e-3


@pytest.mark.parametrize("count", [1, 2, 3, 52])
def test_every_budget_is_kept_and_decodes(count):
    vectors, layout = report(2, [range(count)])
    for budget in range(Wifi().least_bytes(layout), 2 * count + 3):
        body = Wifi().encode_within(vectors, layout, budget)
        assert len(body) == Wifi().size_within(layout, budget) <= budget
        assert errors(vectors, Wifi().decode(body, layout)).max() < 0.08
    assert len(body) == 2 * count


@pytest.mark.parametrize(("target_db", "pair_bits"), [(-10, 6), (-20, 10), (-29, 12), (-60, 16)])
def test_a_target_takes_the_coarsest_codebook_that_meets_it_or_the_finest(target_db, pair_bits):
    vectors, layout = report(4, [range(64)])
    body, reached = Wifi().encode_to(vectors, layout, 10 ** (target_db / 10))
    assert len(body) == 64 * 3 * pair_bits // 8
    assert reached == pytest.approx(errors(vectors, Wifi().decode(body, layout)).mean(), abs=1e-6)


def test_matrices_with_zeros_in_the_last_row_survive():
    matrices = np.array([np.roll(np.eye(4), shift, 0) * 1j for shift in range(4)])
    finest = givens.CODEBOOKS[-1]
    rebuilt = givens.rebuild(givens.quantize(matrices, finest), 4, 4, finest)
    assert errors(matrices, rebuilt).max() < 1e-3


def test_any_bytes_give_unit_vectors_or_a_report_error():
    _, layout = report(3, [range(8), range(4)])
    for size in range(45):
        body = np.random.default_rng(size).bytes(size)
        if size in (15, 25, 30, 40):
            np.testing.assert_allclose(np.linalg.norm(Wifi().decode(body, layout), axis=1), 1, 1e-5)
        else:
            with pytest.raises(ReportError, match="bytes"):
                Wifi().decode(body, layout)


@pytest.mark.parametrize("rate", [{}, {"bits": 48}, {"max_bytes": 400}, {"target_db": -20}])
def test_reports_carry_several_streams_around_null_subcarriers(rate):
    h = channels.multipath(1, 52, 2, 4)[0]
    h[20:23] = 0
    report = decode(Encoder(4, 52, scheme="802.11", streams=2, **rate).encode(h))
    assert (report.scheme, report.valid.sum()) == ("802.11", 49)
    ideal = metrics.ideal_precoders(h, 2)
    assert metrics.distortion_db(ideal.swapaxes(1, 2), report.precoders.swapaxes(1, 2)) < -20


@pytest.mark.parametrize("case", GOLDEN_CASES)
def test_golden_reports_hold_the_field_that_an_outside_decoder_read(case):
    antennas, streams = case["antennas"], case["streams"]
    matrices = np.array(case["matrices"], float).view(complex).reshape(2, antennas, streams)
    payload = bytes.fromhex(case["report"])
    field = bytes.fromhex(case["field"])
    assert payload[-2 - len(field) : -2] == field
    assert errors(matrices, decode(payload).precoders).max() < 1e-4
    bits = givens.CODEBOOKS[case["codebook"]].pair_bits * (antennas - 1)
    encoder = Encoder(antennas, 2, scheme="802.11", bits=bits, streams=streams)
    assert encoder.encode((matrices / np.arange(1, streams + 1)).conj().swapaxes(1, 2)) == payload


@pytest.mark.parametrize("bits", [18, 30, 36, 48])
def test_a_large_report_is_worked_in_pieces_with_the_same_result(monkeypatch, bits):
    h = np.random.default_rng(3).normal(size=(41, 3, 4, 2)) @ [1, 1j]
    h[7], h[10:25, 1:], h[30, 2] = 0, 0, 0
    encoder = Encoder(4, 41, scheme="802.11", streams=3, bits=bits)
    payload = encoder.encode(h, sequence=0)
    precoders = decode(payload).precoders
    monkeypatch.setattr("cubesplit.report.schemes.wifi._COEFFICIENTS_AT_ONCE", 30)
    assert encoder.encode(h, sequence=0) == payload
    assert np.allclose(decode(payload).precoders, precoders, atol=1e-6)
