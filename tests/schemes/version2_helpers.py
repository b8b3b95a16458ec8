"""Inputs for the tests of wideband's version 2."""

import numpy as np
from coded_helpers import isotropic, layout_of, multipath, unit

from cubesplit.report.schemes.wideband import Wideband2

SCHEME = Wideband2()


def single(vectors):
    return np.ascontiguousarray(unit(vectors), np.complex64)


def band(vectors):
    """The layout of one stream without gaps."""
    return layout_of(vectors.shape[-1], range(vectors.shape[-2]))


def moving(frames, count, antennas, cycles=0.03, seed=0, line=False):
    """Eight paths, of which the fastest turns by `cycles` a frame. Each vector has any phase."""
    rng = np.random.default_rng(seed)
    delays = rng.exponential(1, 8)
    paths = rng.standard_normal((8, 2 * antennas)).view(complex)
    if line:
        paths = paths[:, :1] * np.exp(1j * rng.normal(0.5, 0.4, (8, 1)) * np.arange(antennas))
    time = np.arange(frames)[:, None, None] * cycles * np.cos(rng.uniform(0, 2 * np.pi, 8))
    gains = np.exp(2j * np.pi * (time - np.outer(np.arange(count) / count, delays)) - delays / 2)
    return single(gains @ paths * np.exp(2j * np.pi * rng.random((frames, count, 1))))


def delayed(vectors, turns):
    """`turns` of each antenna's phase over the band."""
    count = vectors.shape[-2]
    return single(vectors * np.exp(-2j * np.pi * np.outer(np.arange(count) / count, turns)))


def chain(frames, layout=None, target_db=-20, max_bytes=0, distances=None):
    """(body, distance, distortion, state) for each frame, which builds on the one before."""
    state, layout = None, layout or band(frames[0])
    for vectors, distance in zip(frames, distances or [1] * len(frames), strict=True):
        body, reached, state = SCHEME.encode_on(
            single(vectors), layout, max_bytes, 10 ** (target_db / 10), state, distance
        )
        yield body, distance, reached, state


def varied_lone_bodies():
    """(name, layout, body) that between them use every mode of a report without memory."""
    flat = {antennas: np.repeat(isotropic(1, 1, antennas)[0], 13, 0) for antennas in (2, 3, 8, 32)}
    gapped = [k for k in range(3, 50) if not 20 <= k < 26]
    panels = np.repeat([0, 4], 6)
    cases = {
        "spectrum": (multipath(1, 24, 4)[0], 20),
        "all rows": (multipath(1, 5, 6, delay_spread=0.03)[0], 30),
        "beams": (moving(1, 13, 8, line=True)[0], 10),
        "cells": (isotropic(1, 40, 2)[0], 30),
        "delays": (delayed(moving(1, 50, 4)[0], [3, 0, 9, 5.5])[gapped], 20, gapped),
        "delays in runs": (delayed(moving(1, 30, 12)[0], panels), 40),
        "lattice": (flat[8], 4),
        "lattice, many antennas": (flat[32], 6),
        "cube-split": (flat[3], 7),
        "two antennas": (flat[2], 2),
        "each subcarrier": (isotropic(1, 3, 4)[0], 6),
        "each stream": (
            np.repeat(np.linalg.qr(isotropic(1, 3, 3)[0])[0], 4, 0),
            5,
            *[range(4)] * 3,
        ),
    }
    for name, (vectors, size, *streams) in cases.items():
        layout = layout_of(vectors.shape[1], *streams or [range(len(vectors))])
        yield name, layout, SCHEME.encode_within(single(vectors), layout, size)


def varied_chains():
    """(name, layout, [(body, distance), ...]) that between them use all of the update mode."""
    gapped = [k for k in range(24) if k not in (7, 8, 9)]
    orthonormal = np.vectorize(lambda m: np.linalg.qr(m)[0], signature="(m,n)->(m,n)")  # NumPy 1.21
    bases = orthonormal(np.stack([moving(4, 8, 3, seed=seed) for seed in range(3)], -1))
    echoes = np.exp(-2j * np.pi * np.outer(range(16), [0, 3, 5]) / 16) * [1, 0.6, 0.4]
    drift = np.linspace(0, 0.4, 4)[:, None, None]
    cases = {
        "walking": (moving(10, 16, 4), {"distances": [1, 1, 1, 2, 1, 3, 9, 1, 1, 1]}),
        "still": (moving(3, 16, 2, cycles=0), {}),
        "beams": (moving(4, 8, 16, line=True), {"target_db": -15}),
        "fourier": (echoes @ (isotropic(1, 3, 4) + drift * isotropic(1, 3, 4, seed=1)), {}),
        "independent": (isotropic(1, 10, 3) + drift * isotropic(1, 10, 3, seed=1), {}),
        "delays": (delayed(moving(4, 24, 3), [0, 5, 2])[:, gapped], {}, gapped),
        "jump": (np.concatenate([moving(2, 12, 4), moving(2, 12, 4, seed=1)]), {}),
        "precise": (moving(3, 12, 4, cycles=0.003), {"target_db": -55}),
        "budget": (moving(5, 16, 4, cycles=0), {"max_bytes": 6}),
        "fixed rate": (isotropic(4, 3, 2), {"max_bytes": 4}),
        "flat": (isotropic(3, 1, 8).repeat(13, 1), {"max_bytes": 4}),
        "all streams": (bases.transpose(0, 3, 1, 2).reshape(4, -1, 3), {}, *[range(8)] * 3),
    }
    for name, (frames, options, *streams) in cases.items():
        layout = layout_of(frames.shape[2], *streams or [range(frames.shape[1])])
        yield name, layout, [report[:2] for report in chain(frames, layout, **options)]
