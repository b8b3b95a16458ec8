"""Axes that nobody has named: is the order ours, or that of a tool we know?

Each order collects points of doubt, from its sizes and from how the values change along each axis.
The points were set by hand on simulated multipath, line-of-sight, static and independent channels
in every order here, so that ours stays unless the values speak against it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cubesplit.report.limits import MAX_ANTENNAS

from .._axes import ORDER, Layout, fit_axes, parse_axes, unnamed_layout
from .._source import Source
from .measures import SMOOTH, excerpt_logs, likeness, smoothness, subcarrier_axis

_OURS = ",".join(ORDER)
_SIONNA = "frame,frame,rx,frame,tx,frame,subcarrier"
_SIONNA_RT = "frame,rx,frame,tx,frame,subcarrier"
# The tones of 802.11 and of its CSI tools, and the usual FFT sizes.
_FAMILIAR = {30, 48, 52, 56, 108, 114, 234, 242, 484, 996, *(64 << n for n in range(7))}
_RESOURCE_BLOCK, _SLOT = 12, 14
# A table this narrow, and several times as long, has its antennas in the columns.
_FEW_ANTENNAS, _TALL = 8, 3
_LEAD = 2.0
"""By how many points another order must beat all the rest to be read without asking."""


class _Order(NamedTuple):
    axes: str
    owner: str = ""
    doubt: float = 0.0
    """Before a look at sizes and values. Above 1, the order is offered but never assumed."""


class _Trend(NamedTuple):
    """How the values change along one stored axis."""

    smooth: bool
    slow: bool
    """Neighbours are alike, as subcarriers are and antennas seldom."""
    frozen: bool
    """Distant values are as alike as neighbours."""


class _Reading(NamedTuple):
    doubt: float
    order: _Order
    layout: Layout
    smooth: bool
    frozen: bool


def choose(source: Source, precoders: bool | None) -> tuple[Layout, str]:
    """The layout, and why it was chosen."""
    shape = source.array.shape
    logs = excerpt_logs(source, unnamed_layout(shape))
    trends = [_trend(logs, axis) for axis in range(len(shape))]
    assumed = _default(shape, bool(precoders))
    default = _read(assumed, shape, trends) if assumed else None
    readings = [_read(order, shape, trends) for order in _tool_orders(shape, source.matlab)]
    rivals: list[_Reading] = []
    for reading in sorted(filter(None, readings), key=lambda reading: reading.doubt):
        known = [str(other.layout) for other in (default, *rivals) if other]
        if str(reading.layout) not in known and _is_rival(reading, default, bool(precoders)):
            rivals.append(reading)

    if default and (precoders or not rivals or default.doubt <= rivals[0].doubt):
        _, subcarriers, rx, tx = map(default.layout.length, ORDER)
        if subcarriers < max(rx, tx):
            source.notes.append("there are more antennas than subcarriers: check the layout")
        elif rivals and rivals[0].doubt < default.doubt + 1 and not precoders:
            source.notes.append(f"the values also fit {rivals[0].layout}: check the layout")
        return default.layout, f"{default.order.owner}; --axes changes it"
    if rivals and rivals[0].order.owner and rivals[0].order.doubt <= 1 and len(shape) > 3:
        best, *others = rivals + ([default] if default else [])
        if not best.frozen and all(other.doubt >= best.doubt + _LEAD for other in others):
            reason = f"the order of {best.order.owner}, which alone fits; --axes changes it"
            return best.layout, reason
    raise ValueError(_request(shape, default, rivals))


def _is_rival(reading: _Reading, default: _Reading | None, precoders: bool) -> bool:
    _, _, rx, tx = map(reading.layout.length, ORDER)
    if default and (rx * tx == 1 or (reading.frozen and not default.frozen)):
        return False  # a channel that stands still is smooth along its frames
    return reading.smooth and (rx <= tx or not precoders)


def _default(shape: tuple[int, ...], precoders: bool) -> _Order | None:
    long = [length for length in shape if length > 1]
    if len(shape) == 7:
        fits = shape[3] == 1 and shape[6] >= shape[2]
        return _Order(_SIONNA, "Sionna's order") if fits else None
    if len(shape) == 6 and shape[3] > 1:
        return None  # Sionna RT's shape, for its impulse responses too
    if 4 in (len(shape), len(long)):
        rows, columns = (shape if len(shape) == 4 else long)[2:]
        if precoders and rows >= columns:
            return _Order("frame,subcarrier,tx,rx", "the default for precoders")
        return _Order(_OURS, "the default for four axes")
    if len(long) == 2 and long[1] <= _FEW_ANTENNAS and long[0] >= max(12, _TALL * long[1]):
        return _Order("subcarrier,tx", "the default for a long, narrow table", -3)
    return None


def _tool_orders(shape: tuple[int, ...], matlab: bool) -> Iterator[_Order]:
    sizes = shape if len(shape) in (4, 6, 7) else tuple(n for n in shape if n > 1)
    of_matlab, of_python = (0.5, 1.0) if matlab else (1.0, 0.5)
    # The Intel 5300's scripts alone put tx before rx.
    intel = len(sizes) > 2 and sizes[-1] == 30 and max(sizes[-3:-1]) <= 3
    intel_doubt = (-0.5 if matlab else 1.0) if intel else 2.5
    if len(sizes) == 7:
        yield _Order(_SIONNA, "Sionna, with each link as a frame", 1.5)
    elif len(sizes) == 6:
        yield _Order(_SIONNA_RT, "Sionna RT")
    elif len(sizes) == 4:
        yield _Order("subcarrier,frame,rx,tx", "MATLAB's 5G Toolbox", _grid_doubt(sizes, matlab))
        stacked = _subcarriers_first_doubt(sizes, matlab)
        yield _Order("subcarrier,tx,rx,frame", "MATLAB's WLAN Toolbox", stacked)
        yield _Order("subcarrier,rx,tx,frame", "", stacked + matlab)
        yield _Order("rx,tx,subcarrier,frame", "QuaDRiGa", of_matlab)
        yield _Order("frame,rx,tx,subcarrier", "DeepMIMO", of_python)
        yield _Order("rx,tx,frame,subcarrier", "Sionna RT, squeezed", 1.5 + matlab)
        yield _Order("frame,tx,rx,subcarrier", "the Intel 5300's scripts" * intel, intel_doubt)
    elif len(sizes) == 3:
        yield _Order("frame,subcarrier,tx")
        yield _Order("frame,tx,subcarrier", "", 0.5)
        yield _Order("subcarrier,tx,rx", "MATLAB's WLAN Toolbox", -0.5 if matlab else 1)
        yield _Order("subcarrier,rx,tx", "", 1.0 if matlab else 0.5)
        yield _Order("rx,tx,subcarrier", "QuaDRiGa and DeepMIMO", 0.5)
        yield _Order("tx,rx,subcarrier", "the Intel 5300's scripts" * intel, intel_doubt)
        yield _Order("subcarrier,frame,tx", "", min(1.5, _grid_doubt(sizes, matlab)))
        yield _Order("subcarrier,tx,frame", "", 1)
        yield _Order("tx,subcarrier,frame", "", 1)
    elif len(sizes) == 2:
        yield from map(_Order, ("subcarrier,tx", "tx,subcarrier", "frame,subcarrier"))


def _grid_doubt(sizes: tuple[int, ...], matlab: bool) -> float:
    """Little if the first two sizes are whole resource blocks and whole slots."""
    if sizes[0] % _RESOURCE_BLOCK == 0 and sizes[1] % _SLOT == 0 and sizes[0] > sizes[1]:
        if sizes[1] == _SLOT or matlab:
            return -0.5 if sizes[1] not in _FAMILIAR else 0.5
        if sizes[1] not in _FAMILIAR:
            return 0.5
    return _subcarriers_first_doubt(sizes, matlab)


def _subcarriers_first_doubt(sizes: tuple[int, ...], matlab: bool) -> float:
    """Smooth frames of independent subcarriers look the same, so the sizes must speak for it."""
    if sizes[0] < 48 or sizes[0] < sizes[1] or (sizes[1] in _FAMILIAR and not matlab):
        return 5
    # People record round numbers of frames.
    round_number = sizes[0] % 10 == 0 or sizes[0] & (sizes[0] - 1) == 0
    if _is_familiar(sizes[0]) and (not round_number or (matlab and sizes[1] not in _FAMILIAR)):
        return 1.5
    return 1.5 if matlab and sizes[1] < 16 else 5


def _is_familiar(subcarriers: int) -> bool:
    return subcarriers in _FAMILIAR or (subcarriers >= 72 and subcarriers % _RESOURCE_BLOCK == 0)


def _trend(logs: np.ndarray, axis: int) -> _Trend:
    if logs.shape[axis] < 3:
        return _Trend(False, False, False)
    near = likeness(logs, axis, 1)
    # At several distances, since a delay brings the phase round again at some.
    far = min(likeness(logs, axis, logs.shape[axis] // parts + 1) for parts in (2, 3, 5, 9))
    smooth = smoothness(logs, axis) > SMOOTH
    return _Trend(smooth, smooth and near > 0.5, near > 0.5 and 1 - far < 1.3 * (1 - near) + 1e-9)


def _read(order: _Order, shape: tuple[int, ...], trends: list[_Trend]) -> _Reading | None:
    fits = fit_axes(parse_axes(order.axes), shape)
    if not fits:
        return None
    layout, axis = fits[0], subcarrier_axis(fits[0])
    _, subcarriers, rx, tx = map(layout.length, ORDER)
    along = _Trend(False, False, False) if axis is None else trends[axis]
    doubt = order.doubt + (subcarriers < 16) - _is_familiar(subcarriers) + 2 * along.frozen
    doubt += 0 if along.slow else 1 if along.smooth or subcarriers < 3 else 3
    doubt += (rx > _FEW_ANTENNAS) + (rx > tx > 1) / 2 + (tx == 1)
    for (name, length), trend in zip(layout.axes, trends, strict=True):
        if name in ("rx", "tx") and length > _FEW_ANTENNAS:
            power_of_two = length & (length - 1) == 0
            doubt += 1.5 * (not power_of_two) + 2 * (trend.slow and length >= subcarriers)
            doubt += (length > 64) + 4 * (length > MAX_ANTENNAS)
    # Where Sionna RT's frequency responses have time steps, its impulse responses have paths.
    paths = order.axes == _SIONNA_RT and shape[4] > 2 and not trends[4].smooth
    return _Reading(
        doubt, order, layout, along.smooth and subcarriers >= 8 and not paths, along.frozen
    )


def _request(shape: tuple[int, ...], default: _Reading | None, rivals: list[_Reading]) -> str:
    fault = f"the layout of shape {shape} is ambiguous"
    if default:
        fault = f"shape {shape} does not look like a channel as {default.layout}, the default"
    if not rivals:
        impulse = "; an impulse response must become a frequency response first" * (len(shape) > 5)
        return (
            f"{fault}: name its axes in order with --axes, from {', '.join(ORDER)} "
            f"(axes of length 1 need no name){impulse}"
        )
    best = rivals[0].layout
    if best.length("rx") * best.length("tx") == 1:
        return (
            f"{fault}: it looks like {best}, which is one antenna and nothing to steer. If the "
            "rows take turns among antennas, give their counts in --axes, as rx=COUNT,tx=COUNT"
        )
    offers = []
    for _, order, layout, *_ in (each for each in rivals[:3] if each.doubt < rivals[0].doubt + 1):
        if layout.length("rx") * layout.length("tx") > 1:
            flag = order.axes if layout.length("tx") > 1 else layout.swapped().flag
            offers.append(f"--axes {flag} ({layout}{', as in ' * bool(order.owner)}{order.owner})")
    check = "tx is the side that steers" if len(shape) > 2 else "tx counts no frames or rx antennas"
    return f"{fault}: the values fit {' or '.join(offers)}. Check that {check}"
