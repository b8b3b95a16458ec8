"""Axes that nobody has named: is the order ours, or that of a tool we know?

Each order that fits the shape collects points of doubt in `_read`: from how usual it is, from its
sizes, and from how the values change along each axis. The points were set by hand on simulated
multipath, line-of-sight, static and independent channels in every order here, so that the default
stays unless the values speak against it.
"""

from typing import NamedTuple

import numpy as np

from cubesplit.report.limits import MAX_ANTENNAS

from .._axes import ORDER, Layout, fit_axes, parse_axes, unnamed_layout
from .._source import Source
from .measures import Trend, excerpt_logs, subcarrier_axis, trend

# The tones of 802.11 and of its CSI tools, and the usual FFT sizes.
_FAMILIAR = {30, 48, 52, 56, 108, 114, 234, 242, 484, 996, *(64 << n for n in range(7))}
_RESOURCE_BLOCK, _SLOT = 12, 14
# A table this narrow, and several times as long, has its antennas in the columns.
_FEW_ANTENNAS, _TALL = 8, 3
_LEAD = 2.0
"""By how many points another order must beat all the rest to be read without asking."""
_UNLIKELY = 6.0


class _Order(NamedTuple):
    axes: str
    owner: str = ""
    doubt: float = 0.0
    """Above 1, the order is offered but never assumed."""
    doubt_in_matlab: float = 0.0


_SIONNA = "frame,frame,rx,frame,tx,frame,subcarrier"
_5G, _WLAN = "MATLAB's 5G Toolbox", "MATLAB's WLAN Toolbox"
_INTEL = "the Intel 5300's scripts"
_ORDERS = (
    _Order(_SIONNA, "Sionna, with each link as a frame", 1.5, 1.5),
    _Order("frame,rx,frame,tx,frame,subcarrier", "Sionna RT"),
    _Order("subcarrier,frame,rx,tx", _5G, 1.5, 1.5),
    _Order("subcarrier,tx,rx,frame", _WLAN, 1.5, 1.5),
    _Order("subcarrier,rx,tx,frame", "", 1.5, 2.5),
    _Order("rx,tx,subcarrier,frame", "QuaDRiGa", 1, 0.5),
    _Order("frame,rx,tx,subcarrier", "DeepMIMO", 0.5, 1),
    _Order("rx,tx,frame,subcarrier", "Sionna RT, squeezed", 1.5, 2.5),
    _Order("frame,tx,rx,subcarrier", _INTEL, 1, -0.5),
    _Order("frame,subcarrier,tx"),
    _Order("frame,tx,subcarrier", "", 0.5, 0.5),
    _Order("subcarrier,tx,rx", _WLAN, 1, -0.5),
    _Order("subcarrier,rx,tx", "", 0.5, 1),
    _Order("rx,tx,subcarrier", "QuaDRiGa and DeepMIMO", 0.5, 0.5),
    _Order("tx,rx,subcarrier", _INTEL, 1, -0.5),
    _Order("subcarrier,frame,tx", _5G, 1.5, 1.5),
    _Order("subcarrier,tx,frame", "", 1, 1),
    _Order("tx,subcarrier,frame", "", 1, 1),
    *map(_Order, ("subcarrier,tx", "tx,subcarrier", "frame,subcarrier")),
)


class _Reading(NamedTuple):
    doubt: float
    order: _Order
    layout: Layout
    along: Trend
    """Along its subcarriers."""

    @property
    def is_channel(self) -> bool:
        return self.along.smooth and self.layout.length("subcarrier") >= 8

    @property
    def antennas(self) -> int:
        return self.layout.length("rx") * self.layout.length("tx")


def choose(source: Source, precoders: bool | None) -> tuple[Layout, str]:
    """The layout, and why it was chosen."""
    shape = source.array.shape
    logs = excerpt_logs(source, unnamed_layout(shape))
    trends = [trend(logs, axis) for axis in range(len(shape))]
    if len(shape) in (6, 7) and shape[-3] > 1 and _is_impulse_response(logs, trends):
        raise ValueError(
            f"shape {shape} looks like Sionna's impulse response, with paths or taps in place of "
            "subcarriers: make it a frequency response first. If it is one, pass --axes"
        )
    assumed = _default(shape, bool(precoders))
    default = _read(assumed, shape, trends) if assumed else None
    readings = [_read(order, shape, trends) for order in _orders(shape, source.matlab, trends)]
    rivals: list[_Reading] = []
    for reading in sorted(filter(None, readings), key=lambda reading: reading.doubt):
        known = [str(other.layout) for other in (default, *rivals) if other]
        if str(reading.layout) not in known and _is_rival(reading, default):
            rivals.append(reading)

    if default and (precoders or not rivals or default.doubt <= rivals[0].doubt):
        _, subcarriers, rx, tx = map(default.layout.length, ORDER)
        if rivals and not precoders and _is_close(rivals[0], default):
            source.notes.append(f"the values also fit {rivals[0].layout}: check the layout")
        elif subcarriers < max(rx, tx):
            source.notes.append("there are more antennas than subcarriers: check the layout")
        return default.layout, f"{default.order.owner}; --axes changes it"
    if rivals and rivals[0].order.owner and rivals[0].order.doubt <= 1 and len(shape) > 3:
        best, *others = rivals + ([default] if default else [])
        if not best.along.frozen and all(other.doubt >= best.doubt + _LEAD for other in others):
            reason = f"the order of {best.order.owner}, which alone fits; --axes changes it"
            return best.layout, reason
    raise ValueError(_request(shape, default, rivals, bool(precoders)))


def _is_impulse_response(logs: np.ndarray, trends: list[Trend]) -> bool:
    """Whether Sionna's last axes are paths and time steps, or time steps and taps."""
    *_, steps, last = logs.shape
    powers = np.nan_to_num(np.exp(2 * logs.real.astype(float))).reshape(-1, steps, last)
    by_step, by_last = (each[each > 0] for each in (powers.mean((0, 2)), powers.mean((0, 1))))
    if by_last.size > 2 and np.median(by_last) < by_last.max() / 30 and not _is_familiar(last):
        return True
    # Time steps resemble each other, where paths are independent and differ in power.
    if steps < 2 or not by_step.size or trends[-2].slow:
        return False
    if last < 12 or (last % _SLOT == 0 and not _is_familiar(last)):
        return True
    uneven = by_step.max() > (100 if _is_familiar(last) else 10) * by_step.min()
    falling = by_step.size > 3 and np.corrcoef(np.log(by_step), range(by_step.size))[0, 1] < -0.8
    return bool(uneven and trends[-1].smooth and (falling or not trends[-1].delayed))


def _is_rival(reading: _Reading, default: _Reading | None) -> bool:
    if default and (reading.antennas == 1 or (reading.along.frozen and not default.along.frozen)):
        return False  # a channel that stands still is smooth along its frames
    return reading.is_channel


def _is_close(rival: _Reading, default: _Reading) -> bool:
    more = rival.layout.length("subcarrier") > default.layout.length("subcarrier")
    likelier = more and rival.along.delayed and not default.along.delayed
    return likelier or rival.doubt < default.doubt + 1


def _default(shape: tuple[int, ...], precoders: bool) -> _Order | None:
    long = [length for length in shape if length > 1]
    if len(shape) == 7:
        fits = shape[3] == 1 and shape[6] >= shape[2]
        return _Order(_SIONNA, "Sionna's order") if fits else None
    if len(shape) == 6 and shape[3] > 1:
        return None  # Sionna RT's shape
    if 4 in (len(shape), len(long)):
        rows, columns = (shape if len(shape) == 4 else long)[2:]
        if precoders and rows >= columns:
            return _Order("frame,subcarrier,tx,rx", "the default for precoders")
        return _Order(",".join(ORDER), "the default for four axes")
    if len(long) == 2 and long[1] <= _FEW_ANTENNAS and long[0] >= max(12, _TALL * long[1]):
        return _Order("subcarrier,tx", "the default for a long, narrow table", -3)
    return None


def _orders(shape: tuple[int, ...], matlab: bool, trends: list[Trend]) -> list[_Order]:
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
        orders.append(_Order(order.axes, owner, doubt))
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
    if not _is_familiar(count):
        return matlab and second < 16 and trends[0].delayed
    if count % 10 and count & (count - 1):  # people record round numbers of frames
        return True
    if matlab:
        symbols = count % _RESOURCE_BLOCK == 0 and 1 < second < 16 and trends[1].slow
        return second not in _FAMILIAR and (symbols or trends[0].delayed)
    return trends[0].delayed and trends[1].frozen


def _is_familiar(subcarriers: int) -> bool:
    return subcarriers in _FAMILIAR or (subcarriers >= 72 and subcarriers % _RESOURCE_BLOCK == 0)


def _read(order: _Order, shape: tuple[int, ...], trends: list[Trend]) -> _Reading | None:
    fits = fit_axes(parse_axes(order.axes), shape)
    if not fits:
        return None
    layout, axis = fits[0], subcarrier_axis(fits[0])
    _, subcarriers, rx, tx = map(layout.length, ORDER)
    along = Trend() if axis is None else trends[axis]
    doubt = order.doubt + (subcarriers < 16) - _is_familiar(subcarriers) + 2 * along.frozen
    doubt += 0 if along.slow else 1 if along.smooth or subcarriers < 3 else 3
    doubt += (rx > _FEW_ANTENNAS) + (rx > tx > 1) / 2 + (tx == 1)
    for (name, length), across in zip(layout.axes, trends, strict=True):
        if name in ("rx", "tx") and length > _FEW_ANTENNAS:
            power_of_two = length & (length - 1) == 0
            doubt += 1.5 * (not power_of_two) + 2 * (across.slow and length >= subcarriers)
            doubt += (length > 64) + 4 * (length > MAX_ANTENNAS)
    return _Reading(doubt, order, layout, along)


def _request(
    shape: tuple[int, ...], default: _Reading | None, rivals: list[_Reading], precoders: bool
) -> str:
    fault = f"the layout of shape {shape} is ambiguous"
    if default and default.is_channel and default.doubt < rivals[0].doubt + _LEAD:
        rivals = [*rivals[:2], default]
    elif default:
        fault = f"shape {shape} does not look like a channel as {default.layout}, the default"
    if precoders:
        rivals = [each for each in rivals if each.layout.length("rx") <= each.layout.length("tx")]
    if not rivals:
        return (
            f"{fault}: name its axes in order with --axes, from {', '.join(ORDER)} "
            "(axes of length 1 need no name)"
        )
    if rivals[0].antennas == 1:
        return (
            f"{fault}: it looks like {rivals[0].layout}, which is one antenna and nothing to "
            "steer. If the rows take turns among antennas, give their counts in --axes, as "
            "rx=COUNT,tx=COUNT"
        )
    offers = []
    for each in rivals[:3]:
        _, (axes, owner, *_), layout, _ = each
        if each.antennas > 1 and (each.doubt < rivals[0].doubt + 1 or each is default):
            flag = axes if layout.length("tx") > 1 else layout.swapped().flag
            offers.append(f"--axes {flag} ({layout}{', as in ' * bool(owner)}{owner})")
    check = "tx is the side that steers" if len(shape) > 2 else "tx counts no frames or rx antennas"
    return f"{fault}: the values fit {' or '.join(offers)}. Check that {check}"
