"""Captures of channel estimates, and files of reports."""

from .report_file import Losses, Record, ReportReader, ReportWriter

__all__ = ["Losses", "Record", "ReportReader", "ReportWriter"]
