"""Channels for the tests of readers, and a way to follow the advice in an error."""

import re

import numpy as np
import pytest

from cubesplit.files import open_capture


def independent(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def multipath(frames, subcarriers, rx, tx, seed=0):
    return np.fft.fft(independent(frames, 5, rx, tx, seed=seed), subcarriers, axis=1)


def assert_read(capture, channel, tolerance=1e-4):
    assert capture.shape == channel.shape
    assert abs(capture.read() - channel).max() <= tolerance * abs(channel).max()


def advised(path, cause, **options):
    """The capture as opened with the first flag that its refusal spells out."""
    with pytest.raises(ValueError, match=cause) as refusal:
        open_capture(path, **options)
    flags = re.findall(r"--(axes|parts|sample-type) (\w+[,=\d][\w,=]*)", str(refusal.value))
    options |= {flags[0][0].replace("-", "_"): flags[0][1]}
    return open_capture(path, **options, precoders="--precoders" in str(refusal.value) or None)
