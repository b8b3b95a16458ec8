import json
from types import SimpleNamespace

import numpy as np
import pytest

from cubesplit.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `cubesplit` in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == status, err
        if status:
            assert err.count("\n") == 1
        fields = json.loads(out) if "--json" in line and not status else None
        return SimpleNamespace(out=out, err=err, json=fields)

    return run


@pytest.fixture
def channel(tmp_path):
    """Five frames of 16 subcarriers, 2 rx and 4 tx, also saved as h.npy."""
    values = (np.random.default_rng(1).normal(size=(5, 16, 2, 4, 2)) @ [1, 1j]).astype("c8")
    np.save(tmp_path / "h.npy", values)
    return values
