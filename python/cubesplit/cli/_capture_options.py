"""The flags of the commands that read a capture."""

import argparse
import math
import re

from cubesplit.files import Capture, open_capture
from cubesplit.files._formats import FORMATS
from cubesplit.files._readers.raw import SAMPLE_TYPES
from cubesplit.report.carriers import FFT_ORDERS
from cubesplit.report.limits import MAX_ANTENNAS, MAX_SUBCARRIERS

CAPTURE_HELP = (
    "channel estimates: .npy, .npz, .mat, HDF5, raw samples, File Meta Sink, SigMF, CSV, "
    "or an Intel, Atheros or nexmon log"
)
CAPTURE_FLAGS = (
    *("axes", "variable", "format", "columns", "decimal"),
    *("sample_type", "parts", "precoders"),
)
NO_PHASE_WARNING = "every imaginary part is zero: if these are magnitudes, the phase is missing"

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


class _Unstated(str):
    """A flag's default, which gives way to what a capture's format fixes."""


def add_capture_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the flags that `open_from_arguments` reads."""
    group = parser.add_argument_group("reading the capture")
    group.add_argument(
        "--axes",
        metavar="NAMES",
        help="the file's axes in order, from frame, subcarrier, rx, tx and part (2 numbers), "
        "such as tx,subcarrier. Lengths split an axis, as a raw file needs: "
        "frame,subcarrier=64,tx=4. Default for four axes: frame,subcarrier,rx,tx, unless "
        "only another tool's order fits the values",
    )
    group.add_argument(
        "--variable",
        metavar="NAME",
        help="the array in a .npz, .mat or HDF5 file, FIRST,SECOND for two that hold its "
        "parts, or a recording in a SigMF archive (default: the only one that fits)",
    )
    group.add_argument(
        "--format", choices=FORMATS, help="the file's format (default: from its content and name)"
    )
    group.add_argument(
        "--sample-type",
        choices=SAMPLE_TYPES,
        help="a raw file's samples; a real type is that of each part (default: complex64)",
    )
    group.add_argument(
        "--parts",
        metavar="FIRST,SECOND",
        help="what each value's two numbers are, in the file's order: real and imag, or linear, "
        "power or db with radians or degrees, such as db,degrees (default: from labels and values)",
    )
    group.add_argument(
        "--precoders",
        action=argparse.BooleanOptionalAction,
        help="the file holds precoders, as 802.11 feedback does, rather than channels. Its four "
        "axes are then frame,subcarrier,tx,stream",
    )
    group.add_argument(
        "--columns", metavar="LIST", help="the CSV columns with the channel, from 1, such as 2-9"
    )
    group.add_argument(
        "--decimal",
        choices=_DECIMAL_MARKS,
        metavar="{point,comma}",
        help="the CSV decimal mark (default: detected)",
    )


def add_carrier_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds --occupied and --fft-order, whose values are ready for `Encoder`."""
    # argparse takes "-26..26" for a flag unless it is told what else may start with a minus.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("subcarriers")
    group.add_argument(
        "--occupied",
        type=_parse_occupied,
        metavar="LIST",
        help="the used subcarriers, as indices from 0 and inclusive ranges: 6..31,33..58. With a "
        "negative number they count from DC: -26..-1,1..26 (default: all)",
    )
    group.add_argument(
        "--fft-order",
        choices=FFT_ORDERS,
        default=_Unstated("centered"),
        help="whether DC is in the middle or first (default: centered; natural for nexmon)",
    )


def open_from_arguments(path: str, arguments: argparse.Namespace) -> Capture:
    """Opens the capture and prints its layout. With --json, print `describe_capture` instead."""
    options = {name: getattr(arguments, name) for name in CAPTURE_FLAGS}
    options["decimal"] = _DECIMAL_MARKS.get(arguments.decimal)
    capture = open_capture(path, **options)
    if isinstance(order := getattr(arguments, "fft_order", None), _Unstated):
        arguments.fft_order = capture.fft_order or str(order)
    if getattr(arguments, "occupied", None):
        capture.notes = tuple(note for note in capture.notes if "--occupied" not in note)
    if not getattr(arguments, "json", False):
        lines = [f"Layout: {capture.layout}", *(f"Note: {note}" for note in capture.notes)]
        print(*lines, sep="\n", flush=True)
    return capture


def describe_capture(capture: Capture) -> dict[str, object]:
    """The capture's fields in a command's JSON."""
    sizes = dict(zip(("frames", "subcarriers", "rx", "tx"), capture.shape, strict=True))
    return {
        "input": str(capture.path),
        "layout": capture.layout,
        **sizes,
        "notes": [*capture.notes],
    }


def parse_array(text: str) -> tuple[int, ...]:
    """The value of --array."""
    if not re.fullmatch(r"\d{1,6}([,x]\d{1,6})*", text := text.strip("()[]").replace(" ", "")):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of sizes, such as 2,8,2")
    sizes = tuple(map(int, re.split("[,x]", text)))
    if not 1 <= math.prod(sizes) <= MAX_ANTENNAS:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not an array of 1 to {MAX_ANTENNAS} antennas"
        )
    return sizes


def _parse_occupied(text: str) -> list[int]:
    numbers: list[int] = []
    for item in re.findall(r"[^,\s()\[\]]+", text) or [text]:
        match = re.fullmatch(r"([-+]?\d{1,9})(?:(?:\.\.|-)([-+]?\d{1,9}))?", item)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span:
            raise argparse.ArgumentTypeError(
                f"{item!r} is not a number or a rising range, such as 6..31 or -26..-1"
            )
        if len(numbers) + len(span) > MAX_SUBCARRIERS:
            raise argparse.ArgumentTypeError(f"the limit is {MAX_SUBCARRIERS} subcarriers")
        numbers += span
    return numbers
