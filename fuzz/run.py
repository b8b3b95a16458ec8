"""Runs the targets under libFuzzer. `scripts/fuzz` builds for it and starts it.

An input's first byte picks the target. The first argument is the folder of the corpus.
"""

import logging
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cubesplit"]):
    import targets

    SEEDS = list(targets.seeds())  # also loads the schemes, while imports are instrumented


def try_one(data: bytes) -> None:
    if data:
        targets.TARGETS[data[0] % len(targets.TARGETS)](data[1:])


def main() -> None:
    logging.disable()
    corpus = Path(sys.argv[1])
    if not corpus.is_file():
        corpus.mkdir(parents=True, exist_ok=True)
        for number, (target, data) in enumerate(SEEDS):
            (corpus / f"seed-{number}").write_bytes(bytes([targets.TARGETS.index(target)]) + data)
    atheris.Setup(sys.argv, try_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
