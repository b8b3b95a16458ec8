"""The script that counts misreads for the docs."""

from pathlib import Path

import numpy as np


def test_each_kind_is_made_and_a_wrong_reading_counts_as_one(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "benchmarks")
    import misreads

    for kind, make in misreads.KINDS.items():
        case = make(tmp_path, np.random.default_rng(0))
        found = misreads.outcome(case)
        if kind.startswith("Our order"):
            assert found == misreads.READ
            conjugated = case._replace(truth=case.truth.conj())
            assert misreads.outcome(conjugated) in (misreads.NOTED, misreads.MISREAD)
        elif case.truth is None:
            assert found not in (misreads.READ, misreads.ADVISED)
