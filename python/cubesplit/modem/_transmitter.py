"""From a PSDU to the samples of its frame."""

import numpy as np

from .. import _native
from .._checks import whole_number
from . import _format
from ._format import Samples

_NO_TRAINING = np.empty(0, np.complex64)


def modulate(psdu: bytes, mbps: int, scrambler: int = 93, *, fft_len: int = 64) -> Samples:
    """The frame that carries `psdu`: preamble, SIGNAL and data, at a mean power of 1.

    Peaks are about 11 dB above that, so scale the samples by 0.25 for a radio.

    Args:
        psdu: 1 to 4095 bytes, sent as they are. Receivers expect an FCS at the end: see `with_fcs`.
        mbps: One of `RATES`.
        scrambler: The scrambler's first state, 1 to 127. Vary it from frame to frame.
        fft_len: One of `FFT_SIZES`.

    Returns:
        `(n,)`, a whole number of symbols.
    """
    psdu = _format.checked_bytes("psdu", psdu, 1, _format.MAX_PSDU_BYTES)
    rate, fft_len = _format.rate_index(mbps), _format.checked_fft_len(fft_len)
    return frame_samples(psdu, rate, whole_number("scrambler", scrambler, 1, 127), fft_len)


def frame_samples(psdu: bytes, rate: int, scrambler: int, fft_len: int) -> Samples:
    symbols, preamble = _format.data_symbols(len(psdu), rate, fft_len), _format.preamble(fft_len)
    weights = np.ones(len(_format.long_training(fft_len)), np.complex64)
    transmitter = _native.Transmitter(fft_len, 1)
    transmitter.add(psdu, rate, len(psdu), symbols, scrambler, 0, _NO_TRAINING, weights)
    samples = np.empty(len(preamble) + (1 + symbols) * fft_len * 5 // 4, np.complex64)
    samples[: len(preamble)] = preamble
    transmitter.render(0, samples[len(preamble) :])
    return samples
