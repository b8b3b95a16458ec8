"""Finds a scheme by its name."""

from functools import cache

from .base import Scheme
from .fixed import FixedRate
from .trellis import Trellis
from .wideband import Wideband
from .wifi import Wifi

_CLASSES: dict[str, type[Scheme]] = {"trellis": Trellis, "wideband": Wideband, "802.11": Wifi}


def scheme_named(name: str, array: tuple[int, ...] | None = None) -> Scheme:
    return _CLASSES[name](array) if name in _CLASSES else FixedRate(name)


decoder_for = cache(scheme_named)
