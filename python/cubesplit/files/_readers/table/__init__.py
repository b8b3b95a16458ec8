"""Reads channel estimates from a table of text.

`text` finds the rows, `numbers` reads a cell, `columns` picks and pairs the channel's columns, and
`grid` puts each value where the labels and the index columns say.
"""

from pathlib import Path

from ..._source import Options, Source
from ..._stored import in_memory
from .columns import pair_columns, pick_columns
from .grid import arrange
from .text import read_table


def read_csv(path: Path, options: Options) -> Source:
    if options.decimal not in (None, ".", ","):
        raise ValueError(f"the decimal mark is '.' or ',', not {options.decimal!r}")
    table = read_table(path)
    values, indices = pick_columns(table, options)
    pairings, parts = pair_columns(values, options, table.notes)
    (array, axes), *other = (arrange(each, indices, table, options) for each in pairings)
    return Source(
        in_memory(array),
        "CSV",
        axes,
        parts,
        paired=array.dtype.kind == "c",
        in_blocks=in_memory(other[0][0]) if other else None,
        other_labels=not options.axes and not all(each.label.is_automatic for each in values),
        notes=list(dict.fromkeys(table.notes)),
    )
