"""A station's hold on the downlink: where the slots are, the frequency offset, and DC."""

import cmath
import copy
import math
from typing import NamedTuple

import numpy as np

from .. import _native
from ..modem._format import Samples
from ._acquisition import Acquisition
from ._slots import SlotPlan
from .sounding import PREAMBLE_SYMBOLS

_LEAST_MATCH = 0.33  # of the signature; noise reaches it in one slot of 300
_CLOCK_SPREAD = 60e-6
_CLOCK_WANDER = 2e-8  # in a slot
_DC_SAMPLES = 2**19  # the mean of so many leaves the signal's share 39 dB below one carrier
_MOST_SNR = 1e6


class Sounding(NamedTuple):
    channel: Samples  # (carriers, receive antennas, transmit antennas), smoothed
    power: float  # of an entry
    noise: float  # of an entry, before smoothing
    error: float  # after it
    disturbed: bool  # far noisier than the one before


class DownlinkSync:
    """Finds the soundings once by searching, and then looks only where a slot begins."""

    def __init__(self, plan: SlotPlan, receive_antennas: int) -> None:
        self._plan, self._receivers = plan, receive_antennas
        self.buffer = _native.SampleBuffer(receive_antennas)
        # The FFT windows begin early, so that the channel's centre is this far into the prefix.
        self.advance = 0.42 * plan.prefix_len
        self.origin = 0.0  # where the present slot begins, less that
        self.frequency = 0.0  # cycles per sample
        self.clock = 0.0
        self._covariance = (0.0, 0.0, _CLOCK_SPREAD**2)  # of origin and clock
        self._coarse_turn = 0.0  # cycles a symbol, by the preamble alone
        self._noise = 0.0
        self._dc, self._dc_weight = np.zeros(receive_antennas, np.complex64), 0
        self._search: Acquisition | None = None
        self._search_start = 0
        # The preamble's period is an FFT, not a symbol, so its windows are shifted cyclically.
        shifts = np.arange(PREAMBLE_SYMBOLS - 1, -1, -1) / 4
        self._unshift = np.exp(2j * np.pi * np.outer(shifts, plan.carriers)).astype("F")[..., None]
        self._signature = plan.sounding.signature.astype(np.complex64)[:, None]
        self._untrain = plan.sounding.training.conj().astype(np.complex64)[:, None, None]

    @property
    def slot_len(self) -> float:
        """By our own clock."""
        return self._plan.slot_len * (1 + self.clock)

    def next_slot(self, slots: int = 1) -> None:
        self.origin += slots * self.slot_len
        (origin, cross, clock), span = self._covariance, slots * self._plan.slot_len
        wander = slots * (self._plan.prefix_len / 160) ** 2  # the channel's centre moves too
        origin += 2 * span * cross + span**2 * clock + wander
        self._covariance = (origin, cross + span * clock, clock + slots * _CLOCK_WANDER**2)

    def front_end(self, symbol: int = 0) -> _native.FrontEnd:
        """For what begins at this symbol of the present slot."""
        start = self.origin + symbol * self._plan.symbol_len * (1 + self.clock)
        size = self._plan.fft_len
        return _native.FrontEnd(self.buffer, size, start, self.frequency, self.clock, self._dc)

    def search(self) -> bool:
        """Looks for a sounding anywhere in the new samples, and makes its slot the present one."""
        buffer = self.buffer
        if self._search is None or self._search_start + self._search.position < buffer.begin:
            self._search = Acquisition(self._plan.sounding, self._receivers)
            self._search_start = buffer.begin
        first = self._search_start + self._search.position
        if buffer.end - first < self._plan.sounding.length:
            return False
        samples = np.empty((buffer.end - first, self._receivers), np.complex64)
        buffer.copy(first, samples)
        dc = np.frombuffer(buffer.mean(buffer.begin, buffer.end - buffer.begin), np.complex64)
        for found in self._search.feed((samples - dc).T):
            trial = copy.copy(self)
            trial.origin = self._search_start + found.start - self.advance
            trial.frequency, trial._coarse_turn = found.cfo / self._plan.fft_len, 0.0
            trial._covariance = ((self._plan.prefix_len / 4) ** 2, 0.0, _CLOCK_SPREAD**2)
            trial._dc, trial._dc_weight = dc, 0
            if trial.sounding():
                vars(self).update(vars(trial))
                return True
        return False

    def learn_dc(self, first: int, count: int, power: float) -> None:
        """From samples that are known to be good, and that have at most this power."""
        error = np.frombuffer(self.buffer.mean(first, count), np.complex64) - self._dc
        if np.vdot(error, error).real > 30 * self._receivers * power / count:
            self._dc_weight = 0  # it has jumped, as when the radio's gain is changed
        self._dc_weight = min(self._dc_weight + count, max(_DC_SAMPLES, count))
        self._dc = self._dc + error * np.float32(count / self._dc_weight)

    def sounding(self) -> Sounding | None:
        """Measures the present slot's sounding, if it has one, and corrects time and frequency."""
        plan = self._plan
        raw = self.front_end().spectra(plan.prefix_len, plan.symbol_len, plan.sounding_symbols)
        spectra = np.frombuffer(raw, np.complex64).reshape(
            plan.sounding_symbols, -1, self._receivers
        )
        repeats, postamble = spectra[:PREAMBLE_SYMBOLS] * self._unshift, spectra[-1]
        preamble = repeats.sum(axis=0)
        match = complex(np.vdot(preamble * self._signature, postamble))
        if not abs(match) ** 2 > _LEAST_MATCH**2 * _energy(preamble) * _energy(postamble):
            return None

        step = complex(np.vdot(repeats[:-1], repeats[1:]))
        change = repeats[1:] - repeats[:-1] * np.complex64(step / (abs(step) or 1))
        noise = max(_energy(change) / 2, abs(step) / _MOST_SNR, 1e-35) / change.size
        # The postamble gives the finer measure, up to whole turns. The preamble counts those.
        trust = min(max(abs(step) / change.size / noise / 30, 0.1), 1.0)
        coarse = self._coarse_turn + trust * (_cycles(step) - self._coarse_turn)
        span = plan.sounding_symbols - 2  # from the preamble's middle
        turn = (_cycles(match) + round(coarse * span - _cycles(match))) / span
        spin = np.exp(-2j * np.pi * turn * np.arange(plan.antennas)).astype(np.complex64)
        taps = spectra[PREAMBLE_SYMBOLS:-1].transpose(1, 2, 0) * self._untrain * spin
        channel = np.ascontiguousarray(taps)
        delay, power, error = _native.smooth_channel(plan.fft_len, channel, noise)
        if not (power > 1.5 * error and power > noise / 8 and self._follow(delay - self.advance)):
            return None
        slipped = abs(turn) * span > 0.25
        applied = turn if slipped else turn * max(trust / 2, 0.25)
        self.frequency += applied / plan.symbol_len
        self._coarse_turn = coarse - applied
        self._search = None
        disturbed = noise > 8 * self._noise > 0
        # One sounding knows the noise only to 0.5 dB, which would show as changes of the SNR.
        self._noise += (noise - self._noise) / (6 if 0.5 < self._noise / noise < 2 else 1)
        return Sounding(channel, power, self._noise, error, disturbed)

    def _follow(self, late: float) -> bool:
        """A Kalman filter's update of origin and clock. False if the measure is implausible."""
        (origin, cross, clock), prefix = self._covariance, self._plan.prefix_len
        total = origin + (prefix / 32) ** 2
        if abs(late) > 3 * math.sqrt(total) + prefix / 4:
            return False
        self.origin += late * origin / total
        self.clock = min(max(self.clock + late * cross / total, -5e-4), 5e-4)
        kept = 1 - origin / total
        self._covariance = (origin * kept, cross * kept, clock - cross**2 / total)
        return True


def _energy(values: Samples) -> float:
    return float(np.vdot(values, values).real)


def _cycles(value: complex) -> float:
    return cmath.phase(value) / math.tau
