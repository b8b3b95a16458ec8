"""Captures of channel estimates, and files of reports.

`open_capture` takes every file through the same three steps:

1. `_formats` tells the format, and its reader in `_readers` gives a `Source`: an array that can be
   read a part at a time, and whatever the file says about it.
2. `_plausibility.settle` decides what the file leaves open, from a sample of the values: what each
   value's two numbers are, and what each axis means. It refuses what is no channel.
3. `Capture` reads the array as frames, through `_frames`.
"""

from .capture import Capture, open_capture
from .report_file import Losses, Record, ReportReader, ReportWriter

__all__ = ["Capture", "Losses", "Record", "ReportReader", "ReportWriter", "open_capture"]
