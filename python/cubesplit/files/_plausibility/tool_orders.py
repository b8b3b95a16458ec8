"""Axes that nobody has named: is the order ours, or that of a tool we know?

Each of the `known_orders` gives every axis a role, and is as likely as its axes' lengths and trends
are in those roles (naive Bayes).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .._axes import ORDER, UNKNOWN, Layout, fit_axes, parse_axes, unnamed_layout
from .._source import Source
from .known_orders import OTHER_ORDERS, ROLES, TONES, Order, default_order
from .measures import FEWEST_SUBCARRIERS, Trend, ends_in_plane_waves, excerpt_logs, is_peaked, trend
from .named_axes import has_whole_runs
from .odds import contenders

_FEWEST_JOINED = 30
_IF_SQUEEZED = 1e-6
"""How often an array has axes of length one that are no part of its order."""


class _Seen(NamedTuple):
    """What can be seen of a stored axis."""

    length: int
    trend: Trend | None = None
    peaked: bool | None = None

    @property
    def is_band(self) -> bool:
        smooth = self.trend not in (None, Trend.ROUGH, Trend.JUMPY)
        return smooth and self.length >= FEWEST_SUBCARRIERS


class _Reading(NamedTuple):
    order: Order
    layout: Layout
    band: _Seen
    evidence: float

    def __str__(self) -> str:
        if self.order.is_impulse_response:
            return f"an impulse response from {self.order.owner}"
        return f"{self.layout}{f', as in {self.order.owner}' * bool(self.order.owner)}"


def choose(source: Source, precoders: bool) -> tuple[Layout, str]:
    """The layout, and why it was chosen."""
    shape = source.array.shape
    default, evidence = _weigh(source, precoders)
    if not evidence:
        raise ValueError(
            f"the layout of shape {shape} is ambiguous: name its axes in order with --axes, from "
            f"{', '.join(ORDER)} (axes of length 1 need no name)"
        )
    best, *others = fitting = contenders(evidence)
    if best is default:
        _, subcarriers, rx, tx = map(best.layout.length, ORDER)
        if rivals := others or [each for each in evidence if each.band.is_band > best.band.is_band]:
            source.notes.append(f"the values also fit {rivals[0]}: check the layout")
        elif subcarriers < max(rx, tx):
            source.notes.append("there are more antennas than subcarriers: check the layout")
        return best.layout, f"{best.order.owner}; --axes changes it"
    if best.order.is_impulse_response:
        raise ValueError(
            f"shape {shape} looks like {best}, with paths or taps in place of subcarriers: make it "
            "a frequency response first. If it is one, pass --axes"
        )
    if best.order.may_be_assumed and not others and best.layout.length("tx") > 1:
        return best.layout, f"the order of {best.order.owner}, which alone fits; --axes changes it"
    raise ValueError(_request(source, default, fitting))


def _weigh(source: Source, precoders: bool) -> tuple[_Reading | None, dict[_Reading, float]]:
    """The default if the shape has one, and the evidence for each distinct reading."""
    shape = source.array.shape
    seen = [_look_along(source, axis) for axis in range(len(shape))]
    usual = default_order(shape, source.axes, precoders)
    default = next(_readings(source, seen, [usual] if usual else []), None)
    constant = all(axis.trend in (None, Trend.FROZEN) for axis in seen)
    rivals = [] if default and (precoders or constant) else _readings(source, seen, OTHER_ORDERS)
    rivals = [each for each in rivals if _agrees(each.order, source.axes)]
    rivals = [each for each in rivals if _has_support(each, seen[-1], default)]

    # Orders that come to the same layout speak for each other, and the default speaks first.
    alike: dict[tuple[str, bool], list[_Reading]] = {}
    for each in [*filter(None, [default]), *sorted(rivals, key=lambda each: -each.evidence)]:
        alike.setdefault((str(each.layout), each.order.is_impulse_response), []).append(each)
    return default, {same[0]: max(each.evidence for each in same) for same in alike.values()}


def _look_along(source: Source, axis: int) -> _Seen:
    shape = source.array.shape
    if shape[axis] == 1:
        return _Seen(1)
    logs = excerpt_logs(source, unnamed_layout(shape, whole=axis))
    paths = axis == len(shape) - 1 >= 3 and ends_in_plane_waves(logs)
    return _Seen(shape[axis], trend(logs, axis), paths or is_peaked(logs, axis))


def _readings(source: Source, seen: list[_Seen], orders: list[Order]) -> Iterator[_Reading]:
    """The orders that have as many axes as the array, each with the evidence for it."""
    long = [axis for axis in seen if axis.length > 1]
    for order in orders:
        roles = [ROLES[role] for role in order.roles.split()]
        shares = [order.share_in_matlab if source.matlab else order.share]
        axes = seen
        if len(roles) == len(long) < len(seen):
            axes = long
            shares += [_IF_SQUEEZED] * (order in OTHER_ORDERS)
        if len(roles) == len(axes):
            shares += [role.likelihood(*axis) for role, axis in zip(roles, axes, strict=True)]
            layout = fit_axes(parse_axes(order.axes), source.array.shape)[0]
            band = dict(zip(order.axes.split(","), axes, strict=True)).get("subcarrier", _Seen(1))
            yield _Reading(order, layout, band, sum(map(math.log, shares)))


def _agrees(order: Order, named: str | None) -> bool:
    names = zip(order.axes.split(","), named.split(",") if named else [], strict=False)
    return all(name in (axis, UNKNOWN) for axis, name in names)


def _has_support(rival: _Reading, last: _Seen, default: _Reading | None) -> bool:
    """Sizes alone never speak for a channel in another order, nor against a default."""
    if not rival.order.is_impulse_response:
        return rival.band.is_band
    steps = last.trend in (Trend.FALLING, Trend.SLOW) and last.length > 4
    return default is None or steps or bool(rival.band.peaked)


def _request(source: Source, default: _Reading | None, fitting: list[_Reading]) -> str:
    """The refusal, with a flag for each of the likeliest readings that has antennas to steer."""
    shape, best = source.array.shape, fitting[0].layout
    fault = f"the layout of shape {shape} is ambiguous"
    if default and default not in fitting:
        usual = default.order
        fault = f"shape {shape} does not look like a channel as {usual.axes}, {usual.owner}"
    if joined := next(_joined_antennas(source, best), None):
        return f"{fault}: the values fit --axes {joined}. Check that tx is the side that steers"
    if best.length("rx") * best.length("tx") == 1:
        return (
            f"{fault}: it looks like {best}, which is one antenna and nothing to steer. If "
            "several take turns, give their counts in --axes, as rx=COUNT,tx=COUNT"
        )
    offers: dict[str, str] = {}
    for each in fitting[:3]:
        order, layout = each.order, each.layout
        if order.is_impulse_response:
            offers.setdefault(str(each), "which is not read")
        elif layout.length("tx") > 1:
            offers.setdefault(f"--axes {order.axes}", str(layout if each is default else each))
        elif layout.length("rx") > 1:
            offers.setdefault(f"--axes {layout.swapped().flag}", f"to steer the rx of {each}")
    listed = " or ".join(f"{offer} ({meaning})" for offer, meaning in offers.items())
    check = "tx is the side that steers" if len(shape) > 2 else "tx counts no frames or rx antennas"
    return f"{fault}: the values fit {listed}. Check that {check}"


def _joined_antennas(source: Source, layout: Layout) -> Iterator[Layout]:
    """For two axes, of which one has a few antennas' subcarriers end to end."""
    names, length = [axis.name for axis in layout.axes], layout.length("subcarrier")
    if len(names) == 2 and length not in TONES:  # in one band, DC or a guard may look like a seam
        for tones in sorted(n for n in TONES if n >= _FEWEST_JOINED and length % n == 0):
            axes = [f"tx,{name}={tones}" if name == "subcarrier" else "frame" for name in names]
            for fit in fit_axes(parse_axes(",".join(axes)), source.array.shape):
                if len(fit.groups[names.index("subcarrier")]) == 2 and has_whole_runs(source, fit):
                    yield fit
