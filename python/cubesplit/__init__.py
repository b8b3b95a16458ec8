"""Channel-state feedback with the cube-split quantizer."""

from ._version import __version__

try:
    from . import modem
    from .link.access_point import AccessPoint
    from .link.prediction import Predictor
    from .link.station import Station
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

    def _fail(name: str) -> None:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        raise ImportError(f"cubesplit does not load ({_cause}). Run: cubesplit doctor") from _cause

    globals()["__getattr__"] = _fail
else:
    _load_installed()  # Last, since the schemes' packages import this one.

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
