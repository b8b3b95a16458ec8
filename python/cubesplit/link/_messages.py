"""The bytes that cross the link (docs/formats/link.md). What does not parse is a `ValueError`."""

import struct
import zlib
from typing import NamedTuple

from ..modem._format import FCS_BYTES, has_good_crc, with_crc

NUMBER_MODULUS = 2**32  # of blocks, and of offsets into a stream of packets
SLOT_MODULUS = 256
MOST_REPORT_BYTES = 2**16 - 1
CORRECTION_MODULUS = 4
CHECK_BYTES = FCS_BYTES
BLOCK_NUMBER = struct.Struct("<I")
PIECE = struct.Struct("<IH")
FRAGMENT = struct.Struct("<BBBHH")

_BLOCK_BYTES = 1024  # smaller blocks are lost less often, and cost more bytes and time
_MOST_BLOCKS = 16  # of one stream in a burst
_RECEIPT = struct.Struct("<IHB")
_CONTROL = struct.Struct("<BHBBHBBBh")
_STATUS = struct.Struct("<BBHHBBBB")
_NO_REPORT = 0xFFFF

Piece = tuple[int, bytes]  # an offset into the stream of packets, and the bytes there


class Receipt(NamedTuple):
    """Which of the other end's blocks came, and which of ours it need no longer speak of."""

    newest: int  # every block up to this one came, but for those in `missing`
    missing: int  # bit i stands for block newest - i
    unsettled: int  # how many of our blocks before this one still wait for a receipt


class Control(NamedTuple):
    """From the access point, in the first block of every burst."""

    session: int
    confirmed: bool  # the station has already answered in this session
    slot: int
    uplink_snr_db: float
    report: int | None  # the number of the newest report that came
    report_refused: bool  # for lack of its base; if not, this burst is steered by it
    target_db: float
    lookahead: float  # slots from the start of a report's slot to the middle of its use
    period: int  # slots between soundings
    late: int  # cyclic prefixes by which the newest turn began late
    corrections: int  # as in that turn's status
    receipt: Receipt


class Fragment(NamedTuple):
    """All or part of a report."""

    serial: int
    sounding_age: int  # slots from the report's newest sounding to the slot of this frame
    distortion_db: float  # of the quantization
    offset: int
    last: bool
    data: bytes


class Status(NamedTuple):
    """From a station, in every uplink frame."""

    user: int
    nonce: int  # tells this run of the station from the one before
    session: int  # 0 until the access point has named one
    slot: int | None  # the access point's number for the slot of this turn, if known
    opens_turn: bool
    corrections: int  # how often it has changed its timing advance
    feedback: bool
    stream_gains_db: tuple[float, ...]  # each stream's SNR with an exact beam and all the power
    error_db: float  # of the prediction that is reported
    burst_age: int  # slots since the burst that the next two were measured on; 0 for none
    gain_db: float
    burst_snrs_db: tuple[float, ...]
    receipt: Receipt
    fragment: Fragment | None


def seal(body: bytes, key: int) -> bytes:
    """Adds a CRC-32 that starts from `key`, so that a block passes only where it is meant to."""
    return with_crc(body, key)


def is_sealed(block: bytes, key: int) -> bool:
    return len(block) >= BLOCK_NUMBER.size + CHECK_BYTES and has_good_crc(block, key)


def downlink_key(link_key: int, user: int, nonce: int, session: int = 0) -> int:
    """The block with the control has no session in its key, since it may announce a new one."""
    return zlib.crc32(struct.pack("<BHH", user, nonce, session), link_key)


def nonce(noisy: bytes, time: int, taken: tuple[int, ...]) -> int:
    """16 bits that are neither 0 nor taken."""
    value = zlib.crc32(noisy, time % 2**32) % 0xFFFF + 1
    while value in taken:
        value = value % 0xFFFF + 1
    return value


def block_layout(size: int) -> tuple[int, int]:
    """How many blocks a stream's `size` bytes are cut into, and the length of each."""
    count = min(max((size + _BLOCK_BYTES // 2) // _BLOCK_BYTES, 1), _MOST_BLOCKS)
    return count, size // count


def read_pieces(block: bytes, offset: int) -> list[Piece]:
    """The pieces from `offset` to the block's check, or to the zeros that fill it up."""
    pieces, end = [], len(block) - CHECK_BYTES
    while offset + PIECE.size < end:
        place, length = PIECE.unpack_from(block, offset)
        if not length:
            break
        offset += PIECE.size + length
        if offset > end:
            raise ValueError("a piece runs past the end of its block")
        pieces.append((place, block[offset - length : offset]))
    return pieces


def pack_control(control: Control) -> bytes:
    fixed = _CONTROL.pack(
        control.confirmed | control.report_refused << 1 | control.corrections << 2,
        control.session,
        control.slot % SLOT_MODULUS,
        _level(control.uplink_snr_db),
        _NO_REPORT if control.report is None else control.report,
        _level(-control.target_db),
        _byte(4 * control.lookahead),
        control.period,
        control.late,
    )
    return fixed + _pack_receipt(control.receipt)


def read_control(block: bytes) -> tuple[Control, int]:
    """The control after the block's number, and the offset after it."""
    reader = _Reader(block)
    flags, session, slot, snr, report, target, lookahead, period, late = reader.fields(_CONTROL)
    control = Control(
        session=session,
        confirmed=bool(flags & 1),
        slot=slot,
        uplink_snr_db=_decibels(snr),
        report=None if report == _NO_REPORT else report,
        report_refused=bool(flags & 2),
        target_db=-_decibels(target),
        lookahead=lookahead / 4,
        period=period,
        late=late,
        corrections=flags >> 2 & 3,
        receipt=reader.receipt(),
    )
    if not session or not period or control.target_db >= 0:
        raise ValueError("the control has no session, period or target")
    return control, reader.offset


def pack_status(status: Status) -> bytes:
    fragment = status.fragment
    flags = (status.slot is not None) | status.opens_turn << 1 | status.feedback << 2
    flags |= status.corrections % CORRECTION_MODULUS << 5
    if fragment is not None:
        flags |= 8 | fragment.last << 4
    fixed = _STATUS.pack(
        status.user | len(status.stream_gains_db) - 1 << 3 | len(status.burst_snrs_db) << 5,
        flags,
        status.nonce,
        status.session,
        (status.slot or 0) % SLOT_MODULUS,
        _level(-status.error_db),
        _byte(status.burst_age),
        _level(status.gain_db),
    )
    levels = bytes(map(_level, status.stream_gains_db + status.burst_snrs_db))
    packed = fixed + levels + _pack_receipt(status.receipt)
    if fragment is None:
        return packed
    serial, age, distortion_db, offset, _, data = fragment
    head = FRAGMENT.pack(serial % 256, _byte(age), _level(-distortion_db), offset, len(data))
    return packed + head + data


def read_status(block: bytes) -> tuple[Status, int]:
    """The status after the block's number, and the offset after it."""
    reader = _Reader(block)
    counts, flags, nonce, session, slot, error, burst_age, gain = reader.fields(_STATUS)
    stream_gains = tuple(map(_decibels, reader.take((counts >> 3 & 3) + 1)))
    burst_snrs = tuple(map(_decibels, reader.take(counts >> 5)))
    receipt, fragment = reader.receipt(), None
    if flags & 8:
        serial, age, distortion, offset, length = reader.fields(FRAGMENT)
        last = bool(flags & 16)
        fragment = Fragment(serial, age, -_decibels(distortion), offset, last, reader.take(length))
    status = Status(
        user=counts & 7,
        nonce=nonce,
        session=session,
        slot=slot if flags & 1 else None,
        opens_turn=bool(flags & 2),
        corrections=flags >> 5 & 3,
        feedback=bool(flags & 4),
        stream_gains_db=stream_gains,
        error_db=-_decibels(error),
        burst_age=burst_age,
        gain_db=_decibels(gain),
        burst_snrs_db=burst_snrs,
        receipt=receipt,
        fragment=fragment,
    )
    return status, reader.offset


def _pack_receipt(receipt: Receipt) -> bytes:
    size = (receipt.missing.bit_length() + 7) // 8
    fixed = _RECEIPT.pack(receipt.newest % NUMBER_MODULUS, receipt.unsettled, size)
    return fixed + receipt.missing.to_bytes(size, "little")


class _Reader:
    def __init__(self, block: bytes) -> None:
        self._block, self.offset = block, BLOCK_NUMBER.size

    def take(self, count: int) -> bytes:
        self.offset += count
        if self.offset > len(self._block) - CHECK_BYTES:
            raise ValueError("the block ends inside its header")
        return self._block[self.offset - count : self.offset]

    def fields(self, layout: struct.Struct) -> tuple[int, ...]:
        return layout.unpack(self.take(layout.size))

    def receipt(self) -> Receipt:
        newest, unsettled, size = self.fields(_RECEIPT)
        return Receipt(newest, int.from_bytes(self.take(size), "little"), unsettled)


def _byte(value: float) -> int:
    return round(min(max(value, 0), 255))


def _level(decibels: float) -> int:
    """Quarters of a dB from -15 to 48.75."""
    return _byte(4 * (decibels + 15))


def _decibels(level: int) -> float:
    return level / 4 - 15
