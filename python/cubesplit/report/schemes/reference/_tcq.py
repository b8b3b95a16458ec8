"""Trellis-coded quantization: a state machine picks one of two scalar quantizers for each value.

The even quantizer has the levels 0, ±2, ±4, ... and the odd one 0, ±1, ±3, ...
"""

from ...errors import ReportError
from ._probability import ESCAPE, Model
from ._range_coder import RangeDecoder, RangeEncoder

STATES = 64
MAX_INDEX = 2**23


def is_odd(state: int) -> int:
    """1 if this state uses the odd quantizer, else 0."""
    return ((state >> 1) ^ (state >> 3)) & 1


def parity(level: int) -> int:
    """Which of a state's two branches a level takes."""
    return (level + 1) >> 1 & 1


def next_state(state: int, branch: int) -> int:
    """Ungerboeck's code with the parity checks 103 and 024, in octal."""
    return (state << 1) % STATES | (branch ^ state ^ (state >> 5)) & 1


class LevelReader:
    """Reads levels, and follows their path through the trellis from state 0."""

    def __init__(self, decoder: RangeDecoder) -> None:
        self._decoder, self._state = decoder, 0

    @property
    def odd(self) -> int:
        """Which quantizer the next level is from."""
        return is_odd(self._state)

    def read(self, model: Model) -> int:
        level = self._read_in(model, self.odd)
        self._state = next_state(self._state, parity(level))
        return level

    def _read_in(self, model: Model, odd: int) -> int:
        decoder, table, raw_bits = self._decoder, model.table(odd), model.raw_bits
        index, negative = table.entries[decoder.choice(table.frequencies)]
        if index == ESCAPE:
            # A coarse table has no entry for the odd quantizer's 0, which is rare there.
            if raw_bits and odd and decoder.uniform(2):
                return 0
            index += decoder.golomb()
        if raw_bits:
            index = (index << raw_bits) + decoder.bits(raw_bits) + (negative | odd)
        if index > MAX_INDEX:
            raise ReportError("a level in the body is too large")
        return max(2 * index - odd, 0) * (-1 if negative else 1)


class LevelWriter:
    """Writes what `LevelReader` reads. The levels must be a path through the trellis."""

    def __init__(self, encoder: RangeEncoder) -> None:
        self._encoder, self.state = encoder, 0

    def write(self, model: Model, level: int) -> None:
        encoder, odd, raw_bits = self._encoder, is_odd(self.state), model.raw_bits
        self.state = next_state(self.state, parity(level))
        table, negative = model.table(odd), int(level < 0)
        index = (abs(level) + 1) // 2 - (negative | odd if raw_bits else 0)
        symbol = ESCAPE if index < 0 else min(index >> raw_bits, ESCAPE)
        encoder.choice(table.frequencies, table.entries.index((symbol, negative)))
        if symbol == ESCAPE:
            if raw_bits and odd:
                encoder.uniform(2, index < 0)
                if index < 0:
                    return
            encoder.golomb((index >> raw_bits) - ESCAPE)
        if raw_bits:
            encoder.bits(raw_bits, index % 2**raw_bits)
