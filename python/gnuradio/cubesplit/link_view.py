"""A live picture of the link."""

import math
import time
from typing import Any

import pmt

from cubesplit._checks import positive, whole_number
from cubesplit.link._slots import MAX_USERS

from ._runtime.block import Block
from ._runtime.pdu import Pmt, complex_array, number
from ._view.history import Figures, History, Reading

_MOST_POINTS = 1024
_LARGEST_FIGURE = 1e12


def _entry(dictionary: Pmt, key: str) -> Pmt:
    if not pmt.is_dict(dictionary):
        raise ValueError("the message is not a station's status or constellation")
    return pmt.dict_ref(dictionary, pmt.intern(key), pmt.PMT_NIL)


def _figure(status: Pmt, key: str) -> float:
    value = _entry(status, key)
    figure = math.nan if pmt.is_null(value) else number(value)
    return figure if abs(figure) < _LARGEST_FIGURE else math.nan


class link_view(Block):
    """Shows in Qt what stations send on their "status" and "constellation" ports.

    That is each user's state, throughput, rate, constellation, gain and beam's age, and whether the
    samples keep real time.

    Args:
        users: 1 to 8. There is a card for each.
        span: The seconds that the charts cover.
    """

    def __init__(self, users: int = 1, *, span: float = 20.0) -> None:
        self._histories = [History() for _ in range(whole_number("users", users, 1, MAX_USERS))]
        self._span = positive("span", span)
        super().__init__("cubesplit_link_view", counters=("bad_messages",))
        self._panel: Any = None
        self._listen("status", self._on_status)
        self._listen("constellation", self._on_constellation)

    def widget(self) -> Any:
        """The `QWidget`, to show or to put in a layout. Call this in Qt's thread."""
        from ._view.panel import Panel  # here, as the other blocks run without Qt

        if self._panel is None:
            self._panel = Panel(self._histories, self._span)
        return self._panel

    def _history(self, dictionary: Pmt) -> History:
        user = _entry(dictionary, "user")
        if not pmt.is_integer(user):
            raise ValueError('the message has no "user", so it is not from a station')
        return self._histories[whole_number("user", pmt.to_long(user), 0, len(self._histories) - 1)]

    def _on_status(self, status: Pmt) -> None:
        try:
            history, seconds = self._history(status), _figure(status, "time")
            if math.isnan(seconds):
                raise ValueError('the status has no "time"')
            figures = Figures(*(_figure(status, name) for name in Figures._fields))
        except ValueError as error:
            self._warn("bad_messages", error)
            return
        reading = Reading(time.monotonic(), seconds, str(_entry(status, "state")), figures)
        history.add(reading, stalled=pmt.eq(_entry(status, "stalled"), pmt.PMT_T))

    def _on_constellation(self, message: Pmt) -> None:
        try:
            if not pmt.is_pair(message):
                raise ValueError("the constellation is not a PDU")
            self._history(pmt.car(message)).points = complex_array(pmt.cdr(message))[:_MOST_POINTS]
        except ValueError as error:
            self._warn("bad_messages", error)
