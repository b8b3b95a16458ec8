"""The trellis scheme against the paper's lower bound."""

import numpy as np
import pytest
from coded_helpers import distortion_db, isotropic, send

import cubesplit


def gap_db(frames, rate):
    """The distortion over the bound, with the paper's bits and 8 bytes for the frame."""
    _, count, antennas = frames.shape
    bits = (antennas - 1).bit_length() + rate * (2 * antennas - 2)
    sizes, rebuilt = send(frames, "trellis", max_bytes=count * bits // 8 + 8)
    assert sizes.max() <= count * bits // 8 + 8
    bound = cubesplit.distortion_bounds(antennas, bits)[0]
    return distortion_db(frames, rebuilt) - 10 * np.log10(bound)


@pytest.mark.parametrize("rate", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("antennas", "count", "mark"), [(2, 512, 0), (4, 256, 0.2), (16, 64, 0.6), (64, 64, 0.6)]
)
def test_isotropic_vectors_reach_the_bound(antennas, count, mark, rate):
    assert gap_db(isotropic(2**16 // (count * antennas), count, antennas, seed=7), rate) <= mark


@pytest.mark.parametrize("rate", [1, 2, 4, 6])
@pytest.mark.parametrize("antennas", [2, 4, 64])
@pytest.mark.parametrize("angles", [1, 128])
def test_line_of_sight_does_not_collapse(antennas, rate, angles):
    turns = np.random.default_rng(0).random((8, angles, 1)).repeat(128 // angles, axis=1)
    assert gap_db(np.exp(2j * np.pi * turns * np.arange(antennas)), rate) <= 2
