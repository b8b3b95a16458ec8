"""Inputs and measures for the tests of the coded schemes."""

import numpy as np

import cubesplit
from cubesplit.evaluate import channels
from cubesplit.report.schemes.base import Layout
from cubesplit.report.schemes.trellis import Trellis
from cubesplit.report.schemes.wideband import Wideband

SCHEMES = {"trellis": Trellis(), "wideband": Wideband()}


def unit(x):
    return x / np.linalg.norm(x, axis=-1, keepdims=True)


def isotropic(frames, count, antennas, seed=0):
    return unit(channels.isotropic(frames, count, 1, antennas, seed=seed)[:, :, 0])


def multipath(frames, count, antennas, **options):
    return unit(channels.multipath(frames, count, 1, antennas, **options)[:, :, 0])


def errors(x, y):
    return 1 - abs((unit(x.astype(complex)).conj() * unit(y.astype(complex))).sum(-1)) ** 2


def distortion_db(x, y):
    return 10 * np.log10(max(errors(x, y).mean(), 1e-30))


def layout_of(antennas, *streams):
    positions = np.concatenate([list(stream) for stream in streams]).astype(np.int32)
    return Layout(antennas, int(positions.max()) + 1, positions, tuple(map(len, streams)))


def send(frames, scheme="wideband", **settings):
    """The size of each report, and the channel directions that it gives back."""
    encoder = cubesplit.Encoder(frames.shape[-1], frames.shape[1], scheme=scheme, **settings)
    payloads = [encoder.encode(frame) for frame in frames]
    rebuilt = [cubesplit.decode(payload).precoders[:, :, 0].conj() for payload in payloads]
    return np.array([len(payload) for payload in payloads]), np.array(rebuilt)


def mean_size(frames, scheme="wideband", target_db=-20, **settings):
    return send(frames, scheme, target_db=target_db, **settings)[0].mean()


def varied_bodies():
    """(name, scheme, layout, body) that between them use every part of both formats."""
    panel = {"array": (2, 4, 2), "angle_spread_deg": 8}
    gapped = [k for k in range(60) if k not in (7, 8) and not 30 <= k < 45]
    pair = np.linalg.svd(channels.multipath(1, 12, 3, 3)[0])[2].transpose(1, 0, 2)
    spiky = (
        isotropic(1, 30, 4)[0] * np.where(np.arange(30) == 9, 1, [[1], [1e-3], [1e-3], [1e-3]]).T
    )
    echoes = np.exp(-2j * np.pi * np.outer(range(52), [0, 3, 7]) / 52) * [1, 0.6, 0.4]
    cases = {
        "disc": ("trellis", isotropic(1, 60, 2)[0], -22),
        "many antennas": ("trellis", isotropic(1, 3, 33)[0], -9),
        "fine": ("trellis", isotropic(1, 8, 3)[0], -90),
        "cells alone": ("trellis", isotropic(1, 9, 3)[0], -1),
        "escapes": ("trellis", unit(spiky), -66),
        "independent": ("wideband", isotropic(1, 20, 4)[0], -15),
        "cosine": ("wideband", multipath(1, 24, 4)[0], -25),
        "fourier": ("wideband", unit(echoes @ isotropic(1, 3, 8)[0]), -18),
        "panel": ("wideband", multipath(1, 13, 16, **panel)[0], -18),
        "low rank": ("wideband", multipath(1, 31, 12, clusters=3, delay_spread=0.03)[0], -30),
        "primes": ("wideband", multipath(1, 37, 17, angle_spread_deg=3)[0], -15),
        "precise": ("wideband", multipath(1, 40, 3, delay_spread=0.002)[0], -70),
        "one beam": ("wideband", np.ones((5, 8)) / np.sqrt(8), -30),
        "gaps": ("wideband", multipath(1, 60, 3)[0][gapped], -22, gapped),
        "grouped": ("wideband", multipath(1, 20, 2)[0], -25, [*range(0, 72, 4), 80, 81]),
    }
    for scheme in SCHEMES:
        vectors = np.concatenate([pair[0], pair[1, :10], pair[2, 2:9]])
        cases[f"{scheme}, all streams"] = scheme, vectors, -25, range(12), range(10), range(2, 9)
    for name, (scheme, vectors, target_db, *streams) in cases.items():
        layout = layout_of(vectors.shape[1], *streams or [range(len(vectors))])
        vectors = np.ascontiguousarray(vectors, np.complex64)
        body, _ = SCHEMES[scheme].encode_to(vectors, layout, 10 ** (target_db / 10))
        yield name, scheme, layout, body
