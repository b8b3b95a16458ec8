"""The block that turns several receive antennas into one signal per stream."""

import numpy as np
import pmt

from cubesplit._checks import whole_number
from cubesplit.link._dc_removal import DcRemover
from cubesplit.link.carrier_plan import CarrierPlan, Carriers
from cubesplit.link.estimation import Estimate
from cubesplit.link.frame_search import FrameSearch
from cubesplit.link.sounding import SoundingFrame

from ._runtime.bursts import BurstBlock, BurstOutput


class combiner(BurstBlock):
    """Separates the streams that a precoder sends to one user, each for a stock `ofdm_rx`.

    It finds the sounder's frames, and applies the channel's left singular vectors to the symbols
    that follow. Until the first frame, output `s` is input `s`.

    Args:
        antennas: Transmit antennas, as set in the sounder.
        receive_antennas: Inputs.
        streams: Outputs, strongest first. With one, this is maximum-ratio combining.
    """

    _wants_batches = False

    def __init__(
        self,
        antennas: int,
        receive_antennas: int,
        *,
        streams: int = 1,
        threshold: float = 0.5,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
    ) -> None:
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        frame = SoundingFrame(antennas, plan)
        search = FrameSearch(frame, receive_antennas, threshold)
        streams = whole_number("streams", streams, 1, min(antennas, receive_antennas))
        super().__init__("cubesplit_combiner", int(receive_antennas), streams, ("estimates",))
        self._plan, self._frame, self._search, self._streams = plan, frame, search, streams
        self._output = BurstOutput(self, pmt.PMT_NIL)
        self._held = np.zeros((receive_antennas, 0), np.complex64)
        self._dc = DcRemover(receive_antennas, plan.symbol_len)
        self._first = 0  # the number of the first sample held
        self._weights: np.ndarray | None = None  # (streams, rx, fft_len), DC first
        self._cfo = 0.0

    def set_threshold(self, threshold: float) -> None:
        """Set the least correlation of a preamble."""
        self._search.set_threshold(threshold)

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [0 if self._output.waiting else 1] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if not self._output.waiting:
            count = min(map(len, inputs))
            fresh = self._dc.apply([samples[:count] for samples in inputs])
            self.consume_each(count)
            self._held = np.concatenate([self._held, fresh], axis=1)
            for estimate in self._search.feed(fresh):
                self._combine_until(estimate.symbol_start + self._frame.length)
                self._adopt(estimate)
            self._combine_until(self._search.position)
        return self._output.write(outputs)

    def _adopt(self, estimate: Estimate) -> None:
        self._counts["estimates"] += 1
        left = np.linalg.svd(estimate.channel)[0][:, :, : self._streams]
        weights = left.conj().transpose(2, 1, 0) * self._plan.used
        self._weights = np.fft.ifftshift(weights, axes=-1)
        self._cfo = estimate.cfo
        # Step to the frame's symbol grid. This is in the gap after the frame, so no data is lost.
        size = self._plan.symbol_len
        step = (estimate.symbol_start - self._first + size // 2) % size - size // 2
        if step > self._held.shape[1]:
            step -= size
        self._held = np.pad(self._held[:, max(step, 0) :], ((0, 0), (max(-step, 0), 0)))
        self._first += step

    def _combine_until(self, end: int) -> None:
        count = int(np.clip(end - self._first, 0, self._held.shape[1]))
        if self._weights is None:
            self._output.push(self._held[: self._streams, :count])
        elif count := count - count % self._plan.symbol_len:
            step = -2j * np.pi * self._cfo / self._plan.fft_len
            starts = self._first + np.arange(0, count, self._plan.symbol_len)
            turns = np.outer(np.exp(step * starts), np.exp(step * np.arange(self._plan.symbol_len)))
            with np.errstate(all="ignore"):
                samples = self._held[:, :count] * turns.astype(np.complex64).ravel()
                spectra = np.einsum("srk,rnk->snk", self._weights, self._plan.demodulate(samples))
            self._output.push(self._plan.modulate(spectra))
        self._held = self._held[:, count:]
        self._first += count
