"""Pictures of the link: a run against time, and a sweep against one of its settings."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from .drawing import as_text, new_figure, shortened

Row = Mapping[str, Any]

FIRST_FIGURE = "throughput_mbps"  # in a sweep's row, the settings stand before it
_AXIS_LABELS = {
    "snr_db": "SNR (dB)",
    "doppler": "Doppler shift (Hz)",
    "throughput_mbps": "Throughput (Mbit/s)",
    "gain_db": "Gain (dB)",
    "beam_age_ms": "Age of the beam (ms)",
    "feedback_kbps": "Feedback (kbit/s)",
    "block_loss": "Share of blocks lost",
}
_SWEEP_PANELS = ("throughput_mbps", "gain_db", "feedback_kbps", "beam_age_ms")
_RUN_PANELS = ("throughput_mbps", "snr_db", "gain_db", "beam_age_ms", "feedback_kbps", "block_loss")
_MOST_LEGEND_ENTRIES, _MOST_CHANGES = 24, 12
_MARKERS = "os^Dv"  # for each further ten colours


def mean_and_error(values: Sequence[Any]) -> tuple[float, float]:
    """Of those that were measured. The standard error of one value is NaN."""
    known = [number for number in map(_number, values) if not math.isnan(number)]
    error = np.std(known, ddof=1) / math.sqrt(len(known)) if len(known) > 1 else math.nan
    return float(np.mean(known)) if known else math.nan, float(error)


def swept_settings(rows: Sequence[Row]) -> list[str]:
    """Those that differ between the rows, other than the seed."""
    names = takewhile(lambda name: name != FIRST_FIGURE, rows[0])
    return [name for name in names if name != "seed" and len({row[name] for row in rows}) > 1]


def grouped(rows: Sequence[Row], names: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.get(name) for name in names), []).append(row)
    return groups


def word_for(value: Any) -> str:
    """A setting's value as the command line spells it."""
    if value is None or isinstance(value, bool):
        return {None: "auto", True: "on", False: "off"}[value]
    return f"{value:g}" if isinstance(value, float) else str(value)


def draw_sweep(rows: Sequence[Row], along: str | None = None) -> Any:
    """A line for each value of the settings that are not `along` the horizontal axis."""
    swept = swept_settings(rows) or ["seed"]

    def is_numeric(name: str) -> bool:
        return not any(math.isnan(_number(row.get(name))) for row in rows)

    along = along or max(swept, key=lambda name: (is_numeric(name), len(grouped(rows, [name]))))
    if along not in swept:
        raise ValueError(f"the sweep varies {', '.join(swept)}, and not {along}")
    others, numeric = [name for name in swept if name != along], is_numeric(along)
    values = [value for (value,) in grouped(rows, [along])]
    places = {value: value if numeric else place for place, value in enumerate(values)}

    figure = new_figure(10, 6.8)
    panels = figure.subplots(2, 2, sharex=True).ravel()
    lines = grouped(rows, others)
    curves = [
        (key, own, name, axes)
        for key, own in lines.items()
        for name, axes in zip(_SWEEP_PANELS, panels, strict=True)
    ]
    curves += [(key, own, "unsteered_throughput_mbps", panels[0]) for key, own in lines.items()]
    unsteered = []
    for key, own, name, axes in curves:
        points = sorted(
            (places[value], *mean_and_error([row.get(name) for row in runs]))
            for (value,), runs in grouped(own, [along]).items()
        )
        index = list(lines).index(key)
        label = ", ".join(f"{n} {shortened(word_for(v))}" for n, v in zip(others, key, strict=True))
        look = {"color": f"C{index % 10}", "marker": _MARKERS[index // 10 % len(_MARKERS)]}
        look |= {"linestyle": "-" if numeric else "none", "label": as_text(label or "steered")}
        x, y, errors = map(np.array, zip(*points, strict=True))
        if name not in _SWEEP_PANELS:
            if y.tobytes() in unsteered:
                continue
            unsteered.append(y.tobytes())
            look |= {"linestyle": ":" if numeric else "none", "marker": "x"}
            look["label"] = as_text(f"unsteered{' with ' * bool(label)}{label}")
        axes.errorbar(x, y, np.nan_to_num(errors), capsize=3, markersize=4, **look)
    if len(unsteered) == 1:
        panels[0].containers[-1].set_label("unsteered")
        for part in panels[0].containers[-1].get_children():
            part.set_color("black")
        for cap in panels[0].containers[-1].lines[1]:
            cap.set_markeredgecolor("black")
    for name, axes in zip(_SWEEP_PANELS, panels, strict=True):
        _label(axes, name)
    for axes in panels[2:]:
        axes.set_xlabel(as_text(_AXIS_LABELS.get(along, along)))
        if not numeric:
            axes.set_xticks(range(len(values)), [as_text(shortened(word_for(v))) for v in values])
            axes.set_xlim(-0.5, len(values) - 0.5)
    _legend(panels[0])
    seeds = len(grouped(rows, ["seed"])) if along != "seed" else 1
    fixed = {name: value for name, value in rows[0].items() if name not in swept}
    bars = f"Mean and standard error over {seeds} seeds." if seeds > 1 else "One run a point."
    figure.suptitle(f"{_conditions(fixed)}\n{bars}", fontsize=10)
    return figure


def draw_run(rows: Sequence[Row], name: str) -> Any:
    """Each user as its station tells it, or as the access point does if that alone was logged."""
    timed = [row for row in rows if not math.isnan(_number(row.get("time")))]
    users: dict[int, list[Row]] = {}
    for kind in "served_user", "station":
        told = [row for row in timed if row["kind"] == kind and isinstance(row.get("user"), int)]
        users |= {user: own for (user,), own in grouped(told, ["user"]).items()}
    if not users:
        raise ValueError(f"{name} has no status of an access point or a station")

    figure = new_figure(11, 7.5)
    panels = figure.subplots(3, 2, sharex=True).ravel()
    for index, (user, own) in enumerate(sorted(users.items())):
        times, color = _times(own), f"C{index % 10}"
        for key, axes in zip(_RUN_PANELS, panels, strict=True):
            values = [_number(row.get(key)) for row in own]
            look = {"marker": "." if len(own) < 30 else "", "linewidth": 1}
            axes.plot(times, values, color=color, label=f"user {user}", **look)
        down = [
            row.get("state", "connected") != "connected" or row.get("connected") is False
            for row in own
        ]
        if any(down):
            area = {"transform": panels[0].get_xaxis_transform(), "step": "mid", "linewidth": 0}
            label = f"user {user} not connected"
            panels[0].fill_between(times, 0, down, color=color, alpha=0.15, label=label, **area)
    if len(users) > 1 and (base := [row for row in timed if row["kind"] == "access_point"]):
        total = [_number(row.get("throughput_mbps")) for row in base]
        panels[0].plot(_times(base), total, color="black", label="sum", linewidth=1)
    for key, axes in zip(_RUN_PANELS, panels, strict=True):
        _label(axes, key)
    for axes in panels[-2:]:
        axes.set_xlabel("Time by the count of samples (s)")
    _legend(panels[0])
    first, changes = _settings_of(rows)
    for time, words in changes[:_MOST_CHANGES]:
        for axes in panels:
            axes.axvline(time, color="grey", linestyle=":", linewidth=1)
        place = {"transform": panels[1].get_xaxis_transform(), "rotation": 90, "va": "bottom"}
        panels[1].text(time, 0.03, as_text(shortened(words)), fontsize=7, clip_on=True, **place)
    figure.suptitle(f"{as_text(shortened(name))}\n{_conditions(first)}", fontsize=10)
    return figure


def _times(rows: Sequence[Row]) -> np.ndarray:
    """An end that restarts counts from 0 again. Its time is then taken to go on."""
    times = np.array([row["time"] for row in rows], float)
    return times + np.r_[0, np.cumsum(np.where(np.diff(times) < 0, times[:-1], 0))]


def _settings_of(rows: Sequence[Row]) -> tuple[dict[str, Any], list[tuple[float, str]]]:
    """The settings at the start, and when they changed to what."""
    first: dict[str, Any] = {}
    known: dict[str, Row] = {}
    changes: list[tuple[float, str]] = []
    for row in rows:
        if not isinstance(settings := row.get("settings"), dict):
            continue
        sender = repr((row.get("block"), row.get("user")))
        before, known[sender], first = known.get(sender, settings), settings, settings | first
        words = ", ".join(f"{n} {word_for(v)}" for n, v in settings.items() if before.get(n) != v)
        time = _number(row.get("time"))
        if words and not math.isnan(time) and (not changes or changes[-1][1] != words):
            changes.append((time, words))
    return first, changes


def _conditions(settings: Row) -> str:
    names = ("antennas", "users", "sample_rate", "snr_db", "doppler", "channel", "scheme")
    words = [
        f"{n} {shortened(word_for(settings[n]))}" for n in names if settings.get(n) is not None
    ]
    return "\n".join(map(as_text, textwrap.wrap(", ".join(words), 120)))


def _label(axes: Any, name: str) -> None:
    axes.set_ylabel(_AXIS_LABELS[name])
    axes.grid(alpha=0.3)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, 0) if name.endswith("_db") else 0, max(high, 0.01) * 1.05)


def _legend(axes: Any) -> None:
    handles, labels = (own[:_MOST_LEGEND_ENTRIES] for own in axes.get_legend_handles_labels())
    axes.legend(handles, labels, fontsize=7, ncol=1 + len(labels) // 9).set_in_layout(False)


def _number(value: Any) -> float:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) < 1e100 else math.nan
