"""A report's outer form: version, sequence number, shape, optional fields, body and checksum.

A report that builds on an earlier one, its base, leaves the shape out.
"""

from binascii import crc_hqx
from typing import Any, NamedTuple

from . import bits
from ._bases import Base, HeldBases
from .errors import MissingBaseError, ReportError
from .limits import MAX_REPORT_BYTES, SEQUENCE_MODULUS
from .plan import Plan, plan_for
from .schemes._plain_body import PlainBody
from .schemes.registry import PLAIN_NUMBERS
from .shape import read_shape

VERSION = 2
"""The newest format."""
_ON_A_BASE = 3  # in place of the version
_HAS_USER, _HAS_SNR = 2, 1
_TARGET_MISSED = 4
_SCHEME_SHIFT = 5  # in the shape's first byte
_MOST_DISTANCE_IN_LEAD, _MOST_DISTANCE_IN_OPTIONS = 3, 31
_LEAD_BYTES = _CHECKSUM_BYTES = 2
_LEAST_BYTES, _LEAST_BYTES_ON_A_BASE = 6, 4
_CUT_SHORT = "the report ends inside its header"
# Quarters of a dB over the range that 802.11 reports.
_LEAST_SNR_DB, _MOST_SNR_DB, _SNR_STEP_DB = -10.0, 53.75, 0.25

# Parsing a shape costs more than decoding a small body, and a link keeps to a few shapes.
# The key is the version and a shape's first two bytes, which every shape has.
_recent_shapes: dict[int, tuple[bytes, Plan]] = {}
_MOST_RECENT_SHAPES = 16


class Frame(NamedTuple):
    plan: Plan
    sequence: int
    user: int
    snr_db: float | None
    body: bytes
    checksum: bytes = b""
    base: Base | None = None


def checksum(data: bytes) -> bytes:
    """CRC-16/GENIBUS. Its inversions at both ends expose zeros added or lost there."""
    return (crc_hqx(data, 0xFFFF) ^ 0xFFFF).to_bytes(_CHECKSUM_BYTES, "big")


def overhead(plan: Plan, user: int, has_snr: bool, distance: int = 0) -> int:
    """The bytes of a report outside its body. No `distance` to a base makes them more."""
    if distance:
        flags = _HAS_USER * (user > 0) | _HAS_SNR * has_snr
        shape = _name_base(distance, flags | _TARGET_MISSED * plan.shape.target_missed)[1]
    else:
        shape = plan.header
    return _LEAD_BYTES + len(shape) + (user > 0) + has_snr + _CHECKSUM_BYTES


def wrap(
    plan: Plan,
    sequence: int,
    user: int,
    snr_db: float | None,
    body: bytes,
    base: Base | None = None,
) -> bytes:
    flags, optional = 0, b""
    if user:
        flags, optional = _HAS_USER, bytes([user])
    if snr_db is not None:
        flags |= _HAS_SNR
        within = min(max(snr_db, _LEAST_SNR_DB), _MOST_SNR_DB)
        optional += bytes([round((within - _LEAST_SNR_DB) / _SNR_STEP_DB)])
    if base is None:
        lead = plan.shape.version << 14 | sequence << 2 | flags
        shape = _marked_plain(plan.header) if type(body) is PlainBody else plan.header
        data = b"".join((lead.to_bytes(_LEAD_BYTES, "big"), shape, optional, body))
        return data + checksum(data)
    flags |= _TARGET_MISSED * plan.shape.target_missed
    distance, options = _name_base(base.distance_to(sequence), flags)
    lead = _ON_A_BASE << 14 | sequence << 2 | distance
    data = b"".join((lead.to_bytes(_LEAD_BYTES, "big"), options, optional, body))
    return data + checksum(base.checksum + data)


def unwrap(payload: Any, bases: HeldBases | None = None) -> Frame:
    """Checks a report and takes it apart. One that builds on another needs the `bases`."""
    data = payload if type(payload) is bytes else _as_bytes(payload)
    size = len(data)
    if size >= _LEAST_BYTES_ON_A_BASE and data[0] >> 6 == _ON_A_BASE:
        return _unwrap_on_base(data, bases)
    if not _LEAST_BYTES <= size <= MAX_REPORT_BYTES:
        _check_size(size, _LEAST_BYTES)
    lead = data[0] << 8 | data[1]
    if not lead >> 14:
        raise ReportError(
            "format version 0 is unknown: this is no report, "
            "a damaged one, or one that needs a newer gr-cubesplit"
        )
    data, received = data[:-_CHECKSUM_BYTES], data[-_CHECKSUM_BYTES:]
    if checksum(data) != received:
        raise ReportError("the checksum does not match: the report is damaged or truncated")
    plan, offset = _read_plan(data, lead >> 14)
    user, snr_db = 0, None
    if lead & (_HAS_USER | _HAS_SNR):
        user, snr_db, offset = _read_optional(data, offset, lead)
    if plan.shape.extended:
        offset += 1 + _byte_at(data, offset)
        _byte_at(data, offset - 1)
    body = data[offset:]
    if lead >> 14 > 1 and data[_LEAD_BYTES] >> _SCHEME_SHIFT in PLAIN_NUMBERS.values():
        body = PlainBody(body)
    return Frame._make((plan, lead >> 2 & 0xFFF, user, snr_db, body, received, None))


def _marked_plain(shape: bytes) -> bytes:
    number, rest = divmod(shape[0], 1 << _SCHEME_SHIFT)
    return bytes([PLAIN_NUMBERS[number] << _SCHEME_SHIFT | rest]) + shape[1:]


def _name_base(distance: int, flags: int) -> tuple[int, bytes]:
    """The lead's last two bits, and the bytes that stand in place of the shape."""
    if distance <= _MOST_DISTANCE_IN_LEAD and not flags:
        return distance, b""
    if distance <= _MOST_DISTANCE_IN_OPTIONS:
        return 0, bytes([distance << 3 | flags])
    return 0, bytes([flags, distance])


def _unwrap_on_base(data: bytes, bases: HeldBases | None) -> Frame:
    _check_size(len(data), _LEAST_BYTES_ON_A_BASE)
    data, received = data[:-_CHECKSUM_BYTES], data[-_CHECKSUM_BYTES:]
    sequence, distance = (data[0] << 8 | data[1]) >> 2 & 0xFFF, data[1] & 3
    flags, offset = 0, _LEAD_BYTES
    if not distance:
        (distance, flags), offset = divmod(_byte_at(data, offset), 8), offset + 1
    if not distance:
        distance, offset = _byte_at(data, offset), offset + 1
    if not distance:
        raise ReportError("the report names itself as its base")
    user, snr_db, offset = _read_optional(data, offset, flags)
    wanted = (sequence - distance) % SEQUENCE_MODULUS
    base = bases.find(user, wanted) if bases is not None else None
    if bases is None:
        reason = "which only a cubesplit.Decoder keeps"
    elif base is None or checksum(base.checksum + data) != received:
        reason = "which " + ("is not here" if base is None else "is not the one held here")
        bases.refused(user, sequence, received)
    elif not bases.may_build(user, sequence, received, base):
        reason = "which dates from before a restart or a wrap-around"
    else:
        plan = base.plan.with_target_missed(bool(flags & _TARGET_MISSED))
        return Frame(plan, sequence, user, snr_db, data[offset:], received, base)
    message = f"report {sequence} of user {user} is damaged, or builds on report {wanted}, {reason}"
    raise MissingBaseError(message, user, sequence)


def _read_optional(data: bytes, offset: int, flags: int) -> tuple[int, float | None, int]:
    """The user, the SNR, and the offset after them."""
    user, snr_db = 0, None
    try:
        if flags & _HAS_USER:
            user, offset = data[offset], offset + 1
        if flags & _HAS_SNR:
            snr_db, offset = _LEAST_SNR_DB + data[offset] * _SNR_STEP_DB, offset + 1
    except IndexError:
        raise ReportError(_CUT_SHORT) from None
    return user, snr_db, offset


def _byte_at(data: bytes, offset: int) -> int:
    if offset >= len(data):
        raise ReportError(_CUT_SHORT)
    return data[offset]


def _as_bytes(payload: Any) -> bytes:
    try:
        view = memoryview(payload)
    except (TypeError, ValueError):
        raise ReportError(f"a report is bytes, not {type(payload).__name__}") from None
    if view.itemsize != 1:
        raise ReportError(f"a report is bytes, not items of {view.itemsize} bytes")
    _check_size(view.nbytes, 0)
    return view.tobytes()


def _check_size(size: int, least: int) -> None:
    if size < least:
        raise ReportError(f"{size} bytes are too short for a report, which has {least} or more")
    if size > MAX_REPORT_BYTES:
        raise ReportError(
            f"{size} bytes are too long for a report: the limit is {MAX_REPORT_BYTES}"
        )


def _read_plan(data: bytes, version: int) -> tuple[Plan, int]:
    """The plan for the shape in `data`, and the offset after the shape."""
    key = version << 16 | data[_LEAD_BYTES] << 8 | data[_LEAD_BYTES + 1]
    recent = _recent_shapes.get(key)
    if recent and data.startswith(recent[0], _LEAD_BYTES):
        return recent[1], _LEAD_BYTES + len(recent[0])
    reader = bits.BitReader(data, _LEAD_BYTES, len(data))
    shape = read_shape(reader, version)
    end = reader.finish()
    plan = plan_for(shape)
    if len(_recent_shapes) >= _MOST_RECENT_SHAPES:
        _recent_shapes.clear()
    _recent_shapes[key] = data[_LEAD_BYTES:end], plan
    return plan, end
