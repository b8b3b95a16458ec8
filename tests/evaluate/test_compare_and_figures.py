"""`cubesplit compare` and `cubesplit figures`, as a user runs them."""

import json
import sys

import numpy as np
import pytest

from cubesplit import Encoder, cli, decode
from cubesplit.evaluate import channels, metrics
from cubesplit.evaluate.comparison import Curve, Point
from cubesplit.evaluate.contenders import NAMES
from cubesplit.evaluate.sample import spread_frames

QUICK = ("--schemes", "complex,802.11", "--target-db", "-12,-18")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, fails=False):
        try:
            status = cli.main(words)
        except SystemExit as exit:
            status = exit.code
        output, errors = capsys.readouterr()
        assert bool(status) == fails, errors
        assert len(errors.splitlines()) == fails
        return errors if fails else json.loads(output) if "--json" in words else output

    return run


def test_every_scheme_and_peer_is_compared(run):
    result = run("compare", "multipath", "--frames", "2", "--target-db", "-10", "--json")
    assert tuple(result["curves"]) == NAMES
    for points in result["curves"].values():
        assert np.all(np.diff([point["bytes"] for point in points]) > 0)
        assert np.all(np.diff([point["distortion_db"] for point in points]) < 0)
        assert points[0]["sum_rate"] < points[-1]["sum_rate"] < result["ideal_sum_rate"]
    met = result["targets"][0]["schemes"]
    assert met["fourier"] is None
    assert met["wideband"]["bytes"] < met["802.11"]["bytes"]


def test_a_row_is_what_the_encoder_gives_with_that_setting(run):
    h = channels.multipath(3, 24, 2, 3)
    np.save("h.npy", h)
    row = run("compare", "h.npy", *QUICK, "--json")["targets"][1]["schemes"]["complex"]
    setting = {key: int(value) for key, value in (s.split("=") for s in row["setting"].split())}
    payloads = [Encoder(3, 24, **setting).encode(frame) for frame in h]
    precoders = np.array([decode(payload).precoders[..., 0] for payload in payloads])
    level = metrics.distortion_db(metrics.ideal_precoders(h)[..., 0], precoders)
    assert row["bytes"] == len(payloads[0])
    assert row["distortion_db"] == pytest.approx(level, abs=0.01) and level <= -18
    assert row["loss_db"] == pytest.approx(metrics.beamforming_loss_db(h, precoders), abs=0.01)


def test_wifi_pays_the_standards_angles_and_our_framing_for_two_streams(run):
    options = ("--schemes", "802.11,nr-type1", "--rx", "2", "--streams", "2", "--frames", "2")
    result = run("compare", "isotropic", *options, "--json")
    row = result["targets"][-1]["schemes"]["802.11"]
    framing = Encoder(4, 52, streams=2, bits=8).size - 2 * 52
    assert (row["setting"], row["bytes"]) == ("psi=4 phi=6", 52 * 5 * 10 // 8 + framing)
    assert list(result["skipped"]) == ["nr-type1"]


def test_a_scheme_that_falters_at_low_rates_is_still_followed_to_the_target(run):
    options = ("--schemes", "scalar", "--frames", "2", "--subcarriers", "20", "--seed", "4")
    assert run("compare", "line-of-sight", *options, "--json")["targets"][-1]["schemes"]["scalar"]


def test_the_table_and_the_plot(run, tmp_path):
    np.save("a$^$b.npy", channels.line_of_sight(1, 20, 1, 9)[0, :, 0].T)
    options = ("--axes", "tx,subcarrier", "--schemes", "802.11,fourier,lloyd", "--plot", "p.png")
    text = run("compare", "a$^$b.npy", *options)
    for words in ("Layout: ", "To reach -20 dB", "| fourier ", "Left out: lloyd", "its extension"):
        assert words in text
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_long_name_in_another_script_is_drawn_quietly(run, tmp_path):
    name = "\u4fe1\u9053" + "x" * 200 + ".npy"
    np.save(name, channels.isotropic(1, 4, 1, 2))
    run("compare", name, "--schemes", "802.11", "--plot", "p.svg")
    assert f"x...{name[-30:]}: 2 antennas" in (tmp_path / "p.svg").read_text("utf-8")


def test_other_spellings_and_a_receive_antenna_for_each_stream(run):
    words = "compare Line_of_Sight --scheme 802.11 --snr-db 7 --streams 2 --frames 1 --json"
    result = run(*words.split())
    assert (result["model"], result["snr_db"], result["rx"]) == ("line-of-sight", 7, 2)


def test_the_smallest_numbers_are_compared(run):
    np.save("h.npy", channels.isotropic(2, 8, 1, 2).astype(complex) * 1e-312)
    assert all(run("compare", "h.npy", *QUICK, "--json")["targets"][-1]["schemes"].values())


def test_magnitudes_stored_as_complex_get_a_warning(tmp_path, capsys):
    np.save(tmp_path / "h.npy", abs(channels.isotropic(1, 4, 1, 2)) + 0j)
    assert cli.main(["compare", str(tmp_path / "h.npy"), "--schemes", "802.11"]) == 0
    assert "the phase is missing" in capsys.readouterr().err


def test_null_and_broken_subcarriers_are_left_out(run):
    h = channels.multipath(4, 32, 2, 4) * 1e-30
    h[:, :4], h[1], h[2, 9], h[3, 20, 0, 1], h[3, :, 1] = 0, 0, np.nan, np.inf, 0
    np.save("h.npy", h)
    result = run("compare", "h.npy", *QUICK, "--streams", "2", "--json")
    assert (result["frames_compared"], result["subcarriers_used"]) == (3, 28)
    assert all(result["targets"][-1]["schemes"].values())
    assert "on listing the unused subcarriers" in run("compare", "h.npy", *QUICK)


def test_fft_order_and_occupied_are_undone_for_every_scheme(run):
    h = channels.multipath(2, 32, 1, 2)
    h[:, :3] = 0
    np.save("centered.npy", h)
    h[:, :3] = 1
    np.save("natural.npy", np.fft.ifftshift(h, axes=1))
    natural = ("natural.npy", "--fft-order", "natural", "--occupied", "-13..15")
    results = [run("compare", *words, *QUICK, "--json") for words in (["centered.npy"], natural)]
    assert results[0]["curves"] == results[1]["curves"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("compare multipth", "neither a file nor a model"),
        ("compare missing.npy", "missing.npy"),
        ("compare zero.npy", "nothing to compare"),
        ("compare zero.npy --antennas 4", "for channel models"),
        ("compare isotropic --axes tx", "for captures"),
        ("compare isotropic --schemes complex,lte", "'lte' is not one of"),
        ("compare isotropic --target-db 20", "from -50"),
        ("compare isotropic --snr nan", "not a number"),
        ("compare isotropic --streams 2 --rx 1", "streams"),
        ("compare isotropic --array 0", "1 to 1024 antennas"),
        ("compare isotropic --antennas 3 --schemes nr-type1 --plot p.png", "not defined for 3"),
        ("compare isotropic --tx 3", "see cubesplit compare --help"),
        ("compare isotropic --users 5", "1 to 4 users"),
        ("compare isotropic --only-rx 1", "below 1"),
        ("compare isotropic --antennas 4 --array 2,8", "16 antennas"),
        ("compare line-of-sight --array 1", "one antenna"),
        ("compare isotropic --frames 1000000", "limit"),
        ("compare isotropic --plot p.txt", "must end in"),
        ("compare isotropic --plot nowhere/p.png", "nowhere"),
        ("figures zero.npy", "not a folder"),
        ("figures --only sphere", "'sphere' is not one of"),
    ],
)
def test_mistakes_get_one_line_and_leave_no_file(run, tmp_path, words, cause):
    np.save("zero.npy", np.zeros((2, 8, 1, 2), complex))
    assert cause in run(*words.split(), fails=True)
    assert [path.name for path in tmp_path.iterdir()] == ["zero.npy"]


def test_without_matplotlib_only_pictures_are_refused(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "[plot]" in run("compare", "isotropic", "--plot", "p.png", fails=True)
    assert "[plot]" in run("figures", fails=True)
    assert "To reach" in run("compare", "isotropic", "--schemes", "802.11")


def test_figures_redraw_the_paper(run, tmp_path):
    result = run("figures", "out", "--samples", "4096", "--json")
    names = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert names == ["cells.png", "codebook.png", "curves-4.png", "curves-64.png"]
    assert 0.9 < result["codebook"]["nearest_share"] < 1
    for part in ("curves-4", "curves-64"):
        assert np.abs([*result[part]["above_published_db"]["complex"].values()]).max() < 0.5
        ends = {
            name: points[-1]["distortion_db"] for name, points in result[part]["curves"].items()
        }
        assert ends["trellis"] < ends["complex"] < ends["scalar"]
    assert all(cost["encode_ns"] > 0 for cost in result["complexity"]["SLAQ"])


def test_bytes_between_settings_are_interpolated_and_never_extrapolated():
    curve = Curve([Point("a", 10, -10, 0, 0), Point("b", 1000, -20, 0, 0)])
    assert [curve.bytes_at(level) for level in (-5, -15)] == pytest.approx([10, 100])
    assert curve.bytes_at(-21) is curve.cheapest(-21) is None
    assert curve.cheapest(-15).setting == "b"


def test_frames_are_spread_across_chunks():
    frames = np.arange(1.0, 102).reshape(-1, 1, 1, 1)
    chunks = np.split(frames, [7, 8, 60])
    assert list(spread_frames(chunks, 101, 5).flat) == [1, 26, 51, 76, 101]
    assert len(spread_frames(chunks, 101, 500)) == 101
    frames[:3], frames[20:70] = 0, np.nan
    assert list(spread_frames(chunks, 101, 5).flat) == [4, 71, 72, 76, 101]


def test_the_ratio_to_wifi_has_its_framing_on_both_sides_and_the_same_distortion(run):
    found = run("compare", "multipath", "--frames", "2", *QUICK, "--json")
    theirs = Curve([Point(*list(point.values())[:5]) for point in found["curves"]["802.11"]])
    ours = found["targets"][1]["schemes"]["complex"]
    assert found["framing_bytes"] == 6
    ratio = (theirs.bytes_at(ours["distortion_db"]) + 2) / (ours["bytes"] + 2)
    assert ours["vs_802_11"] == pytest.approx(ratio)
