"""Recording an experiment."""

import os
import threading
from collections.abc import Mapping
from time import time as time_of_day
from typing import Any

import pmt
from gnuradio import gr

from cubesplit.files._status_log import StatusLog, plain

from ._runtime.block import Block
from ._runtime.pdu import Pmt
from .report_sink import _writable


class status_log(Block):
    """Writes the dictionaries on "status" as JSON Lines, for pandas and `cubesplit plot`.

    A run begins with a row of versions, and a block's settings are written whenever they change.
    Each row goes to the file at once. docs/guide/experiments.md describes them.

    Args:
        settings: What the statuses do not tell, such as a radio's gain or a note.
        append: Keeps the runs that the file has. Else it is replaced at the first start.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        settings: Mapping[str, Any] | None = None,
        *,
        append: bool = True,
    ) -> None:
        self._settings = _checked(settings)
        self._path = _writable(path)
        super().__init__("cubesplit_status_log", counters=("written", "bad", "unwritten"))
        self._append, self._begun = append, False
        self._lock = threading.Lock()  # `set_settings` comes from another thread
        self._file: StatusLog | None = None
        self._time = None  # of the newest status
        self._port = self._listen("status", self._on_status)

    def set_settings(self, settings: Mapping[str, Any] | None) -> None:
        """Logs that they have changed."""
        try:
            with self._lock:
                self._settings = _checked(settings)
                if self._file:
                    self._file.note_settings("flowgraph", self._when(), self._settings)
        except (ValueError, OSError) as error:
            self._warn("errors", error)

    def _when(self) -> dict[str, Any]:
        return {"time": self._time, "unix_time": round(time_of_day(), 3)}

    def _open(self) -> StatusLog:
        # A lock looks like a stop, and must not cost the recording.
        self._file = self._file or StatusLog(self._path, self._append or self._begun)
        if not self._begun:
            self._file.begin(self._settings, gnuradio=gr.version())
            self._begun = True
        return self._file

    def _on_start(self) -> None:
        with self._lock:
            self._open().note_settings("flowgraph", self._when(), self._settings)

    def _on_stop(self) -> None:
        self._readers[self._port](self._take_message(self._port))  # a stop leaves these waiting
        with self._lock:
            file, self._file = self._file, None
        if file:
            file.close()

    def _on_status(self, message: Pmt) -> None:
        try:
            status = pmt.to_python(message)
        except ValueError:
            status = None
        if not isinstance(status, dict):
            self._warn("bad", "the message is not a dictionary")
            return
        self._time = status.get("time", self._time)
        try:
            with self._lock:
                self._open().write(status | {"unix_time": self._when()["unix_time"]})
            self._counts["written"] += 1
        except OSError as error:
            self._warn("unwritten", error)


def _checked(settings: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(settings, Mapping | None):
        raise ValueError(f"settings must be a dictionary, not a {type(settings).__name__}")
    return plain(settings or {})
