"""The native kernels against the NumPy definition, on every instruction set."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cubesplit import Quantizer, _native
from cubesplit.quantizer import allocation, reference

SCHEMES = allocation.SCHEMES


def gaussian(rng, count, dim, scheme):
    x = rng.standard_normal((count, dim if scheme == "real" else 2 * dim), np.float32)
    return x if scheme == "real" else x.view(np.complex64)


def some_widths(rng, dim, scheme):
    count = allocation.coordinate_count(dim, scheme)
    yield from ([width] * count for width in (0, 1, 2, 3, 4, 5, 6, 8, 12, 16))
    yield from (rng.integers(0, widest + 1, count).tolist() for widest in (3, 5, 7, 12, 16))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("dim", [2, 3, 4, 5, 8, 17, 64, 1024])
def test_kernels_agree_with_numpy(dim, scheme):
    rng = np.random.default_rng(dim)
    x = gaussian(rng, 3 + 4096 // dim, dim, scheme)
    for widths in some_widths(rng, dim, scheme):
        literal = Quantizer(dim, widths, scheme, literal=True)
        packed = reference.encode(x, widths, scheme, literal=True)
        np.testing.assert_array_equal(literal.encode(x), packed)
        expected = reference.decode(packed, widths, scheme)
        np.testing.assert_allclose(literal.decode(packed), expected, atol=3e-6)

        # By default a coordinate within rounding error of a threshold may fall either way.
        ours = Quantizer(dim, widths, scheme).encode(x)
        differing = (ours != reference.encode(x, widths, scheme)).any(axis=1).sum()
        assert differing <= 1 + 1e-6 * len(x) * sum(2**width for width in widths if width <= 12)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("width", [1, 3, 6, 12])
def test_literal_is_exact_on_ties_and_zeros(scheme, width):
    parts = np.random.default_rng(width).integers(-4, 5, (3000, 6)).astype(np.float32)
    x = parts[:, :3] if scheme == "real" else parts.view(np.complex64)
    quantizer = Quantizer(3, [width] * allocation.coordinate_count(3, scheme), scheme, literal=True)
    expected = reference.encode(x, quantizer.widths, scheme, literal=True)
    np.testing.assert_array_equal(quantizer.encode(x), expected)


@pytest.mark.parametrize("width", [2, 4, 7, 12])
def test_literal_is_exact_beside_the_thresholds(width):
    rng = np.random.default_rng(width)
    thresholds = rng.integers(1, 2**width, (20000, 2)) / 2**width
    a = thresholds + rng.standard_normal(thresholds.shape) * 1e-7
    x = reference.complex_unmap(rng.integers(0, 2, len(a)), a)
    x = (x * np.exp(1j * rng.uniform(0, 7, (len(x), 1)))).astype(np.complex64)
    expected = reference.encode(x, [width] * 2, "complex", literal=True)
    np.testing.assert_array_equal(Quantizer(2, [width] * 2, literal=True).encode(x), expected)


@pytest.mark.parametrize(("dim", "bits"), [(2, 1), (2, 7), (3, 26), (9, 140)])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_vector_codes_alike_in_a_batch_of_any_length(dim, bits, scheme):
    least, most = allocation.bit_range(dim, scheme)
    quantizer = Quantizer(dim, min(max(bits, least), most), scheme)
    x = gaussian(np.random.default_rng(1), 150, dim, scheme)
    packed = quantizer.encode(x)
    rebuilt = quantizer.decode(packed)
    for count in range(100):
        np.testing.assert_array_equal(quantizer.encode(x[-count:]), packed[-count:])
        np.testing.assert_array_equal(quantizer.decode(packed[:count]), rebuilt[:count])


def test_the_instruction_set_is_no_wider_than_asked_for():
    order = ["baseline", "avx2", "avx512"]
    assert order.index(_native.isa()) <= order.index(os.environ.get("CUBESPLIT_ISA") or "avx512")


@pytest.mark.parametrize("isa", ["baseline", "avx2"])
def test_narrower_instruction_sets_pass_too(isa):
    here = Path(__file__)
    files = [here, here.parent.parent / "report" / "test_golden_reports.py"]
    options = ["-q", "-p", "no:cacheprovider", "-k", "not narrower"]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", *options, *files],
        env=os.environ | {"CUBESPLIT_ISA": isa},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
