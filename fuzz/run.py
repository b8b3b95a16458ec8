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


# libFuzzer passes over options that start with two dashes.
ONLY = {word.removeprefix("--only=") for word in sys.argv if word.startswith("--only=")}


def try_one(data: bytes) -> None:
    target = targets.TARGETS[sum(data[:1]) % len(targets.TARGETS)]
    if not ONLY or target.__name__ in ONLY:
        target(data[1:])


def main() -> None:
    if unknown := ONLY - {target.__name__ for target in targets.TARGETS}:
        sys.exit(f"fuzz/targets.py has no target named {unknown.pop()}")
    assert "build" in Path(targets.cubesplit.__file__).parts, "this is not the sanitized copy"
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
