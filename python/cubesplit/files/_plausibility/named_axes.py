"""Axes that the user or the file has named: where do they lie, and do the values agree?"""

import math

from .._axes import PART, Axis, Layout, completed, fit_axes, parse_axes, spelled
from .._source import Source
from .measures import (
    FEWEST_SUBCARRIERS,
    SMOOTH,
    breaks_at_seams,
    excerpt_logs,
    smoothness,
    subcarrier_axis,
)


def choose(source: Source, axes: list[Axis], fits: list[Layout]) -> Layout:
    """The fit whose subcarriers are whole smooth runs, as when each row is one antenna pair."""
    shape = source.array.shape
    with_spare = fit_axes(axes, shape, source.matlab, open_ended=True)
    rivals = list({str(layout): layout for layout in with_spare + fits}.values())
    if len(rivals) > 1 and (whole := [fit for fit in rivals if has_whole_runs(source, fit)]):
        # A fit with longer runs has joined several of them.
        shortest = min(fit.length("subcarrier") for fit in whole)
        whole = [fit for fit in whole if fit.length("subcarrier") == shortest]
        fits = [fit for fit in whole if fit in fits] or whole
    if len(fits) > 1:
        raise ValueError(
            f"the axes {spelled(axes)} fit shape {shape} in several ways: pass the one you mean, "
            f"--axes {fits[0]} or --axes {fits[1]}"
        )
    layout = fits[0]
    if (spare := layout.spare(shape)) and not source.stream:
        rows = math.prod(axis.length for axis in layout.groups[0][1:])
        raise ValueError(
            f"{shape[0]} rows are no whole number of frames of {rows} rows: where one is missing, "
            "those after it would shift"
        )
    if len(shape) == 2 and _cuts_rows(source, axes, layout):
        raise ValueError(
            f"read as {layout}, each antenna goes on where the last one ended. If a row is one "
            f"antenna pair, {shape[0]} rows are too few; if not, give the subcarriers' length too"
        )
    if spare:
        source.notes.append(
            f"the last {spare} samples are not a whole frame, and are left out: "
            "the recording was cut short, or a length in --axes is wrong"
        )
    return layout


def objections(source: Source, axes: list[Axis], layout: Layout) -> list[str]:
    """Notes on what speaks against `--axes`, which is followed all the same."""
    if named := completed(source.axes):
        own = fit_axes(parse_axes(named), source.array.shape)
        if own and str(own[0]) != str(layout):
            return [f"the file names its axes {own[0]}, but --axes is followed"]
    names = [axis.name for axis in axes]
    if "subcarrier" not in names or layout.length("subcarrier") < 3:
        return []
    given, here = _smoothness(source, layout), names.index("subcarrier")
    for there in (n for n, name in enumerate(names) if name in ("rx", "tx")):
        other = list(axes)
        other[here], other[there] = axes[there], axes[here]
        for fit in fit_axes(other, source.array.shape, source.matlab, source.stream)[:1]:
            # A line of antennas can be smoother than subcarriers that are smooth enough.
            same_count = fit.length("subcarrier") == layout.length("subcarrier")
            comparable = given < SMOOTH or (same_count and source.stream)
            score = _smoothness(source, fit)
            if comparable and score > SMOOTH and 1 - score < (1 - given) / 2:
                return [
                    "the values are much smoother along the subcarriers with --axes "
                    f"{spelled(other)}: check the order with `cubesplit inspect --plot`"
                ]
    return []


def _smoothness(source: Source, layout: Layout) -> float:
    if layout.length("subcarrier") < FEWEST_SUBCARRIERS:
        return 0.0
    return smoothness(excerpt_logs(source, layout), subcarrier_axis(layout))


def _cuts_rows(source: Source, axes: list[Axis], layout: Layout) -> bool:
    """Whether smooth rows are dealt out among both kinds of antenna, for want of rows."""
    names = [axis.name for axis in layout.groups[-1] if axis.length > 1]
    if sorted(names[:2]) != ["rx", "tx"] or names[2:] != ["subcarrier"] or axes[-1].length:
        return False
    logs = excerpt_logs(source, layout)
    return smoothness(logs, -1) > SMOOTH and not breaks_at_seams(logs, logs.ndim - 1)


def has_whole_runs(source: Source, layout: Layout) -> bool:
    logs, axis = excerpt_logs(source, layout), subcarrier_axis(layout)
    if axis is None or smoothness(logs, axis) < SMOOTH:
        return False
    (group,) = [g for g in layout.groups if any(a.name == "subcarrier" for a in g)][-1:]
    names = [name for name, length in group if length > 1 and name != PART]
    return names[:1] == ["subcarrier"] or breaks_at_seams(logs, axis)
