"""Measures the picture and the tables of docs/results/link.md, and rewrites them.

With --tune it searches for each contender's best settings instead, and keeps them beside this file.
"""

import argparse
import json
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from results import DOCS, with_table

from cubesplit.cli._output import progress
from cubesplit.evaluate import drawing
from cubesplit.evaluate._link_plots import mean_and_error
from cubesplit.evaluate.tables import table
from cubesplit.link._slots import DEFAULT_SLOT
from cubesplit.link.simulation import Scenario
from cubesplit.link.simulation._run import measure
from cubesplit.link.simulation._sweep import in_parallel
from cubesplit.modem import RATES

SETTINGS = Path(__file__).with_name("throughput_settings.json")

Point = tuple[float, float]  # SNR in dB, and speed in m/s
Settings = dict[str, Any]

SNR_DB, WALKING = 20, 1
BY_SNR = [(snr_db, WALKING) for snr_db in (0, 10, SNR_DB, 30)]
BY_SPEED = [(SNR_DB, speed) for speed in (0, 0.5, WALKING, 2, 3)]
POINTS = [*dict.fromkeys(BY_SNR + BY_SPEED)]
HZ_PER_SPEED = 8  # at 2.4 GHz
SCORE = "net_throughput_mbps"
TUNING = {"seed": 100, "warmup": 0.2, "seconds": 0.31}  # no seed of the measurement
LEAST_IMPROVEMENT = 1.015

PERIODS = (1, 2, 4, 8, 16)  # slots
WIFI = {"grouping": (1, 2, 4), "bits": (42, 70, 84, 112), "slots": PERIODS}
PAPER = {
    "grouping": (1, 2, 3, 4, 6, 8, 13),
    "bits": (21, 28, *range(42, 113, 14)),
    "slots": PERIODS,
}
TUNED = "wideband, tuned"  # in the tables only
SERVING = {"multiuser": ("turns", "auto")}


class Contender(NamedTuple):
    look: str | None
    fixed: Settings
    ladders: dict[str, Sequence[Any]]  # the values that tuning climbs through


CONTENDERS = {
    "wideband, with prediction": Contender("wideband", {}, {}),
    TUNED: Contender("wideband", {}, {"slots": PERIODS}),
    "paper's quantizer, with our prediction": Contender("complex", {"scheme": "complex"}, PAPER),
    "802.11, with our prediction": Contender("802.11", {"scheme": "802.11"}, WIFI),
    "paper's quantizer": Contender(
        "complex", {"scheme": "complex", "prediction": False}, PAPER | SERVING
    ),
    "802.11": Contender("802.11", {"scheme": "802.11", "prediction": False}, WIFI | SERVING),
    "no feedback": Contender(None, {"feedback": False}, {"mbps": RATES, "slots": PERIODS[2:]}),
}


def scenario(name: str, point: Point, tuned: Settings, **run: Any) -> Scenario:
    settings = CONTENDERS[name].fixed | tuned | run
    if slots := settings.pop("slots", None):
        settings["sounding_period"] = slots * DEFAULT_SLOT
    return Scenario(8, 4, snr_db=point[0], doppler=point[1] * HZ_PER_SPEED, **settings)


def key_of(point: Point) -> str:
    return f"{point[0]:g} dB, {point[1]:g} m/s"


def climb(name: str, point: Point, start: Settings) -> Settings:
    """Moves each setting in turn along its ladder, for as long as that pays."""

    @cache
    def score(*settings: tuple[str, Any]) -> float:
        return measure(scenario(name, point, dict(settings), **TUNING))[SCORE]

    best = start
    for setting, ladder in CONTENDERS[name].ladders.items():
        place = ladder.index(best[setting] or ladder[0])
        for values in ladder[place + 1 :], ladder[:place][::-1]:
            before = best
            for value in values:
                trial = best | {setting: value}
                if score(*trial.items()) <= score(*best.items()) * LEAST_IMPROVEMENT:
                    break
                best = trial
            if best is not before:
                break
    # A rate that is fitted to one still channel does not carry over to another.
    adaptive = best | {"mbps": None}
    if "mbps" in best and (not point[1] or score(*adaptive.items()) > score(*best.items())):
        best = adaptive
    print(f"{name}, {key_of(point)}: {best}, {score(*best.items()):.2f} Mbit/s", flush=True)
    return best


def tune(settings: dict[str, dict[str, Settings]], names: Sequence[str]) -> None:
    for name in names:
        own = settings[name]
        for point in POINTS:
            own[key_of(point)] = climb(name, point, own[key_of(point)])
            text = json.dumps(settings, indent=1)
            SETTINGS.write_text(re.sub(r"\n {3}|\n {2}(?=\})", " ", text) + "\n")


def draw(results: dict[tuple[str, Point], list[Settings]], seeds: int) -> Any:
    figure = drawing.new_figure(10, 4.6)
    panels = figure.subplots(1, 2, sharey=True)
    for name, contender in CONTENDERS.items():
        if name == TUNED:
            continue
        look = drawing.look(contender.look) if contender.look else {"color": "grey", "marker": "x"}
        look |= {"label": name, "markersize": 4.5, "linewidth": 1.6, "capsize": 2.5}
        if not contender.ladders:
            look |= {"linewidth": 2.4, "zorder": 3}
        elif "our prediction" in name:
            look |= {"linestyle": "--", "linewidth": 1, "markerfacecolor": "white"}
        for axis, points in enumerate((BY_SNR, BY_SPEED)):
            scores = [mean_and_error([run[SCORE] for run in results[name, p]]) for p in points]
            panels[axis].errorbar([p[axis] for p in points], *zip(*scores, strict=True), **look)
    panels[0].set(xlabel="SNR from one antenna, both ways (dB)", title=f"Walking at {WALKING} m/s")
    panels[1].set(xlabel="Speed (m/s, at 2.4 GHz)", title=f"At {SNR_DB} dB")
    panels[0].set_ylabel("Sum throughput, net of the uplink's airtime (Mbit/s)")
    panels[0].set_ylim(bottom=0)
    panels[0].legend(fontsize=9, loc="upper left")
    for axes in panels:
        axes.grid(alpha=0.3)
    figure.suptitle(
        f"8 antennas, 4 users, 2 MS/s, simulated. Mean and standard error of {seeds} channels",
        fontsize=10,
    )
    return figure


def by_point(cells: dict[tuple[str, Point], str]) -> str:
    names = [*dict.fromkeys(name for name, _ in cells)]
    rows = [[key_of(point), *(cells[name, point] for name in names)] for point in POINTS]
    return table(["", *names], rows)


def tables(
    results: dict[tuple[str, Point], list[Settings]], settings: dict[str, dict[str, Settings]]
) -> dict[str, str]:
    def of(template: str, *figures: str) -> str:
        cells = {}
        for where, runs in results.items():
            pairs = [mean_and_error([run[figure] or 0 for run in runs]) for figure in figures]
            cells[where] = template.format(*pairs)
        return by_point(cells)

    chosen = {
        (name, point): ", ".join(str(value or "auto") for value in own[key_of(point)].values())
        for name, own in settings.items()
        for point in POINTS
    }
    return {
        "net": of("{0[0]:.1f} ± {0[1]:.1f}", SCORE),
        "parts": of(
            "{0[0]:.1f}, {1[0]:.0%}, {2[0]:.0f}",
            "throughput_mbps",
            "uplink_airtime",
            "feedback_kbps",
        ),
        "settings": by_point(chosen),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tune", nargs="*", metavar="CONTENDER")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=0.46)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    settings = json.loads(SETTINGS.read_text())
    if arguments.tune is not None:
        return tune(settings, arguments.tune or list(settings))

    places = {
        scenario(
            name,
            point,
            settings[name][key_of(point)] if name in settings else {},
            seed=seed,
            seconds=arguments.seconds,
        ): (name, point)
        for name in CONTENDERS
        for point in POINTS
        for seed in range(arguments.seeds)
    }
    results: dict[tuple[str, Point], list[Settings]] = {place: [] for place in places.values()}
    with progress(len(places), "run") as bar:
        for run, figures in in_parallel(list(places), arguments.jobs, measure):
            results[places[run]].append(figures)
            bar.update()
    drawing.save(draw(results, arguments.seeds), DOCS / "images/throughput.png", "png")
    page = DOCS / "results/link.md"
    text = page.read_text(encoding="utf-8")
    for name, rows in tables(results, settings).items():
        text = with_table(text, f"link-{name}", rows)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
