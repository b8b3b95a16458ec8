"""The message queues of a block, ours or a stock one, which are meant for the scheduler alone."""

from collections.abc import Callable
from typing import Any

import pmt

from .insides import fall_back
from .pdu import Pmt

SYSTEM, DONE = pmt.intern("system"), pmt.intern("done")


def post(block: Any, port: Pmt | str, message: Pmt) -> None:
    """Put a message on a block's input, as a connected sender would."""
    block._post(pmt.intern(port) if isinstance(port, str) else port, message)


def finish(block: Any) -> None:
    """End a block that has neither stream inputs nor message sources."""
    post(block, SYSTEM, pmt.cons(DONE, pmt.from_long(1)))


def access(native: Any) -> tuple[Callable[[Pmt], int], Callable[[Pmt], Pmt]]:
    """Functions of a port: how many messages wait, and take the oldest (None if there is none)."""
    try:
        return native.nmsgs, native.delete_head_nowait
    except AttributeError:
        fall_back("the message queues", "senders do not wait, and messages can pile up")
        return lambda port: 0, lambda port: None
