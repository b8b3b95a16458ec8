"""Puts each value of a table where its labels and index columns say."""

import math
from typing import NamedTuple

import numpy as np

from ..._axes import ORDER, PART, UNKNOWN, Axis, fit_axes
from ..._labels import Label
from ..._source import Options
from .columns import Column
from .text import Table

# Index columns may leave holes, but a few rows must not ask for a vast grid.
_SPARSEST = 4
_LARGEST_MATRIX = 8


class _Dimension(NamedTuple):
    name: str
    length: int
    changes: int
    """How often its index changes down the rows or along the header: least for the slowest."""


def arrange(
    columns: list[Column], indices: dict[str, Column], table: Table, options: Options
) -> tuple[np.ndarray, str | None]:
    """The values, with an axis for each index, and the names of the axes if the table has them."""
    array, down = _arrange_rows(np.stack([c.values for c in columns], -1), indices, table)
    labels = [column.label for column in columns]
    paired = array.dtype.kind == "c"
    order, across = _arrange_columns(labels, sort=options.columns is None and paired)
    grid = array[..., order].reshape([dimension.length for dimension in down + across])
    dimensions = down + across
    if options.axes is None:
        if len(across) == 1 and _is_partial_matrix(labels):
            raise ValueError(
                "its labels name the entries of a matrix, but some are missing: add them, or say "
                "with --axes that the columns are one row of antennas"
            )
        if len(across) == 2 and not labels[0].place and across[0].name == "rx":
            table.notes.append("labels such as H12 are taken as rx 1, tx 2 (--axes changes that)")
        return grid, _names(dimensions)

    # The flag may describe the labels' order or the file's.
    axes = [axis for axis in options.axes if axis.name != PART or not paired]
    as_written = sorted(range(grid.ndim), key=lambda n: (n >= len(down), dimensions[n].changes))
    for permutation in (list(range(grid.ndim)), as_written):
        permuted = [dimensions[n] for n in permutation]
        if _agrees(axes, permuted):
            return grid.transpose(permutation), None
    unnamed = [dimensions[n]._replace(name=UNKNOWN) for n in as_written]
    if len(across) > 1 and not labels[0].place and not indices and _agrees(axes, unnamed):
        return grid.transpose(as_written), None
    if len(across) > 1 and not fit_axes(axes, grid.shape):
        sizes = " x ".join(str(dimension.length) for dimension in across)
        table.notes.append(f"the labels number a grid of {sizes}, but --axes is followed")
        return array, None
    return grid, _names(dimensions)


def _agrees(axes: list[Axis], dimensions: list[_Dimension]) -> bool:
    """Whether each dimension gets its own name, or any if it has none."""
    return any(
        all(
            dimension.name in (UNKNOWN, *(axis.name for axis in group)) or dimension.length == 1
            for dimension, group in zip(dimensions, layout.groups, strict=True)
        )
        for layout in fit_axes(axes, [dimension.length for dimension in dimensions])
    )


def _arrange_rows(
    values: np.ndarray, indices: dict[str, Column], table: Table
) -> tuple[np.ndarray, list[_Dimension]]:
    """Rows that come round again are further frames."""
    if not indices:
        return values, [_Dimension(UNKNOWN, len(values), 0)]
    names: list[str] = [name for name in ORDER if name in indices]
    filled = [n for n, (_, cells) in enumerate(table.rows) if any(cells)]
    values, lines = values[filled], [table.rows[n][0] for n in filled]
    dimensions, place = [], np.zeros(len(values), np.int64)
    for name in names:
        index = indices[name].values[filled]
        if not np.isfinite(index).all():
            line = lines[int(np.argmin(np.isfinite(index)))]
            raise ValueError(f"line {line} has no {name} number")
        distinct, rank = np.unique(index, return_inverse=True)
        dimensions.append(_Dimension(name, len(distinct), np.count_nonzero(np.diff(rank))))
        place = place * len(distinct) + rank
        shape = [dimension.length for dimension in dimensions]
        if math.prod(shape) > _SPARSEST * len(values):
            raise ValueError(f"its {' and '.join(names)} columns leave most places without a row")
    counts = np.bincount(place, minlength=math.prod(shape))
    if counts.max() == 1:
        grid = np.full((len(counts), values.shape[1]), np.nan, values.dtype)
        grid[place] = values
        return grid.reshape(*shape, -1), dimensions
    if counts.min() < counts.max():
        line = lines[np.flatnonzero(place == counts.argmax())[-1]]
        raise ValueError(f"line {line} repeats the {' and '.join(names)} of an earlier row")
    grid = values[np.argsort(place, kind="stable")].reshape(*shape, counts[0], -1)
    if "frame" in names:
        return grid, [*dimensions, _Dimension(UNKNOWN, counts[0], len(values))]
    rounds = _Dimension("frame" if "subcarrier" in names else UNKNOWN, counts[0], 0)
    return np.moveaxis(grid, -2, 0), [rounds, *dimensions]


def _arrange_columns(labels: list[Label], sort: bool) -> tuple[list[int], list[_Dimension]]:
    """The order of the columns, and the axes that labels such as rx0_tx1 or H12 span."""
    places = list(range(len(labels)))
    if len(labels) == 1:
        return places, []
    names = list(labels[0].place)
    alike = len({label.stem for label in labels}) == 1
    numbers = [tuple(map(int, label.numbers)) for label in labels]
    named = names and all(list(label.place) == names for label in labels)
    if named and (grid := _grid([tuple(label.place.values()) for label in labels], names)):
        return grid
    if alike:
        if all(len(label.numbers) == 1 and label.numbers[0].isdigit() for label in labels):
            grid = _matrix([label.numbers[0] for label in labels])
        else:
            grid = _grid(numbers, None)
        if grid:
            return grid
    order = sorted(places, key=numbers.__getitem__) if sort and alike else places
    return order, [_Dimension(UNKNOWN, len(labels), 0)]


def _matrix(numbers: list[str]) -> tuple[list[int], list[_Dimension]] | None:
    """The grid of H11, H12, H21, H22; but h00 to h19 count twenty antennas."""
    if all(len(number) == 2 for number in numbers):
        keys = [tuple(map(int, number)) for number in numbers]
        if len({key[1] for key in keys}) < 10:
            return _grid(keys, None)
    return None


def _is_partial_matrix(labels: list[Label]) -> bool:
    """As H11, H12, H21 is, and rx0_tx0, rx0_tx1, rx1_tx0."""
    keys = ["".join(label.numbers) for label in labels]
    if len({label.stem for label in labels}) > 1 or len(set(keys)) < len(keys):
        return False
    if not all(
        len(key) == 2 and key.isdigit() and int(max(key)) <= _LARGEST_MATRIX for key in keys
    ):
        return False
    return all(len(set(digits)) > 1 for digits in zip(*keys, strict=True))


def _grid(
    keys: list[tuple[int, ...]], names: list[str] | None
) -> tuple[list[int], list[_Dimension]] | None:
    """If the keys fill a grid. Without names, only numbers that change count."""
    if len({len(key) for key in keys}) > 1:
        return None
    indices = [index for index in zip(*keys, strict=True) if names or len(set(index)) > 1]
    lengths = [len(set(index)) for index in indices]
    if not len(set(keys)) == len(keys) == math.prod(lengths) or (not names and len(lengths) < 2):
        return None
    if not names:
        is_matrix = len(lengths) == 2 and max(lengths) <= _LARGEST_MATRIX
        names = ["rx", "tx"] if is_matrix else [UNKNOWN] * len(lengths)
    changes = [np.count_nonzero(np.diff(index)) for index in indices]
    dimensions = list(map(_Dimension, names, lengths, changes))
    return sorted(range(len(keys)), key=keys.__getitem__), dimensions


def _names(dimensions: list[_Dimension]) -> str | None:
    names = [dimension.name for dimension in dimensions]
    return ",".join(names) if set(names) != {UNKNOWN} else None
