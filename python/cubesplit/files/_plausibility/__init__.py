"""The one step between every reader and a `Capture`: does the result look like a channel?

A flag outranks the file's own labels, which outrank the values, which outrank a default. Each
module here answers one question from a bounded sample of the values. It settles the matter,
leaves a note, or raises a ValueError that names the cause. A message spells out a flag only where
the values bear it out. In the order in which they are asked:

    parts         which two numbers form a value, and what are they? (by their `likelihood`)
    tool_orders   which axis is which, if nobody has said? (among the `known_orders`)
    named_axes    where do named axes lie, and do the values agree?
    raw_bytes     are bytes of no stated type samples, or another type, or a log with headers?
    number_range  are the numbers in a channel's range?
    contents      precoders, idle antennas, junk in the guard bands?

The first two weigh every reading that they know, and `odds` says which of those are left.
"""

import math

import numpy as np

from cubesplit.report.limits import MAX_ANTENNAS, MAX_COEFFICIENTS, MAX_SUBCARRIERS

from .. import _frames
from .._axes import (
    ORDER,
    PART,
    UNKNOWN,
    Axis,
    Layout,
    fit_axes,
    misfit,
    parse_axes,
    shapeless,
    unnamed_layout,
)
from .._parts import CARTESIAN, NO_PHASE
from .._source import Options, Source
from .._stored import is_complex, is_real
from . import contents, named_axes, number_range, parts, raw_bytes, tool_orders
from .measures import FEWEST_SUBCARRIERS


def settle(source: Source, options: Options) -> tuple[Layout, str]:
    """The layout and the reason for it. Fills in the source's parts, precoders and notes."""
    axes = _named_axes(source, options)
    with np.errstate(all="ignore"):  # the values may be anything
        _check_type(source, axes)
        fits = _fits(source, axes)
        fitting = parts.choose(source, options, max(fits, key=_has_many_subcarriers))

        if axes is None:
            layout, reason = tool_orders.choose(source, bool(options.precoders))
        else:
            layout = named_axes.choose(source, axes, fits)
            reason = "from --axes" if options.axes else "named in the file"
        _check_limits(layout)
        parts.confirm(source, fitting, layout)

        pairs = _frames.sample(source.array, layout)
        if source.untyped and axes:
            source.notes += raw_bytes.check(source.untyped, source, axes, layout, pairs)
        elif not options.sample_type:
            source.notes += number_range.check(pairs)
        frames = (source.parts or CARTESIAN).combine(pairs)
        contents.settle_precoders(source, layout, frames, options.precoders)
        _check_steerable(layout)
        if options.axes and axes:
            source.notes += named_axes.objections(source, axes, layout)
        source.notes += contents.remarks(frames, len(frames) == layout.length("frame"))
    return layout, reason


def _named_axes(source: Source, options: Options) -> list[Axis] | None:
    if options.axes is None:
        return parse_axes(source.axes) if source.axes and UNKNOWN not in source.axes else None
    return [axis for axis in options.axes if axis.name != PART or not source.paired] or None


def _fits(source: Source, axes: list[Axis] | None) -> list[Layout]:
    shape = source.array.shape
    if axes is None and not source.stream:
        return [unnamed_layout(shape)]
    # Rows that end within a frame are placed too, so that `named_axes` can say what is missing.
    for open_ended in (source.stream, True):
        if axes and (fits := fit_axes(axes, shape, source.matlab, open_ended)):
            return fits
    if source.untyped:
        raw_bytes.check_unshaped(source.untyped, source, axes)
    raise misfit(axes, shape, source.stream) if axes else shapeless(shape)


def _has_many_subcarriers(layout: Layout) -> bool:
    return layout.length("subcarrier") >= 2 * FEWEST_SUBCARRIERS


def _check_type(source: Source, axes: list[Axis] | None) -> None:
    shape, dtype = source.array.shape, source.array.dtype
    has_parts = any(axis.name == PART for axis in axes or ())
    if math.prod(shape) < 2:
        raise ValueError(f"shape {shape} holds no channel estimate")
    if is_complex(dtype):
        if has_parts:
            raise ValueError("its values are complex already, so leave `part` out of --axes")
    elif not is_real(dtype):
        raise ValueError(f"it holds values of type {dtype}, not complex numbers")
    elif not has_parts:
        hint = ". If an axis holds the two parts of each value, call it `part` in --axes"
        raise ValueError(f"its values are real, {NO_PHASE}{hint * (2 in shape or source.stream)}")


def _check_limits(layout: Layout) -> None:
    _, subcarriers, rx, tx = map(layout.length, ORDER)
    for count, limit, what in (
        (tx, MAX_ANTENNAS, "tx antennas"),
        (rx, MAX_ANTENNAS, "rx antennas"),
        (subcarriers, MAX_SUBCARRIERS, "subcarriers"),
        (subcarriers * rx * tx, MAX_COEFFICIENTS, "values in a frame"),
    ):
        if count > limit:
            raise ValueError(
                f"read as {layout}, it has {count} {what}, and the limit is {limit}: check --axes"
            )


def _check_steerable(layout: Layout) -> None:
    if layout.length("tx") < 2:
        hint = "name the antennas' axis tx in --axes"
        if 1 < layout.length("rx") <= layout.length("subcarrier"):  # or else the layout is in doubt
            hint = f"to steer the receiving array, swap rx and tx: --axes {layout.swapped().flag}"
        raise ValueError(f"read as {layout}, it has 1 tx antenna and nothing to steer: {hint}")
