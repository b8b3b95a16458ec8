"""Inputs as users have them, and the errors for those that cannot work."""

import pickle
import tracemalloc

import numpy as np
import pytest

from cubesplit import Quantizer, distortion_bounds


@pytest.fixture
def x():
    return np.random.default_rng(0).standard_normal((6, 50, 8), np.float32).view(np.complex64)


def misaligned(x):
    return np.frombuffer(b"." + x.tobytes(), x.dtype, offset=1).reshape(x.shape)


@pytest.mark.parametrize(
    "rearrange",
    [
        np.asfortranarray,
        lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
        lambda x: x[::-1].copy()[::-1],
        lambda x: x.astype(complex),
        lambda x: x.astype(np.clongdouble),
        lambda x: x.astype(">c8"),
        lambda x: x.tolist(),
        misaligned,
    ],
)
def test_memory_order_and_type_change_nothing(x, rearrange):
    quantizer = Quantizer(4, 20)
    np.testing.assert_array_equal(quantizer.encode(rearrange(x)), quantizer.encode(x))


def test_leading_axes_are_kept(x):
    quantizer = Quantizer(4, 20)
    for batch in (x, x[0], x[0, 0], x[:0], x[:, :0]):
        packed = quantizer.encode(batch)
        assert (packed.shape, packed.dtype) == ((*batch.shape[:-1], 3), np.uint8)
        rebuilt = quantizer.decode(packed)
        assert (rebuilt.shape, rebuilt.dtype) == (batch.shape, np.complex64)


def test_packed_bits_may_be_bytes_lists_or_views(x):
    quantizer = Quantizer(4, 20)
    packed = quantizer.encode(x[0])
    for form in (packed.tobytes(), packed.tolist(), np.asfortranarray(packed)):
        np.testing.assert_array_equal(quantizer.decode(form), quantizer.decode(packed))
    assert quantizer.decode(packed[0].tobytes()).shape == (4,)


@pytest.mark.parametrize("scheme", ["complex", "stacked", "real"])
def test_a_zero_vector_is_coded_as_the_first_axis(scheme):
    quantizer = Quantizer(3, 12, scheme)
    np.testing.assert_array_equal(quantizer.encode([0, 0, 0]), quantizer.encode([1, 0, 0]))


def test_spare_bits_go_to_the_first_coordinates():
    assert Quantizer(4, 2 + 10).widths == (2, 2, 2, 1, 2, 1)
    assert Quantizer(4, 3 + 10, "stacked").widths == (2, 2, 2, 2, 1, 1)
    assert Quantizer(4, 2 + 1, "real").widths == (1, 0, 0)


def test_threads_change_nothing():
    x = np.random.default_rng(0).standard_normal((200001, 8), np.float32).view(np.complex64)
    one, three = Quantizer(4, 20), Quantizer(4, 20, threads=3)
    packed = one.encode(x)
    np.testing.assert_array_equal(three.encode(x), packed)
    np.testing.assert_array_equal(three.encode(x[::-1]), packed[::-1])
    np.testing.assert_array_equal(three.decode(packed), one.decode(packed))
    x[-1] = np.nan
    with pytest.raises(ValueError, match=r"x\[200000\]"):
        three.encode(x)


@pytest.mark.parametrize("basis", [None, np.eye(4)])
def test_working_memory_does_not_grow_with_the_batch(basis):
    quantizer = Quantizer(4, 20, basis=basis)
    x = np.ones((4, 400, 1000), complex).T
    tracemalloc.start()
    packed = quantizer.encode(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - packed.nbytes < x.nbytes / 8


def test_a_quantizer_can_go_to_another_process(x):
    quantizer = Quantizer(4, 20, literal=True)
    copy = pickle.loads(pickle.dumps(quantizer))
    np.testing.assert_array_equal(copy.encode(x), quantizer.encode(x))


@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf)])
@pytest.mark.parametrize("scheme", ["complex", "stacked"])
def test_a_vector_that_is_not_finite_is_named(x, bad, scheme):
    x[4, 7, 2] = bad
    with pytest.raises(ValueError, match=r"x\[4, 7\] holds NaN or inf"):
        Quantizer(4, 20, scheme).encode(x)


@pytest.mark.parametrize(("dim", "scheme"), [(3, "complex"), (3, "real"), (2, "stacked")])
@pytest.mark.parametrize("bits", [8, 32])
def test_a_cell_that_does_not_exist_is_an_error(dim, scheme, bits):
    packed = np.zeros((70, bits // 8), np.uint8)
    packed[41, 0] = 0b11000000
    with pytest.raises(ValueError, match=r"b\[41\] has a cell index that does not exist"):
        Quantizer(dim, bits, scheme).decode(packed)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Quantizer(1, 4), "dim must be from 2"),
        (lambda: Quantizer(10**9, 4), "dim must be from 2"),
        (lambda: Quantizer(4, 1), "from 2 to 98"),
        (lambda: Quantizer(4, 99), "from 2 to 98"),
        (lambda: Quantizer(4, 8.5), "whole number"),
        (lambda: Quantizer(4, "8"), "whole number"),
        (lambda: Quantizer(4, [3] * 5), "6 widths"),
        (lambda: Quantizer(2, [3, 17]), "from 0 to 16"),
        (lambda: Quantizer(2, 4, "trellis"), "scheme must be one of"),
        (lambda: Quantizer(2, 4, basis=np.ones((2, 2))), "unitary"),
        (lambda: Quantizer(2, 4, basis=np.eye(3)), r"shape \(2, 2\)"),
        (lambda: Quantizer(2, 4, "real", basis=1j * np.eye(2)), "must be real"),
        (lambda: Quantizer(2, 4).encode(np.ones(3)), r"shape \(..., 2\)"),
        (lambda: Quantizer(2, 4).encode(["a", "b"]), "numbers"),
        (lambda: Quantizer(2, 4, "real").encode([1j, 1]), "real vectors"),
        (lambda: Quantizer(2, 9).decode(np.zeros(3, np.uint8)), r"shape \(..., 2\)"),
        (lambda: Quantizer(2, 4).decode([256]), "0 to 255"),
        (lambda: Quantizer(4, 40).codebook(), "too large"),
        (lambda: distortion_bounds(4, -1), "at least 0"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
