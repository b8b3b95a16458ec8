"""Seeded channel models.

Each gives complex64 `(frames, subcarriers, rx, tx)`, with a mean power of 1 per coefficient.
Frames are independent, unless `multipath` is given a `doppler`.
`array` is the transmitter's geometry: `(columns,)`, `(columns, rows)` or
`(polarizations, columns, rows)`, half a wavelength apart, the last axis running fastest.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

__all__ = ["isotropic", "line_of_sight", "multipath"]

Channels = NDArray[np.complex64]

_SECTOR = np.radians(60)
_TILT = np.radians(15)
_RAYS_PER_CLUSTER = 8


def isotropic(frames: int, subcarriers: int, rx: int, tx: int, *, seed: int = 0) -> Channels:
    """Independent Gaussian coefficients: the paper's source, uniform over all lines."""
    _check_sizes(frames=frames, subcarriers=subcarriers, rx=rx, tx=tx)
    return _gaussian(np.random.default_rng(seed), frames, subcarriers, rx, tx).astype(np.complex64)


def line_of_sight(
    frames: int,
    subcarriers: int,
    rx: int,
    tx: int,
    *,
    array: Sequence[int] | None = None,
    seed: int = 0,
) -> Channels:
    """One plane wave from a random direction in a 120 degree sector: all magnitudes are 1."""
    _check_sizes(frames=frames, subcarriers=subcarriers, rx=rx, tx=tx)
    polarizations, columns, rows = _panel(array, tx)
    rng = np.random.default_rng(seed)
    azimuth, elevation = rng.uniform(-1, 1, (2, frames)) * [[_SECTOR], [_TILT]]
    phases = np.exp(2j * np.pi * rng.random((frames, rx, polarizations, 1)))
    flat = phases * _steering(azimuth, elevation, columns, rows)[:, None, None]
    return np.repeat(flat.reshape(frames, 1, rx, tx).astype(np.complex64), subcarriers, axis=1)


def multipath(
    frames: int,
    subcarriers: int,
    rx: int,
    tx: int,
    *,
    array: Sequence[int] | None = None,
    delay_spread: float = 0.016,
    clusters: int = 12,
    angle_spread_deg: float = 25.0,
    doppler: float | None = None,
    seed: int = 0,
) -> Channels:
    """Clusters of rays around a random direction, with an exponential power-delay profile.

    `delay_spread` is the profile's RMS delay times the subcarrier spacing: the default is 50 ns at
    Wi-Fi's 312.5 kHz. Receive antennas and polarizations fade independently.

    With `doppler`, the frames follow one moving receiver. It is the largest Doppler shift times the
    time between frames: 0.05 for 10 Hz and 5 ms. Rays arrive evenly from all sides.
    """
    _check_sizes(frames=frames, subcarriers=subcarriers, rx=rx, tx=tx, clusters=clusters)
    if not (0 <= delay_spread < math.inf and 0 <= angle_spread_deg < math.inf):
        raise ValueError("the delay spread and the angle spread must be finite and not negative")
    if doppler is not None and not 0 <= doppler < math.inf:
        raise ValueError("doppler must be finite and not negative")
    polarizations, columns, rows = _panel(array, tx)
    rng = np.random.default_rng(seed)
    spread = np.radians(angle_spread_deg) * np.array([1, 0.25])[:, None, None]
    channels = np.empty((frames, subcarriers, rx, tx), np.complex64)
    for run in channels[:, None] if doppler is None else [channels]:
        angles = rng.uniform(-1, 1, (2, 1, 1)) * [[[_SECTOR]], [[_TILT]]] + spread * (
            rng.standard_normal((2, clusters, 1))
            + 0.15 * rng.standard_normal((2, clusters, _RAYS_PER_CLUSTER))
        )
        # Delays twice as spread as the profile, with powers that fall to make up for it.
        delays = rng.exponential(2, clusters)
        powers = np.exp(-delays / 2) / (np.exp(-delays / 2).sum() * _RAYS_PER_CLUSTER)
        gains = _gaussian(rng, clusters, rx * polarizations, _RAYS_PER_CLUSTER)
        rays = _steering(angles[0], angles[1], columns, rows)
        turns = np.outer(np.arange(subcarriers) - subcarriers // 2, delays * delay_spread)
        tones = np.exp(-2j * np.pi * turns)
        shifts = np.zeros((clusters, 1, _RAYS_PER_CLUSTER))
        if doppler is not None:
            shifts = doppler * np.cos(2 * np.pi * rng.random(shifts.shape))
        for time, channel in enumerate(run):
            taps = (
                np.sqrt(powers)[:, None, None] * gains * np.exp(2j * np.pi * shifts * time) @ rays
            )
            channel[:] = (tones @ taps.reshape(clusters, -1)).reshape(-1, rx, tx)
    return channels


def _gaussian(rng: np.random.Generator, *shape: int) -> NDArray:
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / math.sqrt(2)


def _steering(azimuth: NDArray, elevation: NDArray, columns: int, rows: int) -> NDArray:
    column, row = np.divmod(np.arange(columns * rows), rows)
    across, up = np.sin(azimuth) * np.cos(elevation), np.sin(elevation)
    return np.exp(1j * np.pi * (across[..., None] * column + up[..., None] * row))


def _panel(array: Sequence[int] | None, tx: int) -> tuple[int, int, int]:
    sizes = (tx,) if array is None else tuple(array)
    if not 1 <= len(sizes) <= 3 or min(sizes) < 1 or math.prod(sizes) != tx:
        raise ValueError(f"array must be one to three sizes whose product is {tx}, not {sizes}")
    padded = sizes if len(sizes) == 3 else (1, *sizes, 1)
    return padded[0], padded[1], padded[2]


def _check_sizes(**sizes: int) -> None:
    for name, size in sizes.items():
        if size < 1:
            raise ValueError(f"{name} must be at least 1, not {size}")
