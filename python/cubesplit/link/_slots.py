"""The timetable that both ends work out from the same few settings (docs/formats/link.md)."""

import struct
import zlib
from functools import cache

import numpy as np

from .._checks import finite, positive, whole_number
from ..modem import _format
from ..modem._format import Samples
from .carrier_plan import CarrierPlan
from .sounding import SoundingFrame, _quarter_turns

MAX_USERS = 8
MAX_STREAMS = 4  # to one station
# A shorter slot gives fresher beams, and spends more of itself on training.
DEFAULT_SLOT = 0.0048
LONGEST_PERIOD = 4  # slots between soundings, unless the period is set by hand
GUARD_SYMBOLS = 1  # at the end of each turn

_LEAST_TURN_SYMBOLS = 28  # a status and a coarse report at the lowest rate
_MOST_SLOT_SYMBOLS = 4088  # SIGNAL has 12 bits for a burst's length


class SlotPlan:
    """A downlink slot is a sounding, if one is due, and then a burst to each user that it serves.

    An uplink slot is a turn for each user.
    """

    def __init__(
        self, antennas: int, users: int, sample_rate: float, fft_len: int, slot: float
    ) -> None:
        self.antennas = whole_number("antennas", antennas, 2, _format.MAX_ANTENNAS)
        self.users = whole_number("users", users, 1, MAX_USERS)
        self.sample_rate = positive("sample_rate", sample_rate)
        self.fft_len = _format.checked_fft_len(fft_len)
        self.prefix_len = self.fft_len // 4
        self.symbol_len = self.fft_len + self.prefix_len
        self.sounding = SoundingFrame(self.antennas, CarrierPlan(self.fft_len, self.prefix_len))
        self.sounding_symbols = self.sounding.length // self.symbol_len
        self.carriers = _format.carrier_numbers(self.fft_len)

        asked = positive("slot", slot) * self.sample_rate / self.symbol_len
        symbols = min(max(asked, 2 * self.sounding_symbols + 24), _MOST_SLOT_SYMBOLS)
        self.turn_symbols = max(round(symbols / self.users), _LEAST_TURN_SYMBOLS)
        self.symbols = self.turn_symbols * self.users
        self.turn_len = self.turn_symbols * self.symbol_len
        self.slot_len = self.symbols * self.symbol_len
        self.slot_seconds = self.slot_len / self.sample_rate
        # No station waits longer for a word from the access point, even with no packets to get.
        self.control_period = max(LONGEST_PERIOD, 2 * self.users)
        # A sixth of a turn at the lowest rate, for the bits that name missing blocks.
        self.receipt_bytes = min(self.turn_symbols * self.fft_len // 128, 128)
        settings = struct.pack("<4H", self.antennas, self.users, self.fft_len, self.symbols)
        self.key = zlib.crc32(b"cubesplit link 1" + settings)

    def slots_in(self, name: str, seconds: float, most: int) -> int:
        """The nearest whole number of slots, and at least one."""
        limit = most * self.slot_seconds
        return max(round(finite(name, positive(name, seconds), 0, limit) / self.slot_seconds), 1)

    def burst_symbols(self, sounded: bool) -> int:
        return self.symbols - sounded * self.sounding_symbols

    def training(self, user: int, streams: int, stream: int = 0) -> Samples:
        """`(streams + 1, carriers)`. To one user, another's training looks like noise."""
        return _training(user, streams + 1, stream, len(self.carriers))


@cache
def _training(user: int, symbols: int, stream: int, carriers: int) -> Samples:
    cover = np.exp(2j * np.pi * stream * np.arange(symbols) / symbols)[:, None]
    return (_quarter_turns(f"burst {user}", symbols, carriers) * cover).astype(np.complex64)


def some_carriers(values: Samples) -> Samples:
    """Thirteen evenly spread ones along the first axis: enough to judge the band by."""
    stride = len(values) // 13
    return values[stride // 2 :: stride]


def burst_overhead(streams: int) -> int:
    """The symbols of a burst that carry no data: both trainings and SIGNAL."""
    return 2 * (streams + 1) + 1


def pilot_offset(user: int) -> int:
    """Of the user's first stream."""
    return MAX_STREAMS * user
