"""Checks the direction of imports against the contracts in pyproject.toml, with import-linter."""

import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

from importlinter.cli import lint_imports

ROOT = Path(__file__).resolve().parent.parent

if __name__ == "__main__":
    os.chdir(ROOT)
    # import-linter takes `gnuradio.cubesplit` as a root only if `gnuradio` is a namespace package.
    # Our folder is one, but GNU Radio's own package would hide it.
    sys.modules["gnuradio"] = module_from_spec(PathFinder.find_spec("gnuradio", ["python"]))
    sys.exit(lint_imports(no_cache=True, no_logo=True))
