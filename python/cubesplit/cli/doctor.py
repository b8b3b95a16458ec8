"""Check the installation, and say how to mend what is wrong.

Tries the libraries, the codec, GNU Radio, a small flowgraph and GRC. The exit status is 1 if there
is a problem. A note is about something optional.
"""

import argparse
import json
from dataclasses import asdict

from cubesplit._installation.checks import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")


def run(arguments: argparse.Namespace) -> int:
    findings = []
    for finding in examine():
        findings.append(finding)
        if not arguments.json:
            print(f"{finding.status:8} {finding.name:11} {finding.detail}", flush=True)
            if finding.remedy:
                print(f"{'':8} {'  to mend:':11} {finding.remedy}")
    problems = sum(finding.status == "problem" for finding in findings)
    if arguments.json:
        print(json.dumps({"ok": not problems, "checks": list(map(asdict, findings))}, indent=2))
    else:
        print(f"\nProblems found: {problems or 'none'}.")
    return 1 if problems else 0
