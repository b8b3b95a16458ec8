"""The peers that code one vector, against the paper's points and against brute force."""

import itertools
import math

import numpy as np
import pytest

from cubesplit import Quantizer, distortion_bounds
from cubesplit.baselines.base import from_bits, to_bits
from cubesplit.baselines.fourier import Fourier
from cubesplit.baselines.lloyd import LloydCodebook
from cubesplit.baselines.overcomplete import Overcomplete
from cubesplit.baselines.random_codebook import RandomCodebook
from cubesplit.baselines.scalar import Scalar
from cubesplit.baselines.slaq import Slaq
from cubesplit.evaluate import curves, metrics
from cubesplit.evaluate.curves import isotropic_vectors, quantized_db
from cubesplit.evaluate.published import PUBLISHED


def every_codeword(peer):
    return peer.decode(np.packbits(to_bits(np.arange(2**peer.bits)[:, None], [peer.bits]), axis=1))


@pytest.mark.parametrize("dim", [4, 64])
@pytest.mark.parametrize(("name", "allowed_db"), [("scalar", 0.5), ("fourier", 0.3), ("slaq", 0.3)])
def test_peers_are_no_worse_than_published(name, allowed_db, dim):
    measured = curves.measure(name, isotropic_vectors(dim, 2**14))
    assert list(measured) == list(PUBLISHED[dim][name])
    assert curves.from_published(dim, {name: measured})[name][1] <= allowed_db


@pytest.mark.parametrize(
    ("peer", "bits"),
    [
        (Scalar(3, 11), 11),
        (Fourier(5, 70), 70),
        (RandomCodebook(3, 9), 9),
        (Overcomplete(4, 13, 3), 13),
        *((Slaq(4, rate), bits) for rate, bits in [(1, 3), (2, 6), (3, 10), (5, 18), (10, 38)]),
    ],
)
def test_peers_send_the_bits_they_count_and_take_zeros(peer, bits):
    vectors = isotropic_vectors(peer.dim, 60 * peer.dim).reshape(3, 20, -1)
    vectors[0, 0] = 0
    packed = peer.encode(vectors)
    assert (peer.bits, packed.shape) == (bits, (3, 20, math.ceil(bits / 8)))
    assert not np.unpackbits(packed, axis=-1)[..., bits:].any()
    np.testing.assert_allclose(np.linalg.norm(peer.decode(packed), axis=-1), 1, 1e-6)


@pytest.mark.parametrize(
    "peer", [Fourier(4, 4), Fourier(4, 10), Slaq(3, 2), Slaq(3, 3), Slaq(3, 4), Slaq(2, 5)]
)
def test_fast_searches_match_a_full_one(peer):
    vectors, codewords = isotropic_vectors(peer.dim, 3000), every_codeword(peer)
    nearest = codewords[abs(vectors @ codewords.conj().T).argmax(1)]
    assert quantized_db(peer, vectors) < metrics.distortion_db(vectors, nearest) + 0.1


def test_a_tuned_range_mends_scalar_quantization_of_long_vectors():
    vectors = isotropic_vectors(64, 2**13)
    assert quantized_db(Scalar(64, 256), vectors) > -5
    assert quantized_db(Scalar(64, 256, tuned=True), vectors) == pytest.approx(-9.25, abs=0.2)


def test_unstructured_codebooks_lie_at_the_bounds():
    vectors = isotropic_vectors(4, 2**15)
    lower, upper = 10 * np.log10(distortion_bounds(4, 7))
    assert quantized_db(RandomCodebook(4, 7), vectors) == pytest.approx(upper, abs=0.15)
    assert lower < quantized_db(LloydCodebook(4, 7), vectors) < lower + 0.35


def test_a_mesh_of_one_basis_is_the_plain_quantizer():
    vectors = isotropic_vectors(4, 2000)
    assert quantized_db(Overcomplete(4, 14, 1), vectors) == pytest.approx(
        quantized_db(Quantizer(4, 14), vectors), abs=0.01
    )


def test_an_overcomplete_mesh_pays_for_beams_that_lie_on_it():
    beams = np.fft.ifft(np.eye(8)) + 0.003 * isotropic_vectors(8, 64)
    plain = quantized_db(Quantizer(8, 32), beams)
    for exhaustive, shrink in itertools.product([False, True], [0.1, 0.2]):
        mesh = Overcomplete(8, 32, 2, shrink=shrink, exhaustive=exhaustive)
        assert quantized_db(mesh, beams) < plain - 6


def test_fields_survive_as_bits():
    widths, values = [3, 0, 1, 48], [5, 0, 1, 2**47 + 1]
    assert list(from_bits(to_bits(values, widths), widths)) == values


@pytest.mark.parametrize(
    ("kind", "rate"),
    [(Scalar, 0), (Fourier, 0), (Slaq, 11), (RandomCodebook, 17), (LloydCodebook, 13)],
)
def test_sizes_out_of_reach_are_refused(kind, rate):
    with pytest.raises(ValueError, match=f"not {rate}"):
        kind(4, rate)
