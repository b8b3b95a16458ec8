"""Which unlabelled columns of a table belong together: neighbours, or the same in each half?"""

from typing import NamedTuple

import numpy as np

from .._axes import PART, Axis, Layout, fit_axes, parse_axes, spelled, unnamed_layout
from .._parts import Parts, join_parts
from .known_orders import is_narrow_table
from .measures import delay_powers, lines_along, subcarrier_axis
from .polar import best_reading

# Leads in `_one_sidedness`. Of simulated and measured tables with their parts side by side, a few
# in 1000 reach the first, and fewer the second. Higher ones miss short or noisy tables in blocks.
_SUSPECT, _CLEAR = 1.0, 4.0


class Pairing(NamedTuple):
    in_blocks: bool
    """All first parts come before all second ones."""
    is_polar: bool
    request: str | None = None
    """What to ask of the user, if both ways fit."""


def pair_unlabelled(columns: np.ndarray, axes: list[Axis] | None, given: Parts | None) -> Pairing:
    """Side by side, unless the values speak against it. `columns` is (rows, an even number)."""
    rows, half = len(columns), columns.shape[1] // 2
    layout = _layout((rows, half), axes)
    shape, along = [axis.length for axis in layout.axes], subcarrier_axis(layout) or 0
    beside, apart = (
        lines_along(join_parts(first, second).reshape(shape), along)
        for first, second in ((columns[:, ::2], columns[:, 1::2]), np.split(columns, 2, 1))
    )
    with np.errstate(all="ignore"):
        usual, other = best_reading(beside, given), best_reading(apart, given)
        if usual.parts.is_polar or other.parts.is_polar:
            in_blocks = other.beats(usual, beside.size)
            return Pairing(in_blocks, (other if in_blocks else usual).parts.is_polar)
        lead = _one_sidedness(apart) - _one_sidedness(beside)
    if not _SUSPECT < lead < _CLEAR or min(map(layout.length, ("subcarrier", "tx"))) < 2:
        return Pairing(lead > _SUSPECT, False)
    down, across = (spelled([a for a in group if a.length > 1]) for group in layout.groups)
    down += "," * bool(down)
    request = (
        f"pass --axes {down}part,{across} if all real parts come first, as the values suggest, "
        f"or --axes {down}{across},part if each has its imaginary part beside it"
    )
    return Pairing(True, False, request)


def _layout(shape: tuple[int, int], axes: list[Axis] | None) -> Layout:
    """Of the table once it is paired, as far as the flag or the default says."""
    named = [axis for axis in axes or () if axis.name != PART]
    if not axes and is_narrow_table(shape):
        named = parse_axes("subcarrier,tx")
    fits = fit_axes(named, shape)
    return min(fits, key=lambda fit: fit.length("subcarrier") < 16, default=unnamed_layout(shape))


def _one_sidedness(lines: np.ndarray) -> float:
    """In nats, how much better the delays are known than their mirror images.

    A path has one delay, but the real parts of two antennas, taken for one complex number, have as
    much power at the opposite delay. Only delays above the noise count.
    """
    late, early = delay_powers(lines)
    both = late + early
    if both.size < 11 or both.max() < 8 * np.quantile(both, 0.2):  # too few, or independent
        return 0.0
    floor = np.median(both)
    balance = (2 * late + floor) * (2 * early + floor) / (both + floor) ** 2
    return float(-len(lines) * np.log(balance[both > 2 * floor]).sum() / 2)
