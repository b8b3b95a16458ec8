"""Runs the `cubesplit` command as `python -m cubesplit.cli`."""

import sys

from cubesplit.cli import main

sys.exit(main())
