"""What docs/reference/limits.md and docs/reference/python.md promise."""

import re
import subprocess
import sys
from pathlib import Path

from report_helpers import from_bits, sealed

DOCS = Path(__file__).resolve().parents[2] / "docs"

UNDER_A_CAP = """
import resource, sys
import cubesplit
cubesplit.decode
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for line in sys.stdin:
    try:
        print(cubesplit.decode(bytes.fromhex(line)).precoders.size)
    except cubesplit.ReportError as error:
        print(error)
"""


def test_the_largest_shapes_are_decoded_or_refused_under_a_cap_on_memory_and_time():
    lead = "01 000000000000 00"
    past = [f"{lead} {s:03b} 1 {1023:b} 11 {16383:b} 1 000010000 1 000" for s in range(5)]
    largest = [f"{lead} {s:03b} 1 {1023:b} 11 {4095:014b} 0 0" for s in range(5)]
    payloads = [sealed(from_bits(bits) + b"\x5a" * 5120) for bits in past + largest]
    result = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP],
        input="\n".join(payload.hex() for payload in payloads),
        capture_output=True,
        text=True,
    )
    answers = result.stdout.splitlines()
    assert (result.returncode, len(answers)) == (0, 10), result.stderr
    assert all("limit of 4194304" in answer for answer in answers[:5])
    assert answers[5] == "4194304"


def test_the_examples_of_the_python_page_run():
    names = {}
    for code in re.findall(
        r"```python\n(.*?)```", (DOCS / "reference/python.md").read_text(), re.DOTALL
    ):
        exec(code, names)
    assert names["kept"].mean() >= 0.99 and names["packed"].shape == (52, 3)
