# For mypy only: this folder adds to GNU Radio's package, which has no type information.
from typing import Any

def __getattr__(name: str) -> Any: ...
