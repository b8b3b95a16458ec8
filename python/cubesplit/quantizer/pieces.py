"""Walks a batch in pieces, so that no step needs a copy of all of it."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from numpy.typing import NDArray

Piece = tuple[int, NDArray[Any]]
"""The number of a piece's first row, counted in C order, and a view of its rows."""


def pieces(batch: NDArray[Any], most_rows: int, first: int = 0) -> Iterator[Piece]:
    """Views of at most `most_rows` rows each. A row lies along the last axis."""
    if math.prod(batch.shape[:-1]) <= most_rows:
        yield first, batch
        return
    rows_each = math.prod(batch.shape[1:-1])
    if rows_each > most_rows:
        for index, part in enumerate(batch):
            yield from pieces(part, most_rows, first + index * rows_each)
        return
    step = most_rows // rows_each
    for index in range(0, len(batch), step):
        yield first + index * rows_each, batch[index : index + step]


def for_each_piece(
    job: Callable[[int, NDArray[Any]], None], batch: NDArray[Any], most_rows: int, threads: int
) -> None:
    """Calls `job` on every piece, with the pieces dealt out to `threads` threads."""

    def share(thread: int) -> None:
        for number, piece in enumerate(pieces(batch, most_rows)):
            if number % threads == thread:
                job(*piece)

    if threads == 1:
        share(0)
        return
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(share, range(1, threads))
        share(0)
        list(others)
