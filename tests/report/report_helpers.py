import binascii

import numpy as np


def rayleigh(*shape, seed=0):
    rng = np.random.default_rng(seed)
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)).astype(np.complex64)


def multipath(subcarriers, *antennas, taps=3, seed=0):
    return np.fft.fft(rayleigh(taps, *antennas, seed=seed), subcarriers, axis=0).astype(
        np.complex64
    )


def ideal(channel):
    """(K, tx, rank) for (K, tx) or (K, rx, tx)."""
    h = channel.reshape(len(channel), -1, channel.shape[-1]).astype(complex)
    return np.linalg.svd(np.nan_to_num(h, posinf=0), full_matrices=False)[2].conj().swapaxes(1, 2)


def distortion_db(channel, report):
    overlap = (ideal(channel)[..., : report.streams].conj() * report.precoders).sum(axis=1)
    overlap /= np.linalg.norm(report.precoders.astype(complex), axis=1) + ~report.stream_valid
    return 10 * np.log10(np.mean(1 - abs(overlap[report.stream_valid]) ** 2) + 1e-15)


def sealed(data):
    return bytes(data) + (binascii.crc_hqx(bytes(data), 0xFFFF) ^ 0xFFFF).to_bytes(2, "big")


def from_bits(text):
    """Bytes from zeros and ones; spaces are ignored and each `|` pads to a whole byte."""
    parts = text.replace(" ", "").split("|")
    return b"".join(np.packbits([int(bit) for bit in part]).tobytes() for part in parts if part)
