"""How well a beam suits a channel."""

import numpy as np

from cubesplit.link.precoding import unsteered

_FLOOR = 1e-10  # -100 dB stands for nothing, as plots cannot show minus infinity


def decibels(power: float) -> float:
    """A ratio of powers in dB."""
    return float(10 * np.log10(max(power, _FLOOR)))


def beam_quality(channel: np.ndarray, beam: np.ndarray | None, fallback: str) -> dict[str, float]:
    """Gains over the average single antenna, and the distortion, all in dB.

    `channel` is (subcarriers, rx, tx) and `beam` (subcarriers, tx). Where the beam is None or
    zero, the `fallback` pattern is sent. A channel with no usable subcarrier is a ValueError.
    """
    used = np.isfinite(channel).all(axis=(1, 2)) & channel.any(axis=(1, 2))
    if not used.any():
        raise ValueError("the estimate has no finite, non-zero subcarrier")
    taps, antennas = channel[used].astype(complex), channel.shape[2]
    pattern = unsteered(fallback, used, antennas)[used]
    sent = (
        pattern if beam is None else np.where(beam[used].any(axis=1)[:, None], beam[used], pattern)
    )
    _, strengths, directions = np.linalg.svd(taps, full_matrices=False)
    one_antenna = np.sum(np.abs(taps) ** 2) / antennas

    def gain_db(weights: np.ndarray) -> float:
        return decibels(np.sum(np.abs(taps @ weights[:, :, None]) ** 2) / one_antenna)

    match = np.abs(np.sum(directions[:, 0] * sent, axis=1)) ** 2
    return {
        "gain_db": gain_db(sent),
        "ideal_gain_db": decibels(np.sum(strengths[:, 0] ** 2) / one_antenna),
        "unsteered_gain_db": gain_db(pattern),
        "distortion_db": decibels(1 - match.mean()),
    }
