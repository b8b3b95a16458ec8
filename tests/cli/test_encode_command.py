import inspect
import io
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from cubesplit import Encoder, decode
from cubesplit.cli import _output, main
from cubesplit.files import ReportReader


def reports():
    return [decode(record.payload) for record in ReportReader("r.csr")]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--scheme stacked --bits 17 --user 9", {"scheme": "stacked", "bits": 17, "user": 9}),
        ("--scheme Stacked", {"scheme": "stacked"}),
        ("--max-bytes 40 --grouping 2", {"max_bytes": 40, "grouping": 2}),
        ("--target-db -12.5 --streams 2", {"target_db": -12.5, "streams": 2}),
        ("--occupied 1,3..5,9-10 --array 2x2", {"occupied": [1, 3, 4, 5, 9, 10], "array": (2, 2)}),
        (
            "--occupied -2..-1,1..2 --fft-order natural",
            {"occupied": [1, 2, 14, 15], "fft_order": "natural"},
        ),
    ],
)
def test_the_file_holds_what_the_encoder_gives(command, channel, flags, options):
    summary = command(f"encode h.npy r.csr --json {flags}").json
    expected = list(map(Encoder(4, 16, **options).encode, channel))
    assert [record.payload for record in ReportReader("r.csr")] == expected
    assert summary["total_bytes"] == sum(map(len, expected)) == 5 * summary["bytes_per_report"]
    assert summary["invalid_subcarriers"] == 0
    assert "frame=5,subcarrier=16,rx=2,tx=4" in summary["layout"]


def test_every_encoder_option_has_a_flag(command):
    text = command("encode --help").out
    for name, parameter in inspect.signature(Encoder).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY:
            assert f"--{name.replace('_', '-')} " in text


def test_snr_and_times_are_recorded(command, channel):
    command("encode h.npy r.csr --snr-db -3.5 --interval 0.25")
    assert [record.time for record in ReportReader("r.csr")] == [0, 0.25, 0.5, 0.75, 1]
    assert {report.snr_db for report in reports()} == {-3.5}


def test_only_subcarriers_that_are_not_finite_or_zero_are_invalid(command, channel):
    channel[0, 3, 1, 2], channel[1, 7], channel[4] = np.inf, np.nan, 0
    np.save("h.npy", channel)
    assert "18 of 80 subcarriers invalid" in command("encode h.npy r.csr").out
    invalid = [np.flatnonzero(~report.valid).tolist() for report in reports()]
    assert invalid == [[3], [7], [], [], list(range(16))]


def test_frames_padded_for_missing_antennas_lose_only_streams(command, channel):
    channel[1, :, 1] = 0
    channel[2, :, :, 1:] = 0
    np.save("h.npy", channel)
    assert command("encode h.npy r.csr --streams 2 --json").json["invalid_streams"] == 32
    assert [report.stream_valid.sum() for report in reports()] == [32, 16, 16, 32, 32]


def test_junk_in_the_guard_bands_changes_nothing(command, channel):
    results = []
    for junk in (0, 1e6):
        channel[:, [0, 1, 8, 15]] = junk
        savemat("h.mat", {"csi": channel, "toa": np.arange(5.0)})
        assert "'csi'" in command("encode h.mat r.csr --occupied -6..-1,1..6").out
        results.append(Path("r.csr").read_bytes())
    assert results[0] == results[1]


def test_antennas_first_needs_axes_and_prints_the_layout(command, channel):
    np.save("h.npy", channel[0, :, 0].T)
    assert "--axes" in command("encode h.npy r.csr", 1).err
    assert "16 subcarriers, 1 rx, 4 tx" in command("encode h.npy r.csr --axes tx,subcarrier").out
    assert next(iter(ReportReader("r.csr"))).payload == Encoder(4, 16).encode(channel[0, :, 0])


def test_doubtful_captures_get_a_warning(command, channel):
    np.save("h.npy", abs(channel).astype(complex))
    assert "phase is missing" in command("encode h.npy r.csr").err
    np.save("h.npy", 0 * channel)
    assert "every subcarrier" in command("encode h.npy r.csr").err


def test_a_missed_target_is_told_once(command, channel):
    result = command("encode h.npy r.csr --target-db -200 --json")
    assert result.json["targets_missed"] == 5
    assert result.err.startswith("cubesplit: warning: ") and result.err.count("\n") == 1


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("none.npy r.csr", 1, "No such file"),
        (". r.csr", 1, "folder"),
        ("h.npy .", 1, "folder"),
        ("h.npy -", 1, "name a file"),
        ("h.npy no/r.csr", 1, "no/r.csr: No such file"),
        ("h.npy h.npy", 1, "also the input"),
        ("r.csr h.npy", 1, "is a report file"),
        ("h.npy r.csr --max-bytes 2", 1, "at least"),
        ("h.npy r.csr --streams 3", 1, "has 2"),
        ("h.npy r.csr --occupied 0..16", 1, "occupied"),
        ("h.npy r.csr --variable h", 1, "--variable is for"),
        ("h.npy r.csr --interval 0", 1, "--interval"),
        ("h.npy r.csr --snr-db nan", 1, "--snr-db"),
        ("h.npy r.csr --bits 9 --max-bytes 90", 2, "not allowed"),
        ("h.npy r.csr --occupied 0..999999999", 2, "limit"),
        ("h.npy r.csr --occupied 1:5", 2, "6..31"),
        ("h.npy r.csr --array two", 2, "2,8,2"),
    ],
)
def test_an_error_is_one_line_and_changes_no_file(command, channel, words, status, message):
    command("encode h.npy r.csr")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in command(f"encode {words}", status).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_run_stopped_midway_leaves_the_old_output(command, channel, monkeypatch, number):
    Path("r.csr").write_bytes(b"old")
    encode = Encoder.encode

    def stop_at_the_third(self, *arguments, **options):
        if self.sequence == 2:
            signal.raise_signal(number)
        return encode(self, *arguments, **options)

    monkeypatch.setattr(Encoder, "encode", stop_at_the_third)
    interrupt = signal.signal(signal.SIGINT, signal.default_int_handler)  # shells may ignore it
    try:
        command("encode h.npy r.csr", 128 + number)
    finally:
        signal.signal(signal.SIGINT, interrupt)
    assert Path("r.csr").read_bytes() == b"old"
    assert sorted(os.listdir()) == ["h.npy", "r.csr"]


def test_replacing_keeps_the_link_and_the_permissions(command, channel):
    Path("real.csr").touch(0o600)
    Path("r.csr").symlink_to("real.csr")
    command("encode h.npy r.csr")
    assert Path("r.csr").is_symlink()
    assert (len(reports()), Path("real.csr").stat().st_mode & 0o777) == (5, 0o600)


def test_progress_shows_on_a_terminal_only(command, channel, monkeypatch):
    monkeypatch.setattr(_output, "_PROGRESS_DELAY", 0)
    assert command("encode h.npy r.csr").err == ""
    screen, device = os.openpty()  # of no size, like a serial console
    with open(device, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        command("encode h.npy r.csr")
        print("end", file=terminal, flush=True)
        shown = b""
        while b"end" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert b"0/5" in shown


@pytest.mark.parametrize("name", ["other.npy", "h.sigmf-data"])
def test_another_capture_is_never_the_output(command, channel, name):
    content = Path("h.npy").read_bytes() if name.endswith("npy") else channel.tobytes()
    Path(name).write_bytes(content)
    assert "looks like a capture" in command(f"encode h.npy {name}", 1).err
    assert Path(name).read_bytes() == content


def test_an_empty_output_name_is_refused(command, channel, capsys):
    assert main(["encode", "h.npy", ""]) == 1
    assert "name is empty" in capsys.readouterr().err


def test_a_name_that_the_terminal_cannot_show(command, channel, monkeypatch):
    shown = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(shown, "ascii"))
    assert main(["encode", "h.npy", "r\udcff.csr"]) == 0
    assert rb"reports to r\udcff.csr" in shown.getvalue()


def test_a_raw_file_without_a_frame_axis_gets_the_flag_to_use(command, channel):
    channel.tofile("h.raw")
    error = command("encode h.raw r.csr --axes subcarrier=16,tx=4", 1).err
    assert "pass --axes frame,subcarrier=16,tx=4" in error
