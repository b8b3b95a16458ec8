"""Stored reports of each format version, which every later release must open. Only ever add."""

import json
from pathlib import Path

import numpy as np
import pytest
from own_schemes import register

import cubesplit

GOLDEN = json.loads(Path(__file__).with_name("golden.json").read_text())


@pytest.mark.usefixtures("own_table")
@pytest.mark.parametrize("name", GOLDEN)
def test_a_stored_report_decodes_as_it_did(name):
    golden, decoder = GOLDEN[name], cubesplit.Decoder()
    register()
    for earlier in golden.get("after", ()):
        decoder.decode(bytes.fromhex(earlier))
    report = decoder.decode(bytes.fromhex(golden["payload"]))
    assert {field: getattr(report, field) for field in golden["fields"]} == golden["fields"]
    assert "".join(map(str, report.stream_valid.sum(axis=1))) == golden["ranks"]
    # The first and the last valid subcarriers, in millionths.
    ends = report.precoders[report.valid]
    ends = np.concatenate([ends[:6], ends[6:][-6:]]).ravel().view(np.float32)
    np.testing.assert_allclose(ends, np.array(golden["precoders"]) / 1e6, atol=2e-5)


def test_every_scheme_has_a_stored_report():
    assert {golden["fields"]["scheme"] for golden in GOLDEN.values()} >= set(cubesplit.SCHEMES)
