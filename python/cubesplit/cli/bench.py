"""Measure speed on this machine, as ratios in one run.

Sections (all, if none is named):
  kernels  Quantizer, in multiples of a memory copy; beside NumPy, and faiss if installed
  threads  the gain from a thread for each core, on a large batch
  reports  Encoder and decode for each scheme, at -20 dB
  scaling  what ten times the antennas, subcarriers or frames cost
  blocks   the encoder and decoder blocks, beside blocks that only pass PDUs
  link     the precoder and estimator blocks, beside the stock ofdm_tx and ofdm_rx
  modem    CPU time a sample of the modem, access point and station, beside the stock ofdm_rx
"""

import argparse
import importlib
import math
from collections.abc import Callable, Iterable
from functools import partial

from cubesplit import _native
from cubesplit._checks import one_of
from cubesplit.evaluate import speed

from ._output import print_json, progress, warn


def _flowgraphs(module: str, seconds: float) -> list[speed.Row]:
    figures = importlib.import_module(f"gnuradio.cubesplit._measure.{module}").measure(seconds)
    if not isinstance(figures, dict):
        return figures
    return [{"figure": name, "value": value} for name, value in figures.items()]


_FLOWGRAPH_SECTIONS = {"blocks": "benchmark", "link": "benchmark_link", "modem": "benchmark_modem"}
_SECTIONS: dict[str, Callable[[float], Iterable[speed.Row]]] = {
    "kernels": speed.kernels,
    "threads": speed.threads,
    "reports": speed.reports,
    "scaling": speed.scaling,
    **{name: partial(_flowgraphs, module) for name, module in _FLOWGRAPH_SECTIONS.items()},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="what to measure")
    parser.add_argument(
        "--seconds", type=float, default=1.0, help="about how long to time each figure (default: 1)"
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(arguments: argparse.Namespace) -> int:
    names = [one_of("a section", name, list(_SECTIONS)) for name in arguments.sections]
    if not 0 < arguments.seconds < math.inf:
        raise ValueError(f"--seconds must be above 0, not {arguments.seconds:g}")
    names = names or _runnable_sections()
    tables = {}
    with progress(len(names), "section") as bar:
        for name in names:
            tables[name] = list(_SECTIONS[name](arguments.seconds))
            bar.update()
    if arguments.json:
        print_json({"instruction_set": _native.isa(), **tables})
        return 0
    print(f"instruction set: {_native.isa()}")
    for name, rows in tables.items():
        legend = next(line for line in __doc__.splitlines() if line.startswith(f"  {name} "))
        print(f"\n{name}: {legend.split(maxsplit=1)[1]}\n{_table(rows)}")
    return 0


def _runnable_sections() -> list[str]:
    try:
        importlib.import_module("gnuradio.gr")
    except ImportError:
        warn("GNU Radio does not load, so the blocks are not measured")
        return [name for name in _SECTIONS if name not in _FLOWGRAPH_SECTIONS]
    return list(_SECTIONS)


def _table(rows: list[speed.Row]) -> str:
    lines = [list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if value >= 100 else f"{value:.1f}" if value >= 2 else f"{value:.2f}"
