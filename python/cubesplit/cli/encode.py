"""Encode a capture of channel estimates into a file of reports.

Each frame becomes one report. Subcarriers that are zero or not finite are marked
invalid and counted. An existing output is replaced only if the run succeeds.

examples:
  cubesplit encode capture.npy run.csr
  cubesplit encode capture.mat run.csr --scheme wideband --target-db -20
  cubesplit encode walk.npy run.csr --scheme wideband --memory chain
  cubesplit encode array.csv run.csr --axes tx,subcarrier --max-bytes 200
  cubesplit encode sink.dat run.csr --axes frame,tx=4,subcarrier=64 --occupied -26..-1,1..26
"""

import argparse
import math
from pathlib import Path

from cubesplit import Decoder, Encoder, SchemeError, available_schemes
from cubesplit.files import Capture, ReportWriter
from cubesplit.files._formats import is_capture
from cubesplit.report._memory import MEMORIES
from cubesplit.report.carriers import occupied_mask

from ._capture_options import (
    CAPTURE_HELP,
    NO_PHASE_WARNING,
    add_capture_arguments,
    add_carrier_arguments,
    describe_capture,
    open_from_arguments,
    parse_array,
)
from ._output import codec_warnings, counted, output_file, print_json, progress, warn
from ._tally import Tally
from ._values import spelling_in

_OPTIONS = (
    *("scheme", "bits", "max_bytes", "target_db", "grouping"),
    *("streams", "occupied", "array", "user", "fft_order"),
    *("memory", "refresh", "version"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help=CAPTURE_HELP)
    parser.add_argument("output", metavar="OUT", help="the report file to write, such as run.csr")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    rate = parser.add_argument_group(
        "rate",
        "One at most. Default: 3 bits per real coordinate; for trellis, wideband and your own, "
        "-20 dB.",
    ).add_mutually_exclusive_group()
    rate.add_argument("--bits", type=int, metavar="N", help="bits per vector")
    rate.add_argument("--max-bytes", type=int, metavar="N", help="bytes that no report exceeds")
    rate.add_argument(
        "--target-db", type=float, metavar="DB", help="distortion for every report, such as -20"
    )
    reports = parser.add_argument_group("reports")
    reports.add_argument(
        "--scheme",
        type=spelling_in(available_schemes()),
        choices=available_schemes(),
        default="complex",
        help="the coding (default: complex)",
    )
    reports.add_argument(
        "--memory",
        choices=MEMORIES,
        help="wideband reports build on the one before; acknowledged: as if each were, at once",
    )
    for flag, default, text in (
        ("--refresh", 32, "with --memory chain, one report in N stands alone"),
        ("--version", 2, "the newest format to write; 1 is for older decoders"),
        ("--grouping", 1, "send one vector per N subcarriers"),
        ("--streams", 1, "precoder columns per subcarrier, at most rx and tx"),
        ("--user", 0, "the user number in every report"),
    ):
        reports.add_argument(
            flag, type=int, default=default, metavar="N", help=f"{text} (default: {default})"
        )
    reports.add_argument(
        "--array", type=parse_array, metavar="SIZES", help="the antenna geometry, such as 2,8,2"
    )
    reports.add_argument(
        "--snr-db", "--snr", type=float, metavar="DB", help="an SNR to put in every report"
    )
    reports.add_argument(
        "--interval",
        type=float,
        metavar="SECONDS",
        help="the time between frames, recorded so that a replay can keep the pace",
    )
    add_carrier_arguments(parser)
    add_capture_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.interval is not None and not 0 < arguments.interval < math.inf:
        raise ValueError(f"--interval must be above 0 and finite, not {arguments.interval}")
    if arguments.snr_db is not None and not math.isfinite(arguments.snr_db):
        raise ValueError(f"--snr-db must be finite, not {arguments.snr_db}")
    with output_file(arguments.output, arguments.input) as partial:
        capture = open_from_arguments(arguments.input, arguments)
        # As after `cubesplit encode *.npy`, in a folder with two of them.
        if is_capture(Path(arguments.output)):
            raise ValueError(
                f"{arguments.output} looks like a capture, so it is not replaced: "
                "name a report file for the output, such as run.csr"
            )
        encoder = _encoder(capture, arguments)
        with ReportWriter(partial) as writer, codec_warnings():
            tally, failures = _encode(capture, encoder, writer, arguments)
    if arguments.json:
        settings = {name: getattr(arguments, name) for name in ("output", "scheme", "streams")}
        print_json(
            {**describe_capture(capture), **settings, **tally.fields(), "scheme_errors": failures}
        )
    else:
        print(f"Wrote {counted(tally.reports, 'report')} to {arguments.output}")
        print(f"Scheme {arguments.scheme}: {tally.sizes()}")
        print(tally.validity())
        if tally.targets_missed:
            print(f"{counted(tally.targets_missed, 'report')} missed the target distortion")
    return 0


def _encoder(capture: Capture, arguments: argparse.Namespace) -> Encoder:
    _, subcarriers, rx, tx = capture.shape
    if arguments.streams > rx:
        raise ValueError(
            f"--streams {arguments.streams} needs as many rx antennas, and the capture has {rx}"
        )
    return Encoder(tx, subcarriers, **{name: getattr(arguments, name) for name in _OPTIONS})


def _encode(
    capture: Capture, encoder: Encoder, writer: ReportWriter, arguments: argparse.Namespace
) -> tuple[Tally, int]:
    """Also gives the number of frames on which the scheme failed."""
    mask = occupied_mask(arguments.occupied, encoder.subcarriers, arguments.fft_order)
    tally, occupied, has_phase = Tally(), int(mask.sum()), False
    decoder, failures, first_failure = Decoder(), 0, ""
    with progress(len(capture), "frame") as bar:
        for number, frame in enumerate(capture):
            bar.update()
            try:
                payload = encoder.encode(frame, snr_db=arguments.snr_db, sequence=number)
            except SchemeError as error:
                failures, first_failure = failures + 1, first_failure or f"frame {number}: {error}"
                continue
            encoder.acknowledge(number)
            writer.write(payload, arguments.interval and number * arguments.interval)
            tally.add(decoder.read_header(payload), len(payload), occupied)
            has_phase = has_phase or bool(frame.imag.any())
    if failures and not tally.reports:
        raise ValueError(f"no frame could be encoded ({first_failure})")
    if failures:
        warn(f"no report for {counted(failures, 'frame')} ({first_failure})")
    if not tally.valid_subcarriers:
        warn("every subcarrier of every frame is zero or not finite")
    elif not has_phase:
        warn(NO_PHASE_WARNING)
    return tally, failures
