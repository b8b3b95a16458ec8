"""Channel-state feedback with the cube-split quantizer."""

from ._version import __version__
from .quantizer.bounds import distortion_bounds
from .quantizer.quantizer import Quantizer
from .report.decoder import Header, Report, decode, read_header
from .report.encoder import Encoder
from .report.errors import ReportError
from .report.limits import SEQUENCE_MODULUS
from .report.shape import SCHEMES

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
