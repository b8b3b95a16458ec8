"""Which subcarriers an OFDM link uses, and the step between its samples and its subcarriers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.fft

from cubesplit._checks import whole_number
from cubesplit.report.limits import MAX_SUBCARRIERS

Carriers = Sequence[Any] | None

_LEAST_CARRIERS = 6  # with fewer, noise passes for a sounding frame


def _rows(name: str, carriers: Sequence[Any], fft_len: int) -> tuple[list[int], ...]:
    """Carrier numbers as GNU Radio wants them: a list for each OFDM symbol."""
    if isinstance(carriers, str) or not hasattr(carriers, "__len__"):
        raise ValueError(f"{name} must be a list of carrier numbers, or a list of such lists")
    nested = len(carriers) > 0 and all(np.ndim(row) == 1 for row in carriers)
    lowest, highest = -(fft_len // 2), fft_len - 1
    return tuple(
        [whole_number(f"a carrier in {name}", carrier, lowest, highest) for carrier in row]
        for row in (carriers if nested else [carriers])
    )


class CarrierPlan:
    """The FFT size, cyclic prefix and carriers of a link, named as for GNU Radio's `ofdm_tx`.

    Carriers count from DC. The defaults are the stock ones, stretched to other FFT sizes.
    """

    def __init__(
        self,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
    ) -> None:
        self.fft_len = whole_number("fft_len", fft_len, 8, MAX_SUBCARRIERS)
        self.cp_len = whole_number("cp_len", cp_len, 1, self.fft_len - 1)
        self.symbol_len = self.fft_len + self.cp_len
        if pilot_carriers is None:
            stock = sorted({round(n * fft_len / 64) for n in (-21, -7, 7, 21)})
            pilot_carriers = stock if occupied_carriers is None else []
        self.pilot_carriers = _rows("pilot_carriers", pilot_carriers, self.fft_len)
        if occupied_carriers is None:
            edge = fft_len * 26 // 64
            taken = {0} | {n % fft_len for row in self.pilot_carriers for n in row}
            occupied_carriers = [n for n in range(-edge, edge + 1) if n % fft_len not in taken]
        self.occupied_carriers = _rows("occupied_carriers", occupied_carriers, self.fft_len)

        numbers = [n for row in self.occupied_carriers + self.pilot_carriers for n in row]
        self.used = np.zeros(self.fft_len, bool)  # data and pilots, DC in the middle
        self.used[(np.array(numbers, int) + self.fft_len // 2) % self.fft_len] = True
        self.carriers = np.flatnonzero(self.used) - self.fft_len // 2
        if len(self.carriers) < _LEAST_CARRIERS:
            raise ValueError(
                f"the plan uses {len(self.carriers)} carriers, and needs {_LEAST_CARRIERS} or more"
            )

    @property
    def settings(self) -> dict[str, Any]:
        """The plan as keyword arguments, for these blocks and the stock ones."""
        names = ("fft_len", "cp_len", "occupied_carriers", "pilot_carriers")
        return {name: getattr(self, name) for name in names}

    def demodulate(self, samples: np.ndarray) -> np.ndarray:
        """Whole symbols (..., n * symbol_len) to subcarriers (..., n, fft_len), DC first."""
        symbols = samples.reshape(*samples.shape[:-1], -1, self.symbol_len)
        return scipy.fft.fft(symbols[..., self.cp_len :], norm="forward")

    def modulate(self, spectra: np.ndarray) -> np.ndarray:
        """The inverse of `demodulate`, at the amplitude of the stock transmitter."""
        bodies = scipy.fft.ifft(spectra, norm="forward")
        symbols = np.concatenate([bodies[..., -self.cp_len :], bodies], axis=-1)
        return symbols.reshape(*spectra.shape[:-2], -1)
