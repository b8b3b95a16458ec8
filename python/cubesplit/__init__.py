"""Channel-state feedback with the cube-split quantizer."""

import importlib as _importlib
import typing as _typing

from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import modem
    from .link.access_point import AccessPoint
    from .link.station import Station

__all__ = [
    "SCHEMES",
    "SEQUENCE_MODULUS",
    "AccessPoint",
    "Decoder",
    "Encoder",
    "Header",
    "Layout",
    "MissingBaseError",
    "Predictor",
    "Quantizer",
    "Report",
    "ReportError",
    "Scheme",
    "SchemeError",
    "Station",
    "__version__",
    "available_schemes",
    "decode",
    "distortion_bounds",
    "modem",
    "read_header",
    "register_scheme",
]

# Loaded on first use: the link needs SciPy, which would slow the start of every command.
_LAZY = {"modem": ".modem", "AccessPoint": ".link.access_point", "Station": ".link.station"}
_cause: Exception | None = None


def _load(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    cause = _cause
    if cause is None and name in _LAZY:
        try:
            module = _importlib.import_module(_LAZY[name], __name__)
            return module if name == "modem" else getattr(module, name)
        except (ImportError, ValueError) as error:
            cause = error
    raise ImportError(f"cubesplit does not load ({cause}). Run: cubesplit doctor") from cause


# Not defined by those names, or type checkers would accept any attribute.
globals().update(__getattr__=_load, __dir__=lambda: sorted({*globals(), *_LAZY}))

try:
    from .link.prediction import Predictor
    from .quantizer.bounds import distortion_bounds
    from .quantizer.quantizer import Quantizer
    from .report.decoder import Decoder, Header, Report, decode, read_header
    from .report.encoder import Encoder
    from .report.errors import MissingBaseError, ReportError, SchemeError
    from .report.limits import SEQUENCE_MODULUS
    from .report.schemes.base import Layout, Scheme
    from .report.schemes.registry import SCHEMES, available_schemes, register_scheme
    from .report.schemes.registry import load_installed as _load_installed
except (ImportError, ValueError) as error:  # A mismatch with NumPy's ABI is a ValueError.
    # The error waits for the first use, so that `cubesplit doctor` can start and explain it.
    _cause = error
else:
    _load_installed()  # Last, since the schemes' packages import this one.
