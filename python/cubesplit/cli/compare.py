"""Compare the schemes with 802.11, 5G NR and other peers, on a capture or a channel model.

Every scheme encodes and decodes the same frames at many settings. For each target distortion, the
table gives the smallest setting that meets it, with:

  bytes       per report, with the same header and checksum for every scheme
  distortion  the mean of 1 - |x^H y|^2 between ideal and decoded precoders, in dB
  loss        received power against ideal beamforming, in dB
  sum rate    of several users under regularized zero-forcing, in bit/s/Hz
  vs 802.11   how many times more bytes 802.11 needs for the same distortion, with its
              longer framing (8 bytes for one stream) on both sides

Examples:
  cubesplit compare capture.npy --plot compare.png
  cubesplit compare capture.mat --axes tx,subcarrier --schemes wideband,802.11 --target-db -18
  cubesplit compare walk.npy --memory chain --schemes wideband,802.11
  cubesplit compare multipath --antennas 32 --array 2,8,2 --json
"""

import argparse
import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cubesplit.evaluate import channels, comparison_plot, drawing
from cubesplit.evaluate.comparison import Comparison
from cubesplit.evaluate.contenders import ACKNOWLEDGEMENT_DELAY, all_names
from cubesplit.evaluate.sample import Sample, spread_frames
from cubesplit.report import limits
from cubesplit.report._memory import MEMORIES
from cubesplit.report.carriers import occupied_mask, rising_order

from . import _capture_options as capture_options
from . import _comparison
from ._output import counted, output_file, print_json, progress, warn
from ._values import names_from, number_in

_MODELS = ("isotropic", "line-of-sight", "multipath")
_MODEL_SHAPE = {"subcarriers": 52, "rx": 1, "antennas": 4}
_MOST_VALUES = 2**24
_FRAMES, _FRAMES_WITH_MEMORY = 16, 64


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = all_names()
    parser.add_argument(
        "input",
        metavar="IN",
        help=f"{capture_options.CAPTURE_HELP}; or a model: {', '.join(_MODELS)}",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw the curves, as .png, .pdf or .svg"
    )
    parser.add_argument("--json", action="store_true", help="print every curve as JSON")
    parser.add_argument(
        "--schemes",
        "--scheme",
        type=names_from(names),
        default=names,
        metavar="LIST",
        help=f"some of {', '.join(names)} (default: all)",
    )
    parser.add_argument(
        "--memory",
        choices=MEMORIES,
        help="add wideband with this memory, and take the capture's first frames in a row "
        f"(default: {_FRAMES_WITH_MEMORY}); nothing is lost, and an acknowledgement takes "
        f"{ACKNOWLEDGEMENT_DELAY} reports",
    )
    parser.add_argument(
        "--refresh",
        type=number_in(int, 1, 2**20),
        default=32,
        metavar="N",
        help="with --memory chain, one report in N stands alone (default: 32)",
    )
    parser.add_argument(
        "--target-db",
        type=_parse_targets,
        default=[-10.0, -15.0, -20.0],
        metavar="LIST",
        help="the table's distortions, from -50 to below 0 (default: -10,-15,-20)",
    )
    parser.add_argument(
        "--frames",
        type=number_in(int, 1, 2**20),
        metavar="N",
        help="how many frames, spread over the capture (default: 16, or fewer if they are large)",
    )
    parser.add_argument(
        "--streams",
        type=number_in(int, 1, limits.MAX_STREAMS),
        default=1,
        metavar="N",
        help="columns of the precoder; loss and sum rate are of the first (default: 1)",
    )
    parser.add_argument(
        "--only-rx",
        type=number_in(int, 0, limits.MAX_ANTENNAS),
        metavar="INDEX",
        help="use one receive antenna, counted from 0 (default: all)",
    )
    parser.add_argument(
        "--array",
        type=capture_options.parse_array,
        metavar="SIZES",
        help="the antenna geometry: polarizations, columns, rows, such as 2,8,2",
    )
    parser.add_argument(
        "--users",
        type=number_in(int, 1, 64),
        metavar="N",
        help="for the sum rate (default: half the antennas, from 2 to 4)",
    )
    parser.add_argument(
        "--snr",
        "--snr-db",
        type=number_in(float, -30, 80),
        default=20.0,
        metavar="DB",
        help="for the sum rate, from one antenna at full power (default: 20)",
    )
    parser.add_argument(
        "--seed",
        type=number_in(int, 0, 2**32),
        default=0,
        metavar="N",
        help="of the model and of the users (default: 0)",
    )
    model = parser.add_argument_group("channel models")
    for name, least, most in (
        ("antennas", 2, limits.MAX_ANTENNAS),
        ("subcarriers", 1, limits.MAX_SUBCARRIERS),
        ("rx", 1, limits.MAX_ANTENNAS),
    ):
        what = {"antennas": "transmit antennas", "rx": "receive antennas"}.get(name, name)
        model.add_argument(
            f"--{name}",
            type=number_in(int, least, most),
            metavar="N",
            help=f"{what} (default: {'one a stream' if name == 'rx' else _MODEL_SHAPE[name]})",
        )
    model.add_argument(
        "--delay-spread",
        type=number_in(float, 0, 1),
        metavar="X",
        help="multipath's RMS delay times the subcarrier spacing (default: 0.016, 50 ns in Wi-Fi)",
    )
    model.add_argument(
        "--doppler",
        type=number_in(float, 0, 1),
        metavar="X",
        help="multipath's frames follow a moving user: the Doppler shift times the time between "
        "frames, such as 0.05 for 10 Hz and 5 ms (default: independent frames)",
    )
    capture_options.add_capture_arguments(parser)
    capture_options.add_carrier_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    model = arguments.input.lower().replace("_", "-")
    from_model = model in _MODELS and not Path(arguments.input).is_file()
    arguments.input = model if from_model else arguments.input
    with ExitStack() as stack:
        # A picture that cannot be made is refused before the work, not after it.
        if arguments.plot:
            format = drawing.format_of(arguments.plot)
            drawing.require_matplotlib()
            source = None if from_model else arguments.input
            picture = stack.enter_context(output_file(arguments.plot, source))
        frames, description = _simulate(arguments) if from_model else _read(arguments)
        sample = _sample(frames, arguments, from_model)
        memory = {"memory": arguments.memory, "refresh": arguments.refresh}
        comparison = Comparison(sample, arguments.schemes, arguments.target_db, **memory)
        with progress(comparison.steps, "setting") as bar:
            comparison.run(bar.update)
        if not comparison.curves:
            reasons = "; ".join(f"{name} is {why}" for name, why in comparison.skipped.items())
            raise ValueError(f"there is no scheme to compare: {reasons}")
        if arguments.plot:
            title = (
                f"{drawing.shortened(Path(arguments.input).name)}: {_comparison.shape_of(sample)}"
            )
            drawing.save(comparison_plot.draw(comparison, title), picture, format)
    if arguments.json:
        print_json(description | _comparison.as_fields(comparison))
    else:
        print(_comparison.as_text(comparison))
    return 0


def _simulate(arguments: argparse.Namespace) -> tuple[NDArray, dict[str, Any]]:
    _refuse(arguments, capture_options.CAPTURE_FLAGS, "captures")
    if arguments.doppler is None:
        _refuse(arguments, ("memory",), "captures, and multipath with --doppler")
    if arguments.input != "multipath":
        _refuse(arguments, ("delay_spread", "doppler"), "the multipath model")
    sizes = _MODEL_SHAPE | {"antennas": math.prod(arguments.array or [_MODEL_SHAPE["antennas"]])}
    sizes["rx"] = arguments.streams
    subcarriers, rx, tx = (getattr(arguments, name) or size for name, size in sizes.items())
    frames = _frames_to_use(arguments, subcarriers * rx * tx)
    options = {"seed": arguments.seed}
    if arguments.input != "isotropic":
        options["array"] = arguments.array
    for name in ("delay_spread", "doppler"):
        if getattr(arguments, name) is not None:
            options[name] = getattr(arguments, name)
    model = getattr(channels, arguments.input.replace("-", "_"))
    shape = {"frames": frames, "subcarriers": subcarriers, "rx": rx, "tx": tx}
    return model(**shape, **options), {"model": arguments.input, "seed": arguments.seed, **shape}


def _read(arguments: argparse.Namespace) -> tuple[NDArray, dict[str, Any]]:
    if not Path(arguments.input).exists() and not Path(arguments.input).suffix:
        raise ValueError(f"{arguments.input} is neither a file nor a model: {', '.join(_MODELS)}")
    _refuse(
        arguments,
        (*_MODEL_SHAPE, "delay_spread", "doppler"),
        "channel models; --axes shapes a capture",
    )
    capture = capture_options.open_from_arguments(arguments.input, arguments)
    wanted = _frames_to_use(arguments, math.prod(capture.shape[1:]), len(capture))
    frames = spread_frames(capture.chunks(), wanted if arguments.memory else len(capture), wanted)
    if frames.any() and not frames.imag.any():
        warn(capture_options.NO_PHASE_WARNING)
    return frames, capture_options.describe_capture(capture)


def _frames_to_use(arguments: argparse.Namespace, values: int, available: int = 2**20) -> int:
    usual = _FRAMES_WITH_MEMORY if arguments.memory else _FRAMES
    frames = min(arguments.frames or min(usual, max(1, usual * 2**13 // values)), available)
    if frames * values > _MOST_VALUES:
        raise ValueError(
            f"{counted(frames, 'frame')} of {values} values pass the limit of {_MOST_VALUES} "
            "values for a comparison: ask for fewer"
        )
    return frames


def _sample(frames: NDArray, arguments: argparse.Namespace, from_model: bool) -> Sample:
    _, subcarriers, rx, tx = frames.shape
    if arguments.array and math.prod(arguments.array) != tx:
        raise ValueError(f"--array has {math.prod(arguments.array)} antennas, not {tx}")
    if arguments.only_rx is not None:
        if arguments.only_rx >= rx:
            raise ValueError(f"--only-rx counts from 0, so it must be below {rx}")
        frames = frames[:, :, [arguments.only_rx]]
    used = occupied_mask(arguments.occupied, subcarriers, arguments.fft_order)
    frames = np.where(used[:, None, None], frames, 0)
    if arguments.fft_order == "natural":
        frames = frames[:, rising_order(subcarriers)]
    return Sample(
        frames,
        streams=arguments.streams,
        array=arguments.array,
        users=arguments.users,
        snr_db=arguments.snr,
        scatter_users=not from_model or arguments.doppler is not None,
        seed=arguments.seed,
    )


def _refuse(arguments: argparse.Namespace, names: tuple[str, ...], meant_for: str) -> None:
    for name in names:
        if getattr(arguments, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} is only for {meant_for}")


def _parse_targets(text: str) -> list[float]:
    return [number_in(float, -50, -0.1)(part) for part in text.split(",")]
