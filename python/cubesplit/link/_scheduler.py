"""Whom a slot serves, with how many streams each, and through which beams."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..modem._format import Samples
from ._rate_control import expected_mbps
from ._served_user import ServedUser
from ._slots import SlotPlan, some_carriers
from .precoding import _inverse_gram, zero_forcing
from .quality import decibels

MULTIUSER = ("auto", "together", "turns")

_URGENT = 1e4  # the worth of a control that is due, against about 1 for a fair share of data


class Grant(NamedTuple):
    """One user's part of a slot."""

    user: ServedUser
    modelled_db: list[float]  # for each stream that is sent, before what measurements have taught
    sharing: int  # the streams of all users in the slot; 0 if it is not steered


class Scheduler:
    """Greedy, proportionally fair selection for zero-forcing (Dimic and Sidiropoulos, 2005)."""

    def __init__(self, plan: SlotPlan) -> None:
        self._antennas = plan.antennas
        # Cyclic delays keep the antennas from cancelling on every carrier at once.
        delays = np.linspace(-1, 1, plan.antennas) * min(plan.antennas - 1, 8) / 128
        turns = np.exp(-2j * np.pi * np.outer(plan.carriers, delays))
        self._unsteered = (turns / np.sqrt(plan.antennas)).astype(np.complex64)[..., None]
        self._reports: list[int] = []
        self._kept: dict[tuple[int, ...], list[float]] = {}

    def choose(self, users: Sequence[ServedUser], multiuser: str) -> list[Grant]:
        """Among users that have packets or a control waiting."""
        if len(users) == 1:
            return self._judge([users[0]])[1]
        reports = [user.beam.serial for user in users]
        if reports != self._reports:
            self._reports, self._kept = reports, {}
        alone = [self._judge([user]) for user in users]
        worth, grants = max(alone, key=lambda judged: judged[0], default=(0.0, []))
        if multiuser == "turns" or not grants:
            return grants
        steered = [one for one in alone if one[1][0].sharing]
        best, group = max(steered, key=lambda judged: judged[0], default=(0.0, []))
        while group:
            members = [grant.user for grant in group]
            room = self._antennas - sum(user.streams for user in members)
            larger = [
                self._judge(sorted([*members, user], key=lambda member: member.number))
                for user in users
                if user.steered and user not in members and user.streams <= room
            ]
            more, next_group = max(larger, key=lambda judged: judged[0], default=(0.0, []))
            if not next_group or (more <= best and multiuser == "auto"):
                break
            best, group = more, next_group
        return group if best >= worth or (multiuser == "together" and len(group) > 1) else grants

    def beams(self, grants: Sequence[Grant]) -> list[Samples]:
        """`(carriers, antennas, streams)` for each grant. Together they have power 1."""
        if not grants[0].sharing:
            return [self._unsteered]
        # Nulls go to all that a station reports, since it listens with all its antennas.
        beams = _directions([grant.user for grant in grants])
        beams = (zero_forcing(beams) if len(grants) > 1 else beams) * grants[0].sharing ** -0.5
        firsts = accumulate((grant.user.streams for grant in grants), initial=0)
        return [
            beams[..., first : first + len(grant.modelled_db)]
            for first, grant in zip(firsts, grants, strict=False)
        ]

    def _judge(self, users: list[ServedUser]) -> tuple[float, list[Grant]]:
        """The worth of serving these together, after leaving out the streams that do not pay."""
        if not users[0].steered:
            grants = [Grant(users[0], [decibels(sum(users[0].gains) / self._antennas)], 0)]
            return _worth(grants), grants
        kept, counts = self._kept_gains(users), [user.streams for user in users]
        grants = self._grants(users, counts, kept)
        worth = _worth(grants)
        while spare := [i for i, count in enumerate(counts) if count > 1]:
            counts[min(spare, key=lambda i: grants[i].modelled_db[-1])] -= 1
            fewer = self._grants(users, counts, kept)
            if _worth(fewer) >= worth:
                worth, grants = _worth(fewer), fewer
            elif len(users) > 1:
                break
        return worth, grants

    def _grants(self, users: list[ServedUser], counts: list[int], kept: list[float]) -> list[Grant]:
        sharing, first, grants = sum(counts), 0, []
        for user, count in zip(users, counts, strict=True):
            # A beam's error spreads evenly over the other dimensions, where other beams lie.
            leak = user.error * (sharing - count) / (self._antennas - 1)
            modelled = [
                decibels(gain * share * (1 - user.error) / (sharing + gain * leak))
                for gain, share in zip(user.gains[:count], kept[first:], strict=False)
            ]
            grants.append(Grant(user, modelled, sharing))
            first += user.streams
        return grants

    def _kept_gains(self, users: list[ServedUser]) -> list[float]:
        """The share of its gain that each reported stream keeps under zero-forcing."""
        if len(users) == 1:
            return [1.0] * users[0].streams
        key = tuple(user.number for user in users)
        if key not in self._kept:
            inverse = _inverse_gram(some_carriers(_directions(users)), 0.0)
            losses = np.log(np.diagonal(inverse, axis1=1, axis2=2).real)
            self._kept[key] = np.exp(-losses.mean(axis=0)).tolist()
        return self._kept[key]


def _directions(users: Sequence[ServedUser]) -> Samples:
    beams = [user.beam.precoders for user in users if user.beam.precoders is not None]
    return beams[0] if len(beams) == 1 else np.concatenate(beams, axis=2)


def _worth(grants: Sequence[Grant]) -> float:
    worth = 0.0
    for user, modelled_db, sharing in grants:
        margin_db = user.rate_control.margin_db
        rates = [expected_mbps(db - margin_db) for db in user.bias.corrected(modelled_db, sharing)]
        worth += min(sum(rates), user.demand) / user.mean_service
        worth += _URGENT * user.overdue * min(rates[0], 12) / 12
    return worth
