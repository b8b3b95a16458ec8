"""The flags that make scenarios of the simulated link. Each takes a list."""

import argparse
import itertools
import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from cubesplit import available_schemes
from cubesplit._checks import whole_number
from cubesplit.evaluate._link_plots import word_for
from cubesplit.link._scheduler import MULTIUSER
from cubesplit.link.air import RecordedChannel
from cubesplit.link.simulation import Scenario
from cubesplit.modem._format import MAX_ANTENNAS
from cubesplit.report.carriers import occupied_mask, rising_order

from ._capture_options import (
    CAPTURE_HELP,
    add_capture_arguments,
    add_carrier_arguments,
    open_from_arguments,
    parse_array,
)
from ._output import warn
from ._values import spelling_in

_MOST_RUNS = 10_000
_SEEDS_IN_A_SWEEP = 3
_MOST_CAPTURE_VALUES = 1 << 22  # the frames after these are not read
_POOR_FIT_DB = -15.0
_SWITCH = {"on": True, "off": False, "true": True, "false": False, "1": True, "0": False}


class _Flag(NamedTuple):
    setting: str
    kind: type
    metavar: str
    help: str

    @property
    def flag(self) -> str:
        return "--snr" if self.setting == "snr_db" else f"--{self.setting.replace('_', '-')}"


_GROUPS = {
    "link": (
        _Flag("antennas", int, "N", "at the access point; a capture's, up to 16, if there is one"),
        _Flag("users", int, "N", "stations"),
        _Flag("receive_antennas", int, "N", "at each station"),
        _Flag("streams", int, "N", "the most to each station"),
        _Flag("sample_rate", float, "HZ", "throughput is at this rate"),
        _Flag("fft_len", int, "N", "64 to 2048"),
        _Flag("slot", float, "SECONDS", "beams and rates are chosen once in each"),
        _Flag("sounding_period", float, "SECONDS", "to the nearest slot"),
        _Flag("multiuser", str, "WAY", f"one of {', '.join(MULTIUSER)}"),
        _Flag("mbps", int, "RATE", "the downlink's, named as at 20 MS/s"),
    ),
    "air and radios": (
        _Flag("snr_db", float, "DB", "of a subcarrier, both ways, from one antenna to one antenna"),
        _Flag("doppler", float, "HZ", "the largest shift; 1 m/s at 2.4 GHz is 8"),
        _Flag("cfo", float, "SUBCARRIERS", "stations are off by up to so much"),
        _Flag("taps", int, "N", "Rayleigh paths, a sample apart"),
        _Flag("frame_period", float, "SECONDS", "between a capture's frames; auto holds one"),
        _Flag(
            "cheap_radio", bool, "on,off", "DC, IQ image, phase noise, clipping, clocks 40 ppm off"
        ),
        _Flag("lead", float, "SECONDS", "of samples that wait in each radio's buffers"),
        _Flag("buffer", int, "SAMPLES", "that a radio hands over at once; auto is half the lead"),
    ),
    "reports": (
        _Flag("feedback", bool, "on,off", "whether stations report"),
        _Flag("prediction", bool, "on,off", "of the channel as it will be"),
        _Flag("scheme", str, "NAME", "one of {schemes}"),
        _Flag("memory", bool, "on,off", "reports build on acknowledged ones"),
        _Flag("bits", int, "N", "per subcarrier and stream"),
        _Flag("max_bytes", int, "N", "per report"),
        _Flag("target_db", float, "DB", "distortion, such as -20"),
        _Flag("grouping", int, "N", "report one subcarrier in so many"),
        _Flag("array", tuple, "SIZES", "the antennas' geometry, such as 2x4"),
    ),
    "run": (
        _Flag("packet_bytes", int, "N", "such packets keep every queue full"),
        _Flag("warmup", float, "SECONDS", "before measuring; auto is 64 slots"),
        _Flag("seconds", float, "SECONDS", "of air that is measured"),
        _Flag("seed", int, "N", "of the channel and the noise"),
    ),
}
_FLAGS = {flag.setting: flag for flags in _GROUPS.values() for flag in flags}


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    for title, flags in _GROUPS.items():
        group = parser.add_argument_group(title)
        for own in flags:
            default, name = getattr(Scenario, own.setting), own.setting
            text = own.help.format(schemes=", ".join(available_schemes()))
            alone: dict[str, Any] = {"nargs": "?", "const": [True]} if own.kind is bool else {}
            group.add_argument(
                own.flag,
                dest=name,
                type=_list_of(own.kind, optional=default is None),
                metavar=own.metavar,
                help=f"{text} (default: {word_for(default)})",
                **alone,
            )
            if default is True:
                off: dict[str, Any] = {"action": "store_const", "const": [False], "dest": name}
                group.add_argument(f"--no-{name}", help=f"the same as {own.flag} off", **off)
        if title == "air and radios":
            group.add_argument("--channel", nargs="+", metavar="FILE", help=CAPTURE_HELP)
    group.add_argument(
        "--runs",
        type=int,
        metavar="N",
        help=f"seeds for each point, from --seed on (default: {_SEEDS_IN_A_SWEEP} in a sweep)",
    )
    add_capture_arguments(parser)
    add_carrier_arguments(parser)


def scenarios_from(arguments: argparse.Namespace) -> list[Scenario]:
    """One for each combination of the values given, checked."""
    lists = {name: values for name in _FLAGS if (values := getattr(arguments, name))}
    seeds, files = lists.pop("seed", [0]), arguments.channel or []
    points = math.prod(map(len, lists.values())) * max(len(files), 1)
    if len(seeds) == 1:
        runs = (
            (_SEEDS_IN_A_SWEEP if points > 1 else 1) if arguments.runs is None else arguments.runs
        )
        seeds = range(seeds[0], seeds[0] + whole_number("--runs", runs, 1, _MOST_RUNS))
    elif arguments.runs is not None:
        raise ValueError("give --runs or a list for --seed, not both")
    if points * len(seeds) > _MOST_RUNS:
        raise ValueError(f"that is {points * len(seeds)} runs, and the limit is {_MOST_RUNS}")
    if files:
        if "taps" in lists:
            raise ValueError("--taps is for the model, and --channel takes its place")
        lists["channel"] = [_recorded(path, arguments) for path in dict.fromkeys(files)]

    scenarios = []
    for values in itertools.product(*lists.values()):
        settings = dict(zip(lists, values, strict=True))
        if files:
            settings.setdefault("antennas", min(settings["channel"].antennas, MAX_ANTENNAS))
        scenarios += [Scenario(**settings, seed=seed) for seed in seeds]
        try:
            scenarios[-1].check()
            whole_number("seed", min(seeds), 0)
        except ValueError as error:
            name, space, rest = str(error).partition(" ")
            raise ValueError(
                f"{_FLAGS[name].flag if name in _FLAGS else name}{space}{rest}"
            ) from None
    for channel, fft_len in dict.fromkeys((s.channel, s.fft_len) for s in scenarios):
        if channel and (misfit := channel.misfit_db(fft_len)) > _POOR_FIT_DB:
            warn(
                f"{channel}: paths within the cyclic prefix explain it only to {misfit:.0f} dB. It "
                "is noisy, its delays are too long, or its subcarriers are not evenly spaced"
            )
    return scenarios


def _recorded(path: str, arguments: argparse.Namespace) -> RecordedChannel:
    own = argparse.Namespace(**vars(arguments))  # a capture's format may set the order
    capture = open_from_arguments(path, own)
    subcarriers = capture.shape[1]
    estimates = capture.read(max(_MOST_CAPTURE_VALUES // math.prod(capture.shape[1:]), 1))
    if len(estimates) < len(capture):
        warn(f"{path}: only the first {len(estimates)} of {len(capture)} frames are played")
    estimates = estimates.copy()
    estimates[:, ~occupied_mask(own.occupied, subcarriers, own.fft_order)] = 0
    if own.fft_order == "natural":
        estimates = estimates[:, rising_order(subcarriers)]
    return RecordedChannel(estimates, path)


def _list_of(kind: type, optional: bool) -> Callable[[str], list[Any]]:
    def parse(text: str) -> list[Any]:
        values: list[Any] = []
        for word in map(str.strip, text.split(",")):
            if optional and word.lower() in ("auto", "none"):
                values.append(None)
            elif kind is str:
                values.append(spelling_in([*available_schemes(), *MULTIUSER])(word))
            elif kind is tuple:
                values.append(parse_array(word))
            elif kind is not bool:
                values += _numbers(word, kind)
            elif word.lower() in _SWITCH:
                values.append(_SWITCH[word.lower()])
            else:
                raise argparse.ArgumentTypeError(f"{word!r} is neither on nor off")
        return [*dict.fromkeys(values)]

    return parse


def _numbers(word: str, kind: type) -> list[Any]:
    """One number, or FIRST..LAST or FIRST..LAST:STEP with both ends."""
    with suppress(ValueError, OverflowError):
        if not (match := re.fullmatch(r"(.+?)\.\.([^:]+)(?::(.+))?", word)):
            return [kind(word)]
        first, last, step = map(kind, match.groups("1"))
        if step > 0 and 0 <= (steps := math.floor((last - first) / step + 1e-9)) < _MOST_RUNS:
            return [kind(round(first + i * step, 12)) for i in range(steps + 1)]
    what = "a whole number" if kind is int else "a number"
    raise argparse.ArgumentTypeError(f"{word!r} is not {what}, or a rising range such as 0..30:5")
