"""What a newcomer meets first: the palette, and the code in the guide."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]


def test_the_palette_starts_with_encoder_and_decoder():
    blocks = [yaml.safe_load(path.read_text()) for path in ROOT.glob("grc/*.block.yml")]
    # GRC sorts each level by name, groups and blocks together.
    paths = sorted(
        ([*block["category"].lower().split("/")[1:], block["label"].lower()], block["id"])
        for block in blocks
    )
    assert {name for _, name in paths[:2]} == {"cubesplit_encoder", "cubesplit_decoder"}


def test_the_example_of_the_readable_schemes_runs(capsys):
    page = (ROOT / "docs/guide/readable-schemes.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "bytes for (52, 4, 1)" in capsys.readouterr().out
