"""Logs are written here from the tools' formats, so that each value is known."""

import struct
import sys

import numpy as np
import pytest
from capture_tools import assert_read, multipath

from cubesplit import read_header
from cubesplit.cli import main
from cubesplit.files import ReportReader, open_capture


def packed(fields):
    """Numbers of the given widths, from the lowest bit up."""
    number = width = 0
    for value, bits in fields:
        number |= int(value) % (1 << bits) << width
        width += bits
    return number.to_bytes(-(-width // 8), "little")


def intel_log(channel):
    log = b""
    for frame in channel:
        tones = [[(0, 3), *((part, 8) for part in tone.ravel().view(float))] for tone in frame]
        body = packed(field for tone in tones for field in tone)
        head = struct.pack("<B8xBB5xBH2x", 0xBB, *frame.shape[1:], 0b100100, len(body))
        log += b"\0\3\xc1ab" + struct.pack(">H", len(head + body)) + head + body
    return log


def atheros_log(channel, order="<"):
    log = b""
    for frame in channel:
        body = packed((part, 10) for z in frame.swapaxes(1, 2).flat for part in (z.imag, z.real))
        record = struct.pack(f"{order}8xH6x3B4xH", len(body), *frame.shape, 3) + body + b"abc"
        log += struct.pack(f"{order}H", len(record)) + record
    return log


def nexmon_word(value, mantissa, exponent):
    power = int(np.frexp(max(abs(value.real), abs(value.imag)))[1]) - mantissa + 1
    parts = [[(abs(x) / 2**power, mantissa - 1), (x < 0, 1)] for x in (value.imag, value.real)]
    return packed([(power, exponent), *parts[0], *parts[1]]).ljust(4, b"\0")


def nexmon_log(channel, floats=None):
    log = b"\xd4\xc3\xb2\xa1" + bytes(20)
    for number, core, stream in np.ndindex(len(channel), *channel.shape[2:]):
        tones = channel[number, :, core, stream]
        body = np.stack([tones.real, tones.imag], -1).astype("<i2").tobytes()
        if floats:
            body = b"".join(nexmon_word(z, *floats) for z in tones)
        head = struct.pack("<4s6xHH4x", b"\x11\x11\xc6\x94", number, core | stream << 3)
        packet = (bytes(6) + b"NEXMON").ljust(42, b"\0") + head + body
        log += struct.pack("<8xII", len(packet), len(packet)) + packet
    return log


@pytest.fixture
def opened(tmp_path):
    def write_and_open(content, **options):
        (tmp_path / "log.dat").write_bytes(content)
        return open_capture(tmp_path / "log.dat", **options)

    return write_and_open


def whole(*shape):
    return (multipath(*shape) * 10).round()


def test_intel_with_one_sender_steers_the_cards_antennas(opened):
    channel = whole(4, 30, 3, 1)
    capture = opened(intel_log(channel)[:-5])
    assert_read(capture, channel[:3].swapaxes(2, 3))
    assert "bytes after the last whole record" in capture.notes[0]
    assert "reciprocity" in capture.notes[1]


def test_intel_undoes_the_spatial_mapping(opened):
    channel = whole(3, 30, 3, 2)
    assert_read(opened(intel_log(channel)), channel @ [[1, 1], [1, -1]] / np.sqrt(2))


@pytest.mark.parametrize(("start", "order"), [(b"", "<"), (b"", ">"), (b"\xff", ">")])
def test_atheros_in_each_byte_order(opened, start, order):
    channel = whole(3, 56, 2, 3)
    capture = opened(start + atheros_log([*channel, whole(1, 114, 2, 3)[0]], order))
    assert_read(capture, channel)
    assert capture.notes == ("left out: 1 packets of another bandwidth",)


@pytest.mark.parametrize("floats", [None, (9, 5), (12, 6)])
def test_nexmon_keeps_the_antennas_balance(opened, floats):
    channel = whole(3, 64, 2, 2) * [[1, 9], [3, 1]]
    capture = opened(nexmon_log(channel, floats)[:-100])
    channel[:, np.r_[0, 29:36]] = 0
    assert_read(capture, channel[:2], 0.01)
    assert "1 frames that lack a core" in capture.notes[1]


def test_nexmon_is_encoded_with_dc_first(tmp_path):
    (tmp_path / "h.pcap").write_bytes(nexmon_log(whole(1, 64, 2, 1)))
    for flags, order in (([], "natural"), (["--fft-order", "centered"], "centered")):
        assert main(["encode", str(tmp_path / "h.pcap"), str(tmp_path / "r.csr"), *flags]) == 0
        (record,) = ReportReader(tmp_path / "r.csr")
        assert read_header(record.payload).fft_order == order


def test_logs_without_a_channel_to_steer_say_why(opened):
    for content, cause in (
        (nexmon_log(whole(2, 64, 1, 1)), "one antenna"),
        (nexmon_log(whole(2, 64, 2, 1)).replace(b"NEXMON", b"others"), "no nexmon.*--precoders"),
        (b"\n\r\r\n" + bytes(99), "pcapng"),
    ):
        with pytest.raises(ValueError, match=cause):
            opened(content)


def test_damage_costs_records_and_never_the_process(opened):
    rng = np.random.default_rng(0)
    logs = intel_log(whole(6, 30, 3, 2)), atheros_log(whole(6, 56, 2, 2))
    for log in (*logs, nexmon_log(whole(3, 64, 2, 1))):
        frames = []
        for _ in range(12):
            content = np.frombuffer(log, np.uint8).copy()
            content[len(log) // 2 + rng.integers(0, 60, 9)] = rng.integers(0, 256, 9)
            frames.append(len(opened(content.tobytes())))
        assert 1 <= min(frames) <= max(frames) <= 6


def test_without_csiread_a_log_is_still_recognized(opened, monkeypatch):
    monkeypatch.setitem(sys.modules, "csiread", None)
    for name, content in (
        ("Intel", intel_log(whole(2, 30, 3, 1))),
        ("Atheros", atheros_log(whole(2, 56, 2, 2))),
        ("nexmon", nexmon_log(whole(2, 64, 2, 1))),
    ):
        with pytest.raises(ImportError, match=rf"{name}.*gr-cubesplit\[cards\]"):
            opened(content)
