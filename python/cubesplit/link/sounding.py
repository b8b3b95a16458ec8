"""The sounding frame, version 1: preamble, a training symbol per antenna, postamble."""

import hashlib

import numpy as np

from cubesplit._checks import whole_number
from cubesplit.link.carrier_plan import CarrierPlan

MAX_TRANSMIT_ANTENNAS = 128
MAX_RECEIVE_ANTENNAS = 16
PREAMBLE_SYMBOLS = 3
_MAX_FRAME_SAMPLES = 2**24  # over all antennas


def _quarter_turns(label: str, *shape: int) -> np.ndarray:
    """Pseudo-random powers of j that are the same on every machine and in every NumPy."""
    digest = hashlib.shake_128(f"cubesplit sounding 1 {label}".encode())
    octets = np.frombuffer(digest.digest(int(np.prod(shape))), np.uint8)
    return np.array([1, 1j, -1, -1j])[octets & 3].reshape(shape)


def _spreading(carriers: int, antennas: int) -> np.ndarray:
    """Weights (carriers, antennas) for the symbols that all antennas send at once.

    Each run of `antennas` carriers holds a unitary matrix, so whatever a channel cancels on one
    carrier arrives on the others of the run.
    """
    run, row = np.divmod(np.arange(carriers), antennas)
    fourier = np.exp(2j * np.pi * np.outer(row, np.arange(antennas)) / antennas)
    return fourier * _quarter_turns("antennas", run[-1] + 1, antennas)[run] / np.sqrt(antennas)


class SoundingFrame:
    """What both ends know of the frame. Sequences have an entry per used carrier, lowest first."""

    def __init__(self, antennas: int, plan: CarrierPlan) -> None:
        self.antennas = whole_number("antennas", antennas, 2, MAX_TRANSMIT_ANTENNAS)
        self.plan = plan
        self.preamble_len = PREAMBLE_SYMBOLS * plan.symbol_len
        self.length = self.preamble_len + (self.antennas + 1) * plan.symbol_len
        if self.length * self.antennas > _MAX_FRAME_SAMPLES:
            raise ValueError(
                f"a sounding frame for {antennas} antennas and fft_len {plan.fft_len} would pass "
                f"the limit of {_MAX_FRAME_SAMPLES} samples over all antennas"
            )
        count = len(plan.carriers)
        # A chirp has low peaks, which matters when one antenna sends all the power.
        self.training = np.exp(1j * np.pi * np.arange(count) ** 2 / count)
        self.signature = _quarter_turns("signature", count)  # postamble over preamble

    def samples(self) -> np.ndarray:
        """The frame (antennas, length), as strong as a stock OFDM frame when summed in power."""
        plan, count = self.plan, len(self.plan.carriers)
        shared = _spreading(count, self.antennas).T * _quarter_turns("carriers", count)
        spectra = np.zeros((self.antennas, self.antennas + 2, plan.fft_len), np.complex64)
        spectra[:, 0, plan.carriers] = shared
        spectra[:, 1:-1, plan.carriers] = np.eye(self.antennas)[..., None] * self.training
        spectra[:, -1, plan.carriers] = shared * self.signature
        first, rest = np.split(plan.modulate(spectra), [plan.symbol_len], axis=1)
        # The period is fft_len. The stock receiver looks for half that, and so ignores the frame.
        cycle = plan.cp_len + np.arange(-self.preamble_len, 0) % plan.fft_len
        return np.concatenate([first[:, cycle], rest], axis=1)
