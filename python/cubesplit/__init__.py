"""Channel-state feedback with the cube-split quantizer."""

from ._version import __version__

try:
    from .quantizer.bounds import distortion_bounds
    from .quantizer.quantizer import Quantizer
    from .report.decoder import Header, Report, decode, read_header
    from .report.encoder import Encoder
    from .report.errors import ReportError
    from .report.limits import SEQUENCE_MODULUS
    from .report.shape import SCHEMES
except (ImportError, ValueError) as error:  # A mismatch with NumPy's ABI is a ValueError.
    # The error waits for the first use, so that `cubesplit doctor` can start and explain it.
    _cause = error

    def _fail(name: str) -> None:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        raise ImportError(f"cubesplit does not load ({_cause}). Run: cubesplit doctor") from _cause

    globals()["__getattr__"] = _fail

__all__ = [
    "SCHEMES",
    "SEQUENCE_MODULUS",
    "Encoder",
    "Header",
    "Quantizer",
    "Report",
    "ReportError",
    "__version__",
    "decode",
    "distortion_bounds",
    "read_header",
]
