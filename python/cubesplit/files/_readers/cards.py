"""Reads the logs of the Intel 5300 and Atheros CSI tools through csiread.

csiread trusts a record's lengths, so the records are found and checked here, and it gets only
sound ones. That also lets a log be recognised without csiread.
"""

import struct
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Literal, NamedTuple

import numpy as np

from cubesplit._extras import require

from .._source import Options, Source
from .._stored import in_memory

_Endian = Literal["little", "big"]
_INTEL_CSI, _INTEL_TONES, _INTEL_HEADER = 0xBB, 30, 21
_ATHEROS_TONES, _ATHEROS_HEADER = (56, 114), 25
_MOST_ANTENNAS = 3
_RECORDS_TO_RECOGNIZE = 64


class _Packet(NamedTuple):
    record: bytes
    tones: int
    rx: int
    tx: int


def is_intel(head: bytes) -> bool:
    return any(map(_intel_packet, islice(_records(head, 0, "big"), _RECORDS_TO_RECOGNIZE)))


def is_atheros(head: bytes) -> bool:
    return _atheros_framing(head) is not None


def read_intel(path: Path, options: Options) -> Source:
    csiread = require_csiread("an Intel 5300 log")
    content = path.read_bytes()
    records = list(_records(content, 0, "big"))
    found = [_intel_packet(record) for record in records if record[0] == _INTEL_CSI]
    packets, notes = _usable(found, len(content) - sum(len(record) + 2 for record in records))
    log = csiread.Intel(None, _MOST_ANTENNAS, _MOST_ANTENNAS, if_report=False)
    frames = np.zeros((len(packets), _INTEL_TONES, _MOST_ANTENNAS, _MOST_ANTENNAS), np.complex64)
    for frame, packet in zip(frames, packets, strict=True):
        log.pmsg(packet.record)
        log.Nrx[0] = _MOST_ANTENNAS  # two receive chains may be on any two of the antennas
        frame[...] = log.apply_sm(log.csi)[0]
        log.csi[...] = 0
    if any(packet.tx > 1 for packet in packets):
        notes.append("the transmitter's spatial mapping is undone")
    return card_source(frames, "Intel 5300 log", notes)


def read_atheros(path: Path, options: Options) -> Source:
    csiread = require_csiread("an Atheros log")
    content = path.read_bytes()
    start, endian = _atheros_framing(content) or (0, "little")
    records = list(_records(content, start, endian))
    found = [_atheros_packet(record, endian) for record in records]
    packets, notes = _usable(found, len(content) - start - sum(len(r) + 2 for r in records))
    tones = packets[0].tones
    log = csiread.Atheros(None, _MOST_ANTENNAS**2, 1, tones=tones, if_report=False)
    frames = np.zeros((len(packets), tones, _MOST_ANTENNAS, _MOST_ANTENNAS), np.complex64)
    for frame, (record, _, rx, tx) in zip(frames, packets, strict=True):
        # The card's rx antennas count fastest, and csiread 1.4 has tx do so. So it is told of one
        # column of links. It reads two bytes at a time.
        log.pmsg(record[:17] + bytes([rx * tx, 1]) + record[19:] + b"\0\0", endian)
        frame[:, :rx, :tx] = log.csi[0, :, : rx * tx].reshape(tones, tx, rx).swapaxes(1, 2)
    return card_source(frames, "Atheros log", notes)


def require_csiread(kind: str) -> ModuleType:
    try:
        return require("csiread", "cards")
    except ImportError as error:
        raise ImportError(f"this is {kind}, and {error}", name=error.name) from error


def card_source(frames: np.ndarray, kind: str, notes: list[str]) -> Source:
    """Frames of (subcarriers, rx, tx), without the antennas that no packet has."""
    links = frames.any(1)
    frames = frames[:, :, links.any((0, 2))][..., links.any((0, 1))]
    if frames.shape[2:] == (1, 1):
        raise ValueError(f"this {kind} has one antenna at each end, so there is nothing to steer")
    axes = "frame,subcarrier,rx,tx"
    if np.median(links.any(1).sum(1)) < 2 <= frames.shape[2]:
        axes = "frame,subcarrier,tx,rx"
        notes.append("the sender used one antenna, so the card's are steered, by reciprocity")
    return Source(in_memory(frames), kind, axes, notes=notes)


def left_out(count: int, what: str) -> list[str]:
    return [f"left out: {count} {what}"] if count else []


def _records(content: bytes, at: int, endian: _Endian) -> Iterator[bytes]:
    """Both tools put two bytes of length before each record."""
    while length := int.from_bytes(content[at : at + 2], endian):
        at += 2 + length
        if at > len(content):
            return
        yield content[at - length : at]


def _usable(found: list[_Packet | None], spare: int) -> tuple[list[_Packet], list[str]]:
    sound = [packet for packet in found if packet]
    if not sound:
        raise ValueError("no record of the log holds a channel estimate")
    tones = Counter(packet.tones for packet in sound).most_common(1)[0][0]
    packets = [packet for packet in sound if packet.tones == tones]
    return packets, [
        *left_out(len(found) - len(sound), "records without a sound estimate"),
        *left_out(len(sound) - len(packets), "packets of another bandwidth"),
        *left_out(spare, "bytes after the last whole record"),
    ]


def _intel_packet(record: bytes) -> _Packet | None:
    if len(record) < _INTEL_HEADER or record[0] != _INTEL_CSI:
        return None
    rx, tx, selection, size = struct.unpack_from("<9xBB5xBH", record)
    sound = (
        0 < min(rx, tx) <= max(rx, tx) <= _MOST_ANTENNAS
        and size == 2 * _INTEL_TONES * rx * tx + 12 <= len(record) - _INTEL_HEADER
        and all(selection >> 2 * chain & 3 < _MOST_ANTENNAS for chain in range(rx))
    )
    return _Packet(record, _INTEL_TONES, rx, tx) if sound else None


def _atheros_packet(record: bytes, endian: _Endian) -> _Packet | None:
    if len(record) < _ATHEROS_HEADER:
        return None
    size, payload = (int.from_bytes(record[at : at + 2], endian) for at in (8, 23))
    tones, rx, tx = record[16:19]
    sound = (
        tones in _ATHEROS_TONES
        and 0 < min(rx, tx) <= max(rx, tx) <= _MOST_ANTENNAS
        and 8 * size >= 20 * tones * rx * tx  # ten bits for each part
        and len(record) == _ATHEROS_HEADER + size + payload
    )
    return _Packet(record, tones, rx, tx) if sound else None


def _atheros_framing(content: bytes) -> tuple[int, _Endian] | None:
    """The log has its router's byte order, and newer ones start with a byte that says which."""
    framings: list[tuple[int, _Endian]] = [(0, "little"), (0, "big"), (1, "little"), (1, "big")]
    for start, endian in framings:
        records = islice(_records(content, start, endian), _RECORDS_TO_RECOGNIZE)
        if any(_atheros_packet(record, endian) for record in records):
            return start, endian
    return None
