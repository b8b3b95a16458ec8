"""Show what a file of reports or a capture holds.

For reports: how many there are of each user and setting, their sizes, and what was
lost to damage. For a capture: how `encode` would read it, and its unusable subcarriers.

examples:
  cubesplit inspect run.csr --list
  cubesplit inspect capture.mat --axes subcarrier,tx,frame --plot capture.png
"""

import argparse
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from cubesplit import Decoder, Header
from cubesplit.evaluate import drawing
from cubesplit.files import Record
from cubesplit.files.report_file import NotAReportFile

from ._capture_options import add_capture_arguments, describe_capture, open_from_arguments
from ._capture_plot import Sketch
from ._output import counted, output_file, print_json, progress
from ._tally import Reading, Tally

_SETTINGS = ("user", "scheme", "antennas", "subcarriers", "streams", "grouping", "fft_order")
_COLUMNS = ("number", "time", "user", "sequence", "scheme", "bytes", "valid", "snr_db")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a report file, or a capture")
    parser.add_argument("--list", action="store_true", help="also list every report")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw a capture as it is read, as .png, .pdf or .svg",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_capture_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    try:
        reading = Reading(arguments.file)
    except NotAReportFile:
        if arguments.list or Path(arguments.file).suffix == ".csr":
            raise
        _inspect_capture(arguments)
    else:
        if arguments.plot:
            raise ValueError(f"--plot draws a capture, and {arguments.file} holds reports")
        _inspect_reports(reading, arguments)
    return 0


def _inspect_reports(reading: Reading, arguments: argparse.Namespace) -> None:
    total = Tally()
    groups: dict[tuple, Tally] = defaultdict(Tally)
    listed: list[dict[str, Any]] = []
    times: list[float] = []
    if arguments.list and not arguments.json:
        _print_row(_COLUMNS)
    read_header = Decoder().read_header  # a report with memory takes its shape from its base
    for record in reading.records():
        header = reading.parse(record, read_header)
        if header is None:
            continue
        for tally in (total, groups[tuple(getattr(header, name) for name in _SETTINGS)]):
            tally.add(header, len(record.payload))
        if record.time is not None:
            times = [min([*times, record.time]), max([*times, record.time])]
        if arguments.list and arguments.json:
            listed.append(dict(zip(_COLUMNS, _row(record, header), strict=True)))
        elif arguments.list:
            _print_row(_row(record, header))
    if arguments.json:
        kinds = [dict(zip(_SETTINGS, k, strict=True)) | t.fields() for k, t in groups.items()]
        fields = {"input": arguments.file, "kind": "reports", **total.fields(), **reading.fields()}
        fields |= {"time_span": times or None, "groups": kinds}
        print_json(fields | ({"list": listed} if arguments.list else {}))
        return
    span = f", over {times[1] - times[0]:g} s" if times else ""
    print(f"{arguments.file}: {counted(total.reports, 'report')}, {total.total_bytes} bytes{span}")
    for settings, tally in groups.items():
        _print_group(settings, tally)
    print(f"Damage: {reading.damage() or 'none'}")


def _row(record: Record, header: Header) -> tuple:
    sizes = len(record.payload), int(header.valid.sum())
    sender = header.user, header.sequence, header.scheme
    return record.number, record.time, *sender, *sizes, header.snr_db


def _print_row(cells: tuple) -> None:
    shown = ("-" if c is None else round(c, 6) if isinstance(c, float) else c for c in cells)
    print(*(f"{cell:>9}" for cell in shown))


def _print_group(settings: tuple, tally: Tally) -> None:
    user, scheme, antennas, subcarriers, streams, grouping, order = settings
    print(
        f"User {user}, scheme {scheme}: {antennas} antennas, {counted(subcarriers, 'subcarrier')} "
        f"({order}), {counted(streams, 'stream')}, grouping {grouping}"
    )
    print(f"  {counted(tally.reports, 'report')}, {tally.sizes()}")
    print(f"  {tally.validity()}")
    if tally.targets_missed:
        print(f"  {counted(tally.targets_missed, 'report')} missed the target distortion")


def _inspect_capture(arguments: argparse.Namespace) -> None:
    with ExitStack() as stack:
        # A picture that cannot be made is refused before the work, not after it.
        if arguments.plot:
            format = drawing.format_of(arguments.plot)
            drawing.require_matplotlib()
            picture = stack.enter_context(output_file(arguments.plot, arguments.file))
        capture = open_from_arguments(arguments.file, arguments)
        frames, subcarriers = capture.shape[:2]
        invalid, sketch = np.zeros(subcarriers, np.int64), Sketch(capture)
        with progress(frames, "frame") as bar:
            for chunk in capture.chunks():
                usable = np.isfinite(chunk).all((2, 3)) & chunk.any((2, 3))
                invalid += (~usable).sum(0)
                if arguments.plot:
                    sketch.add(chunk)
                bar.update(len(chunk))
        if arguments.plot:
            drawing.save(sketch.draw(), picture, format)
    never = np.flatnonzero(invalid == frames).tolist()
    if arguments.json:
        counts = {"invalid_subcarriers": int(invalid.sum()), "never_valid": never}
        print_json({**describe_capture(capture), "kind": "capture", **counts})
        return
    print(f"{invalid.sum()} of {frames * subcarriers} subcarriers invalid (zero or not finite)")
    if never:
        runs = np.split(never, np.flatnonzero(np.diff(never) > 1) + 1)
        print(
            "Never valid:", ",".join(f"{r[0]}..{r[-1]}" if r[1:].size else f"{r[0]}" for r in runs)
        )
