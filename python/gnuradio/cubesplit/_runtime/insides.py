"""What to do when an inside of GNU Radio or CPython is not as this folder expects.

docs/guide/runtime.md lists each one, and what is lost without it.
"""

import functools

from gnuradio import gr


@functools.cache
def fall_back(inside: str, consequence: str) -> None:
    """Say once that the plain way is taken."""
    gr.logger("cubesplit").warn(
        f"cannot use {inside} in GNU Radio {gr.version()}, so {consequence}"
    )
