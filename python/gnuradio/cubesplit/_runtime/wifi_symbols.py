"""Recognizing a frame by what gr-ieee802-11's equalizer puts out for it."""

import math

from .pdu import Pmt, number

ITEM_SIZE = 48  # a byte for each data carrier of a symbol, holding the bits decided on it

_DATA_BITS = (24, 36, 48, 72, 96, 144, 192, 216)  # in a symbol, by the tag "encoding"
_SERVICE_AND_TAIL_BITS = 22
_LONGEST_FRAME = 4095  # bytes

# In two adjacent symbols. Frames differ in half their bits, unless the scrambler has come round;
# then the checksum alone still changes about 25 to 38 coded bits. More would pass frames that
# differ so, and fewer would drop more of those that arrive with bit errors.
_MOST_DIFFERENT_BITS = 16


def symbol_count(tags: dict[str, Pmt]) -> int:
    """The data symbols of the frame that these tags begin; 0 if they do not tell."""
    try:
        size, encoding = (int(number(tags[key])) for key in ("frame bytes", "encoding"))
    except (KeyError, ValueError, OverflowError):
        return 0
    if not (0 <= size <= _LONGEST_FRAME and 0 <= encoding < len(_DATA_BITS)):
        return 0
    return math.ceil((8 * size + _SERVICE_AND_TAIL_BITS) / _DATA_BITS[encoding])


class Symbols:
    """A frame's undecoded bits. They equal another receiver's in spite of a few errors."""

    def __init__(self, items: bytes) -> None:
        starts = range(0, len(items), ITEM_SIZE)
        self._rows = [int.from_bytes(items[at : at + ITEM_SIZE], "big") for at in starts]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Symbols) or len(other._rows) != len(self._rows):
            return False
        before = 0
        for own, theirs in zip(self._rows, other._rows, strict=True):
            different = (own ^ theirs).bit_count()
            if before + different > _MOST_DIFFERENT_BITS:
                return False
            before = different
        return True
