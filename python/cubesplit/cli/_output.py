"""What commands show and write: progress, JSON, warnings and output files."""

import json
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from inspect import signature
from pathlib import Path
from typing import NoReturn

from tqdm import tqdm

from cubesplit.files._paths import PathLike, refuse_same_file, replacing

_PROGRESS_DELAY = 0.5


def progress(total: int, unit: str) -> tqdm:
    """A bar on a terminal's standard error, which appears once the work has taken a moment."""
    # Ubuntu 22.04's tqdm has no delay.
    options = {"delay": _PROGRESS_DELAY} if "delay" in signature(tqdm.__init__).parameters else {}
    with suppress(OSError, ValueError):
        # On a terminal without a size, such as a serial console, tqdm would show nothing.
        if 0 in os.get_terminal_size(sys.stderr.fileno()):
            options |= {"ncols": 79, "nrows": 24}
    return tqdm(
        total=total, unit=unit, unit_scale=unit == "B", disable=None, leave=False, **options
    )


def print_json(fields: Mapping[str, object]) -> None:
    print(json.dumps(fields, indent=2, allow_nan=False))


def warn(message: str) -> None:
    print(f"cubesplit: warning: {message}", file=sys.stderr)


@contextmanager
def codec_warnings() -> Iterator[None]:
    """Shows what the codec logs as the command's own warnings."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("cubesplit: warning: %(message)s"))
    logger = logging.getLogger("cubesplit")
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """GNU Radio logs to standard output, where it would spoil the results."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


@contextmanager
def output_file(path: PathLike, source: PathLike | None = None) -> Iterator[Path]:
    """Gives a path to write to, which replaces `path` only if the block ends without an error."""
    if source is not None:
        refuse_same_file(source, path)
    if _is_standard_output(path):
        raise ValueError("standard output carries the summary: name a file for the output")
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            # Unwinding removes the partial file, which a plain `kill` would leave behind.
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, _exit))
        yield stack.enter_context(replacing(path))


def _is_standard_output(path: PathLike) -> bool:
    with suppress(OSError):
        if os.path.samestat(os.stat(path), os.fstat(1)):
            return not os.path.samefile(path, os.devnull)
    return str(path) == "-"


def _exit(number: int, frame: object) -> NoReturn:
    print("cubesplit: terminated", file=sys.stderr)
    sys.exit(128 + number)
