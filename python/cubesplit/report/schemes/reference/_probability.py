"""Probability models of quantizer levels, in integer arithmetic so that all machines agree."""

from functools import cache
from typing import NamedTuple

SHAPES = 11
GAUSSIAN_SHAPE = 5
"""Shapes up to this one are Student's t, from Cauchy to nearly Gaussian. Later ones are bounded."""
MAX_SCALE = 207
ESCAPE = 31
"""The last symbol of a table, which stands for itself and all above it."""

_SPREAD = (1, 3, 5, 9, 17, 63, 19, 11, 7, 5, 4)
_POWER = (1, 2, 3, 5, 9, 32, 8, 4, 2, 1, 1)
_FLATNESS = (0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2)
_ZERO_SHARE = (12, 10, 8, 4, 1, 0, 0, 0, 0, 0, 0)


class Table(NamedTuple):
    """The range coder's alphabet: each entry's `(symbol, negative)`, and its frequency."""

    entries: list[tuple[int, int]]
    frequencies: list[int]


class Model(NamedTuple):
    """A symmetric distribution of levels, whose width is `2^((scale - 32) / 8)`."""

    shape: int
    scale: int

    @property
    def raw_bits(self) -> int:
        """A wide model borrows the table of a narrower one, and sends these low bits uncoded."""
        return 0 if self.scale < 64 else (self.scale - 64) // 8 + 1

    @property
    def table_scale(self) -> int:
        return self.scale - 8 * self.raw_bits

    def table(self, odd: int) -> Table:
        """The frequencies for the even or the odd quantizer."""
        kind = "coarse" if self.raw_bits else "odd" if odd else "even"
        return _table(self.shape, self.table_scale, kind)

    def given_real_part(self, real: int) -> "Model":
        """The model of an imaginary part, if complex levels fill a disc: the chord at `real`."""
        spread, own = _SPREAD[self.shape], self.table_scale
        room = spread * _squared_width(own) - (min(abs(real) >> self.raw_bits, 47) ** 2 << 16)
        chord = own + 2
        while chord > max(own - 8, 0) and (spread - 1) * _squared_width(chord) > room:
            chord -= 1
        return Model(self.shape, min(self.scale + chord - own, MAX_SCALE))


Models = tuple[Model, Model]
"""For the even and for the odd quantizer."""


@cache
def _table(shape: int, scale: int, kind: str) -> Table:
    shares = [16] * ESCAPE + [64]
    if kind == "odd":
        shares[:2] = _ZERO_SHARE[shape], 16 - _ZERO_SHARE[shape] // 2
    offset = {"even": 0, "odd": -1, "coarse": 1}[kind]
    weights = [
        (_density(shape, scale, max(2 * symbol + offset, 0)) + (symbol < 2)) * share
        for symbol, share in enumerate(shares)
    ]
    zeros = [(0, 0), (0, 1)] if kind == "coarse" else [(0, 0)]
    others = [(symbol, negative) for symbol in range(1, ESCAPE + 1) for negative in (0, 1)]
    total = sum(weights[symbol] for symbol, _ in zeros + others)
    frequencies = [1 + weights[symbol] * 65472 // total for symbol, _ in others]
    left = 65536 - sum(frequencies)
    return Table(zeros + others, [left // len(zeros)] * len(zeros) + frequencies)


def _density(shape: int, scale: int, level: int) -> int:
    """Relative to the density at 0, with 30 fractional bits."""
    a, b = _SPREAD[shape] * _squared_width(scale), level * level << 16
    if not _FLATNESS[shape]:
        return _power((a << 30) // (a + b), _POWER[shape])
    return _power(2**30 - _power((min(a, b) << 30) // a, _FLATNESS[shape]), _POWER[shape])


def _squared_width(scale: int) -> int:
    """`2^((scale - 32) / 4)`, with 16 fractional bits."""
    return ((65536, 77936, 92682, 110218)[scale % 4] << (scale // 4)) >> 8


def _power(fraction: int, exponent: int) -> int:
    product = fraction
    for _ in range(exponent - 1):
        product = product * fraction >> 30
    return product
