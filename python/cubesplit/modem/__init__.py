"""802.11a/g frames: from bytes to samples and back. docs/guide/modem.md is the guide."""

from ._format import FFT_SIZES, MAX_PSDU_BYTES, RATES, with_fcs
from ._receiver import Frame, Receiver
from ._transmitter import modulate

__all__ = ["FFT_SIZES", "MAX_PSDU_BYTES", "RATES", "Frame", "Receiver", "modulate", "with_fcs"]
