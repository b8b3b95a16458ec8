"""A link's statuses as JSON Lines, a flat row on each (docs/guide/experiments.md)."""

import json
import math
import os
import platform
import sys
from collections.abc import Mapping
from datetime import datetime, timezone
from typing import Any

import numpy as np
import scipy

from .._version import __version__
from ._paths import PathLike, existing_file

Row = dict[str, Any]

_MOST_SENDERS = 256  # whose settings are remembered
_MOST_DEPTH = 8


def versions(**others: str) -> dict[str, str]:
    """Of what a result depends on."""
    python = platform.python_version()
    own = {"cubesplit": __version__, "python": python, "numpy": np.__version__}
    return own | {"scipy": scipy.__version__, **others}


def plain(value: Any, depth: int = _MOST_DEPTH) -> Any:
    """As strict JSON can hold it: NaN and infinity become None, and what is unknown its text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if depth and isinstance(value, Mapping):
        return {str(key): plain(entry, depth - 1) for key, entry in value.items()}
    if depth and isinstance(value, list | tuple):
        return [plain(entry, depth - 1) for entry in value]
    return str(value)


class StatusLog:
    """Nothing is buffered, so the file is whole however the program ends."""

    def __init__(self, path: PathLike, append: bool = False) -> None:
        self._file = open(path, "ab" if append else "wb", buffering=0)  # noqa: SIM115
        self._settings: dict[str, Any] = {}
        # A crash may have left half a line, which must not swallow the next.
        if append and os.path.isfile(path) and os.path.getsize(path):
            with open(path, "rb") as old:
                old.seek(-1, os.SEEK_END)
                if old.read() != b"\n":
                    self._file.write(b"\n")

    def begin(self, settings: Mapping[str, Any], **other_versions: str) -> None:
        """Writes the row that opens a run."""
        started = datetime.now(timezone.utc).isoformat(timespec="seconds")
        row = {"kind": "run", "started": started, "command": sys.argv}
        self._write([row | {"versions": versions(**other_versions), "settings": settings}])

    def write(self, status: Mapping[str, Any]) -> None:
        """A row for the status, one for each of its users, and one if its settings have changed."""
        own = plain(status)
        kind, settings = own.pop("block", "status"), own.pop("settings", None)
        users = own.pop("users") if isinstance(own.get("users"), list) else []
        when = {name: own[name] for name in ("time", "unix_time", "user") if name in own}
        if settings is not None:
            self.note_settings(kind, when, settings)
        served = [when | user | {"kind": "served_user"} for user in users if isinstance(user, dict)]
        self._write([own | {"kind": str(kind)}, *served])

    def note_settings(self, block: str, when: Row, settings: Any) -> None:
        """A row, unless they are as this block last had them."""
        sender = repr((block, when.get("user")))
        if settings != self._settings.get(sender, {}):
            self._write([{"kind": "settings", **when, "block": block, "settings": settings}])
            if len(self._settings) >= _MOST_SENDERS:
                self._settings.clear()
            self._settings[sender] = settings

    def close(self) -> None:
        self._file.close()

    def _write(self, rows: list[Row]) -> None:
        lines = (json.dumps(plain({"kind": None} | row), separators=(",", ":")) for row in rows)
        data, done = "".join(line + "\n" for line in lines).encode(), 0
        try:
            while done < len(data):
                done += self._file.write(data[done:])
        except OSError:
            if done and self._file.seekable():  # a full disk must not leave half a line
                self._file.truncate(self._file.seek(-done, os.SEEK_CUR))
            raise


def read_runs(path: PathLike) -> tuple[list[list[Row]], int]:
    """The rows of each run in a log, and how many lines were no rows."""
    runs: list[list[Row]] = []
    damaged = 0
    with open(existing_file(path), encoding="utf-8-sig", errors="replace") as file:
        for line in filter(str.strip, file):
            try:
                row = json.loads(line)
            except (ValueError, RecursionError):
                row = None
            if not isinstance(row, dict) or not isinstance(row.get("kind"), str):
                damaged += 1
                continue
            if row["kind"] == "run" or not runs:
                runs.append([])
            runs[-1].append(row)
    if not runs:
        raise ValueError(
            f"{path} is neither a status log nor a CSV that begins with a sweep's header"
        )
    return runs, damaged
