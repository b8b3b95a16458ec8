"""A report's outer form: version, sequence number, shape, optional fields, body and checksum."""

from binascii import crc_hqx
from typing import Any, NamedTuple

from . import bits
from .errors import ReportError
from .limits import MAX_REPORT_BYTES
from .plan import Plan, plan_for
from .shape import read_shape

VERSION = 1
_HAS_USER, _HAS_SNR = 2, 1
_LEAD_BYTES = _CHECKSUM_BYTES = 2
_LEAST_BYTES = 6
# Quarters of a dB over the range that 802.11 reports.
_LEAST_SNR_DB, _MOST_SNR_DB, _SNR_STEP_DB = -10.0, 53.75, 0.25

# Parsing a shape costs more than decoding a small body, and a link keeps to a few shapes.
# The key is a shape's first two bytes, which every shape has.
_recent_shapes: dict[bytes, tuple[bytes, Plan]] = {}
_MOST_RECENT_SHAPES = 16


class Frame(NamedTuple):
    plan: Plan
    sequence: int
    user: int
    snr_db: float | None
    body: bytes


def checksum(data: bytes) -> bytes:
    """CRC-16/GENIBUS. Its inversions at both ends expose zeros added or lost there."""
    return (crc_hqx(data, 0xFFFF) ^ 0xFFFF).to_bytes(_CHECKSUM_BYTES, "big")


def overhead(plan: Plan, user: int, has_snr: bool) -> int:
    """The bytes of a report outside its body."""
    return _LEAD_BYTES + len(plan.header) + (user > 0) + has_snr + _CHECKSUM_BYTES


def wrap(plan: Plan, sequence: int, user: int, snr_db: float | None, body: bytes) -> bytes:
    lead = VERSION << 14 | sequence << 2
    optional = []
    if user:
        lead |= _HAS_USER
        optional.append(user)
    if snr_db is not None:
        lead |= _HAS_SNR
        within = min(max(snr_db, _LEAST_SNR_DB), _MOST_SNR_DB)
        optional.append(round((within - _LEAST_SNR_DB) / _SNR_STEP_DB))
    data = b"".join((lead.to_bytes(_LEAD_BYTES, "big"), plan.header, bytes(optional), body))
    return data + checksum(data)


def unwrap(payload: Any) -> Frame:
    data = payload if type(payload) is bytes else _as_bytes(payload)
    _check_size(len(data))
    lead = data[0] << 8 | data[1]
    if lead >> 14 != VERSION:
        raise ReportError(
            f"format version {lead >> 14} is unknown: this is no report, "
            "a damaged one, or one that needs a newer gr-cubesplit"
        )
    data, received = data[:-_CHECKSUM_BYTES], data[-_CHECKSUM_BYTES:]
    if checksum(data) != received:
        raise ReportError("the checksum does not match: the report is damaged or truncated")
    plan, offset = _read_plan(data)
    user, snr_db = 0, None
    try:
        if lead & _HAS_USER:
            user, offset = data[offset], offset + 1
        if lead & _HAS_SNR:
            snr_db, offset = _LEAST_SNR_DB + data[offset] * _SNR_STEP_DB, offset + 1
        if plan.shape.extended:
            offset += 1 + data[offset]
    except IndexError:
        offset = len(data) + 1
    if offset > len(data):
        raise ReportError("the report ends inside its header")
    return Frame(plan, lead >> 2 & 0xFFF, user, snr_db, data[offset:])


def _as_bytes(payload: Any) -> bytes:
    try:
        view = memoryview(payload)
    except (TypeError, ValueError):
        raise ReportError(f"a report is bytes, not {type(payload).__name__}") from None
    if view.itemsize != 1:
        raise ReportError(f"a report is bytes, not items of {view.itemsize} bytes")
    _check_size(view.nbytes)
    return view.tobytes()


def _check_size(size: int) -> None:
    if size < _LEAST_BYTES:
        raise ReportError(
            f"{size} bytes are too short for a report, which has {_LEAST_BYTES} or more"
        )
    if size > MAX_REPORT_BYTES:
        raise ReportError(
            f"{size} bytes are too long for a report: the limit is {MAX_REPORT_BYTES}"
        )


def _read_plan(data: bytes) -> tuple[Plan, int]:
    """The plan for the shape in `data`, and the offset after the shape."""
    key = data[_LEAD_BYTES : _LEAD_BYTES + 2]
    recent = _recent_shapes.get(key)
    if recent and data.startswith(recent[0], _LEAD_BYTES):
        return recent[1], _LEAD_BYTES + len(recent[0])
    reader = bits.BitReader(data, _LEAD_BYTES, len(data))
    shape = read_shape(reader)
    end = reader.finish()
    plan = plan_for(shape)
    if len(_recent_shapes) >= _MOST_RECENT_SHAPES:
        _recent_shapes.clear()
    _recent_shapes[key] = data[_LEAD_BYTES:end], plan
    return plan, end
