"""Runs the `cubesplit` command as `python -m cubesplit`."""

import sys

from cubesplit.cli import main

sys.exit(main())
