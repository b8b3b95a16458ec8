"""The simulated channels that the priors are fitted to: many kinds, none of them measured."""

import numpy as np
from numpy.typing import NDArray

# Geometries as (polarizations, columns, rows), and loose antennas as a plain count.
LOOSE = (2, 2, 3, 3, 4, 4, 4, 6, 8)
PANELS = (
    (1, 4, 1), (1, 8, 1), (1, 16, 1), (1, 32, 1), (1, 64, 1), (1, 4, 4), (1, 8, 8), (2, 2, 1),
    (2, 4, 1), (2, 4, 2), (2, 8, 1), (2, 8, 2), (2, 4, 4), (2, 16, 1), (2, 8, 4), (2, 16, 4),
)  # fmt: skip
SUBCARRIERS = (8, 13, 18, 30, 52, 52, 64, 100, 114, 242, 273, 484)
RAYS = 10


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def gaussian(rng: np.random.Generator, *shape: int) -> NDArray:
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def fading(rng: np.random.Generator, cycles: NDArray, clusters: int, rays: int) -> NDArray:
    """Each ray's phase, (frames, clusters, rays), after so many cycles of the highest Doppler."""
    scatter = log_uniform(rng, 0.1, 10) * rng.standard_normal((clusters, rays))
    shifts = np.cos(rng.uniform(0, 2 * np.pi, (clusters, 1)) + scatter)
    if rng.random() < 0.3:  # both ends stand still, and only some scatterers move
        shifts *= rng.random((clusters, 1)) < 0.5
    return np.exp(2j * np.pi * cycles[:, None, None] * shifts)


def loose_signatures(
    rng: np.random.Generator, antennas: int, clusters: int, cycles: NDArray | None
) -> NDArray:
    """Each cluster's response at antennas of unequal gain, (frames, clusters, antennas)."""
    if cycles is None:
        signatures = gaussian(rng, 1, clusters, antennas)
    else:
        rays = int(rng.choice([1, 2, RAYS]))
        phases = fading(rng, cycles, clusters, rays)
        signatures = np.einsum("fcr,cra->fca", phases, gaussian(rng, clusters, rays, antennas))
    return signatures * 10 ** rng.normal(0, 0.12, antennas)


def panel_signatures(
    rng: np.random.Generator, panel: tuple[int, ...], clusters: int, cycles: NDArray | None
) -> NDArray:
    """The same at an array. Cluster 0 is a single ray half of the time."""
    polarizations, columns, rows = panel
    spread = log_uniform(rng, 0.05, 1.0) * np.array([1, rng.uniform(0.1, 0.6)])[:, None, None]
    within = np.full((clusters, 1), log_uniform(rng, 0.03, 0.3))
    within[0] *= rng.integers(2)
    azimuth, elevation = rng.uniform(-1, 1, (2, 1, 1)) * [[[1.1]], [[0.4]]] + spread * (
        rng.standard_normal((2, clusters, 1)) + within * rng.standard_normal((2, clusters, RAYS))
    )
    column, row = np.divmod(np.arange(columns * rows), rows)
    across, up = np.sin(azimuth) * np.cos(elevation), np.sin(elevation)
    # A source near the array curves the wave front.
    curve = log_uniform(rng, 0.1, 30) * (rng.random() < 0.3) * (column / columns - 0.5) ** 2
    rays = np.exp(1j * (np.pi * (across[..., None] * column + up[..., None] * row) + curve))
    slant = rng.uniform(0, np.pi)
    shared = np.array([np.cos(slant), np.sin(slant)])[:polarizations, None] * (polarizations - 1)
    gains = shared * gaussian(rng, clusters, 1, RAYS)
    gains = gains + log_uniform(rng, 0.2, 2) * gaussian(rng, clusters, polarizations, RAYS)
    phases = np.ones((1, 1, 1)) if cycles is None else fading(rng, cycles, clusters, RAYS)
    return (gains * phases[:, :, None] @ rays).reshape(len(phases), clusters, -1)


def draw(
    rng: np.random.Generator, cycles: NDArray | None = None
) -> tuple[NDArray[np.complex64], tuple[int, ...], float]:
    """Unit vectors (frames, subcarriers, antennas), their geometry and a distortion to aim at.

    There is a frame for each time in `cycles` of the highest Doppler frequency, or else one.
    """
    count, clusters = int(rng.choice(SUBCARRIERS)), int(log_uniform(rng, 3, 40))
    if rng.random() < 0.6:
        array: tuple[int, ...] = (int(rng.choice(LOOSE)),)
        signatures = loose_signatures(rng, array[0], clusters, cycles)
        target_db = rng.uniform(-30, -9)
    else:
        array = PANELS[rng.integers(len(PANELS))]
        signatures = panel_signatures(rng, array, clusters, cycles)
        if rng.random() < 0.4:  # imperfect calibration
            signatures *= np.exp(log_uniform(rng, 0.05, 1) * gaussian(rng, signatures.shape[2]))
        target_db = rng.uniform(-26, -2)
    if rng.random() < 0.05:
        target_db = rng.uniform(-55, -30)

    delays = np.sort(rng.exponential(2, clusters))
    powers = np.exp(-delays / 2) * 10 ** rng.normal(0, 0.4, clusters)
    if rng.random() < 0.4:  # line of sight
        powers[0] = powers.sum() * log_uniform(rng, 0.5, 20)
    # The delay spread times the bandwidth.
    spread = log_uniform(rng, 0.1, min(count / 8, 10))
    turns = np.outer(np.arange(count) / count, delays * spread)
    channel = np.exp(-2j * np.pi * turns) * np.sqrt(powers) @ signatures
    noise_db = target_db - rng.uniform(-1, 25)
    rms = np.sqrt(np.mean(abs(channel) ** 2))
    channel += 10 ** (noise_db / 20) * rms * gaussian(rng, *channel.shape)
    vectors = channel / np.linalg.norm(channel, axis=2, keepdims=True)
    return vectors.astype(np.complex64), array, 10 ** (target_db / 10)
