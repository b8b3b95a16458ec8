import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from own_schemes import Rounded, provoking, register
from report_helpers import distortion_db, multipath

import cubesplit
from cubesplit import Encoder, ReportError, Scheme, SchemeError, decode, register_scheme
from cubesplit.report.schemes import registry

pytestmark = pytest.mark.usefixtures("own_table")

CHANNEL = multipath(8, 2)


@pytest.mark.parametrize(
    ("rate", "size", "level"),
    [
        ({}, 40, -40),
        ({"target_db": -60}, 72, -60),
        ({"max_bytes": 71}, 40, -40),
        ({"max_bytes": 72}, 72, -60),
        ({"bits": 64}, 72, -60),
    ],
)
def test_three_methods_serve_every_rate(rate, size, level):
    encoder = Encoder(2, 8, scheme=register(), **rate)
    for payload in encoder.encode_many([CHANNEL, CHANNEL]):
        report = decode(payload)
        assert (len(payload), report.scheme, report.target_met) == (size, "Rounded", True)
        assert distortion_db(CHANNEL, report) < level
    assert cubesplit.available_schemes() == (*cubesplit.SCHEMES, "Rounded")


def test_streams_grouping_and_invalid_subcarriers_are_done_for_it():
    channel = multipath(32, 2, 4, taps=2)
    channel[5] = np.nan
    report = decode(Encoder(4, 32, scheme=register(), streams=2, grouping=2).encode(channel))
    assert report.valid.sum() == 31 and distortion_db(channel, report) < -20


def test_a_target_is_checked_whatever_the_scheme_claims():
    class Boastful(Rounded):
        def encode_to(self, vectors, layout, distortion):
            return self.encode_within(vectors, layout, self.least_bytes(layout)), 0.0

    register_scheme("boastful", Boastful)
    assert not decode(Encoder(2, 8, scheme="boastful", target_db=-60).encode(CHANNEL)).target_met


@pytest.mark.parametrize(
    ("fault", "words"),
    [("raises", "RuntimeError.*GPU.* in encode_within"), ("overruns", "overran"), ("nan", "NaN")],
)
def test_a_fault_is_named_and_the_encoder_goes_on(fault, words):
    encoder = Encoder(2, 8, scheme=register(fault=fault))
    with pytest.raises(SchemeError, match=f"'Rounded'.*{words}"):
        encoder.encode(provoking(CHANNEL))
    assert decode(encoder.encode(CHANNEL)).sequence == 0


@pytest.mark.parametrize(
    "result", [None, "text", np.ones((8, 3)), np.zeros((8, 2)), np.full((8, 2), np.inf)]
)
def test_an_unusable_result_is_a_report_error(result):
    payload = Encoder(2, 8, scheme=register()).encode(CHANNEL)
    register_scheme("Rounded", type("Bad", (Rounded,), {"decode": lambda *_: result}))
    with pytest.raises(SchemeError):
        decode(payload)


def test_the_constructor_may_take_the_array_or_nothing():
    seen = []
    register_scheme("a", type("A", (Rounded,), {"__init__": lambda _, array: seen.append(array)}))
    register_scheme("b", type("B", (Rounded,), {"__init__": lambda _: seen.append("nothing")}))
    for name in "ab":
        Encoder(4, 8, scheme=name, array=(2, 2))
    assert seen == [(2, 2), "nothing"]


def test_what_cannot_be_registered_is_refused():
    first = {}
    twin = next(
        n for n in map(str, range(10**6)) if first.setdefault(registry.name_hash(n), n) != n
    )
    register(first[registry.name_hash(twin)])
    for name, kind, error, words in [
        ("Wideband", Rounded, ValueError, "built in"),
        ("a,b", Rounded, ValueError, "letters"),
        ("mine", Rounded(), TypeError, "subclass"),
        ("mine", Scheme, TypeError, "lacks decode and encode_within and least_bytes"),
        (twin, Rounded, ValueError, "could not tell"),
    ]:
        with pytest.raises(error, match=words):
            register_scheme(name, kind)
    with pytest.raises(ValueError, match="needs format version 2"):
        Encoder(2, 8, scheme=register(), version=1)


def test_a_decoder_that_lacks_the_scheme_says_so():
    payload = Encoder(2, 8, scheme=register("elsewhere")).encode(CHANNEL)
    del registry._table["elsewhere"]
    with pytest.raises(ReportError, match=r"scheme .* is not known here"):
        decode(payload)


@pytest.mark.parametrize("first", ["cubesplit", "own_schemes"])
def test_installed_schemes_load_with_the_package_and_never_for_a_report(first, tmp_path):
    (folder := tmp_path / "mine-1.dist-info").mkdir()
    (folder / "METADATA").write_text("Name: mine\nVersion: 1\n")
    points = "[cubesplit.schemes]\nmine = own_schemes:Rounded\nbroken = no_such_module:Scheme\n"
    (folder / "entry_points.txt").write_text(points)
    names = ("mine", "broken", "this")  # "this" is a module that prints when imported
    payloads = [Encoder(2, 8, scheme=register(name)).encode(CHANNEL) for name in names]
    program = f"""
import {first}, cubesplit, sys
before = set(sys.modules)
for payload in {payloads}:
    try:
        print(cubesplit.decode(payload).scheme)
    except cubesplit.ReportError as error:
        print(error)
print(set(sys.modules) - before)
"""
    paths = [tmp_path, Path(__file__).parents[1], *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    run = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=True
    )
    mine, broken, unknown, imported = run.stdout.splitlines()
    assert (mine, imported) == ("mine", "set()") and "not known here" in unknown
    assert "no_such_module" in broken and broken in run.stderr
