"""Both directions of the link, from each transmitter's samples to each receiver's."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import finite, positive, positive_or_none, whole_number
from ...modem import _format
from ...modem._format import MAX_ANTENNAS, Samples, checked_samples
from .._slots import MAX_USERS
from ..fading import MAX_DOPPLER
from ._impairments import FrontEnd, Impairments, Oscillator, Resampler, clipped, phase_noise
from ._paths import MultipathFilter, Paths, RayleighPaths
from ._recorded import RecordedChannel, RecordedPaths

_MOST_WAITING = 1 << 22


class Air:
    """Multipath, noise and the radios' faults between an access point and its stations.

    Each direction keeps its own time, and takes pieces of any size: how they are cut changes
    nothing. The two may run in two threads, while a third sets the SNR or the Doppler shift.

    Args:
        antennas: The access point's.
        users: Stations.
        receive_antennas: Of each station. It sends on the first.
        sample_rate: Samples a second.
        snr_db: Of a used subcarrier, both ways, from one antenna at power 1 to one antenna. None is
            no noise.
        doppler: The largest Doppler shift, in Hz.
        cfo: The first station's frequency offset, in subcarriers. The others are spread evenly from
            there to its negative.
        taps: Rayleigh paths a sample apart, each 3 dB weaker than the one before. The uplink has a
            frequency of its own, and so other paths.
        channel: A capture in place of those paths, the same both ways. The seed picks its first
            frame.
        frame_period: Seconds between the capture's frames. None holds the first.
        impairments: Such as `CHEAP_RADIO`.
        fft_len: The link's.
        seed: Of the paths and the noise.
    """

    def __init__(
        self,
        antennas: int,
        users: int = 1,
        receive_antennas: int = 1,
        sample_rate: float = 2e6,
        *,
        snr_db: float | None = 25.0,
        doppler: float = 0.0,
        cfo: float = 0.0,
        taps: int = 4,
        channel: RecordedChannel | None = None,
        frame_period: float | None = None,
        impairments: Impairments | None = None,
        fft_len: int = 64,
        seed: int = 0,
    ) -> None:
        self.antennas = antennas = whole_number("antennas", antennas, 1, MAX_ANTENNAS)
        self.users = users = whole_number("users", users, 1, MAX_USERS)
        self.receive_antennas = rx = whole_number(
            "receive_antennas", receive_antennas, 1, MAX_ANTENNAS
        )
        self.sample_rate = positive("sample_rate", sample_rate)
        self._faults = faults = Impairments() if impairments is None else impairments
        if not isinstance(faults, Impairments):
            raise ValueError(f"impairments must be an Impairments or None, not {faults!r}")
        fft_len = _format.checked_fft_len(fft_len)
        carriers = _format.carrier_numbers(fft_len) / fft_len
        self._occupancy = len(carriers) / fft_len
        offset = finite("cfo", cfo, -fft_len / 2, fft_len / 2) / fft_len
        seeds = np.random.SeedSequence(whole_number("seed", seed, 0, 2**64)).spawn(4 + users)
        down, up, jitters, base, *stations = map(np.random.default_rng, seeds)

        shape = (whole_number("taps", taps, 1, fft_len), users, rx, antennas)
        period = positive_or_none("frame_period", frame_period)
        self._models: list[RayleighPaths] = []
        paths: Sequence[Paths]
        if channel is None:
            if period:
                raise ValueError("frame_period needs a capture as the channel")
            paths = self._models = [RayleighPaths(rng, shape, carriers) for rng in (down, up)]
        elif isinstance(channel, RecordedChannel):
            tracks, first = channel._tracks(shape[1:], fft_len), int(seed) % channel.frames
            period = period and period * self.sample_rate
            paths = [RecordedPaths(*tracks, first, period) for _ in range(2)]
        else:
            raise ValueError(f"channel must be a RecordedChannel, not a {type(channel).__name__}")
        self._down = MultipathFilter(paths[0], False, rx)
        self._up = MultipathFilter(paths[1], True, rx)

        spread = np.linspace(1, -1, users).tolist()
        jitter = phase_noise(jitters, faults.phase_noise_deg, self.sample_rate)
        self._down_mixers = [Oscillator(offset * s, jitter, 2 * u) for u, s in enumerate(spread)]
        self._up_mixers = [
            Oscillator(-offset * s, jitter, 2 * u + 17) for u, s in enumerate(spread)
        ]
        clocks = [1 + faults.clock_ppm * 1e-6 * share for share in spread]
        self._down_clocks = [Resampler(1 / clock, rx) for clock in clocks]
        self._up_clocks = [Resampler(clock, 1) for clock in clocks]
        self._waiting = [np.zeros((1, 0), np.complex64)] * users
        self._base = FrontEnd(base, antennas, faults)
        self._stations = [FrontEnd(rng, rx, faults) for rng in stations]
        self.set_snr_db(snr_db)
        self.set_doppler(doppler)

    def set_snr_db(self, snr_db: float | None) -> None:
        """Sets the SNR of a used subcarrier."""
        noise = 0 if snr_db is None else 10 ** (-finite("snr_db", snr_db, -100, 200) / 10)
        self._deviation = math.sqrt(noise / self._occupancy)

    def set_doppler(self, doppler: float) -> None:
        """Sets the largest Doppler shift, in Hz. The paths move on from where they are."""
        doppler = finite("doppler", doppler, 0, MAX_DOPPLER * self.sample_rate)
        if doppler and not self._models:
            raise ValueError("a capture moves as it was recorded: set frame_period, not doppler")
        for model in self._models:
            model.doppler = doppler / self.sample_rate

    def downlink(self, samples: ArrayLike) -> list[Samples]:
        """What each station receives, `(n, receive_antennas)`, when `(n, antennas)` is sent.

        With `clock_ppm`, each gets as many samples as its own clock counts.
        """
        sent = checked_samples(samples, self.antennas)
        with np.errstate(all="ignore"):
            arriving = self._down.apply(clipped(sent, self._faults.clipping_db))
            received = []
            for user, own in enumerate(arriving.reshape(self.users, self.receive_antennas, -1)):
                own = self._down_clocks[user].apply(own)
                self._down_mixers[user].mix(own)
                received.append(self._stations[user].receive(own.T, self._deviation))
        return received

    def uplink(self, samples: Sequence[ArrayLike]) -> Samples:
        """What the access point receives, `(n, antennas)`, when each station sends `(n, 1)`.

        The lengths may differ, as they must with `clock_ppm`. The result reaches as far as every
        station has sent, and the rest waits for the next call.
        """
        if len(samples) != self.users:
            raise ValueError(f"samples must hold an array for each of {self.users} stations")
        pieces = [checked_samples(own, 1) for own in samples]
        ahead = [len(own) + kept.shape[1] for own, kept in zip(pieces, self._waiting, strict=True)]
        if max(ahead) - min(ahead) > _MOST_WAITING:
            raise ValueError(f"one station is over {_MOST_WAITING} samples ahead of another")
        with np.errstate(all="ignore"):
            for user, own in enumerate(pieces):
                own = clipped(own, self._faults.clipping_db).T.copy()
                self._up_mixers[user].mix(own)
                self._waiting[user] = np.hstack(
                    [self._waiting[user], self._up_clocks[user].apply(own)]
                )
            count = min(own.shape[1] for own in self._waiting)
            sent = np.stack([own[0, :count] for own in self._waiting], axis=1)
            self._waiting = [own[:, count:] for own in self._waiting]
            return self._base.receive(self._up.apply(sent).T, self._deviation)

    def skip(self, *, downlink: int = 0, uplink: int = 0) -> None:
        """Lets so many samples pass, of which none is sent or received. Clocks do not drift."""
        for name, count, paths, mixers in (
            ("downlink", downlink, self._down, self._down_mixers),
            ("uplink", uplink, self._up, self._up_mixers),
        ):
            if count := whole_number(name, count, 0):
                paths.skip(count)
                for mixer in mixers:
                    mixer.skip(count)
