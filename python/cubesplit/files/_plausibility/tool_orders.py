"""Axes that nobody has named: is the order ours, or that of a tool we know?

Each of the `known_orders` that fits the shape collects points of doubt in `_read`: from how usual
it is, from its sizes, and from how the values change along each axis. The points were tuned on
simulated multipath, line-of-sight, static and independent channels in every order, so that the
default stays unless the values speak against it.
"""

from typing import NamedTuple

from cubesplit.report.limits import MAX_ANTENNAS

from .._axes import ORDER, Layout, fit_axes, parse_axes, unnamed_layout
from .._source import Source
from .known_orders import (
    FEW_ANTENNAS,
    Order,
    default_order,
    is_familiar,
    is_impulse_response,
    other_orders,
)
from .measures import Trend, excerpt_logs, subcarrier_axis, trend

_LEAD = 2.0
"""By how many points another order must beat all the rest to be read without asking."""


class _Reading(NamedTuple):
    doubt: float
    order: Order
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
    if is_impulse_response(shape, logs, trends):
        raise ValueError(
            f"shape {shape} looks like Sionna's impulse response, with paths or taps in place of "
            "subcarriers: make it a frequency response first. If it is one, pass --axes"
        )
    assumed = default_order(shape, bool(precoders))
    default = _read(assumed, shape, trends) if assumed else None
    readings = [_read(order, shape, trends) for order in other_orders(shape, source.matlab, trends)]
    rivals: list[_Reading] = []
    for reading in sorted(filter(None, readings), key=lambda reading: reading.doubt):
        known = [str(other.layout) for other in (default, *rivals) if other]
        if str(reading.layout) not in known and _is_rival(reading, default):
            rivals.append(reading)

    # MATLAB's users put the subcarriers first, so there a likelier rival need not lead.
    likelier = bool(default and rivals and _is_likelier(rivals[0], default))
    handicap = likelier and source.matlab
    if default and (precoders or not rivals or default.doubt + handicap <= rivals[0].doubt):
        _, subcarriers, rx, tx = map(default.layout.length, ORDER)
        if rivals and not precoders and (likelier or rivals[0].doubt < default.doubt + 1):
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


def _is_rival(reading: _Reading, default: _Reading | None) -> bool:
    if default and (reading.antennas == 1 or (reading.along.frozen and not default.along.frozen)):
        return False  # a channel that stands still is smooth along its frames
    return reading.is_channel


def _is_likelier(rival: _Reading, default: _Reading) -> bool:
    """Whether it has more subcarriers, and only they look delayed."""
    more = rival.layout.length("subcarrier") > default.layout.length("subcarrier")
    return more and rival.along.delayed and not default.along.delayed


def _read(order: Order, shape: tuple[int, ...], trends: list[Trend]) -> _Reading | None:
    fits = fit_axes(parse_axes(order.axes), shape)
    if not fits:
        return None
    layout, axis = fits[0], subcarrier_axis(fits[0])
    _, subcarriers, rx, tx = map(layout.length, ORDER)
    along = Trend() if axis is None else trends[axis]
    doubt = order.doubt + (subcarriers < 16) - is_familiar(subcarriers) + 2 * along.frozen
    doubt += 0 if along.slow else 1 if along.smooth or subcarriers < 3 else 3
    doubt += (rx > FEW_ANTENNAS) + (rx > tx > 1) / 2 + (tx == 1)
    for (name, length), across in zip(layout.axes, trends, strict=True):
        if name in ("rx", "tx") and length > FEW_ANTENNAS:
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
