"""The ways to name and order subcarriers."""

from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import one_of, whole_number

FFT_ORDERS = ("centered", "natural")
_MOST_ENTRIES = 2**20


def occupied_mask(
    occupied: Any, subcarriers: int, fft_order: str = "centered"
) -> NDArray[np.bool_]:
    """Which entries of a vector in `fft_order` are in use.

    `occupied` is None for all, a mask, indices into the vector, or GNU Radio's carrier numbers,
    which count from DC. Nested lists, and lists with a negative entry, are carrier numbers.
    """
    one_of("fft_order", fft_order, FFT_ORDERS)
    if occupied is None:
        return np.ones(subcarriers, bool)
    if not _is_list(occupied):
        raise ValueError(f"occupied must be a list of subcarriers or a mask, not {occupied!r}")
    entries = list(islice(occupied, _MOST_ENTRIES))
    nested = any(map(_is_list, entries))
    if nested:
        flat = chain.from_iterable(entry if _is_list(entry) else [entry] for entry in entries)
        entries = list(islice(flat, _MOST_ENTRIES))
    if len(entries) == _MOST_ENTRIES:
        raise ValueError(f"occupied has {_MOST_ENTRIES} entries or more")
    mask = _as_mask(entries, subcarriers)
    if mask is None:
        name = f"each entry of occupied (for {subcarriers} subcarriers)"
        lowest = -(subcarriers // 2)
        numbers = np.array([whole_number(name, n, lowest, subcarriers - 1) for n in entries], int)
        if fft_order == "centered" and (nested or (numbers < 0).any()):
            numbers += subcarriers // 2
        mask = np.zeros(subcarriers, bool)
        mask[numbers % subcarriers] = True
    if not mask.any():
        raise ValueError("occupied names no subcarrier; leave it out to use them all")
    return mask


def rising_order(subcarriers: int) -> NDArray[np.intp]:
    """The indices that take a vector in natural order to rising frequency."""
    return np.fft.fftshift(np.arange(subcarriers))


def _is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _as_mask(entries: list[Any], subcarriers: int) -> NDArray[np.bool_] | None:
    if entries and all(isinstance(entry, bool | np.bool_) for entry in entries):
        if len(entries) != subcarriers:
            raise ValueError(f"occupied is a mask of {len(entries)}, for {subcarriers} subcarriers")
        return np.array(entries, bool)
    # Nobody lists the indices 0 and 1 over and over.
    zeros_and_ones = all(np.isscalar(entry) and entry in (0, 1) for entry in entries)
    return np.array(entries, bool) if zeros_and_ones and len(entries) == subcarriers > 2 else None
