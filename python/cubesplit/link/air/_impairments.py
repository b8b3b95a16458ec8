"""What radios add to a signal: noise, and the faults of cheap ones."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._checks import finite
from ...modem._format import Samples

_POOL, _BATCH = 1 << 16, 1 << 13  # values of noise; the pool fits a processor's second cache
_SPIN = 4096  # samples in an oscillator's table
_JITTER = 1 << 17  # samples after which the phase noise repeats
_PLL_HZ = 10e3  # the phase noise is flat up to here, and then falls 20 dB a decade
# 16 taps under this Kaiser window interpolate 52 of 64 carriers to about -50 dB. Holding their
# delay for 128 samples costs as much again at 40 ppm.
_SINC_TAPS, _KAISER_BETA, _HOLD, _PHASES = 16, 4.6, 128, 1024


@dataclass(frozen=True)
class Impairments:
    """The faults of every radio in the link. The defaults are those of a perfect one.

    Attributes:
        dc_db: Each receiver's DC offset, against a signal of power 1.
        image_db: Each receiver's IQ image, against the signal.
        phase_noise_deg: RMS, between a station and the access point, in a loop of 10 kHz.
        clipping_db: Each transmitter clips I and Q so far above their RMS at power 1.
        clock_ppm: How much faster the first station's sample clock runs than the access point's.
            The others are spread evenly from there to as much slower.
    """

    dc_db: float | None = None
    image_db: float | None = None
    phase_noise_deg: float = 0.0
    clipping_db: float | None = None
    clock_ppm: float = 0.0

    def __post_init__(self) -> None:
        for name, least, most in (
            ("dc_db", -200, 40),
            ("image_db", -200, 0),
            ("clipping_db", -20, 60),
        ):
            if getattr(self, name) is not None:
                finite(name, getattr(self, name), least, most)
        finite("phase_noise_deg", self.phase_noise_deg, 0, 180)
        finite("clock_ppm", self.clock_ppm, -200, 200)


CHEAP_RADIO = Impairments(dc_db=-10, image_db=-33, phase_noise_deg=1.5, clipping_db=9, clock_ppm=40)


def clipped(samples: Samples, clipping_db: float | None) -> Samples:
    """As a converter whose range is `clipping_db` above a signal of power 1 sends them."""
    if clipping_db is None:
        return samples
    limit = math.sqrt(10 ** (clipping_db / 10) / 2)
    return np.ascontiguousarray(samples).view(np.float32).clip(-limit, limit).view(np.complex64)


class FrontEnd:
    """The receiver of one radio, with any number of antennas."""

    def __init__(self, rng: np.random.Generator, antennas: int, impairments: Impairments) -> None:
        self._rng = rng
        pool = rng.standard_normal(2 * _POOL, np.float32).view(np.complex64)
        pool -= pool.mean()
        self._pool = pool / np.float32(math.sqrt(2) * pool.std())
        self._batch = self._pool[:0]
        self._image, self._dc = (
            None if db is None else (10 ** (db / 20) * phasors).astype(np.complex64)
            for db, phasors in zip(
                (impairments.image_db, impairments.dc_db),
                np.exp(1j * math.tau * rng.random((2, antennas))),
                strict=True,
            )
        )

    def receive(self, arriving: Samples, deviation: float) -> Samples:
        """Adds noise of this RMS, the image and DC to `(n, antennas)`."""
        samples = self._noise(arriving.size, np.float32(deviation)).reshape(arriving.shape)
        for antenna, column in enumerate(samples.T):  # NumPy is slow along a short last axis
            column += arriving[:, antenna]
            if self._image is not None:
                column += self._image[antenna] * column.conj()
            if self._dc is not None:
                column += self._dc[antenna]
        return samples

    def _noise(self, count: int, deviation: np.float32) -> Samples:
        """Sums two random stretches of one Gaussian pool, at a tenth of the cost of new draws."""
        noise, done = np.empty(count, np.complex64), 0
        while done < count:
            if not len(self._batch):
                first, second, angle = self._rng.random(3).tolist()
                half = _POOL // 2  # from different halves, so that the two never coincide
                self._batch = self._pool[int(first * (half - _BATCH)) :][:_BATCH] * np.complex64(
                    complex(math.cos(math.tau * angle), math.sin(math.tau * angle))
                )
                self._batch += self._pool[half + int(second * (half - _BATCH)) :][:_BATCH]
            part, self._batch = self._batch[: count - done], self._batch[count - done :]
            np.multiply(part.view(np.float32), deviation, out=noise[done:][: len(part)].view("f"))
            done += len(part)
        return noise


def phase_noise(rng: np.random.Generator, degrees: float, sample_rate: float) -> Samples | None:
    """Phasors that join up end to end."""
    if not degrees:
        return None
    response = 1 / (1 + 1j * np.fft.rfftfreq(_JITTER, 1 / sample_rate) / _PLL_HZ)
    phases = np.fft.irfft(np.fft.rfft(rng.standard_normal(_JITTER)) * response)
    return np.exp(1j * math.radians(degrees) / phases.std() * phases).astype(np.complex64)


class Oscillator:
    """A station's carrier against the access point's: an offset, in cycles a sample, and jitter."""

    def __init__(self, offset: float, jitter: Samples | None, start: int) -> None:
        self._offset, self._jitter, self._time = offset, jitter, start * _SPIN
        self._spin = np.exp(1j * math.tau * offset * np.arange(_SPIN)).astype(np.complex64)

    def mix(self, samples: Samples) -> None:
        """Turns `(antennas, n)` in place."""
        count, done = samples.shape[1], 0
        while done < count and (self._offset or self._jitter is not None):
            now = self._time + done
            spin = self._spin[now % _SPIN :][: count - done]
            angle = math.tau * (self._offset * (now - now % _SPIN) % 1)
            spin = spin * np.complex64(complex(math.cos(angle), math.sin(angle)))
            if self._jitter is not None:
                spin *= self._jitter[now % _JITTER :][: len(spin)]
            samples[:, done : done + len(spin)] *= spin
            done += len(spin)
        self._time += count

    def skip(self, samples: int) -> None:
        self._time += samples


@cache
def _sincs() -> np.ndarray:
    """An interpolating filter for each fraction of a sample."""
    half = _SINC_TAPS // 2
    times = np.arange(1 - half, half + 1) - (np.arange(_PHASES)[:, None] + 0.5) / _PHASES
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (times / half) ** 2)) / np.i0(_KAISER_BETA)
    return (np.sinc(times) * window).astype(np.float32)


class Resampler:
    """Output sample m is the input at time `m * step`, and comes once 8 later inputs are in."""

    def __init__(self, step: float, antennas: int) -> None:
        self._step, self._made = step, 0
        self._first = -_SINC_TAPS  # the number of the oldest input kept
        self._kept = np.zeros((antennas, _SINC_TAPS), np.complex64)

    def apply(self, samples: Samples) -> Samples:
        """`(antennas, n)` to about `(antennas, n / step)`."""
        if self._step == 1:
            return samples
        end = self._first + self._kept.shape[1] + samples.shape[1]
        padding = np.zeros((len(samples), 3 * _HOLD), np.complex64)
        line = np.concatenate([self._kept, samples, padding], axis=1)
        block, cut = divmod(self._made, _HOLD)
        blocks = np.arange(block, max(int(end / self._step) // _HOLD, block) + 1)
        times = (blocks + 0.5) * _HOLD * self._step - _HOLD / 2
        starts = np.floor(times).astype(int) + 1 - _SINC_TAPS // 2 - self._first
        ready = (end - self._first - starts - _SINC_TAPS + 1).clip(0, _HOLD)
        last = int(np.argmax(ready < _HOLD)) if ready[-1] < _HOLD else len(ready) - 1
        count = max(last * _HOLD + int(ready[last]) - cut, 0)

        spans = sliding_window_view(line, _HOLD + _SINC_TAPS - 1, axis=1)[:, starts]
        parts = np.ascontiguousarray(spans).view(np.float32)
        windows = sliding_window_view(parts, 2 * _HOLD, axis=2)[:, :, ::2]
        sincs = _sincs()[(times % 1 * _PHASES).astype(int)]
        made = np.ascontiguousarray(np.einsum("abtn,bt->abn", windows, sincs)).view(np.complex64)
        self._kept = line[:, starts[last] : end - self._first].copy()
        self._first += int(starts[last])
        self._made += count
        return made.reshape(len(samples), -1)[:, cut : cut + count]
