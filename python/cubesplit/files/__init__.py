"""Captures of channel estimates, and files of reports."""

from .capture import Capture, open_capture
from .report_file import Losses, Record, ReportReader, ReportWriter

__all__ = ["Capture", "Losses", "Record", "ReportReader", "ReportWriter", "open_capture"]
