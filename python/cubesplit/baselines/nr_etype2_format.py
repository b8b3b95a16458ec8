"""The NR enhanced Type II codebook at rank 1: its indices, their bits and the precoder they name.

3GPP TS 38.214, 5.2.2.2.5. Fields have the widths of TS 38.212, Table 6.3.2.1.2-1A, and are sent
whole, not split by priority. The number of coefficients is not counted: it follows from the length.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .base import Bits, from_bits, to_bits, unit, width_of
from .nr_panel import MAX_SUBBANDS, Panel

COMBINATIONS = {
    1: (2, 1 / 4, 1 / 4),
    2: (2, 1 / 4, 1 / 2),
    3: (4, 1 / 4, 1 / 4),
    4: (4, 1 / 4, 1 / 2),
    5: (4, 1 / 4, 3 / 4),
    6: (4, 1 / 2, 1 / 2),
    7: (6, 1 / 4, 1 / 2),
    8: (6, 1 / 4, 3 / 4),
}
"""Table 5.2.2.2.5-1: L, p and beta."""

MAX_PRECODERS = 37
REFERENCE_AMPLITUDES = 2 ** ((np.arange(16) - 15) / 4)
AMPLITUDES = 2 ** ((np.arange(8) - 7) / 2)
PHASES = np.exp(2j * np.pi * np.arange(16) / 16)


class Pmi(NamedTuple):
    """The standard's indices. The amplitudes and phases leave out the strongest coefficient."""

    q1: int
    q2: int
    i12: int
    i15: int
    i16: int
    i18: int
    reference: int
    bitmap: NDArray[np.bool_]
    amplitudes: NDArray
    phases: NDArray


def combinations_for(panel: Panel, precoders: int) -> range:
    """The parameter combinations that the standard allows."""
    if panel.elements <= 2:
        return range(1, 3 if panel.elements == 2 else 1)
    return range(1, 9 if panel.elements == 16 and precoders <= MAX_SUBBANDS else 7)


class Format:
    """`precoders` is N3. Beyond 19 there are two a subband (R = 2), and taps lie in a window."""

    def __init__(self, panel: Panel, precoders: int, combination: int) -> None:
        if precoders > MAX_PRECODERS or combination not in combinations_for(panel, precoders):
            raise ValueError(
                f"enhanced Type II has no combination {combination} "
                f"for {2 * panel.elements} ports and {precoders} precoders"
            )
        self.precoders = precoders
        self.windowed = precoders > MAX_SUBBANDS
        self.beams, p, beta = COMBINATIONS[combination]
        self.taps = math.ceil(p * precoders / (2 if self.windowed else 1))
        self.coefficients = math.ceil(beta * 2 * self.beams * self.taps)
        self._span = 2 * self.taps if self.windowed else precoders
        self._elements = panel.elements
        over_1, over_2 = self._oversampling = panel.oversampling
        grid = panel.beams().reshape(panel.columns, over_1, panel.rows, over_2, -1)
        self.bases = grid.transpose(1, 3, 2, 0, 4).reshape(over_1, over_2, panel.elements, -1)
        """Orthonormal beams, indexed by q1, q2 and N1 n2 + n1."""

    def window(self, i15: int) -> NDArray:
        """The taps that may be used, rising from 0."""
        start = i15 - self._span if i15 else 0
        return np.sort((start + np.arange(self._span)) % self.precoders)

    def beam_index(self, beams: Iterable[int]) -> int:
        """i12 for rising beam numbers."""
        return _rank(list(beams), self._elements)

    def tap_index(self, taps: NDArray, i15: int) -> int:
        """i16 for rising taps, the first of them 0."""
        return _rank(list(np.searchsorted(self.window(i15), taps[1:])), self._span)

    def size(self, coefficients: int) -> int:
        """The bits of a report with that many coefficients."""
        return sum(self._widths(coefficients))

    def pack(self, pmi: Pmi) -> Bits:
        values = [*pmi[:7], *pmi.bitmap.ravel(), *pmi.amplitudes, *pmi.phases]
        return to_bits(values, self._widths(int(pmi.bitmap.sum())))

    def unpack(self, bits: Bits) -> Pmi:
        counts = {self.size(count): count for count in range(1, self.coefficients + 1)}
        if len(bits) not in counts:
            raise ValueError(f"no enhanced Type II report of this setting has {len(bits)} bits")
        values = from_bits(bits, self._widths(counts[len(bits)]))
        q1, q2, i12, i15, i16, i18, reference = map(int, values[:7])
        bitmap, rest = np.split(values[7:], [2 * self.beams * self.taps])
        amplitudes, phases = np.split(rest, 2)
        bitmap = bitmap.reshape(self.taps, -1) > 0
        return Pmi(q1, q2, i12, i15, i16, i18, reference, bitmap, amplitudes, phases)

    def rebuild(self, pmi: Pmi) -> NDArray:
        """Table 5.2.2.2.5-5: unit precoders, `(N3, ports)`."""
        beams = self.bases[pmi.q1, pmi.q2, _unrank(pmi.i12, self.beams, self._elements)]
        taps = self.window(pmi.i15)[[0, *_unrank(pmi.i16, self.taps - 1, self._span)]]
        weights = np.zeros(pmi.bitmap.shape, complex)
        weights[pmi.bitmap] = np.insert(AMPLITUDES[pmi.amplitudes] * PHASES[pmi.phases], pmi.i18, 1)
        weights = weights.reshape(self.taps, 2, self.beams)
        strong_polarization = np.flatnonzero(pmi.bitmap)[pmi.i18] // self.beams
        weights[:, 1 - strong_polarization] *= REFERENCE_AMPLITUDES[pmi.reference]
        delays = np.exp(2j * np.pi * np.outer(np.arange(self.precoders), taps) / self.precoders)
        return unit(delays @ (weights @ beams).reshape(self.taps, -1))

    def _widths(self, coefficients: int) -> list[int]:
        choices = (
            *self._oversampling,
            math.comb(self._elements, self.beams),
            self._span if self.windowed else 1,
            math.comb(self._span - 1, self.taps - 1),
            coefficients,
            len(REFERENCE_AMPLITUDES),
        )
        bitmap = [1] * (2 * self.beams * self.taps)
        others = coefficients - 1
        return [*map(width_of, choices), *bitmap, *[3] * others, *[4] * others]


def _rank(chosen: list[int], size: int) -> int:
    """The standard's combinatorial number of a rising choice from `range(size)`."""
    return sum(math.comb(size - 1 - n, len(chosen) - i) for i, n in enumerate(chosen))


def _unrank(number: int, count: int, size: int) -> list[int]:
    chosen = []
    for left in range(count, 0, -1):
        above = max(x for x in range(size) if math.comb(x, left) <= number)
        number -= math.comb(above, left)
        chosen.append(size - 1 - above)
    return chosen
