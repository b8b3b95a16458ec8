"""The script that keeps the measured tables of the docs current."""

import runpy
from pathlib import Path

import numpy as np

from cubesplit.evaluate import channels

SCRIPT = Path(__file__).resolve().parents[2] / "benchmarks" / "results.py"


def test_a_folder_of_captures_becomes_a_table_between_its_marks(tmp_path):
    script = runpy.run_path(str(SCRIPT))
    h = channels.multipath(2, 24, 2, 2)
    h[:, 12] = 0
    np.save(tmp_path / "wifi_room.npy", h)
    table = script["wifi"](tmp_path)["wifi"]
    assert "`wifi_room`" in table and "null tones listed" in table and "nan" not in table
    page = (
        "<!-- results: wifi -->\nstale\n<!-- end -->\n<!-- results: bound -->\nkept\n<!-- end -->"
    )
    assert script["with_table"](page, "wifi", table) == page.replace("stale", f"\n{table}\n")


def test_wifi_is_not_charged_for_being_better_than_the_level(tmp_path):
    np.save(tmp_path / "wifi_flat.npy", channels.multipath(2, 8, 1, 2, delay_spread=0))
    rows = runpy.run_path(str(SCRIPT))["wifi"](tmp_path)["wifi"].splitlines()
    assert float(rows[2].split("|")[2]) < -15
