import struct
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest

from cubesplit.files import ReportReader, ReportWriter

GOLDEN = Path(__file__).with_name("golden-v1.csr")
GOLDEN_RECORDS = [(b"first", None), (b"\xc0\xdb\xdc\xdd\xc0", 1.5), (b"", None), (b"last", -2.0)]
HEADER = b"\x89CUBESPLIT\r\n\x01\xfe"


def write(path, records):
    """Writes the records, and returns the offsets at which each starts and the last stops."""
    with ReportWriter(path) as writer:
        offsets = [path.stat().st_size]
        for payload, time in records:
            writer.write(payload, time)
            writer.flush()
            offsets.append(path.stat().st_size)
    return offsets


def read(path, content=None):
    if content is not None:
        path.write_bytes(content)
    reader = ReportReader(path)
    return [(record.payload, record.time) for record in reader], reader.losses


def record_by_the_specification(kind, number, payload=b"", time=b""):
    body = struct.pack("<BII", kind, number, len(payload)) + time + payload
    body += struct.pack("<I", zlib.crc32(body))
    escapes = {0xC0: b"\xdb\xdc", 0xDB: b"\xdb\xdd"}
    return b"\xc0" + b"".join(escapes.get(byte, bytes([byte])) for byte in body)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "reports.csr"


@pytest.fixture
def records():
    rng = np.random.default_rng(1)
    return [(rng.bytes(20 + n) + b"\xc0\xdb", n / 4 if n % 2 else None) for n in range(6)]


def test_the_golden_file_is_read_and_written_to_the_byte(path):
    found, losses = read(GOLDEN)
    assert found == GOLDEN_RECORDS
    assert not losses
    write(path, GOLDEN_RECORDS)
    assert path.read_bytes() == GOLDEN.read_bytes()


def test_the_golden_file_follows_the_specification():
    expected = HEADER
    for number, (payload, time) in enumerate(GOLDEN_RECORDS):
        stamp = b"" if time is None else struct.pack("<d", time)
        expected += record_by_the_specification(2 if stamp else 1, number, payload, stamp)
    assert GOLDEN.read_bytes() == expected + record_by_the_specification(0, 4)


def test_reports_longer_than_a_read_come_back_in_every_pass(path):
    rng = np.random.default_rng(2)
    records = [(rng.bytes(size), None) for size in (700_000, 3, 262_144, 90_000, 200_000)]
    write(path, records)
    reader = ReportReader(path)
    for _ in range(2):
        assert [(r.payload, r.time) for r in reader] == records
        assert not reader.losses


def test_a_file_cut_anywhere_gives_every_whole_report(path, records):
    offsets = write(path, records)
    content = path.read_bytes()
    for size in range(1, len(content)):
        found, losses = read(path, content[:size])
        assert found == records[: sum(stop <= size for stop in offsets[1:])]
        assert losses.cut_short


@pytest.mark.parametrize("damage", ["changed", "marked", "deleted"])
def test_a_damaged_byte_costs_only_its_own_report(path, records, damage):
    offsets = write(path, records)
    content = path.read_bytes()
    for at in range(offsets[-1]):
        byte = {"changed": bytes([content[at] ^ 0x10]), "marked": b"\xc0", "deleted": b""}[damage]
        if byte == content[at : at + 1]:
            continue
        found, losses = read(path, content[:at] + byte + content[at + 1 :])
        hit = [n for n in range(len(records)) if offsets[n] <= at < offsets[n + 1]]
        assert found == [record for n, record in enumerate(records) if n not in hit]
        assert [list(gap) for gap in losses.gaps] == [hit] * len(hit)
        assert losses.reports == len(hit)
        assert losses.skipped_bytes
        assert not losses.cut_short


def test_junk_between_reports_is_counted_and_costs_none(path, records):
    offsets = write(path, records)
    content, junk = path.read_bytes(), np.random.default_rng(3).bytes(600_000)
    found, losses = read(path, content[: offsets[2]] + junk + content[offsets[2] :])
    assert found == records
    assert str(losses) == "600000 damaged bytes skipped"


def test_whole_records_cut_out_are_missed(path, records):
    offsets = write(path, records)
    content = path.read_bytes()
    _, losses = read(
        path, content[: offsets[1]] + content[offsets[3] : offsets[5]] + content[offsets[6] :]
    )
    assert str(losses) == "3 reports lost (numbers 1-2, 5)"


def test_files_joined_end_to_end_read_as_one(path):
    found, losses = read(path, GOLDEN.read_bytes() * 2)
    assert found == GOLDEN_RECORDS * 2
    assert not losses


def test_record_numbers_wrap(path):
    numbers = [2**31 - 1, 2**32 - 2, 2**32 - 1, 0]
    content = b"".join(record_by_the_specification(1, number) for number in numbers)
    found, losses = read(path, HEADER + content + record_by_the_specification(0, 1))
    assert (len(found), len(losses.gaps)) == (4, 2)


def test_a_report_file_inside_a_payload_is_not_mistaken_for_records(path):
    write(path, [(GOLDEN.read_bytes(), None)])
    found, _ = read(path, path.read_bytes().replace(b"\xc0", b"\x00", 1))
    assert found == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\x93NUMPY" + bytes(range(256)) * 9, "not a report file"),
        (HEADER[:-2] + b"\x02\xfd", "version 2"),
    ],
    ids=["empty", "foreign", "future"],
)
def test_other_files_are_refused_by_name(path, content, message):
    with pytest.raises(ValueError, match=message):
        read(path, content)


def test_lengths_that_lie_and_endless_gaps_take_little_memory(path):
    liar = b"\xc0" + struct.pack("<BII", 1, 0, 1 << 25) + bytes(8)
    gaps = b"".join(record_by_the_specification(1, 2 * n + 1) for n in range(500))
    path.write_bytes(HEADER + liar * 5000 + b"\xc0" * 1_000_000 + gaps)
    tracemalloc.start()
    found, losses = read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(found), losses.reports, len(losses.gaps)) == (500, 500, 100)
    assert peak < 3_000_000


def test_a_refused_report_leaves_the_file_sound(path):
    with ReportWriter(path) as writer:
        with pytest.raises(ValueError, match="finite"):
            writer.write(b"x", float("nan"))
        with pytest.raises(ValueError, match="limit"):
            writer.write(bytes((1 << 25) + 1))
        writer.write(np.arange(3, dtype=np.uint8))
    writer.close()
    found, losses = read(path)
    assert found == [(b"\x00\x01\x02", None)]
    assert not losses
