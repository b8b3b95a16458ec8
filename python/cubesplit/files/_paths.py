"""Checking inputs, and replacing outputs only once the new file is whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


def existing_file(path: PathLike) -> Path:
    """`path`, if it is a file that can be read more than once."""
    path = Path(path)
    if not path.exists():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "a pipe or device"
        raise ValueError(f"{path} is {kind}, not a file")
    return path


def refuse_same_file(source: PathLike, output: PathLike) -> None:
    if os.path.exists(output) and os.path.exists(source) and os.path.samefile(source, output):
        raise ValueError(f"{output} is also the input: name another file for the output")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Gives a path to write to, which becomes `path` only if the block ends without an error."""
    if not os.fspath(path):
        raise ValueError("the output's name is empty")
    if os.path.isdir(path):
        raise ValueError(f"{path} is a folder: name a file for the output")
    if os.path.exists(path) and not os.path.isfile(path):
        yield Path(path)  # a device or pipe must be written, never replaced
        return
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    partial = target.with_name(f".cubesplit-{secrets.token_hex(6)}.partial")
    try:
        partial.touch(exist_ok=False)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        yield partial
        with open(partial, "rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)
