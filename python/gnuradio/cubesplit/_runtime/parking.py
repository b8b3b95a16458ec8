"""Keeping the scheduler from calling a source that has nothing to give.

When `work` returns 0, the scheduler waits until no consumer is inside its own `work`, and handles
no messages meanwhile: behind a blocked consumer they would pile up without bound. But a source
whose output multiple exceeds its most items per call counts as blocked on output. It is not
called, waits for nobody, and wakes for every message.
"""

import math
import mmap
from typing import Any

from .insides import fall_back

_DEFAULT_BUFFER_BYTES = 65536
_LEAST_ITEMS = 4


def reserve_buffers(block: Any, ports: int, item_size: int, least: int = _LEAST_ITEMS) -> int:
    """Ask for buffers of whole pages, sparing the user a warning a port. Returns their items."""
    step = mmap.PAGESIZE // math.gcd(item_size, mmap.PAGESIZE)
    items = step * math.ceil(max(least, _DEFAULT_BUFFER_BYTES // item_size) / step)
    for port in range(ports):
        block.set_min_output_buffer(port, items)
    return items


class Parking:
    """For the gateway of a source block; to be used from the block's own thread."""

    def __init__(self, gateway: Any, ports: int, item_size: int, least: int = _LEAST_ITEMS) -> None:
        self._gateway = gateway
        self._multiple = 1
        gateway.set_max_noutput_items(reserve_buffers(gateway, ports, item_size, least) // 2 - 1)

    def start(self, connected: int) -> None:
        """See whether the buffers allow it: a multiple above half of one would be fatal."""
        try:
            self._multiple = self._safe_multiple(connected)
        except (AttributeError, TypeError):
            fall_back("the buffer limits", "messages can pile up behind a blocked consumer")
            self._multiple = 1

    def _safe_multiple(self, connected: int) -> int:
        gateway = self._gateway
        multiple = gateway.max_noutput_items() + 1
        # The maximum is either unset or what was allocated.
        sizes = [
            most
            if (most := gateway.max_output_buffer(port)) > 0
            else gateway.min_output_buffer(port)
            for port in range(connected)
        ]
        possible = gateway.is_set_max_noutput_items() and 2 * multiple <= min(sizes, default=0)
        return multiple if possible else 1

    def park(self) -> None:
        self._gateway.set_output_multiple(self._multiple)

    def release(self) -> None:
        self._gateway.set_output_multiple(1)
