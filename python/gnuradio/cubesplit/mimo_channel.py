"""The block that simulates the air."""

import threading

import numpy as np
import pmt
from gnuradio import gr

from cubesplit._checks import finite, positive
from cubesplit.link.carrier_plan import CarrierPlan, Carriers
from cubesplit.link.fading import HOLD, MAX_DOPPLER, FadingChannel

from ._runtime.block import SyncBlock
from ._runtime.bursts import length_key


class mimo_channel(SyncBlock):
    """A seeded multipath channel with Doppler, frequency offset and noise. No tag crosses it.

    A message on "jump" changes it at once to a new, independent channel.

    Args:
        antennas: Inputs.
        receive_antennas: Outputs.
        snr_db: Of a used subcarrier, from one stock `ofdm_tx` on one antenna. None is no noise.
        cfo: The frequency offset, in subcarriers.
        doppler: The largest Doppler shift, in Hz.
        taps: Rayleigh paths a sample apart, each 3 dB weaker than the one before.
        burst_loss: The share of length-tagged bursts that never arrive.
    """

    def __init__(
        self,
        antennas: int,
        receive_antennas: int = 1,
        *,
        snr_db: float | None = 25.0,
        cfo: float = 0.0,
        doppler: float = 0.0,
        sample_rate: float = 1e6,
        taps: int = 4,
        burst_loss: float = 0.0,
        seed: int = 0,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
        packet_length_tag_key: str = "packet_length",
    ) -> None:
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        channel = FadingChannel(antennas, receive_antennas, plan, taps, seed)
        inputs, outputs = [np.complex64] * antennas, [np.complex64] * receive_antennas
        super().__init__("cubesplit_mimo_channel", inputs, outputs, ("bursts", "bursts_lost"))
        self.set_output_multiple(HOLD)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._channel = channel
        self._lock = threading.Lock()
        self._sample_rate = positive("sample_rate", sample_rate)
        self._key = length_key(packet_length_tag_key)
        self._dice = np.random.default_rng(seed)
        self._blank = 0  # samples still to be lost
        self._burst_end = 0  # of the last burst seen; the simulated link waits for it
        self.set_snr_db(snr_db)
        self.set_cfo(cfo)
        self.set_doppler(doppler)
        self.set_burst_loss(burst_loss)
        self._listen("jump", lambda _: self.jump())

    def set_snr_db(self, snr_db: float | None) -> None:
        """Set the SNR of a used subcarrier."""
        self._channel.set_snr_db(snr_db)

    def set_cfo(self, cfo: float) -> None:
        """Set the frequency offset, in subcarriers."""
        with self._lock:
            self._channel.set_cfo(cfo)

    def set_doppler(self, doppler: float) -> None:
        """Set the largest Doppler shift, in Hz."""
        doppler = finite("doppler", doppler, 0, MAX_DOPPLER * self._sample_rate)
        with self._lock:
            self._channel.set_doppler(min(doppler / self._sample_rate, MAX_DOPPLER))

    def set_burst_loss(self, burst_loss: float) -> None:
        """Set the share of bursts that never arrive."""
        self._burst_loss = finite("burst_loss", burst_loss, 0, 1)

    def jump(self) -> None:
        """Change at once to a new, independent channel."""
        with self._lock:
            self._channel.jump()

    def response(self) -> np.ndarray:
        """The true channel now: (used carriers, rx, tx)."""
        with self._lock:
            return self._channel.response()

    def _skip(self, samples: int) -> None:
        with self._lock:
            self._channel.skip(samples)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        sent = np.array(inputs)
        self._lose_bursts(sent)
        with self._lock, np.errstate(all="ignore"):
            received = self._channel.apply(sent)
        for output, samples in zip(outputs, received, strict=True):
            output[:] = samples
        return sent.shape[1]

    def _lose_bursts(self, sent: np.ndarray) -> None:
        first, count = self.nitems_read(0), sent.shape[1]
        sent[:, : self._blank] = 0
        for tag in self.get_tags_in_range(0, first, first + count, self._key):
            length = max(pmt.to_long(tag.value), 0) if pmt.is_integer(tag.value) else 0
            self._burst_end = tag.offset + length
            if self._dice.random() < self._burst_loss:
                self._blank = self._burst_end - first
                sent[:, tag.offset - first : self._blank] = 0
                self._counts["bursts_lost"] += 1
            self._counts["bursts"] += 1
        self._blank = max(self._blank - count, 0)
