"""Logging that a flood of bad input cannot turn into a flood of lines."""

import math
import time

from gnuradio import gr


class LimitedLog:
    """GNU Radio's log, at most one line per kind of event and interval."""

    def __init__(self, name: str, interval: float = 5.0) -> None:
        self._logger = gr.logger(name)  # a block's own `logger` exists from 3.10.5 only
        self._interval = interval
        self._quiet_until: dict[str, float] = {}
        self._withheld: dict[str, int] = {}

    def warn_once(self, kind: str, detail: object) -> None:
        """For what lasts as long as the settings do."""
        if kind not in self._quiet_until:
            self.warn(kind, detail)
            self._quiet_until[kind] = math.inf

    def warn(self, kind: str, detail: object) -> None:
        """Log `kind: detail`. `kind` must come from a fixed set: it is what is limited."""
        now = time.monotonic()
        if now < self._quiet_until.get(kind, now):
            self._withheld[kind] = self._withheld.get(kind, 0) + 1
            return
        self._quiet_until[kind] = now + self._interval
        withheld = self._withheld.pop(kind, 0)
        # The detail can quote a message from outside: keep it to one short, printable line.
        text = str(detail)[:400].encode("unicode_escape").decode()
        more = f" (and {withheld} more since the last such line)" if withheld else ""
        self._logger.warn(f"{kind}: {text}{more}")
