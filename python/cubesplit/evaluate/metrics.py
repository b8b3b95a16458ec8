"""How good a precoder is.

Channels are `(..., rx, tx)` with `y = H x`, and precoders are vectors `(..., tx)` of any length and
phase. Channels that are zero or not finite are left out. A zero precoder counts as a full miss.
`ideal` spares an SVD where the dominant precoders, `(..., tx)`, are known already.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["beamforming_loss_db", "distortion", "distortion_db", "ideal_precoders", "sum_rate"]


def ideal_precoders(channels: ArrayLike, streams: int = 1) -> NDArray[np.complex128]:
    """The dominant right singular vectors, `(..., tx, streams)`; zero where a stream is missing."""
    channels = _cleaned(channels)
    if not 1 <= streams <= min(channels.shape[-2:]):
        rx, tx = channels.shape[-2:]
        raise ValueError(
            f"streams must be from 1 to {min(rx, tx)} for {rx} rx and {tx} tx, not {streams}"
        )
    if channels.shape[-2] == 1:
        return _unit(channels.conj()).swapaxes(-1, -2)
    _, gains, rows = np.linalg.svd(channels, full_matrices=False)
    exists = gains > 1e-6 * gains[..., :1]
    return (rows.conj() * exists[..., None])[..., :streams, :].swapaxes(-1, -2)


def distortion(ideal: ArrayLike, precoders: ArrayLike) -> float:
    """The mean squared chordal distance, `1 - |x^H y|^2`."""
    x, y = _unit(ideal), _unit(precoders)
    # The part of x off y keeps its precision where 1 - |x^H y|^2 would cancel.
    off = x - y * (y.conj() * x).sum(-1, keepdims=True)
    return _mean(_power(off), x.any(-1))


def distortion_db(ideal: ArrayLike, precoders: ArrayLike) -> float:
    """`distortion` in dB, and no less than -300."""
    return _db(distortion(ideal, precoders))


def beamforming_loss_db(
    channels: ArrayLike, precoders: ArrayLike, *, ideal: NDArray | None = None
) -> float:
    """The received power lost against ideal beamforming, on `(..., subcarriers, rx, tx)`.

    Power is summed over the subcarriers of a frame, and every frame counts alike.
    """
    channels = _cleaned(channels)
    ideal = ideal_precoders(channels)[..., 0] if ideal is None else ideal
    best = _power(_received(channels, ideal)).sum(-1)
    reached = _power(_received(channels, _unit(precoders))).sum(-1)
    return max(0.0, -_db(_mean(reached / np.where(best > 0, best, 1), best > 0)))


def sum_rate(
    channels: ArrayLike, precoders: ArrayLike, snr_db: float = 20.0, *, ideal: NDArray | None = None
) -> float:
    """Bit/s/Hz of all users together, on `(..., users, subcarriers, rx, tx)`.

    The transmitter knows only `precoders`, and serves each user one stream by regularized
    zero-forcing, at equal power. Each user combines along its dominant direction and takes the
    others' streams as noise. `snr_db` is what one antenna at full power gives each user on average.
    """
    channels, reported = _cleaned(channels), _unit(precoders).swapaxes(-2, -3)
    users, tx = reported.shape[-2:]
    used = channels.any((-1, -2))
    level = _power(channels).mean(-1).sum(-1) / (tx * np.maximum(used.sum(-1), 1))
    ideal = ideal_precoders(channels)[..., 0] if ideal is None else ideal
    gains = _power(_received(channels, ideal)) / np.where(level > 0, level, 1)[..., None]
    rows = (np.sqrt(gains)[..., None] * ideal.conj()).swapaxes(-2, -3)

    noise = users / 10 ** (snr_db / 10)
    gram = reported @ reported.conj().swapaxes(-1, -2) + noise / tx * np.eye(users)
    beams = _unit(np.linalg.solve(gram, reported))
    heard = np.abs(rows @ beams.swapaxes(-1, -2)) ** 2
    wanted = np.diagonal(heard, axis1=-1, axis2=-2)
    rates = np.log2(1 + wanted / (heard.sum(-1) - wanted + noise))
    return _mean(rates.sum(-1), used.any(-2))


def _cleaned(channels: ArrayLike) -> NDArray:
    channels = np.asarray(channels, complex)
    return np.where(np.isfinite(channels).all((-1, -2), keepdims=True), channels, 0)


def _power(vectors: NDArray) -> NDArray:
    return np.einsum("...d,...d->...", vectors.conj(), vectors).real


def _unit(vectors: ArrayLike) -> NDArray:
    vectors = np.asarray(vectors, complex)
    vectors = np.where(np.isfinite(vectors).all(-1, keepdims=True), vectors, 0)
    lengths = np.sqrt(_power(vectors))[..., None]
    return vectors / np.where(lengths > 0, lengths, 1)


def _received(channels: NDArray, precoders: NDArray) -> NDArray:
    return np.einsum("...rd,...d->...r", channels, precoders)


def _mean(values: NDArray, counted: ArrayLike) -> float:
    values, counted = np.broadcast_arrays(values, counted)
    if not counted.any():
        raise ValueError("there is nothing to measure: every channel is zero or not finite")
    return float(values[counted].mean())


def _db(ratio: float) -> float:
    return float(10 * np.log10(max(ratio, 1e-30)))
