"""A view of the received constellation, which the stock receiver keeps to itself."""

import numpy as np
import pmt
from gnuradio import digital, gr

from cubesplit._checks import finite, whole_number
from cubesplit.link.carrier_plan import CarrierPlan, Carriers

from ._runtime.bursts import BurstBlock, BurstOutput
from ._runtime.hierarchy import Chain, HierBlock
from ._stock.ofdm import FRAME_START, FrontEnd, StockOfdm


class _Equalizer(BurstBlock):
    """Samples, fine frequency offset and trigger in; equalized payload symbols out."""

    _wants_batches = False

    def __init__(self, plan: CarrierPlan, sync_words: list[list[complex]], symbols: int) -> None:
        super().__init__("cubesplit_symbol_probe", [np.complex64, np.float32, np.uint8], 1, ())
        self._plan = plan
        self._first, self._second = (np.fft.ifftshift(word) for word in sync_words)
        self._signature = np.fft.fft(self._second * self._first.conj()).conj()
        self._length = (FRAME_START + symbols) * plan.symbol_len
        rows = plan.occupied_carriers
        self._data = [np.array(rows[(1 + n) % len(rows)]) for n in range(symbols)]
        self._output = BurstOutput(self, pmt.PMT_NIL)
        self._held = np.zeros(plan.symbol_len, np.complex64)  # the trigger comes a symbol late
        self._triggers: list[tuple[int, float]] = []  # place in what is held, frequency offset

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [0 if self._output.waiting else 1] * inputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if not self._output.waiting:
            count = min(map(len, inputs))
            self._take(*(port[:count] for port in inputs))
            self.consume_each(count)
        return self._output.write(outputs)

    def _take(self, samples: np.ndarray, angles: np.ndarray, triggers: np.ndarray) -> None:
        base = len(self._held) - self._plan.symbol_len
        self._triggers += [(base + at, angles[at] / np.pi) for at in np.flatnonzero(triggers)]
        held = np.concatenate([self._held, samples])
        while self._triggers and self._triggers[0][0] + self._length <= len(held):
            start, cfo = self._triggers.pop(0)
            with np.errstate(all="ignore"):
                points = self._equalize(held[start : start + self._length], cfo)
            self._output.push(points[np.isfinite(points)][None])
        drop = self._triggers[0][0] if self._triggers else len(held) - self._plan.symbol_len
        self._held = held[drop:]
        self._triggers = [(start - drop, cfo) for start, cfo in self._triggers]

    def _equalize(self, frame: np.ndarray, cfo: float) -> np.ndarray:
        def spectra(offset: float) -> np.ndarray:
            cycles = offset / self._plan.fft_len * np.arange(len(frame))
            return self._plan.demodulate(frame * np.exp(-2j * np.pi * cycles))

        rough = spectra(cfo)
        match = np.abs(np.fft.ifft(np.fft.fft(rough[1] * rough[0].conj()) * self._signature))
        symbols = spectra(cfo + int(match.argmax()))
        equalized = symbols[FRAME_START:] * self._second / symbols[1]
        return np.concatenate([row[data] for row, data in zip(equalized, self._data, strict=True)])


class symbol_probe(HierBlock):
    """Samples in; out come the first payload `symbols` of each stock OFDM frame, equalized.

    Args:
        symbols: OFDM symbols to show of each frame. Frames must be at least that long.
        threshold: That of the stock Schmidl and Cox detector. `ofdm_rx` uses 0.9.
    """

    def __init__(
        self,
        *,
        symbols: int = 1,
        threshold: float = 0.7,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Carriers = None,
        pilot_carriers: Carriers = None,
    ) -> None:
        plan = CarrierPlan(fft_len, cp_len, occupied_carriers, pilot_carriers)
        words = StockOfdm(plan, None, 3, "packet_length").sync_words
        equalizer = _Equalizer(plan, words, whole_number("symbols", symbols, 1, 1000))
        super().__init__("cubesplit_symbol_probe", [gr.sizeof_gr_complex], [gr.sizeof_gr_complex])
        self._threshold = finite("threshold", threshold, 0.3, 1)
        front = FrontEnd(plan)

        def detector() -> list[Chain]:
            self._sync = sync = digital.ofdm_sync_sc_cfb(fft_len, cp_len, False, self._threshold)
            return [(front, sync, (equalizer, 1)), ((sync, 1), (equalizer, 2))]

        self.connect(self, front, equalizer, self)
        self._connect_afresh(equalizer, detector)

    def set_threshold(self, threshold: float) -> None:
        """Set the detector's threshold."""
        self._threshold = finite("threshold", threshold, 0.3, 1)
        self._sync.set_threshold(self._threshold)
