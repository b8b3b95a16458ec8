"""Make the blocks appear in GNU Radio Companion (GRC), for this user.

Copies the blocks' descriptions to GRC's folder. If GRC's Python cannot import this installation,
as with a virtual environment, a small file among the user's Python packages leads it here.
Run this again after upgrading or moving the installation. A CMake install does not need it.
"""

import argparse
import json

from cubesplit._installation import companion as grc


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--uninstall", action="store_true", help="remove what this command wrote")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def _uninstall(companion: grc.Companion, as_json: bool) -> None:
    removed = [str(path) for path in grc.uninstall(companion)]
    if as_json:
        print(json.dumps({"removed": removed}, indent=2))
    else:
        print("\n".join(f"Removed {path}" for path in removed) or "Nothing was installed.")


def _install(companion: grc.Companion, as_json: bool) -> None:
    link = companion.link_files[1] if grc.link_python(companion) else None
    count = grc.install_descriptions(companion)
    examples = grc.examples_folder()
    if as_json:
        paths = {"folder": companion.blocks_folder, "link": link, "examples": examples}
        print(json.dumps({"blocks": count, **paths}, indent=2, default=str))
        return
    print(f"Installed {count} blocks in {companion.blocks_folder}")
    if link:
        print(f"{companion.python} finds this installation through {link}")
    for folder in sorted({path.parent for path in companion.outdated_descriptions()}):
        if folder != companion.blocks_folder:
            print(f"Warning: GRC prefers the other version in {folder}. Uninstall that one.")
    if examples:
        print(f"Example flowgraphs are in {examples}")
    print("Restart GRC, and look under Cube-Split.")


def run(arguments: argparse.Namespace) -> int:
    action = _uninstall if arguments.uninstall else _install
    action(grc.Companion.find(), arguments.json)
    return 0
