"""The `cubesplit` command.

Each module here is a command, with `add_arguments(parser)` and `run(arguments) -> int`. Its
docstring is its help. Modules whose names start with an underscore are helpers.
"""

import argparse
import importlib
import io
import os
import pkgutil
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from cubesplit._version import __version__

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {_one_line(message)} (see {self.prog} --help)\n")


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _command_names() -> list[str]:
    modules = pkgutil.iter_modules(__path__)
    return sorted(m.name.replace("_", "-") for m in modules if not m.name.startswith("_"))


def _build_parser(first_word: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="cubesplit",
        description="Channel-state feedback with the cube-split quantizer.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cubesplit {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    names = _command_names()
    # Loading only the command asked for is quicker, and lets `doctor` run when others cannot load.
    if first_word in names:
        names = [first_word]
    for name in names:
        module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
        description = (module.__doc__ or "").strip()
        command = commands.add_parser(
            name,
            help=description.partition("\n")[0].replace("%", "%%"),
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # An abbreviation that works today would break when a later option shares its start.
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(_run=module.run, _parser=command)
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return f"out of memory. {error}"
    text = str(error) or type(error).__name__
    badly_installed = isinstance(error, ImportError) or "binary incompatibility" in text
    if badly_installed and "cubesplit doctor" not in text and "pip install" not in text:
        return f"{text} (cubesplit doctor may tell why)"
    return text


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # A file's name that the terminal cannot show must not fail a run that has succeeded.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        parser = _build_parser(words[0] if words else None)
        if not words:
            parser.print_help(sys.stderr)
            return 2
        arguments, unknown = parser.parse_known_args(words)
        if unknown:
            arguments._parser.error(f"unrecognized arguments: {' '.join(unknown)}")
        status: int = arguments._run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader left, as `head` does. Python flushes again at exit, which must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        print("cubesplit: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except (ValueError, OSError, ImportError, MemoryError) as error:
        print(f"cubesplit: error: {_one_line(_describe(error))}", file=sys.stderr)
        return 1
