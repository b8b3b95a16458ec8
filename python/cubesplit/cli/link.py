"""Run the closed loop, sample by sample, over a simulated channel.

A base station sounds a multipath channel. Each terminal estimates it and sends a report through
GNU Radio's stock OFDM blocks, and the base station steers BPSK packets by it. Gains are measured
from the received samples, over one antenna at equal total power. Needs GNU Radio.

It is kinder than a real link: the base station waits for each report, nothing is buffered, and the
feedback channel is flat and strong whatever --snr says.
"""

import argparse
import json
import os
from typing import Any

import numpy as np

from cubesplit import available_schemes
from cubesplit._checks import finite, positive, whole_number
from cubesplit.link.fading import MAX_DOPPLER
from cubesplit.link.precoding import METHODS
from cubesplit.link.quality import decibels
from cubesplit.link.sounding import MAX_RECEIVE_ANTENNAS, MAX_TRANSMIT_ANTENNAS

from ._output import progress, stdout_to_stderr
from ._values import spelling_in

_MAX_CFO = 4.5  # subcarriers; the stock receiver's search ends at the edge of its band
_MAX_STREAMS = 16  # over all users; each takes some fifty threads
_PACKETS = 4  # per stream and sounding


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def option(group: Any, flag: str, default: Any, metavar: str, text: str) -> None:
        text = f"{text} (default: {default:g})"
        group.add_argument(flag, type=type(default), default=default, metavar=metavar, help=text)

    link = parser.add_argument_group("link")
    option(link, "--antennas", 4, "N", "at the base station")
    option(link, "--users", 1, "N", "terminals, served at the same time")
    option(link, "--receive-antennas", 1, "N", "at each terminal")
    option(link, "--streams", 1, "N", "to each terminal")
    link.add_argument("--method", choices=METHODS, default="zf", help="for several users (zf)")

    air = parser.add_argument_group("channel")
    option(air, "--snr", 25.0, "DB", "of a subcarrier, from one antenna")
    option(air, "--cfo", 0.0, "SUBCARRIERS", f"frequency offset, up to {_MAX_CFO} either way")
    option(air, "--doppler", 0.0, "HZ", "largest Doppler shift")
    option(air, "--sample-rate", 1e6, "HZ", "gives --doppler its scale")
    option(air, "--taps", 4, "N", "paths, a sample apart")
    option(air, "--feedback-loss", 0.0, "SHARE", "of the feedback packets, from 0 to 1")

    reports = parser.add_argument_group("reports")
    reports.add_argument(
        "--scheme",
        type=spelling_in(available_schemes()),
        choices=available_schemes(),
        default="complex",
        help="(default: complex)",
    )
    rate = reports.add_mutually_exclusive_group()
    rate.add_argument("--bits", type=int, metavar="N", help="per subcarrier and stream")
    rate.add_argument("--max-bytes", type=int, metavar="N", help="per report")
    rate.add_argument("--target-db", type=float, metavar="DB", help="distortion, such as -20")
    option(reports, "--grouping", 1, "N", "report one subcarrier in so many")

    option(parser, "--soundings", 40, "N", f"each is followed by {_PACKETS} packets per stream")
    option(parser, "--seed", 0, "N", "of the channel, noise, losses and data")
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def run(arguments: argparse.Namespace) -> int:
    settings = _settings(arguments)
    soundings = whole_number("--soundings", arguments.soundings, 1, 100_000)
    with stdout_to_stderr():
        results = _simulate(settings, soundings)
    print(json.dumps(results, indent=2) if arguments.json else _describe(results))
    return 0


def _settings(given: argparse.Namespace) -> dict[str, Any]:
    antennas = whole_number("--antennas", given.antennas, 2, MAX_TRANSMIT_ANTENNAS)
    receivers = whole_number("--receive-antennas", given.receive_antennas, 1, MAX_RECEIVE_ANTENNAS)
    if not 1 <= given.streams <= min(antennas, receivers):
        raise ValueError(
            "--streams must be from 1 to the lesser of --antennas and --receive-antennas"
        )
    sample_rate = positive("--sample-rate", given.sample_rate)
    names = ("scheme", "bits", "max_bytes", "target_db", "grouping")
    return {
        "antennas": antennas,
        "users": whole_number("--users", given.users, 1, _MAX_STREAMS // given.streams),
        "receive_antennas": receivers,
        "streams": given.streams,
        "snr_db": finite("--snr", given.snr, -10, 100),
        "cfo": finite("--cfo", given.cfo, -_MAX_CFO, _MAX_CFO),
        "doppler": finite("--doppler", given.doppler, 0, MAX_DOPPLER * sample_rate),
        "sample_rate": sample_rate,
        "taps": whole_number("--taps", given.taps, 1, 16),
        "feedback_loss": finite("--feedback-loss", given.feedback_loss, 0, 1),
        "seed": whole_number("--seed", given.seed, 0),
        "method": given.method,
        "reporting": {name: getattr(given, name) for name in names},
    }


def _simulate(settings: dict[str, Any], soundings: int) -> dict[str, Any]:
    # The stock receiver's note on every packet that it loses is noise here: the error rate tells.
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")
    try:
        from gnuradio.cubesplit._measure.simulation import (
            UPLINK_SNR_DB,
            Batch,
            Scenario,
            Simulation,
        )
    except ImportError as error:
        raise ImportError(f"link needs GNU Radio ({error}); see `cubesplit doctor`") from error

    unsteered: list[Batch] = []
    waiting: list[Batch] = []  # for some user's first report
    steered: list[Batch] = []
    with Simulation(Scenario(**settings)) as link:
        for station in link.terminals:
            station.set_every(0)
        for _ in range(min(soundings, 10)):
            link.sound()
            unsteered.append(link.send(_PACKETS))
        for station in link.terminals:
            station.set_every(1)
        with progress(soundings, "sounding") as bar:
            for _ in range(soundings):
                link.sound()
                heard = [
                    receiver.reassembler.counters()["reports"] for receiver in link.base.feedback
                ]
                (steered if all(heard) else waiting).append(link.send(_PACKETS))
                bar.update()
    steered = steered or waiting

    gains, errors = link.gains(steered), link.error_rates(steered)
    sent = [station.counters() for station in link.terminals]
    reports = sum(counts["reports"] for counts in sent)
    return {
        "antennas": settings["antennas"],
        "users": settings["users"],
        "scheme": settings["reporting"]["scheme"],
        "bytes_per_report": round(sum(counts["bytes"] for counts in sent) / max(reports, 1), 1),
        "gain_db": _mean_db(gains),
        "ideal_gain_db": _mean_db(link.ideal_gains(steered)),
        "unsteered_gain_db": _mean_db(link.gains(unsteered)),
        "reports_sent": reports,
        "reports_received": sum(heard),
        "packets_sent": sum(len(packets) for batch in steered for packets in batch.packets),
        "packet_error_rate": float(errors.mean()),
        "unsteered_packet_error_rate": float(link.error_rates(unsteered).mean()),
        "per_user": [
            {"gain_db": _mean_db(gain), "packet_error_rate": float(error)}
            for gain, error in zip(gains, errors, strict=True)
        ],
        "assumptions": [
            f"a flat uplink at {UPLINK_SNR_DB:g} dB SNR, whatever --snr and --taps say",
            "lock-step: the data waits for each report, and no buffer or processing ages it",
        ],
    }


def _mean_db(gains: np.ndarray) -> float:
    return round(decibels(float(np.mean(gains))), 3)


def _describe(results: dict[str, Any]) -> str:
    lines = [
        "{antennas} antennas, {users} user{s}, scheme {scheme}",
        "feedback:          {bytes_per_report:g} bytes per report, "
        "{reports_received} of {reports_sent} reports received",
        "beamforming gain:  {gain_db:.2f} dB "
        "(ideal {ideal_gain_db:.2f} dB, without feedback {unsteered_gain_db:.2f} dB)",
        "packets lost:      {packet_error_rate:.1%} of {packets_sent} "
        "(without feedback {unsteered_packet_error_rate:.1%})",
    ]
    text = "\n".join(lines).format(**results, s="s" * (results["users"] > 1))
    for user, own in enumerate(results["per_user"] if results["users"] > 1 else []):
        text += "\nuser {:<13} {gain_db:.2f} dB, {packet_error_rate:.1%} lost".format(
            f"{user}:", **own
        )
    return text + "\nassumes:           " + f"\n{'':19}".join(results["assumptions"])
