"""A comparison as text and as JSON."""

from typing import Any

from cubesplit.baselines.wifi import MAX_STANDARD_ANTENNAS
from cubesplit.evaluate.comparison import Comparison, Point
from cubesplit.evaluate.contenders import (
    OURS,
    bytes_for_unused,
    framing_bytes,
    registered,
    wifi_ratio,
)
from cubesplit.evaluate.sample import Sample
from cubesplit.evaluate.tables import table

from ._output import counted


def shape_of(sample: Sample) -> str:
    return (
        f"{sample.antennas} antennas, {counted(int(sample.used.sum()), 'subcarrier')}, "
        f"{counted(sample.streams, 'stream')}, {counted(len(sample.channels), 'frame')}"
    )


def _wifi_ratio(comparison: Comparison, point: Point) -> float | None:
    """None outside the distortions that 802.11 has settings for."""
    wifi = comparison.curves.get("802.11")
    if wifi is None or point.distortion_db > wifi.points[0].distortion_db:
        return None
    size = wifi.bytes_at(point.distortion_db)
    return None if size is None else wifi_ratio(comparison.sample, size, point.bytes)


def as_text(comparison: Comparison) -> str:
    sample = comparison.sample
    parts = [
        f"Compared on {shape_of(sample)}. With exact feedback, the sum rate of "
        f"{counted(sample.users, 'user')} at {sample.snr_db:g} dB is "
        f"{comparison.ideal_sum_rate:.2f} bit/s/Hz. Header and checksum take "
        f"{framing_bytes(sample)} bytes, for peers too."
    ]
    header = ["scheme", "setting", "bytes", "distortion", "loss", "sum rate", "vs 802.11"]

    def row(name: str, point: Point) -> list[str]:
        ratio = _wifi_ratio(comparison, point)
        numbers = f"{point.bytes:.1f} {point.distortion_db:.1f} {point.loss_db:.2f}".split()
        numbers += [f"{point.sum_rate:.2f}", "-" if ratio is None else f"{ratio:.2f}"]
        return [name, point.setting, *numbers]

    for target in comparison.targets_db:
        met = [(n, p) for n, curve in comparison.curves.items() if (p := curve.cheapest(target))]
        if met:
            rows = [row(*pair) for pair in sorted(met, key=lambda pair: pair[1].bytes)]
            parts.append(f"To reach {target:g} dB:\n{table(header, rows, 2)}")
    last = comparison.targets_db[-1]
    if short := [
        row(n, c.points[-1]) for n, c in comparison.curves.items() if not c.cheapest(last)
    ]:
        parts.append(f"The best of those that do not reach {last:g} dB:\n{table(header, short, 2)}")
    if notes := _notes(comparison):
        parts.append("\n".join(notes))
    return "\n\n".join(parts)


def _notes(comparison: Comparison) -> list[str]:
    notes = [f"Left out: {name}, {reason}." for name, reason in comparison.skipped.items()]
    notes += [
        f"{name} failed at {counted(len(errors), 'setting')}, first because {errors[0]}."
        for name, errors in comparison.failures.items()
    ]
    if own := [name for name in registered() if name in comparison.curves]:
        notes.append(f"Reports of {', '.join(own)} spend 2 more bytes on naming their scheme.")
    if "802.11" in comparison.curves and comparison.sample.antennas > MAX_STANDARD_ANTENNAS:
        notes.append(f"802.11 stops at {MAX_STANDARD_ANTENNAS} antennas: this is its extension.")
    if (extra := bytes_for_unused(comparison.sample)) > 1 and set(OURS) & set(comparison.curves):
        notes.append(
            f"Cube-split reports spend {extra} bytes on listing the unused subcarriers, which "
            "peers are told for free. An input without them saves that."
        )
    return notes


def as_fields(comparison: Comparison) -> dict[str, Any]:
    sample = comparison.sample

    def fields(point: Point | None) -> dict[str, Any] | None:
        return point and point._asdict() | {"vs_802_11": _wifi_ratio(comparison, point)}

    return {
        "frames_compared": len(sample.channels),
        "subcarriers_used": int(sample.used.sum()),
        "streams": sample.streams,
        "users": sample.users,
        "snr_db": sample.snr_db,
        "ideal_sum_rate": comparison.ideal_sum_rate,
        "framing_bytes": framing_bytes(sample),
        "wifi_extended": sample.antennas > MAX_STANDARD_ANTENNAS,
        "targets": [
            {
                "target_db": target,
                "schemes": {n: fields(c.cheapest(target)) for n, c in comparison.curves.items()},
            }
            for target in comparison.targets_db
        ],
        "curves": {name: [*map(fields, c.points)] for name, c in comparison.curves.items()},
        "skipped": comparison.skipped,
        "failures": comparison.failures,
    }
