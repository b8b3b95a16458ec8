"""From a report's bytes to precoders."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import ReportError
from .framing import Frame, unwrap
from .schemes.registry import decoder_for

Payload = bytes | bytearray | memoryview | NDArray[np.uint8]


@dataclass(slots=True, eq=False)
class Header:
    """What a report says of itself.

    Attributes:
        sequence: Counts from 0 and wraps at `SEQUENCE_MODULUS`.
        snr_db: None if the sender gave none.
        target_met: False if the sender had a `target_db` that this report does not reach.
        valid: `(subcarriers,)`, where there is a precoder.
        stream_valid: `(subcarriers, streams)`, where each stream has one.
    """

    scheme: str
    antennas: int
    subcarriers: int
    streams: int
    grouping: int
    fft_order: str
    sequence: int
    user: int
    snr_db: float | None
    target_met: bool
    valid: NDArray[np.bool_] = field(repr=False)
    stream_valid: NDArray[np.bool_] = field(repr=False)


@dataclass(slots=True, eq=False)
class Report(Header):
    """A decoded report.

    Attributes:
        precoders: `(subcarriers, antennas, streams)`, in `fft_order`. The columns are orthonormal,
            smooth in phase from one subcarrier to the next, and zero where not valid.
    """

    precoders: NDArray[np.complex64] = field(repr=False)


def decode(payload: Payload) -> Report:
    """Rebuilds the precoders from nothing but the bytes, or raises `ReportError`."""
    return report_of(unwrap(payload))


def report_of(frame: Frame) -> Report:
    """`decode` for a report that is already unwrapped."""
    return Report(*_header_fields(frame), precoders_of(frame))  # type: ignore[call-arg]


def precoders_of(frame: Frame) -> NDArray[np.complex64]:
    """Decodes the body of a report that is already unwrapped."""
    plan = frame.plan
    if not plan.empty:
        return plan.precoders(decoder_for(plan.shape.scheme).decode(frame.body, plan.layout))
    if frame.body:
        raise ReportError("the report has a body, but no valid subcarrier")
    return plan.precoders(np.empty((0, plan.shape.antennas), np.complex64))


def read_header(payload: Payload) -> Header:
    """Checks the checksum and reads the header, without decoding the body."""
    return Header(*_header_fields(unwrap(payload)))


def _header_fields(frame: Frame) -> tuple[Any, ...]:
    plan, shape = frame.plan, frame.plan.shape
    return (
        shape.scheme,
        shape.antennas,
        plan.subcarriers,
        shape.streams,
        shape.grouping,
        "natural" if shape.natural_order else "centered",
        frame.sequence,
        frame.user,
        frame.snr_db,
        not shape.target_missed,
        plan.valid.copy(),
        plan.stream_valid.copy(),
    )
