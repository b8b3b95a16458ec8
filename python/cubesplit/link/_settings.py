"""Checks that `AccessPoint` and `Station` share."""

from collections.abc import Mapping
from typing import Any

from .._checks import whole_number
from ..modem._format import ALL_RATES, data_bytes, rate_index
from ._arq import MAX_PACKET_BYTES
from ._slots import SlotPlan

_LEAST_QUEUE_BYTES = 2**16


def fixed_rate(mbps: Any) -> int | None:
    return None if mbps is None else rate_index(mbps)


def queue_capacity(queue_bytes: Any, plan: SlotPlan, streams: int) -> int:
    """By default two slots at the highest rate: enough to keep it busy, and little delay."""
    if queue_bytes is None:
        slot_bytes = streams * data_bytes(plan.symbols, len(ALL_RATES) - 1, plan.fft_len)
        return max(2 * slot_bytes, _LEAST_QUEUE_BYTES)
    return whole_number("queue_bytes", queue_bytes, MAX_PACKET_BYTES + 2, 2**28)


def changed(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    for name in changes:
        if name not in settings:
            raise ValueError(f"{name!r} cannot be configured; these can: {', '.join(settings)}")
    return {**settings, **changes}


def flag(name: str, value: Any) -> bool:
    if isinstance(value, str) or value not in (False, True):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)
