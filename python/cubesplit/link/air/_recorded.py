"""A capture of channel estimates, played as multipath."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import numeric_array
from ...modem._format import Samples, carrier_numbers
from ..quality import decibels
from ._paths import LONGEST_STEP

# Cards leave no, one or three subcarriers out at DC, and their files do not say which.
_GAPS = (0, 1, 3)
_CENTRE = 0.4  # of the taps, where a station's FFT window expects the mean delay
_RIDGE = 1e-4  # keeps the taps from fitting noise with a huge gain between the used bands


class RecordedChannel:
    """Estimates `(frames, subcarriers, rx, tx)`, in rising frequency, as a channel for `Air`.

    The middle subcarriers become the link's, one for one; too few are stretched to cover them.
    Each frame loses its own timing, phase and gain, which are mostly the capturing card's.
    Subcarriers and frames that hold nothing, or values that are not finite, are left out.
    """

    def __init__(self, estimates: ArrayLike, name: str = "capture") -> None:
        values = numeric_array("estimates", estimates)
        if values.ndim != 4 or not values.size:
            raise ValueError(f"{name} must be (frames, subcarriers, rx, tx), not {values.shape}")
        finite = np.isfinite(values).all(axis=(2, 3))
        good = finite & values.any(axis=(2, 3))
        self._used = good.any(axis=0) & (2 * good.sum(axis=0) >= good.sum(axis=0).max())
        values = values[finite[:, self._used].all(axis=1)][:, self._used]
        heard = values.any(axis=(1, 3))
        values = values[:, :, 2 * heard.sum(axis=0) > heard.sum(axis=0).max()]
        self._values = values[values.any(axis=(1, 3)).all(axis=1)]
        if not self._values.size:
            raise ValueError(f"{name} has no frame whose values are finite and not all zero")
        self.name = name
        self.frames, _, self.receive_antennas, self.antennas = self._values.shape
        self._fits: dict[int, tuple[Samples, float]] = {}

    def __str__(self) -> str:
        return self.name

    def misfit_db(self, fft_len: int = 64) -> float:
        """The share of the capture, noise included, that taps within the prefix leave out."""
        return decibels(self._fit(fft_len)[1])

    def _fit(self, fft_len: int) -> tuple[Samples, float]:
        if fft_len not in self._fits:
            gaps = _GAPS if len(self._used) % 2 == 0 else (0,)
            trials = (self._fit_with(gap, fft_len) for gap in gaps)
            self._fits[fft_len] = min(trials, key=lambda fit: fit[1])
        return self._fits[fft_len]

    def _fit_with(self, gap: int, fft_len: int) -> tuple[Samples, float]:
        """Taps `(frames, taps, rx, tx)`, and what they leave unexplained."""
        carriers = carrier_numbers(fft_len)
        numbers = np.flatnonzero(self._used) - len(self._used) // 2
        numbers = numbers + np.where(numbers < 0, -(gap // 2), (gap + 1) // 2)
        numbers -= (numbers[0] + numbers[-1]) // 2 if numbers[0] * numbers[-1] > 0 else 0
        spacing = max(carriers[-1] / max(abs(numbers).max(), 1), 1)
        kept = abs(numbers) <= max(carriers[-1], abs(numbers).min())
        kept &= (numbers != 0) | (len(numbers) < 8)  # what a card reports at DC is junk
        cycles = numbers[kept] * spacing / fft_len
        values = self._values[:, kept].astype(complex)
        values /= np.maximum(abs(values).max(axis=(1, 3), keepdims=True), 1e-300)

        count = max(min(fft_len // 4, len(cycles) // 2), 1)
        neighbours = np.flatnonzero(np.diff(numbers[kept]) == 1)
        turn = np.einsum("fkrt,fkrt->f", values[:, neighbours].conj(), values[:, neighbours + 1])
        early = np.angle(turn) / math.tau * fft_len / spacing + _CENTRE * (count - 1)
        values *= np.exp(-1j * math.tau * np.outer(early, cycles))[..., None, None]

        basis = np.exp(-1j * math.tau * np.outer(cycles, np.arange(count)))
        gram = basis.conj().T @ basis + _RIDGE * len(cycles) * np.eye(count)
        flat = values.reshape(*values.shape[:2], -1)
        taps = np.linalg.solve(gram, basis.conj().T) @ flat
        misfit = np.sum(abs(basis @ taps - flat) ** 2) / max(np.sum(abs(flat) ** 2), 1e-300)

        taps = taps.reshape(len(taps), count, *values.shape[2:])
        turns = np.angle(np.einsum("flrt,flrt->fr", taps[1:].conj(), taps[:-1]))
        taps[1:] *= np.exp(1j * np.cumsum(turns, axis=0))[:, None, :, None]
        return taps.astype(np.complex64), float(misfit)

    def _tracks(self, shape: tuple[int, int, int], fft_len: int) -> tuple[Samples, list[int]]:
        """Taps `(frames, taps, station antennas, antennas)`, and the frame each of those starts at.

        Stations take the capture's receive antennas in turn. When those run out, further stations
        start elsewhere in the capture.
        """
        users, rx, antennas = shape
        for what, needed, there in (
            ("transmit", antennas, self.antennas),
            ("receive", rx, self.receive_antennas),
        ):
            if needed > there:
                raise ValueError(f"{self.name} has {there} {what} antennas, not {needed}")
        at_once = self.receive_antennas // rx
        places = -(-users // at_once)
        if places > self.frames:
            raise ValueError(f"{self.name} has channels for {at_once * self.frames} users at most")
        rows = [user % at_once * rx + own for user in range(users) for own in range(rx)]
        taps = self._fit(fft_len)[0][:, :, rows, :antennas]
        cycles = np.outer(carrier_numbers(fft_len), np.arange(taps.shape[1])) / fft_len
        spectrum = np.exp(-1j * math.tau * cycles).astype(np.complex64)
        power = np.mean(abs(spectrum @ taps.swapaxes(1, 2)) ** 2, axis=(2, 3))
        taps /= np.sqrt(np.maximum(power, 1e-30))[:, None, :, None]
        return taps, [row // rx // at_once * self.frames // places for row in range(users * rx)]


class RecordedPaths:
    """Plays the frames forwards and backwards, `period` samples apart. With None it holds one."""

    def __init__(self, taps: Samples, starts: list[int], first: int, period: float | None) -> None:
        self._taps, self._starts = taps, (np.array(starts) + first) % len(taps)
        self._period, self._time = None if period is None else max(round(period), 1), 0

    def advance(self, samples: int) -> Samples:
        self._time += samples
        frame, past = divmod(self._time, self._period) if self._period else (0, 0)
        before, after = self._frame(frame), self._frame(frame + 1)
        return before + (after - before) * np.float32(past / (self._period or 1))

    def step(self) -> int:
        left = self._period - self._time % self._period if self._period else LONGEST_STEP
        return min(left, LONGEST_STEP)

    def _frame(self, number: int) -> Samples:
        last = len(self._taps) - 1
        frames = last - abs((self._starts + number) % max(2 * last, 1) - last)
        return self._taps[frames, :, np.arange(len(frames))].swapaxes(0, 1)
