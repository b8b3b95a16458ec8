"""Run the link over simulated air, and measure what its feedback buys.

An access point and its stations run free, sample by sample, with radio buffers and an uplink as
weak as the downlink. Every figure comes from what was received, and a second run without feedback
gives the unsteered ones. Needs no GNU Radio.

A list for any flag makes a sweep, which runs on all cores and is saved and drawn:

    cubesplit simulate --users 4 --snr 0..30:5 --scheme wideband,802.11
"""

import argparse
import itertools
import math
import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from cubesplit.evaluate import _link_plots as plots
from cubesplit.evaluate import drawing
from cubesplit.files._paths import refuse_same_file
from cubesplit.files._status_log import StatusLog, versions
from cubesplit.files._sweep_table import write_sweep
from cubesplit.link.simulation import Scenario
from cubesplit.link.simulation._figures import Figures, Status, compared
from cubesplit.link.simulation._run import measure
from cubesplit.link.simulation._sweep import swept

from ._output import (
    codec_warnings,
    counted,
    output_file,
    print_json,
    progress,
    stdout_to_stderr,
    warn,
)
from ._scenario_options import add_scenario_arguments, scenarios_from
from ._values import number_in

_COLUMNS = {
    "throughput_mbps": "Mbit/s",
    "unsteered_throughput_mbps": "unsteered",
    "gain_db": "gain dB",
    "beam_age_ms": "age ms",
    "feedback_kbps": "feedback kbit/s",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--FLAG VALUE[,VALUE...]]..."
    add = parser.add_argument
    add("--json", action="store_true", help="print the results as JSON")
    add(
        "--csv", type=Path, metavar="FILE", help="a row for each run (in a sweep: a new sweep*.csv)"
    )
    add("--plot", type=Path, metavar="FILE", help=".png, .pdf or .svg (in a sweep: beside the CSV)")
    add("--log", type=Path, metavar="FILE", help="one run's statuses, as JSON Lines")
    add("--jobs", type=number_in(int, 1, 1024), metavar="N", help="processes (default: all cores)")
    add("--flowgraph", action="store_true", help="run the blocks under GNU Radio's scheduler")
    add_scenario_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    scenarios = scenarios_from(arguments)
    is_sweep = len(scenarios) > 1
    if is_sweep:
        if arguments.log:
            raise ValueError("--log is for one run, and a list or --runs makes a sweep")
        _name_sweep_files(arguments)
    _check_outputs(arguments)
    with codec_warnings():
        (_sweep if is_sweep else _single)(scenarios, arguments)
    return 0


def _measurer(arguments: argparse.Namespace) -> tuple[Callable[..., Figures], dict[str, str]]:
    """What runs a scenario, and the versions that it adds."""
    if not arguments.flowgraph:
        return measure, {}
    try:
        from gnuradio import gr
        from gnuradio.cubesplit._measure import link_flowgraph
    except ImportError as error:
        raise ImportError(
            f"--flowgraph needs GNU Radio ({error}); see `cubesplit doctor`"
        ) from error
    return partial(_aside, link_flowgraph.measure), {"gnuradio": gr.version()}


def _aside(run_one: Callable[..., Figures], *arguments: Any) -> Figures:
    with stdout_to_stderr():
        return run_one(*arguments)


def _name_sweep_files(arguments: argparse.Namespace) -> None:
    """Names that were not given must not cost an earlier sweep its files."""

    def unused(stem: Path, *suffixes: str) -> Path:
        names = (f"{stem}-{n}" if n > 1 else str(stem) for n in itertools.count(1))
        free = next(n for n in names if not any(os.path.lexists(n + end) for end in suffixes))
        return Path(free + suffixes[0])

    if not arguments.csv:
        stem = arguments.plot.with_suffix("") if arguments.plot else Path("sweep")
        arguments.csv = unused(stem, ".csv", *[".png"] * (not arguments.plot))
    if not arguments.plot and (arguments.csv.is_file() or not arguments.csv.exists()):
        try:
            drawing.require_matplotlib()
            arguments.plot = unused(arguments.csv.with_suffix(""), ".png")
        except ImportError as error:
            warn(f"the sweep will not be drawn: {error}")


def _check_outputs(arguments: argparse.Namespace) -> None:
    outputs = [path for path in (arguments.csv, arguments.plot, arguments.log) if path]
    if len(set(map(os.path.realpath, outputs))) < len(outputs):
        raise ValueError("--csv, --plot and --log must name different files")
    for source, output in itertools.product(arguments.channel or [], outputs):
        refuse_same_file(source, output)
    if arguments.plot:
        drawing.format_of(arguments.plot)
        drawing.require_matplotlib()


def _single(scenarios: list[Scenario], arguments: argparse.Namespace) -> None:
    (scenario,), (run_one, more_versions) = scenarios, _measurer(arguments)
    length = math.ceil((scenario._warmup_seconds + scenario.seconds) * 1e3)
    rows: list[dict[str, Any]] = [{"kind": "run", "settings": scenario.settings()}]
    with ExitStack() as stack:
        table, picture = (
            p and stack.enter_context(output_file(p)) for p in (arguments.csv, arguments.plot)
        )
        log = arguments.log and stack.enter_context(closing(StatusLog(arguments.log)))
        if log:
            log.begin(scenario.settings(), **more_versions)
        bar = stack.enter_context(progress(length * (1 + scenario.feedback), "ms"))

        def show(status: Status, before: int = length) -> None:
            if status.get("block") == "access_point":
                bar.update(before + min(int(status["time"] * 1e3), length) - bar.n)

        def record(status: Status) -> None:
            show(status, 0)
            if log:
                log.write(status)
            if picture:
                rows.append({**status, "kind": status["block"]})

        steered = run_one(scenario, record)
        figures = compared(
            steered, run_one(scenario.unsteered(), show) if scenario.feedback else steered
        )
        if table:
            write_sweep(table, [_row(scenario, figures, more_versions)])
        if picture:
            figure = plots.draw_run(rows, "cubesplit simulate")
            drawing.save(figure, picture, drawing.format_of(arguments.plot))
    if arguments.json:
        print_json(
            figures | {"settings": scenario.settings(), "versions": versions(**more_versions)}
        )
    else:
        print(_story(scenario, figures, arguments.flowgraph))


def _sweep(scenarios: list[Scenario], arguments: argparse.Namespace) -> None:
    run_one, more_versions = _measurer(arguments)
    results: dict[Scenario, Figures] = {}
    stopped: BaseException | None = None
    with ExitStack() as drawn:
        picture = arguments.plot and drawn.enter_context(output_file(arguments.plot))
        with output_file(arguments.csv) as table:
            finishing = swept(scenarios, arguments.jobs, run_one)
            try:
                with closing(finishing), progress(len(scenarios), "run") as bar:
                    for scenario, figures in finishing:
                        results[scenario] = figures
                        bar.update()
            except BaseException as error:  # what has finished may have taken hours
                if not results:
                    raise
                stopped = error
            finished = [scenario for scenario in scenarios if scenario in results]
            rows = [_row(scenario, results[scenario], more_versions) for scenario in finished]
            write_sweep(table, rows)
        if stopped:
            warn(f"{arguments.csv} has the {len(rows)} of {len(scenarios)} runs that had finished")
            raise stopped
        if picture:
            drawing.save(plots.draw_sweep(rows), picture, drawing.format_of(arguments.plot))
    if arguments.json:
        files = {"csv": str(arguments.csv), "plot": arguments.plot and str(arguments.plot)}
        runs = [results[scenario] | {"settings": scenario.settings()} for scenario in scenarios]
        print_json({**files, "runs": runs, "versions": versions(**more_versions)})
    else:
        print(_table(rows))
        print("Saved", " and ".join(str(path) for path in (arguments.csv, arguments.plot) if path))


def _row(scenario: Scenario, figures: Figures, more_versions: dict[str, str]) -> dict[str, Any]:
    row = scenario.settings() | figures
    row |= {f"{name}_version": number for name, number in versions(**more_versions).items()}
    for own in row.pop("per_user"):
        row |= {f"user{own['user']}_{name}": value for name, value in own.items() if name != "user"}
    return row


def _table(rows: list[dict[str, Any]]) -> str:
    names = plots.swept_settings(rows)
    lines = [[*names, *_COLUMNS.values()]]
    for key, runs in plots.grouped(rows, names).items():
        lines.append([*map(plots.word_for, key)])
        for name in _COLUMNS:
            mean, error = plots.mean_and_error([row[name] for row in runs])
            cell = "-" if math.isnan(mean) else f"{mean:.2f}"
            lines[-1].append(cell if math.isnan(error) else f"{cell} +- {error:.2f}")
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    table = "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)
    return f"{table}\nMean and standard error over {counted(len(runs), 'seed')}."


class _Unmeasured:
    def __format__(self, specification: str) -> str:
        return "-"


def _story(scenario: Scenario, figures: Figures, in_flowgraph: bool) -> str:
    def told(template: str, values: Figures) -> str:
        return template.format(**{k: _Unmeasured() if v is None else v for k, v in values.items()})

    s = scenario
    air = s.channel or f"{s.doppler:g} Hz of Doppler"
    radios = f"{'cheap radios' if s.cheap_radio else 'radios'} that buffer {s.lead * 1e3:g} ms"
    where = ", in a GNU Radio flowgraph" if in_flowgraph else ""
    lines = [
        f"{s.antennas} antennas, {counted(s.users, 'user')}, {s.snr_db:g} dB SNR both ways, {air}, "
        f"{s.scheme if s.feedback else 'no'} feedback",
        f"{s.seconds:g} s at {s.sample_rate / 1e6:g} MS/s, through {radios}{where}",
        told(
            "throughput:  {throughput_mbps:.2f} Mbit/s "
            "({unsteered_throughput_mbps:.2f} unsteered)\n"
            "gain:        {gain_db:.2f} dB over one antenna ({unsteered_gain_db:.2f} unsteered)\n"
            "beam's age:  {beam_age_ms:.1f} ms, with a sounding every {sounding_period_ms:.1f} ms\n"
            "feedback:    {feedback_kbps:.1f} kbit/s, {bytes_per_report:.0f} bytes a report\n"
            "airtime:     reports {feedback_airtime:.2%}, whole uplink {uplink_airtime:.1%}, "
            "soundings {sounding_airtime:.1%}\n"
            "lost:        {report_loss:.1%} of reports, {block_loss:.1%} of blocks (sent again), "
            "{packets_lost} packets beside {packets_received} received",
            figures,
        ),
    ]
    template = (
        "user {user}:      {throughput_mbps:.2f} Mbit/s "
        "({unsteered_throughput_mbps:.2f} unsteered), "
        "gain {gain_db:.2f} dB, SNR {effective_snr_db:.1f} dB, {block_loss:.1%} of blocks lost"
    )
    lines += [told(template, own) for own in figures["per_user"] if s.users > 1]
    if figures["connected"] < 1:
        lines.append(f"Stations were connected for only {figures['connected']:.0%} of the time.")
    return "\n".join(lines)
