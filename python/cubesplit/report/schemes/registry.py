"""Finds a scheme by its name."""

import importlib
from functools import cache

from .base import Scheme
from .fixed import FixedRate

_CLASSES = {"trellis": "Trellis", "wideband": "Wideband", "802.11": "Wifi"}


def scheme_named(name: str, array: tuple[int, ...] | None = None) -> Scheme:
    if name not in _CLASSES:
        return FixedRate(name)
    module = importlib.import_module(f".{_CLASSES[name].lower()}", __package__)
    scheme: Scheme = getattr(module, _CLASSES[name])(array)
    return scheme


decoder_for = cache(scheme_named)
