"""A seeded multipath channel between antenna arrays, sample by sample."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cubesplit._checks import finite, whole_number
from cubesplit.link.carrier_plan import CarrierPlan
from cubesplit.link.sounding import MAX_RECEIVE_ANTENNAS, MAX_TRANSMIT_ANTENNAS

HOLD = 16  # samples for which the taps stay the same
MAX_DOPPLER = 1e-3  # cycles per sample
_KNOT = 128  # samples between exact values of the taps; straight lines join them
_RAYS = 8  # per tap, each with its own Doppler shift


class FadingChannel:
    """Independent Rayleigh taps a sample apart, each 3 dB weaker than the one before.

    At the start, a pair of antennas has gain 1 on average over the pairs and the used carriers.
    The output does not depend on how the input is cut into pieces.
    """

    def __init__(
        self, antennas: int, receive_antennas: int, plan: CarrierPlan, taps: int, seed: int
    ) -> None:
        self._shape = (
            whole_number("antennas", antennas, 1, MAX_TRANSMIT_ANTENNAS),
            whole_number("taps", taps, 1, 256),
            whole_number("receive_antennas", receive_antennas, 1, MAX_RECEIVE_ANTENNAS),
        )
        self._plan = plan
        seeds = np.random.SeedSequence(whole_number("seed", seed, 0, 2**64)).spawn(2)
        self._scatter, self._noise = (np.random.default_rng(child) for child in seeds)
        self._tail = np.zeros((antennas, taps - 1), np.complex64)
        self._time = 0
        self._doppler = self._step = self._phase = self._deviation = 0.0
        self.jump()

    def jump(self) -> None:
        """Change at once to a new, independent channel."""
        shape = (*self._shape, _RAYS)
        profile = 0.5 ** (np.arange(self._shape[1]) / 2)
        phases = np.exp(2j * np.pi * self._scatter.random(shape))
        self._rays = phases * profile[:, None, None]
        self._cosines = np.cos(2 * np.pi * self._scatter.random(shape))
        self._epoch = self._time
        self._rays /= np.sqrt(np.mean(np.abs(self.response()) ** 2))

    def set_doppler(self, doppler: float) -> None:
        """Set the largest Doppler shift, in cycles per sample."""
        doppler = finite("the Doppler shift over the sample rate", doppler, 0, MAX_DOPPLER)
        self._rays = self._rays_at(np.array([self._time]))[0]
        self._epoch, self._doppler = self._time, doppler

    def set_cfo(self, cfo: float) -> None:
        """Set the frequency offset, in subcarriers."""
        size = self._plan.fft_len
        self._step = 2 * np.pi * finite("cfo", cfo, -size / 2, size / 2) / size

    def set_snr_db(self, snr_db: float | None) -> None:
        """Set the SNR of a subcarrier at the stock transmitter's amplitude. None is no noise."""
        noise = 0 if snr_db is None else 10 ** (-finite("snr_db", snr_db, -100, 200) / 10)
        self._deviation = float(np.sqrt(noise * self._plan.fft_len / 2))

    def skip(self, samples: int) -> None:
        """Let time pass with nothing sent."""
        self._time += samples

    def response(self) -> np.ndarray:
        """The channel now: (used carriers, rx, tx)."""
        taps = self._rays_at(np.array([self._time]))[0].sum(axis=-1)
        cycles = np.outer(self._plan.carriers, np.arange(self._shape[1])) / self._plan.fft_len
        return np.einsum("kl,tlr->krt", np.exp(-2j * np.pi * cycles), taps)

    def apply(self, sent: np.ndarray) -> np.ndarray:
        """What arrives (rx, n) when (tx, n) is sent. `n` is a multiple of HOLD."""
        antennas, taps, receivers = self._shape
        count = sent.shape[1]
        line = np.concatenate([self._tail, sent], axis=1)
        self._tail = line[:, count:]
        delayed = sliding_window_view(line, count, axis=1)[:, ::-1].reshape(antennas * taps, count)
        if self._doppler:
            weights = self._moving_taps(count)
        else:
            weights = self._rays.sum(axis=-1).reshape(-1, receivers).astype(np.complex64)
        # In blocks also when still: one large product would wake BLAS threads.
        blocks = delayed.reshape(antennas * taps, -1, HOLD).transpose(1, 2, 0)
        received = (blocks @ weights).reshape(count, receivers)
        if self._step:
            coarse = np.exp(1j * (self._phase + self._step * np.arange(0, count, HOLD)))
            received *= np.outer(coarse, np.exp(1j * self._step * np.arange(HOLD))).reshape(-1, 1)
            self._phase = (self._phase + self._step * count) % (2 * np.pi)
        noise = self._noise.standard_normal((count, 2 * receivers), np.float32)
        self._time += count
        return (received + np.float32(self._deviation) * noise.view(np.complex64)).T

    def _rays_at(self, times: np.ndarray) -> np.ndarray:
        angles = np.multiply.outer(2 * np.pi * self._doppler * (times - self._epoch), self._cosines)
        return self._rays * np.exp(1j * angles)

    def _moving_taps(self, count: int) -> np.ndarray:
        """(count / HOLD, tx * taps, rx)."""
        knot, past = np.divmod(self._time + np.arange(0, count, HOLD), _KNOT)
        exact = self._rays_at(np.arange(knot[0], knot[-1] + 2) * _KNOT).sum(axis=-1)
        exact = exact.reshape(len(exact), -1, self._shape[2]).astype(np.complex64)
        share = (past / _KNOT).astype(np.float32)[:, None, None]
        return exact[knot - knot[0]] * (1 - share) + exact[knot - knot[0] + 1] * share
