"""Redraw the cube-split paper's four figures and measure its complexity table.

  cells       Figure 1: the initial cells on the sphere
  codebook    Figure 2: 192 lines, with their decision and Voronoi regions
  curves-4    Figure 3: distortion against bits in 4 dimensions, over the published points
  curves-64   Figure 4: the same in 64 dimensions
  complexity  the table: time to encode a vector, and distance from the lower bound

Examples:
  cubesplit figures
  cubesplit figures paper --only curves-4,curves-64 --format pdf --json
"""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from cubesplit.evaluate import complexity, curves, drawing, sphere
from cubesplit.evaluate.tables import table

from ._output import output_file, print_json, progress
from ._values import names_from, number_in

_PARTS = ("cells", "codebook", "curves-4", "curves-64", "complexity")
_Result = TypeVar("_Result")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("figures"),
        metavar="FOLDER",
        help="where the pictures go; made if missing (default: figures)",
    )
    parser.add_argument(
        "--only",
        type=names_from(_PARTS),
        default=_PARTS,
        metavar="LIST",
        help="some of the parts above (default: all)",
    )
    parser.add_argument(
        "--format", choices=drawing.FORMATS, default="png", help="of the pictures (default: png)"
    )
    parser.add_argument(
        "--samples",
        type=number_in(int, 2048, 2**22),
        default=2**16,
        metavar="N",
        help="random coefficients behind each point (default: 65536)",
    )
    parser.add_argument(
        "--seed", type=number_in(int, 0, 2**32), default=0, metavar="N", help="(default: 0)"
    )
    parser.add_argument("--json", action="store_true", help="print every number as JSON")


def run(arguments: argparse.Namespace) -> int:
    if list(arguments.only) != ["complexity"]:
        drawing.require_matplotlib()
        if arguments.folder.exists() and not arguments.folder.is_dir():
            raise ValueError(f"{arguments.folder} is not a folder")
        arguments.folder.mkdir(parents=True, exist_ok=True)
    results = {}
    for part in arguments.only:
        figure, results[part], text = _make(part, arguments.samples, arguments.seed)
        if figure is not None:
            path = arguments.folder / f"{part}.{arguments.format}"
            with output_file(path) as partial:
                drawing.save(figure, partial, arguments.format)
            results[part]["file"] = str(path)
            text = f"Wrote {path}. {text}".rstrip()
        if not arguments.json:
            print(text, end="\n\n", flush=True)
    if arguments.json:
        print_json(results)
    return 0


def _make(part: str, samples: int, seed: int) -> tuple[Any, dict[str, Any], str]:
    """A part's picture, its numbers, and what to say of it."""
    if part == "cells":
        return sphere.draw_cells(), {}, ""
    if part == "codebook":
        found = sphere.against_voronoi(samples, seed)
        text = (
            f"The encoder picks the nearest line {found['nearest_share']:.1%} of the time; "
            f"a full search would gain {found['loss_db']:.2f} dB."
        )
        return sphere.draw_codebook(), found, text
    if part == "complexity":
        costs = _each(list(complexity.METHODS), lambda m: complexity.measure(m, samples // 2, seed))
        fields = {method: [cost._asdict() for cost in row] for method, row in costs.items()}
        lead = "Time to encode a vector of D dimensions in B bits, and dB above the lower bound:"
        return None, fields, f"{lead}\n{complexity.as_table(costs)}"
    return _curves(int(part.removeprefix("curves-")), samples, seed)


def _curves(dim: int, samples: int, seed: int) -> tuple[Any, dict[str, Any], str]:
    vectors = curves.isotropic_vectors(dim, samples, seed)
    measured = _each(curves.names_for(dim), lambda name: curves.measure(name, vectors))
    gaps = curves.from_published(dim, measured)
    fields = {
        "curves": {
            name: [{"bits": bits, "distortion_db": level} for bits, level in points.items()]
            for name, points in measured.items()
        },
        "above_published_db": {name: {"least": a, "most": b} for name, (a, b) in gaps.items()},
    }
    rows = [[name, f"{least:+.2f}", f"{most:+.2f}"] for name, (least, most) in gaps.items()]
    text = f"dB above the published points:\n{table(['curve', 'least', 'most'], rows)}"
    return curves.draw(dim, measured), fields, text


def _each(names: Sequence[str], measure: Callable[[str], _Result]) -> dict[str, _Result]:
    results = {}
    with progress(len(names), "method") as bar:
        for name in names:
            results[name] = measure(name)
            bar.update()
    return results
