import numpy as np
from capture_tools import multipath

from cubesplit.cli import main
from cubesplit.cli._capture_plot import Sketch
from cubesplit.files import open_capture


def test_the_picture_shows_the_capture_as_read(tmp_path):
    channel = multipath(450, 16, 2, 3)
    channel[0], channel[:, 5] = 0, np.nan
    np.save(tmp_path / "h.npy", channel.transpose(0, 2, 3, 1))
    sketch = Sketch(capture := open_capture(tmp_path / "h.npy", axes="frame,rx,tx,subcarrier"))
    for chunk in np.array_split(capture.read(), 4):
        sketch.add(chunk)
    levels, _, _, times, *_ = sketch.draw().axes
    curves = np.transpose([line.get_ydata() for line in levels.lines])
    assert np.allclose(curves, 20 * np.log10(abs(channel[1, :, 0])), equal_nan=True)
    between = np.angle(channel[3::3, :, 0, 1] * channel[3::3, :, 0, 0].conj(), deg=True)
    assert np.allclose(times.images[0].get_array().filled(np.nan)[1:], between, equal_nan=True)


def test_inspect_draws_even_an_empty_capture_but_no_reports(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("a$^$.npy", np.zeros((1, 1, 1, 2), complex))
    assert main(["inspect", "a$^$.npy", "--plot", "h.png"]) == 0
    assert (tmp_path / "h.png").read_bytes().startswith(b"\x89PNG")
    assert main(["encode", "a$^$.npy", "r.csr"]) == 0
    assert main(["inspect", "r.csr", "--plot", "h.png"]) == 1
    assert "--plot draws a capture" in capsys.readouterr().err
