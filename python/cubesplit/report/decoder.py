"""From a report's bytes to precoders."""

from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ._bases import Base, HeldBases
from .errors import ReportError
from .framing import Frame, unwrap
from .schemes.registry import decoder_for
from .schemes.wideband import Wideband2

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


class Decoder:
    """Decodes any reports, of any users, and keeps what later ones may build on.

    It holds the last 64 such reports of each user, within 16 MiB a user and 256 MiB in all. Use it
    from one thread at a time.
    """

    def __init__(self) -> None:
        self._bases = HeldBases()

    def decode(self, payload: Payload) -> Report:
        """Rebuilds the precoders.

        Raises:
            MissingBaseError: The report builds on one that this decoder has not decoded.
            ReportError: The report is bad in another way.
        """
        return report_of(unwrap(payload, self._bases), self._bases)

    def read_header(self, payload: Payload) -> Header:
        """Like `decode`, but decodes the body only if later reports may build on it."""
        frame = unwrap(payload, self._bases)
        if frame.plan.shape.memory:
            precoders_of(frame, self._bases)
        return Header(*_header_fields(frame))


def decode(payload: Payload) -> Report:
    """Rebuilds the precoders from nothing but the bytes, or raises `ReportError`.

    A report that builds on an earlier one needs a `Decoder`.
    """
    return report_of(unwrap(payload))


def report_of(frame: Frame, bases: HeldBases | None = None) -> Report:
    """`decode` for a report that is already unwrapped."""
    return Report(*_header_fields(frame), precoders_of(frame, bases))  # type: ignore[call-arg]


def precoders_of(frame: Frame, bases: HeldBases | None = None) -> NDArray[np.complex64]:
    """Decodes the body of an unwrapped report, which joins the `bases` if it is meant to."""
    plan, shape = frame.plan, frame.plan.shape
    if plan.empty:
        if frame.body:
            raise ReportError("the report has a body, but no valid subcarrier")
        return plan.precoders(np.empty((0, shape.antennas), np.complex64))
    scheme = decoder_for(shape.scheme, None, shape.version)
    if not shape.memory:
        return plan.precoders(scheme.decode(frame.body, plan.layout))
    base = frame.base
    earlier = (base.state, base.distance_to(frame.sequence)) if base else (None, 0)
    vectors, state = cast(Wideband2, scheme).decode_on(frame.body, plan.layout, *earlier)
    if bases is not None:
        bases.keep(frame.user, Base(frame.sequence, frame.checksum, plan, state))
    return plan.precoders(vectors)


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
