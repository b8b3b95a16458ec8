"""GNU Radio blocks for channel-state feedback."""

from .decoder import decoder
from .encoder import encoder
from .pdu_adapter import pdu_adapter
from .report_sink import report_sink
from .report_source import report_source
from .tag_adapter import tag_adapter

__all__ = [
    "decoder",
    "encoder",
    "pdu_adapter",
    "report_sink",
    "report_source",
    "tag_adapter",
]
