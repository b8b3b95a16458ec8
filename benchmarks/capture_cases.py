"""Random channels, saved in the ways that we and other tools save them. For `misreads.py`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.io import savemat

FRAMES = (1, 1, 2, 3, 5, 8, 10, 14, 20, 32, 50, 64, 100, 120, 200, 240, 256, 500)
WIFI = (52, 56, 114, 242)
SUBCARRIERS = (*WIFI, 12, 16, 24, 30, 32, 48, 64, 64, 72, 100, 128, 234, 256, 273)
RX = (1, 1, 1, 2, 2, 3, 4, 8)
TX = (2, 2, 3, 4, 4, 4, 6, 8, 8, 16, 32, 64)
MOST_VALUES = 100_000


class Case(NamedTuple):
    path: Path
    truth: np.ndarray | None
    """None if the file is no channel, and must be refused."""
    options: dict[str, Any]


def gaussian(rng: Generator, *shape: int) -> np.ndarray:
    return rng.standard_normal((*shape, 2)) @ [0.5**0.5, 0.5**0.5 * 1j]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def sizes(rng: Generator, *choices: tuple[int, ...]) -> list[int]:
    while np.prod(shape := [int(rng.choice(each)) for each in choices]) > MOST_VALUES:
        pass
    return shape


def some(rng: Generator, usual: tuple[int, ...]) -> tuple[int, ...]:
    """The usual lengths, and a quarter as many odd ones."""
    return (*usual, *np.exp(rng.uniform(1, 6, len(usual) // 4)).astype(int))


def paths(rng: Generator, frames: int, rx: int, tx: int, doppler: float | None) -> np.ndarray:
    """Gains as (frames, paths, rx, tx). Doppler is in cycles a frame; None draws each anew."""
    count = rng.choice([1, 2, 3, 4, 8, 24])
    drawn = frames if doppler is None else 1
    gains = gaussian(rng, drawn, count, rx, tx)
    if rng.random() < 0.5:  # lines of antennas, half a wavelength apart
        angles = np.pi * np.sin(rng.uniform(-1.5, 1.5, (2, drawn, count, 1, 1)))
        steering = angles[0] * np.arange(rx)[:, None] + angles[1] * np.arange(tx)
        gains = gains[..., :1, :1] * np.exp(1j * steering)
    shifts = (doppler or 0) * np.cos(rng.uniform(0, np.pi, count))
    decay = np.exp(-rng.uniform(0, 4) * np.arange(count) / count)
    return gains * (decay * np.exp(2j * np.pi * np.outer(range(frames), shifts)))[..., None, None]


def channel(rng: Generator, shape: list[int], motion: str = "any", noisy: bool = True) -> Any:
    """Of 1 to 24 paths, nearly flat to as long as a cyclic prefix, at 10 dB SNR or more."""
    frames, subcarriers, rx, tx = shape
    dopplers = [0, log_uniform(rng, 1e-3, 0.1), None]
    doppler = dopplers[rng.choice({"any": [0, 1, 2], "slow": [0, 1], "users": [2]}[motion])]
    gains = paths(rng, frames, rx, tx, doppler)
    longest = log_uniform(rng, 0.2 / max(subcarriers, 12), 0.15)
    delays = longest * np.sort(rng.random(gains.shape[1]))
    tones = np.arange(subcarriers) - subcarriers // 2
    values = np.exp(-2j * np.pi * np.outer(tones, delays)) @ gains.reshape(frames, -1, rx * tx)
    values = values.reshape(shape)
    if noisy and motion == "any" and rng.random() < 0.4:  # a receiver's own phase and timing
        timing = rng.normal(0, 0.01, (frames, 1)) - rng.choice([0, delays.mean(), -0.1])
        values *= np.exp(2j * np.pi * (rng.random((frames, 1)) - timing * tones))[..., None, None]
    snr_db = rng.choice([np.inf, 40, 30, 20, 10]) if noisy else np.inf
    values /= np.sqrt(np.mean(abs(values) ** 2))
    values += gaussian(rng, *shape) * 10 ** (-snr_db / 20)
    return values * rng.choice([1, 1, log_uniform(rng, 1e-6, 0.1), log_uniform(rng, 3, 3000)])


def independent(rng: Generator, shape: list[int]) -> np.ndarray:
    """In its subcarriers. Its frames may be alike."""
    frames, subcarriers, rx, tx = shape
    gains = paths(rng, frames, 1, 1, rng.choice([0, 0.01, None]))[..., 0, 0]
    if rng.random() < 0.6:
        return gaussian(rng, *shape)
    return np.tensordot(gains, gaussian(rng, gains.shape[1], subcarriers, rx, tx), 1)


def saved(folder: Path, values: np.ndarray, matlab: bool = False) -> Path:
    if not matlab:
        np.save(folder / "h.npy", values)
        return folder / "h.npy"
    while values.ndim > 2 and values.shape[-1] == 1:
        values = values[..., 0]
    savemat(folder / "h.mat", {"H": values})
    return folder / "h.mat"


def table(folder: Path, rng: Generator, first: Any, second: Any, blocks: bool) -> Path:
    cells = np.stack([first, second], 1 if blocks else 2).reshape(len(first), -1)
    np.savetxt(folder / "h.csv", cells, rng.choice(["%.5g", "%.9g"]), ",")
    return folder / "h.csv"


def ours(folder: Path, rng: Generator, draw: Callable = channel) -> Case:
    truth = draw(rng, sizes(rng, some(rng, FRAMES), some(rng, SUBCARRIERS), RX, TX))
    return Case(saved(folder, truth, rng.random() < 0.3), truth, {})


def matlab_5g(folder: Path, rng: Generator) -> Case:
    grids = tuple(12 * blocks for blocks in (6, 11, 20, 24, 25, 51, 52, 106, 273))
    shape = sizes(rng, (14, 14, 14, 14, 12, 28, 140), grids, (1, 2, 4, 8), (2, 4, 8, 16, 32))
    truth = channel(rng, shape, "slow")
    return Case(saved(folder, truth.swapaxes(0, 1), rng.random() < 0.8), truth, {})


def matlab_wlan(folder: Path, rng: Generator) -> Case:
    truth = channel(rng, sizes(rng, (1, 1, 1, 5, 20, 100), WIFI, (1, 2, 3, 4), (2, 3, 4, 8)))
    return Case(saved(folder, truth.transpose(1, 3, 2, 0), True), truth, {})


def quadriga(folder: Path, rng: Generator) -> Case:
    truth = channel(rng, sizes(rng, some(rng, FRAMES), SUBCARRIERS, RX, TX), "slow", False)
    return Case(saved(folder, truth.transpose(2, 3, 1, 0), rng.random() < 0.7), truth, {})


def deepmimo(folder: Path, rng: Generator) -> Case:
    shape = sizes(rng, some(rng, FRAMES[2:]), (16, 32, 64, 128, 512), (1, 1, 2, 4), TX[3:])
    truth = channel(rng, shape, "users", False)
    return Case(saved(folder, truth.transpose(0, 2, 3, 1), rng.random() < 0.3), truth, {})


def sionna(folder: Path, rng: Generator) -> Case:
    shape = sizes(rng, (1, 1, 5, 14, 14, 100), (*SUBCARRIERS, 76, 1024), RX[:-1], TX)
    truth = channel(rng, shape, "slow", False)
    stored = truth.transpose(2, 3, 0, 1)[None, :, None]
    return Case(saved(folder, stored[None] if rng.random() < 0.5 else stored), truth, {})


def impulse_response(folder: Path, rng: Generator) -> Case:
    steps, rx, tx = sizes(rng, (1, 1, 5, 14, 14, 100), RX[:-1], TX)
    while (gains := paths(rng, steps, rx, tx, log_uniform(rng, 1e-3, 0.05))).shape[1] < 3:
        pass
    stored = gains.transpose(2, 3, 1, 0)
    if rng.random() < 0.4:
        lags = np.arange(-6, rng.integers(8, 100))
        delays = rng.uniform(0, lags[-1] - 6, (gains.shape[1], 1))
        stored = gains.transpose(2, 3, 0, 1) @ np.sinc(lags - np.sort(delays, 0))
    stored = stored[None, :, None]
    return Case(saved(folder, stored[None] if rng.random() < 0.5 else stored), None, {})


def one_frame(rng: Generator, draw: Callable = channel) -> np.ndarray:
    return draw(rng, sizes(rng, (1,), (*WIFI, 30, 48, 64, 100, 128), (1,), (2, 3, 4, 4, 8)))


def cartesian_table(folder: Path, rng: Generator, blocks: bool, draw: Callable = channel) -> Case:
    rows = (truth := one_frame(rng, draw))[0, :, 0]
    return Case(table(folder, rng, rows.real, rows.imag, blocks), truth, {})


def polar_parts(rng: Generator, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    angle = np.angle(rows)
    angle = (angle, angle, angle % (2 * np.pi), np.unwrap(angle, axis=0))[rng.integers(4)]
    size = 20 * np.log10(abs(rows)) if rng.random() < 0.5 else abs(rows)
    return size, np.degrees(angle) if rng.random() < 0.5 else angle


def polar_table(folder: Path, rng: Generator) -> Case:
    rows = (truth := one_frame(rng))[0, :, 0]
    return Case(table(folder, rng, *polar_parts(rng, rows), rng.random() < 0.5), truth, {})


def polar_arrays(folder: Path, rng: Generator) -> Case:
    size, angle = polar_parts(rng, (truth := one_frame(rng))[0, :, 0])
    np.savez(folder / "h.npz", amplitude=size, phase=angle)
    return Case(folder / "h.npz", truth, {})


def half_a_table(folder: Path, rng: Generator, half: int) -> Case:
    rows = channel(rng, sizes(rng, (1,), (*WIFI, 30, 64), (1,), (4, 6, 8)))[0, :, 0]
    np.savetxt(folder / "h.csv", polar_parts(rng, rows)[half], "%.6g", ",")
    return Case(folder / "h.csv", None, {})


def raw(folder: Path, rng: Generator, types: tuple[str, ...], headers: bool = False) -> Case:
    shape = sizes(rng, (4, 10, 20, 33, 100), (*WIFI, 30, 64, 128), (1,), (2, 3, 4, 8))
    truth, part = channel(rng, shape), np.dtype(rng.choice(types))
    if part.itemsize < 4 or part.kind != "f":
        peak = np.iinfo(part).max / 2 if part.kind != "f" else 1000
        truth *= log_uniform(rng, min(40, peak), peak) / abs(truth).max()
    axes, stored = "frame,subcarrier={1},tx={3}", truth
    if rng.random() < 0.5:
        axes, stored = "frame,tx={3},subcarrier={1}", truth.swapaxes(1, 3)
    parts = np.ascontiguousarray(stored).view(float)
    parts = parts if part.kind == "f" else parts.round() + 128 * (part.kind == "u")
    fields = rng.choice([1, 2, 4, 6, 8]) * headers
    with open(folder / "h.dat", "wb") as file:
        for number, frame in enumerate(parts.astype(part)):
            header = np.r_[number, 2437, 20, rng.integers(30, 60, 5)][:fields]
            file.write(header.astype("<f4" if fields == 4 else "<u4").tobytes() + frame.tobytes())
    return Case(folder / "h.dat", None if headers else truth, {"axes": axes.format(*shape)})


KINDS: dict[str, Callable[[Path, Generator], Case]] = {
    "Our order": ours,
    "Our order, independent subcarriers": partial(ours, draw=independent),
    "MATLAB's 5G order": matlab_5g,
    "MATLAB's WLAN order": matlab_wlan,
    "QuaDRiGa's order": quadriga,
    "DeepMIMO's order": deepmimo,
    "Sionna's orders": sionna,
    "Sionna's impulse responses": impulse_response,
    "Table, parts side by side": partial(cartesian_table, blocks=False),
    "The same, independent subcarriers": partial(cartesian_table, blocks=False, draw=independent),
    "Table, real parts first": partial(cartesian_table, blocks=True),
    "Table, amplitudes and phases": polar_table,
    "Table, amplitudes alone": partial(half_a_table, half=0),
    "Table, phases alone": partial(half_a_table, half=1),
    "Arrays `amplitude` and `phase`": polar_arrays,
    "Raw complex64": partial(raw, types=("<f4",)),
    "Raw samples of other types": partial(raw, types=("i1", "u1", "<i2", "<i4", "<f2", "<f8")),
    "Raw frames with headers": partial(raw, types=("i1", "<i2", "<f4", "<f4"), headers=True),
}
