"""The table of schemes: those built in, and those that users register or install."""

import logging
import re
import sys
from binascii import crc_hqx
from collections.abc import Callable, Mapping
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from typing import NamedTuple

from ..._checks import one_of
from ..errors import ReportError
from ._guard import Guarded
from .base import Scheme
from .fixed import FixedRate
from .trellis import Trellis
from .wideband import Wideband, Wideband2
from .wifi import Wifi

ENTRY_POINT_GROUP = "cubesplit.schemes"
REGISTERED_NUMBER = 7
"""On the wire, the number of every scheme that is not built in. A hash of its name follows."""
PLAIN_NUMBERS = {3: 2, 5: 4}
"""What stands for "wideband", without and with memory, before a plain body."""

_Maker = Callable[[tuple[int, ...] | None], Scheme]
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")

_log = logging.getLogger("cubesplit")


class Entry(NamedTuple):
    """A row of the table.

    Attributes:
        number: Names the scheme on the wire.
        makers: By format version, what makes the scheme from an array geometry.
        swept_by: The rate that `compare` varies; None if it runs the standard's own version.
        per_vector: Whether vectors are coded one by one, so that grouping is worth trying.
        memory_number: Names the scheme in a report that later ones may build on.
    """

    number: int
    makers: Mapping[int, _Maker]
    swept_by: str | None
    per_vector: bool = True
    memory_number: int | None = None


_table = {
    "complex": Entry(0, {1: lambda array: FixedRate("complex")}, "bits"),
    "stacked": Entry(1, {1: lambda array: FixedRate("stacked")}, "bits"),
    "trellis": Entry(2, {1: Trellis}, "target_db"),
    "wideband": Entry(
        3, {1: Wideband, 2: Wideband2}, "target_db", per_vector=False, memory_number=5
    ),
    "802.11": Entry(4, {1: Wifi}, None),
}
SCHEMES = tuple(_table)
"""The schemes that are built in."""

_waiting: list[EntryPoint] = []
_failed_to_load: dict[str, str] = {}


def register_scheme(name: str, scheme: type[Scheme]) -> None:
    """Makes a subclass of `Scheme` available under `name`, in this process.

    Both ends of a link must know it by the same name. Registering a name again replaces the class.

    Args:
        name: Up to 64 letters, digits, dots, hyphens and underscores.
        scheme: The class. If its constructor takes an argument, that is the encoder's `array`.
    """
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise ValueError(
            f"a scheme's name is up to 64 letters, digits, dots, hyphens and underscores, "
            f"starting with a letter or digit; not {name!r}"
        )
    if name.lower() in SCHEMES:
        raise ValueError(f"the scheme {name.lower()!r} is built in: choose another name")
    if not (isinstance(scheme, type) and issubclass(scheme, Scheme)):
        raise TypeError(f"scheme must be a subclass of cubesplit.Scheme, not {scheme!r}")
    if scheme.__abstractmethods__:
        missing = " and ".join(sorted(scheme.__abstractmethods__))
        raise TypeError(f"{scheme.__name__} lacks {missing}")
    if (other := _registered_with(name_hash(name))) not in (None, name):
        raise ValueError(f"reports could not tell {name!r} from {other!r}: choose another name")
    makers = {2: partial(Guarded, name, scheme)}
    _table[name] = Entry(REGISTERED_NUMBER, makers, "target_db", per_vector=False)
    decoder_for.cache_clear()
    _failed_to_load.pop(name, None)


def available_schemes() -> tuple[str, ...]:
    """`SCHEMES`, and then the names of those that are installed or registered."""
    _adopt_imported()
    return tuple(_table)


def load_installed() -> None:
    """Registers the installed packages' schemes.

    This runs once, when `cubesplit` is imported, so that no report has a say in what is imported.
    """
    try:
        points = entry_points(group=ENTRY_POINT_GROUP)
    except Exception as error:  # Any package's broken metadata ends up here.
        _log.warning("the installed schemes cannot be listed: %r", error)
        return
    for point in points:
        _load(point, may_wait=True)


def entry_for(name: str) -> Entry:
    """The row of `name`, or a `ValueError` that says why there is none."""
    if isinstance(name, str) and name in _table:
        return _table[name]
    names = available_schemes()
    if isinstance(name, str) and name in _failed_to_load:
        raise ValueError(_failed_to_load[name])
    return _table[one_of("scheme", name, names)]


def name_hash(name: str) -> int:
    """The 16 bits that stand for a registered scheme's name."""
    return crc_hqx(name.encode(), 0xFFFF) ^ 0xFFFF


def name_of_hash(value: int) -> str:
    _adopt_imported()
    if name := _registered_with(value):
        return name
    for name, reason in _failed_to_load.items():
        if name_hash(name) == value:
            raise ReportError(reason)
    raise ReportError(
        f"the report's scheme (name hash {value:04x}) is not known here: install its package, or "
        "call cubesplit.register_scheme with the name that the sender uses"
    )


def name_of_number(number: int, version: int) -> tuple[str, bool]:
    """The built-in scheme, and whether later reports may build on this one."""
    if version > 1:
        number = next((usual for usual, plain in PLAIN_NUMBERS.items() if plain == number), number)
    for name in SCHEMES:
        entry = _table[name]
        if version in entry.makers:
            if number == entry.number:
                return name, False
            if number == entry.memory_number and version > 1:
                return name, True
    raise ReportError(
        f"scheme number {number} is unknown in format version {version}: "
        "it needs a newer gr-cubesplit"
    )


def scheme_named(name: str, array: tuple[int, ...] | None = None, version: int = 0) -> Scheme:
    """A new instance, for a format version that the scheme has; by default its first."""
    makers = entry_for(name).makers
    return makers[version or min(makers)](array)


decoder_for = cache(scheme_named)
"""The instance that all decoders share."""


def _registered_with(value: int) -> str | None:
    names = tuple(_table)[len(SCHEMES) :]
    return next((name for name in names if name_hash(name) == value), None)


def _load(point: EntryPoint, may_wait: bool) -> None:
    imported_us = may_wait and point.module.partition(".")[0] in sys.modules
    try:
        scheme = point.load()
        if point.name not in tuple(_table)[len(SCHEMES) :]:
            register_scheme(point.name, scheme)
    except (Exception, SystemExit) as error:
        if imported_us:
            _waiting.append(point)  # Its package is halfway through its own import.
            return
        reason = f"the installed scheme {point.name!r} ({point.value}) does not load: {error!r}"
        _failed_to_load[point.name] = reason
        _log.warning("%s", reason)


def _adopt_imported() -> None:
    """Registers the schemes whose modules have imported themselves meanwhile."""
    for point in [point for point in _waiting if point.module in sys.modules]:
        _waiting.remove(point)
        _load(point, may_wait=False)
