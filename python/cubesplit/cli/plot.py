"""Draw a run of the link from its status log, or a sweep from its CSV.

A log comes from the Status Log block or from `cubesplit simulate --log`.
"""

import argparse
from pathlib import Path

from cubesplit._checks import whole_number
from cubesplit.evaluate import drawing
from cubesplit.evaluate._link_plots import draw_run, draw_sweep
from cubesplit.files._status_log import read_runs
from cubesplit.files._sweep_table import read_sweep

from ._output import counted, output_file, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="FILE", help="a status log, or a sweep's CSV")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=".png, .pdf or .svg (default: FILE.png)"
    )
    parser.add_argument(
        "--run", type=int, metavar="N", help="in a log of several runs, from 1 (default: the last)"
    )
    parser.add_argument(
        "--along",
        metavar="COLUMN",
        help="the setting on a sweep's horizontal axis, such as doppler",
    )


def run(arguments: argparse.Namespace) -> int:
    source = arguments.input
    rows = read_sweep(source)
    output = arguments.output or source.with_suffix(".png")
    format = drawing.format_of(output)
    if rows is not None:
        if arguments.run is not None:
            raise ValueError(f"--run is for logs, and {source} is a sweep")
        figure, what = draw_sweep(rows, arguments.along), f"a sweep of {counted(len(rows), 'run')}"
    else:
        runs, damaged = read_runs(source)
        if arguments.along:
            raise ValueError(f"--along is for sweeps, and {source} is a log")
        if damaged:
            warn(f"{source}: left out {counted(damaged, 'damaged line')}")
        number = len(runs) if arguments.run is None else arguments.run
        figure = draw_run(runs[whole_number("--run", number, 1, len(runs)) - 1], source.name)
        what = f"run {number} of {len(runs)}"
    with output_file(output, source) as partial:
        drawing.save(figure, partial, format)
    print(f"Drew {what} in {output}")
    return 0
