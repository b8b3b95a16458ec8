"""The orders in which we and other tools store axes, and how likely each is for a file's sizes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._axes import ORDER
from .measures import Trend

# The tones of 802.11 and of its CSI tools, and the usual FFT sizes.
_FAMILIAR = {30, 48, 52, 56, 108, 114, 234, 242, 484, 996, *(64 << n for n in range(7))}
_RESOURCE_BLOCK, _SLOT = 12, 14
FEW_ANTENNAS = 8
_UNLIKELY = 6.0


class Order(NamedTuple):
    axes: str
    owner: str = ""
    doubt: float = 0.0
    """Above 1, the order is offered but never assumed."""
    doubt_in_matlab: float = 0.0


_SIONNA = "frame,frame,rx,frame,tx,frame,subcarrier"
_5G, _WLAN = "MATLAB's 5G Toolbox", "MATLAB's WLAN Toolbox"
_INTEL = "the Intel 5300's scripts"
_ORDERS = (
    Order(_SIONNA, "Sionna, with each link as a frame", 1.5, 1.5),
    Order("frame,rx,frame,tx,frame,subcarrier", "Sionna RT"),
    Order("subcarrier,frame,rx,tx", _5G, 1.5, 1.5),
    Order("subcarrier,tx,rx,frame", _WLAN, 1.5, 1.5),
    Order("subcarrier,rx,tx,frame", "", 1.5, 2.5),
    Order("rx,tx,subcarrier,frame", "QuaDRiGa", 1, 0.5),
    Order("frame,rx,tx,subcarrier", "DeepMIMO", 0.5, 1),
    Order("rx,tx,frame,subcarrier", "Sionna RT, squeezed", 1.5, 2.5),
    Order("frame,tx,rx,subcarrier", _INTEL, 1, -0.5),
    Order("frame,subcarrier,tx"),
    Order("frame,tx,subcarrier", "", 0.5, 0.5),
    Order("subcarrier,tx,rx", _WLAN, 1, -0.5),
    Order("subcarrier,rx,tx", "", 0.5, 1),
    Order("rx,tx,subcarrier", "QuaDRiGa and DeepMIMO", 0.5, 0.5),
    Order("tx,rx,subcarrier", _INTEL, 1, -0.5),
    Order("subcarrier,frame,tx", _5G, 1.5, 1.5),
    Order("subcarrier,tx,frame", "", 1, 1),
    Order("tx,subcarrier,frame", "", 1, 1),
    *map(Order, ("subcarrier,tx", "tx,subcarrier", "frame,subcarrier")),
)


def is_narrow_table(shape: Sequence[int]) -> bool:
    """Whether it has its antennas in the columns, by default."""
    return len(shape) == 2 and shape[1] <= FEW_ANTENNAS and shape[0] >= max(12, 3 * shape[1])


def default_order(shape: tuple[int, ...], precoders: bool) -> Order | None:
    long = [length for length in shape if length > 1]
    if len(shape) == 7:
        fits = shape[3] == 1 and shape[6] >= shape[2]
        return Order(_SIONNA, "Sionna's order") if fits else None
    if len(shape) == 6 and shape[3] > 1:
        return None  # Sionna RT's shape
    if 4 in (len(shape), len(long)):
        rows, columns = (shape if len(shape) == 4 else long)[2:]
        if precoders and rows >= columns:
            return Order("frame,subcarrier,tx,rx", "the default for precoders")
        return Order(",".join(ORDER), "the default for four axes")
    if is_narrow_table(long):
        return Order("subcarrier,tx", "the default for a long, narrow table", -3)
    return None


def other_orders(shape: tuple[int, ...], matlab: bool, trends: list[Trend]) -> list[Order]:
    """Those with as many axes as the shape, with the doubt that holds for this file."""
    kept = [n for n, length in enumerate(shape) if length > 1 or len(shape) in (4, 6, 7)]
    sizes, trends, orders = [shape[n] for n in kept], [trends[n] for n in kept], []
    for order in (order for order in _ORDERS if order.axes.count(",") + 1 == len(sizes)):
        owner, doubt = order.owner, order.doubt_in_matlab if matlab else order.doubt
        if owner == _INTEL and (sizes[-1] != 30 or max(sizes[-3:-1]) > 3):
            owner, doubt = "", 2.5
        elif owner == _5G and _is_slots(sizes, matlab, trends):
            doubt = -0.5 if sizes[1] not in _FAMILIAR and (matlab or sizes[1] == _SLOT) else 0.5
        elif len(sizes) == 4 and order.axes.startswith("subcarrier"):
            doubt = doubt if _may_come_first(sizes, matlab, trends) else _UNLIKELY
        doubt += 0.25 * (owner == _5G and sizes[0] % _RESOURCE_BLOCK > 0)
        orders.append(Order(order.axes, owner, doubt))
    return orders


def _is_slots(sizes: list[int], matlab: bool, trends: list[Trend]) -> bool:
    """Whether the first two axes are whole resource blocks and whole slots."""
    whole = sizes[0] % _RESOURCE_BLOCK == 0 and sizes[1] % _SLOT == 0 and sizes[0] > sizes[1]
    likely = trends[0].delayed or (trends[1].slow and not trends[1].delayed)
    return whole and likely and (matlab or sizes[1] not in _FAMILIAR)


def _may_come_first(sizes: list[int], matlab: bool, trends: list[Trend]) -> bool:
    """Smooth frames of independent subcarriers look much like subcarriers on the first axis."""
    count, second = sizes[:2]
    if count < max(48, second) or (second in _FAMILIAR and not matlab):
        return False
    if not is_familiar(count):
        return matlab and second < 16 and trends[0].delayed
    if count % 10 and count & (count - 1):  # people record round numbers of frames
        return True
    if matlab:
        symbols = count % _RESOURCE_BLOCK == 0 and 1 < second < 16 and trends[1].slow
        return second not in _FAMILIAR and (symbols or trends[0].delayed)
    return count % _RESOURCE_BLOCK == 0 and trends[0].delayed and trends[1].frozen


def is_familiar(subcarriers: int) -> bool:
    return subcarriers in _FAMILIAR or (subcarriers >= 72 and subcarriers % _RESOURCE_BLOCK == 0)


def is_impulse_response(shape: tuple[int, ...], logs: np.ndarray, trends: list[Trend]) -> bool:
    """Whether Sionna's last axes are paths and time steps, or time steps and taps."""
    if len(shape) not in (6, 7) or shape[-3] < 2:
        return False
    last = shape[-1]
    powers = np.nan_to_num(np.exp(2 * logs.real.astype(float))).reshape(-1, *logs.shape[-2:])
    by_step, by_last = (each[each > 0] for each in (powers.mean((0, 2)), powers.mean((0, 1))))
    if by_last.size > 2 and np.median(by_last) < by_last.max() / 30 and not is_familiar(last):
        return True
    # Time steps resemble each other, where paths are independent and differ in power.
    if by_step.size < 3 or trends[-2].slow:
        return False
    spread, along = by_step.max() / by_step.min(), trends[-1]
    if last < 12 or (last % _SLOT == 0 and not is_familiar(last)):
        return bool(spread > 6 or (last >= _SLOT and along.smooth))
    falling = by_step.size > 3 and np.corrcoef(np.log(by_step), range(by_step.size))[0, 1] < -0.8
    uneven = spread > (100 if is_familiar(last) else 10)
    return bool(uneven and along.smooth and (falling or not along.delayed))
