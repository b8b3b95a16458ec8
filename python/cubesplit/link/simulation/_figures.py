"""A run's figures, from what its two ends said of themselves while it was measured."""

from collections.abc import Callable, Iterable, Mapping
from statistics import fmean
from typing import Any

from ..quality import decibels

Status = Mapping[str, Any]
Figures = dict[str, Any]

_SAMPLED = ("gain_db", "effective_snr_db", "beam_age_ms", "mbps", "streams", "uplink_mbps")
_POWERS = ("gain_db", "effective_snr_db")  # averaged as powers, not as dB
_SUMMED = (
    *("throughput_mbps", "feedback_kbps", "feedback_airtime", "uplink_airtime", "reports_sent"),
    *("reports_received", "packets_received", "packets_lost", "packets_wrong", "sync_losses"),
)
_AVERAGED = ("gain_db", "effective_snr_db", "beam_age_ms", "connected")
_FROM_UNSTEERED = ("throughput_mbps", "net_throughput_mbps", "gain_db")
_ORDER = (
    *("user", "throughput_mbps", "unsteered_throughput_mbps"),
    *("net_throughput_mbps", "unsteered_net_throughput_mbps"),
    *("gain_db", "unsteered_gain_db", "beam_age_ms"),
)


class Span:
    """One end's statuses from `start` on: the first, the last, and its measurements' means."""

    def __init__(self, start: float) -> None:
        self._start = start
        self.first: Status = {}
        self.last: Status = {}
        self._sums = {name: [0.0, 0] for name in (*_SAMPLED, "connected")}

    def note(self, status: Status) -> None:
        if status["time"] < self._start:
            return
        self.first, self.last = self.first or status, status
        values = {**status, "connected": status.get("state") == "connected"}
        values["effective_snr_db"] = status.get("snr_db")
        for name, sums in self._sums.items():
            if (value := values.get(name)) is not None:
                sums[0] += 10 ** (value / 10) if name in _POWERS else value
                sums[1] += 1

    def mean(self, name: str) -> float | None:
        total, count = self._sums[name]
        if not count:
            return None
        return decibels(total / count) if name in _POWERS else total / count

    def rise(self, name: str, user: int | None = None) -> float:
        """Of a counter of this end's, or of one that the access point keeps for a user."""
        first, last = (s if user is None else s["users"][user] for s in (self.first, self.last))
        return last[name] - first[name]

    def per_second(self, name: str) -> float:
        return self.rise(name) / self.rise("time")


def figures(base: Span, stations: list[Span], faults: list[Figures], rate: float) -> Figures:
    """`faults` has each user's "packets_lost" and "packets_wrong"."""
    users = [
        {"user": user, **_of_user(base, station, user, rate), **faults[user]}
        for user, station in enumerate(stations)
    ]
    total: Figures = {name: sum(user[name] for user in users) for name in _SUMMED}
    total |= {name: _mean(name, (user[name] for user in users)) for name in _AVERAGED}
    for own in (*users, total):
        own["net_throughput_mbps"] = own["throughput_mbps"] / (1 + total["uplink_airtime"])
    soundings = base.per_second("soundings")
    return {
        **total,
        **_shares(base, list(enumerate(stations))),
        "sounding_period_ms": 1e3 / soundings if soundings else None,
        "sounding_airtime": base.per_second("sounding_samples") / rate,
        "per_user": users,
    }


def compared(steered: Figures, unsteered: Figures) -> Figures:
    """The figures with those of the same link without beamforming, rounded and in order."""
    merged = steered | {f"unsteered_{name}": unsteered[name] for name in _FROM_UNSTEERED}
    if "per_user" in merged:
        merged["per_user"] = list(map(compared, merged.pop("per_user"), unsteered["per_user"]))
    ordered = {name: merged[name] for name in _ORDER if name in merged} | merged
    return {name: round(v, 4) if isinstance(v, float) else v for name, v in ordered.items()}


def _of_user(base: Span, station: Span, user: int, rate: float) -> Figures:
    return {
        "throughput_mbps": station.per_second("bytes_received") * 8e-6,
        **{name: station.mean(name) for name in (*_SAMPLED, "connected")},
        "feedback_kbps": station.per_second("feedback_bytes") * 8e-3,
        "feedback_airtime": station.per_second("feedback_samples") / rate,
        "uplink_airtime": station.per_second("uplink_samples") / rate,
        "reports_sent": station.rise("reports"),
        "reports_received": base.rise("reports", user),
        **_shares(base, [(user, station)]),
        "packets_received": station.rise("packets_received"),
        "sync_losses": station.rise("sync_losses"),
    }


def _shares(base: Span, stations: list[tuple[int, Span]]) -> Figures:
    def at_stations(name: str) -> float:
        return sum(station.rise(name) for _, station in stations)

    def at_base(name: str) -> float:
        return sum(base.rise(name, user) for user, _ in stations)

    def lost(count: Callable[[str], float]) -> float | None:
        return _ratio(count("blocks_missed"), count("blocks_missed") + count("blocks_received"))

    sent = at_stations("reports")
    missing = sent - at_base("reports")
    # A report that is on its way as either end's measurement begins or ends is not a lost one.
    unsure = sum(
        1 + station.per_second("reports") * abs(station.rise("time") - base.rise("time"))
        for _, station in stations
    )
    return {
        "bytes_per_report": _ratio(at_stations("feedback_bytes"), sent),
        "report_loss": _ratio(missing * (missing > unsure), sent),
        "block_loss": lost(at_stations),
        "uplink_block_loss": lost(at_base),
    }


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _mean(name: str, values: Iterable[float | None]) -> float | None:
    if not (known := [value for value in values if value is not None]):
        return None
    return decibels(fmean(10 ** (db / 10) for db in known)) if name in _POWERS else fmean(known)
