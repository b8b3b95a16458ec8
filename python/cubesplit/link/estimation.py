"""From the samples of one sounding frame to the channel, frequency offset and noise."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from cubesplit.link.denoising import delay_profile, denoise
from cubesplit.link.sounding import SoundingFrame

_CLOCK_ERROR = 50e-6  # the largest difference between the sample clocks that is searched
_MAX_SNR = 1e10
_DENOISE_BELOW = 100  # SNR; above it, noise costs a beam under 0.05 dB


@dataclass(frozen=True)
class Estimate:
    """What one sounding frame showed."""

    channel: np.ndarray  # complex64 (fft_len, rx, tx), DC in the middle, zero where unused
    start: int  # the frame's first sample, by the strongest path
    symbol_start: int  # the same, but placed so that the echoes fit the cyclic prefix best
    cfo: float  # subcarriers
    noise_power: float  # per sample
    snr_db: float  # per used subcarrier, from one antenna that sends all the power


class FrameEstimator:
    """Estimates from a frame whose start is roughly known."""

    _false_alarm = 1e-7  # that noise matches the signature at one given offset

    def __init__(self, frame: SoundingFrame) -> None:
        self._frame, self._plan = frame, frame.plan
        plan, size = frame.plan, frame.plan.fft_len
        self.margin = plan.symbol_len  # samples needed on each side of the frame

        # FFT windows: the end of the preamble, each training symbol, the postamble.
        self._windows = frame.preamble_len - size + plan.symbol_len * np.arange(frame.antennas + 2)
        self._progress = np.arange(frame.antennas + 2) / (frame.antennas + 1)
        self._least_match = np.sqrt(1 - self._false_alarm ** (1 / (len(plan.carriers) - 1)))
        self._least_spread = min(len(plan.carriers) / 8, 5)

        reach = int(2 * _CLOCK_ERROR * frame.length + 0.5)
        self._drifts = np.arange(-reach, reach + 1) / 2  # samples, from preamble to postamble
        patterns = np.zeros((len(self._drifts), size), complex)
        patterns[:, plan.carriers] = frame.signature * self._slope(self._drifts)
        self._patterns = scipy.fft.fft(patterns).conj()

        # What a path costs that arrives so many samples after the earliest one that fits.
        self._lags = (np.arange(size) + size // 2) % size - size // 2
        from_middle = np.abs((self._lags - plan.cp_len / 2 + size / 2) % size - size / 2)
        spill = np.clip(from_middle - plan.cp_len / 2, 0, None) + 1e-3 * from_middle**2 / size
        self._spill = scipy.fft.fft(spill).conj()

    def estimate(self, samples: np.ndarray, first: int) -> Estimate | None:
        """The estimate, or None if this is no sounding frame.

        `samples` is (rx, margin + frame length + margin), and `first` numbers its first column.
        """
        if not np.isfinite(samples).all():
            return None
        samples = samples.astype(complex)
        plan, size = self._plan, self._plan.fft_len
        start = self.margin - plan.cp_len // 2
        fraction = float(np.angle(np.vdot(*self._repeats(samples, start)))) / (2 * np.pi)
        found = self._whole_offset(self._spectra(samples, start, fraction, [0, -1]))
        if found is None:
            return None
        carriers, drift = found

        spectra = self._spectra(samples, start, fraction + carriers)[..., plan.carriers]
        shift, strongest = self._timing(spectra[:, 1:-1] * self._frame.training.conj())
        if abs(start + shift - self.margin) > self.margin:
            return None
        strongest, start = start + strongest, start + shift

        early, late = self._repeats(samples, start)
        turn = np.vdot(early, late) + self._prefix_correlation(samples, start)
        cfo = fraction + carriers + np.angle(turn * np.exp(-2j * np.pi * fraction)) / (2 * np.pi)
        spectra = self._spectra(samples, start, cfo)[..., plan.carriers]
        residual, twist = self._residual(spectra, drift)
        cfo += residual / (2 * np.pi) * size / (self._windows[-1] - self._windows[0])
        taps = spectra[:, 1:-1] * np.exp(-1j * np.outer(self._progress[1:-1], twist))
        taps *= (self._frame.training * self._slope(strongest - start)).conj()

        noise = float(np.mean(np.abs(late - early * np.exp(2j * np.pi * cfo)) ** 2) / 2)
        power = float(np.mean(np.abs(taps) ** 2))
        if power == 0:
            return None
        snr = max(power / max(noise / size, power / _MAX_SNR) - 1, 1 / _MAX_SNR)
        if snr < _DENOISE_BELOW:
            taps = denoise(taps, noise / size, plan)
        channel = np.zeros((size, len(samples), self._frame.antennas), np.complex64)
        channel[plan.used] = taps.transpose(2, 0, 1)
        snr_db = float(10 * np.log10(snr))
        return Estimate(channel, first + strongest, first + start, float(cfo), noise, snr_db)

    def _slope(self, delay: np.ndarray | float) -> np.ndarray:
        """What a delay in samples does to the used carriers."""
        cycles = np.multiply.outer(delay, self._plan.carriers) / self._plan.fft_len
        return np.exp(-2j * np.pi * cycles)

    def _repeats(self, samples: np.ndarray, start: int) -> tuple[np.ndarray, np.ndarray]:
        """Two stretches of the preamble, a period apart."""
        begin, end = start + self._plan.cp_len, start + self._frame.preamble_len
        period = self._plan.fft_len
        return samples[:, begin : end - period], samples[:, begin + period : end]

    def _prefix_correlation(self, samples: np.ndarray, start: int) -> complex:
        """The cyclic prefixes repeat as well, and there are more of them with more antennas."""
        index = start + self._windows[1:, None] - np.arange(1, self._plan.cp_len // 2 + 1)
        return complex(np.vdot(samples[:, index], samples[:, index + self._plan.fft_len]))

    def _spectra(
        self, samples: np.ndarray, start: int, cfo: float, which: list[int] | slice = slice(None)
    ) -> np.ndarray:
        """(rx, symbol, fft_len), DC first. One oscillator runs through all the symbols."""
        offsets, windows = np.arange(self._plan.fft_len), self._windows[which]
        step = -2j * np.pi * cfo / self._plan.fft_len
        oscillator = np.outer(np.exp(step * windows), np.exp(step * offsets))
        bodies = samples[:, start + windows[:, None] + offsets]
        return scipy.fft.fft(bodies * oscillator, norm="forward")

    def _whole_offset(self, ends: np.ndarray) -> tuple[int, float] | None:
        """Whole carriers of offset, and the clock drift, at which the signature appears."""
        ratio = np.sum(ends[:, 1] * ends[:, 0].conj(), axis=0)
        match = np.abs(scipy.fft.ifft(scipy.fft.fft(ratio) * self._patterns))
        drift, shift = np.unravel_index(match.argmax(), match.shape)
        place = (self._plan.carriers + shift) % self._plan.fft_len
        band = ends[..., place]
        full = np.linalg.norm(band[:, 0]) * np.linalg.norm(band[:, 1])
        if not match[drift, shift] > self._least_match * full:
            return None
        # A tone matches any signature at its one carrier, so the match must rest on several.
        if match[drift, shift] ** 2 < self._least_spread * np.sum(np.abs(ratio[place]) ** 2):
            return None
        return int(self._lags[shift]), float(self._drifts[drift])

    def _timing(self, taps: np.ndarray) -> tuple[int, int]:
        """The best move of the FFT windows, and the delay of the strongest path."""
        profile = delay_profile(taps, self._plan)
        # Where only every nth carrier is used the profile repeats: keep the nearest copy.
        period = self._plan.fft_len / np.gcd.reduce(np.diff(self._plan.carriers))
        profile[np.abs(self._lags - self._plan.cp_len // 2) > period / 2] = 0
        strongest = int(self._lags[profile.argmax()])
        profile = np.clip(profile - 2 * np.median(profile), 0, None)  # noise pulls nowhere
        cost = scipy.fft.ifft(scipy.fft.fft(profile) * self._spill).real
        # Only moves that keep the strongest path inside the prefix are worth a look.
        moves = strongest - np.arange(self._plan.cp_len + 1)
        return int(moves[cost[moves % self._plan.fft_len].argmin()]), strongest

    def _residual(self, spectra: np.ndarray, drift: float) -> tuple[float, np.ndarray]:
        """The phase gained from preamble to postamble: in common, and on each carrier."""
        carriers = self._plan.carriers
        ratio = np.sum(spectra[:, -1] * spectra[:, 0].conj(), axis=0) * self._frame.signature.conj()
        ratio *= self._slope(drift).conj()
        common = float(np.angle(ratio.sum()))
        weights = np.abs(ratio) + np.finfo(float).tiny
        arm = carriers - np.average(carriers, weights=weights)
        errors = (ratio * np.exp(-1j * common)).imag
        tilt = np.dot(arm, errors) / (np.dot(arm**2, weights) + np.finfo(float).tiny)
        return common, common + tilt * arm - 2 * np.pi * drift * carriers / self._plan.fft_len
