from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import cubesplit
from cubesplit.cli import decode as decode_command
from cubesplit.files import ReportWriter, _precoders


def record(payloads):
    with ReportWriter("r.csr") as writer:
        for number, payload in enumerate(payloads):
            writer.write(payload, number / 2)


def precoders(payloads):
    return np.stack([cubesplit.decode(payload).precoders for payload in payloads])


@pytest.fixture
def payloads(command, channel):
    channel[1, 3] = 0
    encoder = cubesplit.Encoder(4, 16, streams=2, user=7)
    payloads = [encoder.encode(frame, snr_db=20) for frame in channel]
    record(payloads)
    return payloads


def test_a_capture_comes_back_as_precoders_that_steer(command, channel):
    command("encode h.npy r.csr --target-db -25")
    assert "(5, 16, 4, 1)" in command("decode r.csr p.npy").out
    gain = np.linalg.norm(channel @ np.load("p.npy"), axis=(2, 3))
    assert np.mean(gain / np.linalg.norm(channel, 2, axis=(2, 3))) > 0.995


def test_every_output_format(command, payloads):
    expected = precoders(payloads)
    for words in ("p.npy", "p.mat", "p.raw", "p.other --format raw"):
        assert command(f"decode r.csr {words} --json").json["shape"] == [5, 16, 4, 2]
    assert np.array_equal(np.load("p.npy"), expected)
    assert Path("p.raw").read_bytes() == Path("p.other").read_bytes() == expected.tobytes()
    mat = loadmat("p.mat", squeeze_me=True)
    assert np.array_equal(mat["precoders"], expected)
    assert np.argwhere(mat["valid"] == 0).tolist() == [[1, 3]]
    last = [mat[name][-1] for name in ("number", "sequence", "user", "snr_db", "time")]
    assert last == [4, 4, 7, 20, 2]


def test_damage_costs_only_the_reports_that_it_hits(command, payloads):
    record([*payloads[:3], b"junk", *payloads[3:]])
    content = bytearray(Path("r.csr").read_bytes())
    content[content.index(payloads[1][:5]) + 9] ^= 1
    Path("r.csr").write_bytes(content[:-30])
    result = command("decode r.csr p.npy --json")
    assert np.array_equal(np.load("p.npy"), precoders([payloads[0], *payloads[2:4]]))
    for fields in (result.json, command("inspect r.csr --json").json):
        found = [fields[name] for name in ("reports", "lost_ranges", "bad_reports", "cut_short")]
        assert found == [3, [[1, 1]], 1, True]
    for text in (result.err, command("inspect r.csr").out):
        for words in ("1 report lost (number 1)", "cut short", "1 bad report skipped (number 3"):
            assert words in text


@pytest.mark.parametrize("name", ["p.npy", "p.mat"])
def test_a_bad_body_behind_a_sound_header_is_left_out(command, payloads, monkeypatch, name):
    def refuse_the_second(_, payload):
        if payload == payloads[1]:
            raise cubesplit.ReportError("no such cell")
        return cubesplit.decode(payload)

    monkeypatch.setattr(decode_command.Decoder, "decode", refuse_the_second)
    assert "no such cell" in command(f"decode r.csr {name}").err
    found = np.load(name) if name == "p.npy" else loadmat(name)["precoders"]
    assert np.array_equal(found, precoders([payloads[0], *payloads[2:]]))


def test_users_and_shapes_can_be_told_apart(command, channel, payloads):
    others = [cubesplit.Encoder(4, 16, streams=2).encode(channel[0])]
    others.append(cubesplit.Encoder(2, 16, user=1).encode(channel[0, :, :, :2]))
    record(payloads + others)
    assert "--user or --range" in command("decode r.csr p.npy", 1).err
    assert "2 users" in command("decode r.csr p.npy --range 4..5").err
    command("decode r.csr p.npy --user 7 --range 2..")
    assert np.array_equal(np.load("p.npy"), precoders(payloads[2:]))
    groups = command("inspect r.csr --json").json["groups"]
    found = [(group["user"], group["antennas"], group["reports"]) for group in groups]
    assert found == [(7, 4, 5), (0, 4, 1), (1, 2, 1)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("h.npy p.npy", "not a report file"),
        ("r.csr p.npy --user 3", "no report of user 3"),
        ("r.csr p.npy --range 9..", "in that range"),
        ("r.csr p.txt", "--format"),
        ("r.csr r.csr --format raw", "also the input"),
        ("r.csr p.mat", "2 GiB"),
    ],
)
def test_a_failed_decode_changes_no_file(command, payloads, monkeypatch, words, message):
    monkeypatch.setattr(_precoders, "MAX_MAT_BYTES", 1000)
    Path("p.npy").write_bytes(b"old")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in command(f"decode {words}", 1).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_recording_of_nothing(command):
    record([])
    assert command("inspect r.csr --json").json["reports"] == 0
    assert "no report" in command("decode r.csr p.npy", 1).err


def test_inspect_lists_reports(command, payloads):
    fields = command("inspect r.csr --list --json").json
    assert [row["bytes"] for row in fields["list"]] == list(map(len, payloads))
    assert (fields["time_span"], fields["invalid_subcarriers"]) == ([0, 2], 1)
    lines = command("inspect r.csr --list").out.splitlines()
    assert lines[2].split() == [
        "1",
        "0.5",
        "7",
        "1",
        "complex",
        f"{len(payloads[1])}",
        "15",
        "20.0",
    ]
    assert lines[-1] == "Damage: none"


def test_inspect_shows_how_a_capture_would_be_read(command, channel):
    channel[:, [0, 1, 8]], channel[2, 5] = 0, np.nan
    np.save("h.npy", channel)
    text = command("inspect h.npy").out
    for words in ("5 frames of 16 subcarriers, 2 rx, 4 tx", "16 of 80", "Never valid: 0..1,8"):
        assert words in text
    assert command("inspect h.npy --json").json["never_valid"] == [0, 1, 8]


@pytest.mark.parametrize(("span", "count"), [("0", 1), ("1-3", 3), ("1..3", 3), ("3..", 2)])
def test_a_range_is_spelled_like_the_other_lists(command, channel, span, count):
    command("encode h.npy r.csr --snr 20")
    assert command(f"decode r.csr p.npy --range {span} --json").json["reports"] == count
