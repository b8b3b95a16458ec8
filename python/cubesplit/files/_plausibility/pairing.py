"""Which unlabelled columns of a table belong together: neighbours, or the same in each half?"""

from typing import NamedTuple

import numpy as np

from .._axes import PART, Axis, fit_axes, parse_axes, spelled
from .._parts import Parts, join_parts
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
    ways = columns.reshape(rows, half, 2).T, columns.reshape(rows, 2, half).transpose(1, 2, 0)
    named = [axis for axis in axes or () if axis.name != PART]
    fits = fit_axes(named, (rows, half)) or fit_axes(parse_axes("subcarrier,tx"), (rows, half))
    layout = min(fits, key=lambda fit: fit.length("subcarrier") < 16, default=None)
    shape = [axis.length for axis in layout.axes] if layout else [rows, half]
    along = (subcarrier_axis(layout) if layout else 0) or 0
    beside, apart = (lines_along(join_parts(*way).T.reshape(shape), along) for way in ways)
    with np.errstate(all="ignore"):
        usual, other = best_reading(beside, given), best_reading(apart, given)
        if usual.parts.is_polar or other.parts.is_polar:
            in_blocks = other.beats(usual, beside.size)
            return Pairing(in_blocks, (other if in_blocks else usual).parts.is_polar)
        lead = _one_sidedness(apart) - _one_sidedness(beside)
    if not layout or not _SUSPECT < lead < _CLEAR:
        return Pairing(lead > _SUSPECT, False)
    down, across = (spelled([a for a in group if a.length > 1]) for group in layout.groups)
    down += "," * bool(down)
    request = (
        f"pass --axes {down}part,{across} if all real parts come first, as the values suggest, "
        f"or --axes {down}{across},part if each has its imaginary part beside it"
    )
    return Pairing(True, False, request)


def _one_sidedness(lines: np.ndarray) -> float:
    """In nats, how much better the delays are known than their mirror images.

    A path has one delay, but the real parts of two antennas, taken for one complex number, have as
    much power at the opposite delay. Only delays above the noise count.
    """
    late, early = delay_powers(lines)
    both = late + early
    if not both.size or both.max() < 8 * np.quantile(both, 0.2):  # independent subcarriers
        return 0.0
    floor = np.median(both)
    balance = (2 * late + floor) * (2 * early + floor) / (both + floor) ** 2
    return float(-len(lines) * np.log(balance[both > 2 * floor]).sum() / 2)
