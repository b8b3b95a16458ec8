"""Measures the peak memory of `cubesplit encode` and `decode` on large captures.

Each capture is written to a temporary folder (TMPDIR) and deleted afterwards. Needs Linux.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

# The file's name, its frame as (subcarriers, rx, tx), and whether the frames vary fastest.
CASES = {
    "npy": ("h.npy", (52, 1, 4), False),
    "raw": ("h.raw", (273, 1, 32), False),
    "fortran": ("h.npy", (273, 1, 32), True),
    "largest-frames": ("h.npy", (16384, 1, 256), False),
}


def write_capture(path: Path, shape: tuple[int, ...], fortran: bool) -> None:
    block = np.random.default_rng(0).standard_normal(1 << 20, np.float32).view(np.complex64)
    with open(path, "wb") as file:
        if path.suffix == ".npy":
            header = {"descr": "<c8", "fortran_order": fortran, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
        for left in range(math.prod(shape), 0, -len(block)):
            file.write(block[:left].tobytes())


def peak_megabytes(*words: object) -> float:
    command = [sys.executable, "-m", "cubesplit", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gib", type=float, default=2, help="each capture's size (default: 2)")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--scheme", default="complex", help="(default: complex)")
    arguments = parser.parse_args()
    print("| Capture | Frames | Subcarriers, rx, tx | `encode` | `decode` |\n" + "|---" * 5 + "|")
    for case in arguments.cases:
        name, frame, fortran = CASES[case]
        frames = math.ceil(arguments.gib * 2**30 / 8 / math.prod(frame))
        axes = "frame,subcarrier={},rx={},tx={}".format(*frame)
        with tempfile.TemporaryDirectory() as folder:
            capture, reports = Path(folder, name), Path(folder, "r.csr")
            write_capture(capture, (frames, *frame), fortran)
            flags = "--axes", axes, "--scheme", arguments.scheme
            encode = peak_megabytes("encode", capture, reports, *flags)
            decode = peak_megabytes("decode", reports, os.devnull, "--format", "npy")
        sizes = ", ".join(map(str, frame))
        print(f"| {case} | {frames} | {sizes} | {encode:.0f} MB | {decode:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
