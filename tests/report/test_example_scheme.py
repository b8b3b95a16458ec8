"""The package in examples/own-scheme, and the code on the guide's pages."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import cubesplit
from cubesplit.evaluate import channels, metrics

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "examples" / "own-scheme"

pytestmark = pytest.mark.usefixtures("own_table")


@pytest.fixture
def trained(tmp_path, monkeypatch):
    """Trains as the package's command does, and gives the frames that were set aside."""
    monkeypatch.chdir(tmp_path)
    example = runpy.run_path(str(PACKAGE / "cubesplit_pca.py"))
    project = (PACKAGE / "pyproject.toml").read_text()
    name, target = re.search(
        r'cubesplit.schemes"]\n(\w+) = "cubesplit_pca:(\w+)"', project
    ).groups()

    def train(seed):
        frames = channels.multipath(80, 16, 1, 4, clusters=2, doppler=0.004, seed=seed)
        np.save("h.npy", np.random.default_rng(0).permutation(frames))
        example["main"](["h.npy", f"unseen{seed}.npy"])
        cubesplit.register_scheme(name, example[target])
        return np.load(f"unseen{seed}.npy")

    return train


def test_it_beats_wideband_on_unseen_frames_of_the_place_that_it_learnt(trained):
    unseen, sizes = trained(0)[:6], {}
    unseen[0, 3] = 0
    for scheme in ("pca", "wideband"):
        payloads = cubesplit.Encoder(4, 16, scheme=scheme, target_db=-25).encode_many(unseen)
        precoders = np.array([cubesplit.decode(payload).precoders[..., 0] for payload in payloads])
        assert metrics.distortion_db(unseen[:, :, 0].conj(), precoders) <= -25
        sizes[scheme] = sum(map(len, payloads))
    assert sizes["pca"] < sizes["wideband"]


def test_it_refuses_another_model_and_another_shape(trained):
    channel = trained(0)[0]
    payload = cubesplit.Encoder(4, 16, scheme="pca").encode(channel)
    trained(1)
    with pytest.raises(cubesplit.ReportError, match="another model"):
        cubesplit.decode(payload)
    with pytest.raises(cubesplit.SchemeError, match=r"\(16, 4\)"):
        cubesplit.Encoder(4, 17, scheme="pca")


@pytest.mark.parametrize("page", ["own-scheme.md", "memory.md"])
def test_the_first_example_of_the_page_prints_what_it_says(page, capsys):
    text = (ROOT / "docs" / "guide" / page).read_text("utf-8")
    code = re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]
