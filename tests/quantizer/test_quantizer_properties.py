"""What the paper proves of the quantizers, and what follows from their being about lines."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cubesplit import Quantizer, distortion_bounds
from cubesplit.quantizer import allocation, reference

SCHEMES = allocation.SCHEMES


def isotropic(count, dim, scheme="complex", seed=0):
    x = np.random.default_rng(seed).standard_normal((count, 2 * dim))
    return x[:, :dim] if scheme == "real" else x.view(complex)


def distortion(x, y):
    overlap = abs((x.conj() * y).sum(-1)) ** 2
    return 1 - overlap / (abs(x) ** 2).sum(-1) / (abs(y) ** 2).sum(-1)


def distortion_db(quantizer, x):
    return 10 * np.log10(distortion(x, quantizer.decode(quantizer.encode(x))).mean())


@st.composite
def quantizers(draw, **options):
    dim, scheme = draw(st.integers(2, 12)), draw(st.sampled_from(SCHEMES))
    count = allocation.coordinate_count(dim, scheme)
    widest = draw(st.sampled_from([3, 5, 12, 16]))
    widths = draw(st.lists(st.integers(0, widest), min_size=count, max_size=count))
    return Quantizer(dim, widths, scheme, **(options or {"literal": draw(st.booleans())}))


@pytest.mark.parametrize("scheme", ["real", "complex"])
def test_companded_coordinates_are_uniform_in_two_dimensions(scheme):
    """Propositions 1 and 2."""
    mapping = reference.real_map if scheme == "real" else reference.complex_map
    _, a = mapping(isotropic(20000, 2, scheme))
    assert min(stats.kstest(column, "uniform").pvalue for column in a.T) > 0.001


@pytest.mark.parametrize("scheme", ["real", "complex"])
@pytest.mark.parametrize("dim", [3, 8])
def test_each_ratio_is_uniform_given_only_that_it_is_below_one(dim, scheme):
    """Propositions 1 and 2 neglect the other entries; with them, ratios crowd towards zero."""
    x = isotropic(20000, dim, scheme)
    mapping = reference.real_map if scheme == "real" else reference.complex_map
    _, pairwise = mapping(x[:, [0, -1]])
    assert stats.kstest(pairwise[:, 0], "uniform").pvalue > 0.001
    cell, a = mapping(x)
    assert stats.chisquare(np.bincount(cell)).pvalue > 0.001
    assert a.var() < 1 / 12


@pytest.mark.parametrize(("scheme", "widths"), [("real", [7]), ("complex", [4, 3])])
def test_every_codeword_is_equally_likely_in_two_dimensions(scheme, widths):
    packed = Quantizer(2, widths, scheme, literal=True).encode(isotropic(50000, 2, scheme))
    assert stats.chisquare(np.bincount(packed[:, 0], minlength=256)).pvalue > 0.001


@given(quantizers(literal=True), st.floats(-30, 30), st.floats(0, 7))
def test_phase_and_scale_change_no_bit(quantizer, exponent, phase):
    x = isotropic(40, quantizer.dim, quantizer.scheme)
    factor = 10**exponent * (-1 if quantizer.scheme == "real" else np.exp(1j * phase))
    np.testing.assert_array_equal(quantizer.encode(x * factor), quantizer.encode(x))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("scale", [1e-30, 1e-20, 1e-15, 1e15, 1e19, 1e30])
def test_single_precision_works_at_any_scale(scheme, scale):
    quantizer = Quantizer(4, 20, scheme)
    x = isotropic(300, 4, scheme)
    scaled = (x * scale).astype(np.float32 if scheme == "real" else np.complex64)
    np.testing.assert_array_equal(quantizer.encode(scaled), quantizer.encode(x))


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_double_precision_works_at_any_scale(scale):
    quantizer, x = Quantizer(4, 20), isotropic(300, 4)
    np.testing.assert_array_equal(quantizer.encode(x * scale), quantizer.encode(x))


@given(quantizers(), st.integers(0, 99))
def test_codewords_are_unit_vectors_and_fixed_points(quantizer, seed):
    rng = np.random.default_rng(seed)
    steps = 2 ** np.array(quantizer.widths)
    indices = rng.integers(0, steps, (60, len(steps)))
    indices[:20] = np.where(indices[:20] % 2, steps - 1, 0)  # the corners are hardest
    cells = rng.integers(0, allocation.cell_count(quantizer.dim, quantizer.scheme), 60)
    widths = [allocation.cell_bits(quantizer.dim, quantizer.scheme), *quantizer.widths]
    fields = zip(np.column_stack([cells, indices]).T, widths, strict=True)
    packed = np.packbits(np.hstack([f[:, None] >> np.arange(w)[::-1] & 1 for f, w in fields]), 1)
    codewords = quantizer.decode(packed)
    np.testing.assert_allclose(np.linalg.norm(codewords, axis=-1), 1, atol=1e-6)
    np.testing.assert_array_equal(quantizer.encode(codewords), packed)


@pytest.mark.parametrize("dim", [2, 4, 64])
@pytest.mark.parametrize(("width", "most_db"), [(3, -17), (4, -22.5), (6, -32.5), (14, -50)])
def test_line_of_sight_does_not_collapse(dim, width, most_db):
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 8000 // dim)
    x = np.exp(1j * np.outer(angles, np.arange(dim)))
    widths = [width] * (2 * dim - 2)
    assert distortion_db(Quantizer(dim, widths), x) < most_db
    assert distortion_db(Quantizer(dim, widths, literal=True), x) > -15


@pytest.mark.parametrize("dim", [2, 4, 16])
def test_the_mend_costs_nothing_on_isotropic_vectors(dim):
    x = isotropic(20000 // dim, dim)
    for pair_bits in range(1, 11):
        bits = allocation.cell_bits(dim, "complex") + pair_bits * (dim - 1)
        literal = distortion_db(Quantizer(dim, bits, literal=True), x)
        assert distortion_db(Quantizer(dim, bits), x) < literal + 0.05


@pytest.mark.parametrize(("dim", "most_gap_db"), [(2, 1.6), (4, 2.3), (64, 3.6)])
def test_distortion_lies_a_little_above_the_bound(dim, most_gap_db):
    quantizer = Quantizer(dim, [4] * (2 * dim - 2), literal=True)
    lower, upper = distortion_bounds(dim, quantizer.bits)
    assert lower < upper
    gap = distortion_db(quantizer, isotropic(40000 // dim, dim)) - 10 * np.log10(lower)
    assert 0 < gap < most_gap_db


def test_bounds_follow_the_formula():
    assert distortion_bounds(2, 3) == pytest.approx((1 / 16, 1 / 8))
    assert distortion_bounds(3, 4) == pytest.approx((1 / 6, np.sqrt(np.pi) / 8))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_basis_turns_the_whole_codebook(scheme):
    basis = np.linalg.qr(isotropic(5, 5, scheme, seed=1))[0]
    plain, turned = Quantizer(5, 30, scheme), Quantizer(5, 30, scheme, basis=basis)
    x = isotropic(20000, 5, scheme)
    packed = turned.encode(x @ basis.T)
    assert (packed == plain.encode(x)).all(axis=1).mean() > 0.999
    np.testing.assert_allclose(turned.decode(packed), plain.decode(packed) @ basis.T, atol=1e-6)


def test_the_papers_codebook_has_192_distinct_lines():
    quantizer = Quantizer(3, [3, 3], "real")
    codebook = quantizer.codebook()
    assert codebook.shape == (192, 3)
    assert quantizer.encode(codebook)[:, 0].tolist() == list(range(192))
