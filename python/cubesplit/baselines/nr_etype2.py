"""NR enhanced Type II at rank 1: a few beams and delay taps, and the strongest of their products.

The standard fixes the decoder and leaves the search to the terminal. This is the search.
"""

import numpy as np
from numpy.typing import NDArray

from .base import Bits, power, unit
from .nr_etype2_format import AMPLITUDES, PHASES, REFERENCE_AMPLITUDES, Format, Pmi
from .nr_panel import Panel, Subbands

_ROTATIONS_TRIED = 4
_DELAYS_TRIED = 4
_ROUNDS = 8
_GAINS_TRIED = np.outer([1, 0.87, 1.15], np.exp([0, -0.13j, 0.13j])).ravel()


class EnhancedTypeII:
    """One pass picks the strongest beams, taps and coefficients, and rounds them.

    `thorough` also tries other rotations of the beams and fractions of a tap, fits each subband's
    free gain in turns with the selection, and tries several roundings.
    """

    def __init__(
        self,
        panel: Panel,
        subcarriers: int,
        subbands: int,
        combination: int,
        *,
        thorough: bool = True,
    ) -> None:
        self.format = Format(panel, subbands, combination)
        self._subbands = Subbands(subcarriers, subbands)
        self._thorough = thorough
        starts = range(2 * self.format.taps if self.format.windowed else 1)
        self._windows = np.array([self.format.window(i15) for i15 in starts])

    def encode(self, precoders: NDArray) -> Bits:
        wanted = self._subbands.directions(precoders[:, :, 0])
        rotations, beams, targets = self._starting_points(wanted)
        aims = self._refine(targets) if self._thorough else targets
        weights, taps, i15, rebuilt = self._select(aims)
        scores = _similarities(targets, rebuilt).sum(1)
        finalists = [
            self._round(rotations[i], beams[i], weights[i], taps[i], i15[i])
            for i in {int(np.where(rotations == q, scores, -1).argmax()) for q in rotations}
        ]
        best = max(finalists, key=lambda pmi: _similarities(wanted, self.format.rebuild(pmi)).sum())
        return self.format.pack(best)

    def decode(self, bits: Bits) -> NDArray:
        return self.format.rebuild(self.format.unpack(bits))[self._subbands.of_subcarrier, :, None]

    def _starting_points(self, wanted: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """For each: its rotation, its beams, and `wanted` in those beams, `(subbands, 2 L)`."""
        count, size = self.format.precoders, self.format.beams
        bases = self.format.bases.reshape(-1, *self.format.bases.shape[2:])
        seen = wanted.reshape(2 * count, -1) @ bases.conj().swapaxes(1, 2)
        beams = np.sort(np.argsort(-power(seen).sum(1))[:, :size])
        targets = np.take_along_axis(seen, beams[:, None], 2).reshape(len(bases), count, -1)
        tried, delays = (_ROTATIONS_TRIED, _DELAYS_TRIED) if self._thorough else (1, 1)
        # Several rotations may span the same space: prefer the one with a beam on the peak.
        energy = power(targets).sum(1)
        rotations = np.argsort(-energy.sum(1) - 0.01 * energy.max(1))[:tried]
        targets = targets[rotations]
        dominant = np.linalg.svd(targets, full_matrices=False)[0][:, :, :1]
        targets = targets * np.exp(-1j * np.angle(dominant))
        ramps = np.exp(2j * np.pi * np.outer(np.arange(delays) / delays, np.arange(count) / count))
        targets = (targets[:, None] * ramps[:, :, None]).reshape(-1, count, 2 * size)
        rotations = np.repeat(rotations, delays)
        return rotations, beams[rotations], targets

    def _refine(self, targets: NDArray) -> NDArray:
        """Projected gradient ascent on the similarity. Gives what `_select` does best on."""
        aims, best, best_score = targets, targets.copy(), np.full(len(targets), -1.0)
        for done in range(_ROUNDS):
            rebuilt = self._select(aims)[-1]
            similarity = _similarities(targets, rebuilt)
            better = similarity.sum(1) > best_score
            best[better], best_score[better] = aims[better], similarity.sum(1)[better]
            overlap = (targets.conj() * rebuilt).sum(-1, keepdims=True)
            if done < _ROUNDS // 2:
                aims = targets * np.exp(1j * np.angle(overlap))
            else:
                energy = power(rebuilt).sum(-1, keepdims=True) + 1e-30
                step = 2 / (1 + energy / energy.mean(1, keepdims=True))
                aims = rebuilt + step * (targets * overlap - similarity[..., None] * rebuilt)
        return best

    def _select(self, aims: NDArray) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        """The allowed coefficients, their taps counted from the strongest, i15, and their sum."""
        count = self.format.precoders
        each = np.arange(len(aims))[:, None]
        spectrum = np.fft.fft(aims, axis=1)
        strongest = power(spectrum).max(2).argmax(1)[:, None]
        energy = power(spectrum).sum(2)[each, (strongest + np.arange(count)) % count]
        energy[:, 0] = 2 * energy.max(1) + 1
        in_windows = np.sort(energy[:, self._windows])[..., -self.format.taps :]
        i15 = in_windows.sum(-1).argmax(1)
        window = self._windows[i15]
        taps = np.sort(window[each, np.argsort(-energy[each, window])[:, : self.format.taps]])
        weights = spectrum[each, (strongest + taps) % count]
        flat = weights.reshape(len(aims), -1)
        flat[each, np.argsort(-power(flat))[:, self.format.coefficients :]] = 0
        kept = np.zeros_like(spectrum)
        kept[each, (strongest + taps) % count] = weights = flat.reshape(weights.shape)
        return weights, taps, i15, np.fft.ifft(kept, axis=1)

    def _round(
        self, rotation: int, beams: NDArray, weights: NDArray, taps: NDArray, i15: int
    ) -> Pmi:
        size = self.format.beams
        strongest = int(np.abs(weights[0]).argmax())
        weights = weights / (weights[0, strongest] or 1)
        bitmap = np.abs(weights) > AMPLITUDES[0] * REFERENCE_AMPLITUDES[1]
        bitmap[0, strongest] = False
        weak = (np.nonzero(bitmap)[1] // size) != strongest // size
        others = weights[bitmap]

        # Axes: the gain on all but the strongest, the weaker polarization's reference, coefficient.
        gains = _GAINS_TRIED if self._thorough else _GAINS_TRIED[:1]
        references = np.where(weak, REFERENCE_AMPLITUDES[1:, None], 1)
        scaled = gains[:, None, None] * others / references
        amplitudes = np.searchsorted((AMPLITUDES[1:] + AMPLITUDES[:-1]) / 2, np.abs(scaled))
        phases = np.round(np.angle(scaled) / (2 * np.pi) * len(PHASES)).astype(int) % len(PHASES)
        kept = np.abs(scaled) > AMPLITUDES[0] / 2
        rounded = kept * references * AMPLITUDES[amplitudes] * PHASES[phases]
        match = power(1 + rounded @ others.conj()) / (1 + power(rounded).sum(-1))
        best = np.unravel_index(match.argmax(), match.shape)

        bitmap[bitmap.copy()] = kept[best]
        bitmap[0, strongest] = True
        q1, q2 = divmod(int(rotation), self.format.bases.shape[1])
        return Pmi(
            q1=q1,
            q2=q2,
            i12=self.format.beam_index(beams),
            i15=int(i15),
            i16=self.format.tap_index(taps, i15),
            i18=int(bitmap[0, :strongest].sum()),
            reference=int(best[1]) + 1,
            bitmap=bitmap,
            amplitudes=amplitudes[best][kept[best]],
            phases=phases[best][kept[best]],
        )


def _similarities(targets: NDArray, rebuilt: NDArray) -> NDArray:
    return power((targets.conj() * unit(rebuilt)).sum(-1))
