"""GNU Radio blocks for channel-state feedback."""

from .access_point import access_point
from .base_station import base_station
from .capture_source import capture_source
from .combiner import combiner
from .decoder import decoder
from .encoder import encoder
from .estimator import estimator
from .feedback_rx import feedback_rx
from .feedback_tx import feedback_tx
from .gain_meter import gain_meter
from .link_view import link_view
from .mimo_channel import mimo_channel
from .modem_rx import modem_rx
from .modem_tx import modem_tx
from .monitor import monitor
from .pdu_adapter import pdu_adapter
from .precoder import precoder
from .predictor import predictor
from .reassembler import reassembler
from .report_sink import report_sink
from .report_source import report_source
from .segmenter import segmenter
from .simulated_air import simulated_air
from .sounder import sounder
from .station import station
from .status_log import status_log
from .symbol_probe import symbol_probe
from .tag_adapter import tag_adapter
from .terminal import terminal

__all__ = [
    "access_point",
    "base_station",
    "capture_source",
    "combiner",
    "decoder",
    "encoder",
    "estimator",
    "feedback_rx",
    "feedback_tx",
    "gain_meter",
    "link_view",
    "mimo_channel",
    "modem_rx",
    "modem_tx",
    "monitor",
    "pdu_adapter",
    "precoder",
    "predictor",
    "reassembler",
    "report_sink",
    "report_source",
    "segmenter",
    "simulated_air",
    "sounder",
    "station",
    "status_log",
    "symbol_probe",
    "tag_adapter",
    "terminal",
]
