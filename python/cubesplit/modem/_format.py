"""What both ends know of a frame. Clauses are those of IEEE 802.11-2020."""

import zlib
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._checks import numeric_array, whole_number

Samples = NDArray[np.complex64]

RATES = (6, 9, 12, 18, 24, 36, 48, 54, 72, 80)
"""Mbit/s as at 20 MS/s. 72 and 80 are 256-QAM at code rates 3/4 and 5/6, and are not 802.11a's."""
FFT_SIZES = (64, 128, 256, 512, 1024, 2048)
"""Only 64 is 802.11a's."""
MAX_PSDU_BYTES = 4095
"""What the SIGNAL field can announce."""
ALL_RATES = tuple(_native.modem_rates())  # with the steps between, which the link adapts over
MAX_ANTENNAS = 16
MOST_SKIPPED_SAMPLES = 2**48
FCS_BYTES = 4
PREAMBLE_SYMBOLS = 4

_SERVICE_AND_TAIL_BITS = 16 + 6
_CRC_OF_A_GOOD_FRAME = 0x2144DF1C
# The signs of carriers -24, -20, ... 24 (equation 17-6), and of -26 to 26 (17-8), without DC.
_SHORT_TRAINING = "+-+--+--++++"
_LONG_TRAINING = "++--++-+-++++++--++-+-++++" + "+--++-+-+-----++--+-+-++++"


def with_fcs(data: bytes) -> bytes:
    """`data` followed by its frame check sequence (9.2.4.8), which makes it a PSDU."""
    return with_crc(bytes(data), 0)


def with_crc(data: bytes, key: int) -> bytes:
    """Adds a CRC-32 that starts from `key`. With a key of 0, that is the FCS."""
    return data + zlib.crc32(data, key).to_bytes(FCS_BYTES, "little")


def has_good_crc(data: bytes, key: int) -> bool:
    return len(data) >= FCS_BYTES and zlib.crc32(data, key) == _CRC_OF_A_GOOD_FRAME


def rate_index(mbps: Any) -> int:
    """Inside the package, a rate is an index into `ALL_RATES`."""
    if isinstance(mbps, np.ndarray) or mbps not in RATES:
        raise ValueError(f"mbps must be one of {', '.join(map(str, RATES))}, not {mbps!r}")
    return ALL_RATES.index(mbps)


def checked_fft_len(fft_len: Any) -> int:
    size = whole_number("fft_len", fft_len, FFT_SIZES[0], FFT_SIZES[-1])
    if size not in FFT_SIZES:
        raise ValueError(f"fft_len must be a power of two, not {size}")
    return size


def checked_bytes(name: str, data: Any, least: int, most: int) -> bytes:
    if type(data) is not bytes:
        try:
            view = memoryview(data)
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be bytes, not {type(data).__name__}") from None
        if view.itemsize != 1:
            raise ValueError(f"{name} must be bytes, not items of {view.itemsize} bytes")
        data = view.tobytes()
    if not least <= len(data) <= most:
        raise ValueError(f"{name} must have {least} to {most} bytes, not {len(data)}")
    return data


def checked_samples(samples: Any, antennas: int | None) -> Samples:
    """`samples` as a contiguous `(n, antennas)`. One antenna's may come without their axis."""
    array = numeric_array("samples", samples)
    if array.dtype != np.complex64:
        with np.errstate(over="ignore", invalid="ignore"):
            array = array.astype(np.complex64)
    if array.ndim == 1 and antennas in (1, None):
        array = array[:, None]
    if array.ndim != 2 or antennas not in (array.shape[1], None):
        raise ValueError(
            f"samples must have shape (n, {antennas or 'antennas'}), a column for each antenna, "
            f"not {array.shape}"
        )
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy()


def carrier_numbers(fft_len: int) -> NDArray[np.int_]:
    """The used carriers, counted from DC."""
    edge = fft_len * 26 // 64
    return np.r_[-edge:0, 1 : edge + 1]


def bits_per_symbol(rate: int, fft_len: int) -> int:
    return 4 * ALL_RATES[rate] * fft_len // 64


def data_symbols(size: int, rate: int, fft_len: int) -> int:
    """How many symbols `size` bytes take (equation 17-11)."""
    return -(-(8 * size + _SERVICE_AND_TAIL_BITS) // bits_per_symbol(rate, fft_len))


def data_bytes(symbols: int, rate: int, fft_len: int) -> int:
    """How many bytes fit so many symbols."""
    return (symbols * bits_per_symbol(rate, fft_len) - _SERVICE_AND_TAIL_BITS) // 8


def _signs(text: str) -> NDArray[np.float64]:
    return np.array([1.0 if sign == "+" else -1.0 for sign in text])


@cache
def long_training(fft_len: int) -> Samples:
    """A value for each used carrier. Larger sizes have the Rudin-Shapiro sequence: low peaks."""
    if fft_len == 64:
        return _signs(_LONG_TRAINING).astype(np.complex64)
    count = len(carrier_numbers(fft_len))
    return np.array([(-1) ** (k & k >> 1).bit_count() for k in range(count)], np.complex64)


@cache
def preamble(fft_len: int) -> Samples:
    """The short and the long training field, each 2.5 FFTs long, at power 1."""
    short, long = np.zeros((2, fft_len), complex)
    short[np.r_[-6:0, 1:7] * fft_len // 16] = _signs(_SHORT_TRAINING) * (1 + 1j)
    long[carrier_numbers(fft_len)] = long_training(fft_len)
    short, long = (np.fft.ifft(x) * fft_len / np.linalg.norm(x) for x in (short, long))
    half = fft_len // 2
    return np.r_[short, short, short[:half], long[half:], long, long].astype(np.complex64)
