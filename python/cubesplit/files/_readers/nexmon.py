"""Reads nexmon_csi's packets out of a pcap file through csiread.

A packet has one FFT, for one receive core and one spatial stream.
"""

import struct
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .._source import Options, Source
from .cards import card_source, left_out, require_csiread

PCAP_MARKS = {
    b"\xd4\xc3\xb2\xa1": "<",
    b"\x4d\x3c\xb2\xa1": "<",
    b"\xa1\xb2\xc3\xd4": ">",
    b"\xa1\xb2\x3c\x4d": ">",
}
FEEDBACK_ADVICE = (
    "if it has 802.11 beamforming feedback, extract the V matrices, save them with numpy.save, "
    "and read those with --precoders"
)

_UDP_PAYLOAD, _HEADER = 42, 18
# For each FFT size, the lowest and highest tones on each side of DC in 802.11ac, and the pilots.
_TONES = {64: (1, 28), 128: (2, 58), 256: (2, 122)}
_PILOTS = {64: (7, 21), 128: (11, 25, 53), 256: (11, 39, 75, 103)}
# The bits of mantissa, with its sign, and of exponent, for the chips that give floating point.
_FLOATS = {"4358": (9, 5), "4366c0": (12, 6)}
# UbiLocate's firmware appends this many bytes, and counts core * 4 + stream.
_UBILOCATE_TRAILER = 128

_Frame = dict[tuple[int, int], bytes]
"""The packets of one Wi-Fi frame, by core and stream."""


def read_nexmon(path: Path, options: Options) -> Source:
    found = list(_payloads(path.read_bytes()))
    if not found:
        raise ValueError(f"this pcap file has no nexmon CSI of 20 to 80 MHz; {FEEDBACK_ADVICE}")
    csiread = require_csiread("a nexmon capture")
    size = Counter(map(_fft_size, found)).most_common(1)[0][0]
    payloads = [payload for payload in found if _fft_size(payload) == size]
    grouped = _group(payloads)
    links = Counter(tuple(sorted(frame)) for frame in grouped)
    wanted = max(links, key=lambda each: links[each] * len(each))
    whole = [frame for frame in grouped if frame.keys() >= set(wanted)]
    chip = _chip(np.concatenate([_words(payload) for payload in payloads[:64]]))
    log = csiread.Nexmon(None, chip, size * 5 // 16, if_report=False)
    frames = np.zeros((len(whole), size, *(np.max(wanted, 0) + 1)), np.complex64)
    for frame, packets in zip(frames, whole, strict=True):
        for core, stream in wanted:
            payload = packets[core, stream]
            log.pmsg(b"\x11" * 4 + payload[4:])  # newer firmware puts the RSSI into the mark
            frame[:, core, stream] = log.csi[0] * _lost_scale(_words(payload), chip)
    unused = _blank_unused(frames)
    notes = [
        f"DC is the first subcarrier; {unused} hold no channel, and are set to zero",
        *left_out(len(found) - len(payloads), "packets of another bandwidth"),
        *left_out(len(grouped) - len(whole), "frames that lack a core or a stream"),
    ]
    if (senders := len({payload[4:10] for payload in payloads})) > 1:
        notes.append(f"the frames come from {senders} senders")
    source = card_source(frames, "nexmon capture", notes)
    source.dc_first = True
    return source


def _blank_unused(frames: np.ndarray) -> str:
    """Sets to zero the tones that carry no estimate, and names them."""
    size = frames.shape[1]
    tones, (low, high) = abs(np.fft.fftfreq(size, 1 / size)), _TONES[size]
    frames[:, (tones < low) | (tones > high)] = 0
    # 802.11ac sounds its pilots with the first stream alone, where 802.11n uses all.
    pilots = np.flatnonzero(np.isin(tones, _PILOTS[size]))
    if abs(frames[:, pilots, :, 1:]).sum() < abs(frames[:, pilots + 1, :, 1:]).sum() / 3:
        frames[:, pilots] = 0
        return "DC, the guard bands and the pilots"
    return "DC and the guard bands"


def _payloads(content: bytes) -> Iterator[bytes]:
    order, at = PCAP_MARKS.get(content[:4]), 24
    while order and at + 16 <= len(content):
        (length,) = struct.unpack_from(f"{order}8xI", content, at)
        packet = content[at + 16 : at + 16 + length]
        payload = packet[_UDP_PAYLOAD:]
        whole = len(packet) == length and _fft_size(payload)
        if whole and packet[6:12] == b"NEXMON" and payload.startswith(b"\x11\x11"):
            yield payload
        at += 16 + length


def _fft_size(payload: bytes) -> int:
    trailers = ((size, len(payload) - _HEADER - 4 * size) for size in _TONES)
    return next((size for size, trailer in trailers if 0 <= trailer <= _UBILOCATE_TRAILER), 0)


def _words(payload: bytes) -> np.ndarray:
    return np.frombuffer(payload, "<u4", _fft_size(payload), _HEADER).astype(np.int64)


def _group(payloads: list[bytes]) -> list[_Frame]:
    frames: list[_Frame] = []
    previous = None
    for payload in payloads:
        code = payload[12] | payload[13]  # chips differ in its byte order
        link = code & 7, code >> 3 & 7
        if len(payload) == _HEADER + 4 * _fft_size(payload) + _UBILOCATE_TRAILER:
            link = code >> 2 & 3, code & 3
        sender_and_sequence = payload[4:12]
        if sender_and_sequence != previous or link in frames[-1]:
            frames.append({})
        frames[-1][link], previous = payload, sender_and_sequence
    return frames


def _chip(words: np.ndarray) -> str:
    """By the width of the numbers, since firmwares disagree about the chip's field."""
    for chip, (mantissa, exponent) in _FLOATS.items():
        if np.mean(words >> (2 * mantissa + exponent) != 0) < 0.1:
            return chip
    return "43455c0"


def _lost_scale(words: np.ndarray, chip: str) -> float:
    """csiread scales each packet to a peak of 2**10, which would upset the antennas' balance."""
    if chip not in _FLOATS:
        return 1.0
    mantissa, exponent = _FLOATS[chip]
    half = 1 << (exponent - 1)
    powers = (words + half) % (2 * half) - half
    sizes = (words >> exponent | words >> (exponent + mantissa)) % (1 << (mantissa - 1))
    peak = (powers + np.frexp(sizes)[1] - 1)[sizes > 0].max(initial=-half)
    return 2.0 ** int(peak - 10)
