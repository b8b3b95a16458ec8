"""Counts how often a capture is read rightly, refused or misread when no flag says how.

Each kind of file in `capture_cases.py` is made many times over from random channels. A reading is
right if it has the channel's shape and 95% of its direction, on average over the subcarriers.
"""

import argparse
import re
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from capture_cases import KINDS, Case

from cubesplit.files import Capture, open_capture

OUTCOMES = READ, ADVISED, REFUSED, MISADVISED, NOTED, MISREAD = (
    "Read",
    "Refused, with the right flag",
    "Refused, with none",
    "Refused, with wrong ones",
    "Misread, with a warning",
    "Misread",
)


def is_right(capture: Capture, truth: np.ndarray | None) -> bool:
    if truth is None or capture.shape != truth.shape:
        return False
    read, true = (each.reshape(*truth.shape[:2], -1) for each in (capture.read(), truth))
    with np.errstate(all="ignore"):
        read, true = (each / np.linalg.norm(each, axis=2, keepdims=True) for each in (read, true))
        return bool(np.nanmean(abs(np.sum(read.conj() * true, 2)) ** 2) > 0.95)


def outcome(case: Case) -> str:
    try:
        capture = open_capture(case.path, **case.options)
    except ValueError as refusal:
        return _advice(case, str(refusal))
    if is_right(capture, case.truth):
        return READ
    return NOTED if any("check" in note for note in capture.notes) else MISREAD


def _advice(case: Case, message: str) -> str:
    """Follows each set of flags that the message spells out."""
    flag = r"--(axes|parts|sample-type) ([a-z=]+(?:,[a-z]|\d)[a-z\d,=]*)\b(?![=A-Z])"
    found = REFUSED
    for offer in re.finditer(rf"(?:{flag} ?)+", message):
        flags = {name.replace("-", "_"): value for name, value in re.findall(flag, offer[0])}
        try:
            if is_right(open_capture(case.path, **case.options | flags), case.truth):
                return ADVISED
            found = MISADVISED
        except ValueError:
            pass
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=500, help="of each kind (default: 500)")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(f"| File | {' | '.join(OUTCOMES)} |\n|{'---|' * (len(OUTCOMES) + 1)}")
    with tempfile.TemporaryDirectory() as folder:
        for kind, make in KINDS.items():
            seeds = ([arguments.seed, number] for number in range(arguments.files))
            counts = Counter(outcome(make(Path(folder), np.random.default_rng(s))) for s in seeds)
            print(f"| {kind} | {' | '.join(str(counts[n] or '') for n in OUTCOMES)} |", flush=True)


if __name__ == "__main__":
    main()
