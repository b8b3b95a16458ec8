"""Decode a file of reports into precoders.

The output is complex64, of shape (reports, subcarriers, tx, streams), and zero where
not valid. A .mat file also has valid, number, sequence, user, snr_db and time.
A damaged input gives every report that is whole, and a warning of what was lost.
An existing output is replaced only if the run succeeds.

examples:
  cubesplit decode run.csr precoders.npy
  cubesplit decode run.csr precoders.mat --user 2 --range 0..999
"""

import argparse
import functools
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from cubesplit import Decoder, Header, Report, ReportError
from cubesplit.files import Record
from cubesplit.files._precoders import OUTPUT_FORMATS, output_format, write_precoders

from ._output import counted, output_file, print_json, warn
from ._tally import Reading

_AXES = ("report", "subcarrier", "tx", "stream")
_Parsed = TypeVar("_Parsed", Header, Report)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="a report file, from encode or the sink block")
    parser.add_argument("output", metavar="OUT", help="the precoders to write: .npy, .mat or .raw")
    parser.add_argument(
        "--format", choices=OUTPUT_FORMATS, help="the output's format (default: from its name)"
    )
    parser.add_argument("--user", type=int, metavar="N", help="only this user's reports")
    parser.add_argument(
        "--range",
        type=_parse_range,
        default=range(sys.maxsize),
        metavar="FIRST..LAST",
        help="only these of the file's whole records, counted from 0; LAST may be left out",
    )
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")


def run(arguments: argparse.Namespace) -> int:
    reading = Reading(arguments.input)
    with output_file(arguments.output, arguments.input) as partial:
        format = arguments.format or output_format(Path(arguments.output))
        shape, users = _survey(reading, arguments)
        # The file may still be growing, so the second pass takes no more than the first found.
        found = enumerate(_selected(reading, arguments, Decoder.decode))
        decoded = ((record, report) for n, (_, record, report) in found if n < shape[0])
        shape = (write_precoders(partial, format, decoded, shape), *shape[1:])
        if not shape[0]:
            raise _nothing_to_decode(reading, arguments)
    if arguments.json:
        names = {"input": arguments.input, "output": arguments.output, "format": format}
        result = {"reports": shape[0], "shape": shape, "axes": _AXES, "users": users}
        print_json({**names, **result, **reading.fields()})
    else:
        print(f"Wrote the precoders of {counted(shape[0], 'report')} to {arguments.output}")
        print(f"Layout: {format}, complex64, shape {shape}: {', '.join(_AXES)}")
    if damage := reading.damage():
        warn(f"{arguments.input}: {damage}")
    if len(users) > 1:
        warn(f"the output mixes the reports of {len(users)} users: --user picks one")
    return 0


def _selected(
    reading: Reading, arguments: argparse.Namespace, parser: Callable[[Decoder, bytes], _Parsed]
) -> Iterator[tuple[int, Record, _Parsed]]:
    decoder = Decoder()
    parse = functools.partial(parser, decoder)
    for place, record in enumerate(reading.records()):
        if place < arguments.range.start:
            with suppress(ReportError):
                decoder.read_header(record.payload)  # The range's reports may build on it.
        parsed = reading.parse(record, parse) if place in arguments.range else None
        if parsed is not None and arguments.user in (None, parsed.user):
            yield place, record, parsed


def _survey(reading: Reading, arguments: argparse.Namespace) -> tuple[tuple[int, ...], list[int]]:
    """The output's shape and the users in it, from the headers alone."""
    count, first, users = 0, None, set()
    for place, _, header in _selected(reading, arguments, Decoder.read_header):
        shape = (header.subcarriers, header.antennas, header.streams)
        first = first or shape
        if shape != first:
            raise ValueError(
                f"{arguments.input}: (subcarriers, tx, streams) changes from {first} to {shape} at "
                f"record {place}: pick reports of one shape with --user or --range"
            )
        count += 1
        users.add(header.user)
    if first is None:
        raise _nothing_to_decode(reading, arguments)
    return (count, *first), sorted(users)


def _nothing_to_decode(reading: Reading, arguments: argparse.Namespace) -> ValueError:
    which = "" if arguments.user is None else f" of user {arguments.user}"
    which += " in that range" * (arguments.range != range(sys.maxsize))
    damage = reading.damage()
    return ValueError(f"{arguments.input} has no report{which} to decode{damage and ': '}{damage}")


def _parse_range(text: str) -> range:
    match = re.fullmatch(r"(\d{1,18})(?:(?:\.\.|-)(\d{0,18}))?", text)
    first, last = match.groups(match[1]) if match else ("0", "-1")
    span = range(int(first), int(last) + 1 if last else sys.maxsize)
    if not span:
        raise argparse.ArgumentTypeError(f"{text!r} is not a rising range, such as 0..99 or 100..")
    return span
