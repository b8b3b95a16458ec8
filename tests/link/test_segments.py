import contextlib
import random
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubesplit.link.segments import Reassembler, SegmentError, parse, split

GOLDEN = {
    (b"abc", 10): ["10616263"],
    (b"0123456789abcdef", 15): [
        "1168c4f03300000003303132333435",
        "1168c4f03300010003363738396162",
        "1168c4f0330002000363646566",
    ],
}


@pytest.mark.parametrize(("report", "packet_bytes"), GOLDEN)
def test_golden_segments(report, packet_bytes):
    packets = [bytes.fromhex(text) for text in GOLDEN[report, packet_bytes]]
    assert split(report, packet_bytes) == packets
    joiner = Reassembler()
    assert [joiner.add(packet) for packet in packets][-1] == report


@given(st.binary(min_size=1, max_size=600), st.integers(10, 300), st.randoms())
def test_any_order_gives_the_report_once(report, packet_bytes, dice):
    packets = split(report, packet_bytes)
    assert max(map(len, packets)) <= packet_bytes
    if len(packets) > 1:
        packets += dice.choices(packets, k=3)
    dice.shuffle(packets)
    joiner = Reassembler()
    assert [joined for joined in map(joiner.add, packets) if joined] == [report]
    assert joiner.pending == joiner.held_bytes == 0


@pytest.mark.parametrize("seed", range(3))
def test_loss_duplication_and_reordering(seed):
    dice, joiner = random.Random(seed), Reassembler(max_pending=8)
    air, expected = [], set()
    for number in range(500):
        report = dice.randbytes(dice.randrange(60, 200))
        packets = split(report, 50)
        kept = [packet for packet in packets if dice.random() > 0.15]
        if kept == packets:
            expected.add(report)
        copies = kept + [packet for packet in kept if dice.random() < 0.2]
        air += [(number + 3 * dice.random(), packet) for packet in copies]
    joined = []
    for _, packet in sorted(air):
        joined.append(joiner.add(packet))
        assert joiner.pending <= 8
    assert sorted(filter(None, joined)) == sorted(expected)
    assert joiner.duplicates > 0 and joiner.abandoned > 0


def test_memory_is_bounded_in_bytes():
    joiner = Reassembler(max_bytes=10_000)
    for packet in split(bytes(range(256)) * 400, 100):
        assert joiner.add(packet) is None
        assert joiner.held_bytes <= 10_000
    assert [joiner.add(packet) for packet in split(b"x" * 150, 100)][-1] == b"x" * 150


def test_a_damaged_part_spoils_only_its_report():
    first, second = split(bytes(range(30)), 25)
    joiner = Reassembler()
    joiner.add(first[:-1] + b"\xff")
    with pytest.raises(SegmentError, match="checksum"):
        joiner.add(second)
    assert [joiner.add(first), joiner.add(second)] == [None, bytes(range(30))]


@pytest.mark.parametrize(
    ("packet", "cause"),
    [
        ("10", "2 to 65535 bytes"),
        ("2061", "version 2"),
        ("1261", "unknown kind"),
        ("110000000000000002", "before its data"),
        ("11000000000002000261", "no part 2 of 2"),
        ("11000000000000000161", "no part 0 of 1"),
    ],
)
def test_what_is_not_a_segment(packet, cause):
    with pytest.raises(SegmentError, match=cause):
        parse(bytes.fromhex(packet))


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.binary(max_size=4))))
def test_junk_never_joins_into_a_wrong_report(parts):
    joiner = Reassembler(max_pending=2)
    for index, count, data in parts:
        with contextlib.suppress(SegmentError):
            joined = joiner.add(bytes([0x11, 0, 0, 0, 0, 0, index, 0, count]) + data)
            assert joined is None or zlib.crc32(joined) == 0
        assert joiner.pending <= 2


def test_what_cannot_be_split():
    for report, packet_bytes in [(b"", 100), (b"abc", 9), (bytes(70_000), 10)]:
        with pytest.raises(ValueError):
            split(report, packet_bytes)
