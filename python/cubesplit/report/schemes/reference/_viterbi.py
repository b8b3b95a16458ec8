"""The encoder's side of trellis-coded quantization: the path with the least `D + λR`."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ._probability import ESCAPE, Model, Models
from ._tcq import STATES, is_odd, next_state, parity

# The two ways into each state, and the subset of levels that each takes: `2 * odd + parity`.
_WAYS_IN = sorted(
    (next_state(state, branch), state, 2 * is_odd(state) + branch)
    for state in range(STATES)
    for branch in (0, 1)
)
_, _PREVIOUS, _SUBSET = np.reshape(_WAYS_IN, (STATES, 2, 3)).transpose(2, 0, 1)


def quantize(
    values: NDArray[np.float64], models: Sequence[Models], multiplier: float, state: int = 0
) -> list[int]:
    """The levels, from `state` on, with the least squared error plus `multiplier` times bits.

    `values` are in step sizes. `models` gives each one's probabilities, and so its bits.
    """
    costs = np.where(np.arange(STATES) == state, 0, np.inf)
    survivors = []
    for value, pair in zip(values.tolist(), models, strict=True):
        subset_costs, levels = np.array(_best_of_each_subset(value, pair, multiplier)).T
        arriving = costs[_PREVIOUS] + subset_costs[_SUBSET]
        costs = arriving.min(axis=1)
        survivors.append((arriving.argmin(axis=1), levels))
    state, path = int(costs.argmin()), []
    for ways, levels in reversed(survivors):
        path.append(int(levels[_SUBSET[state, ways[state]]]))
        state = _PREVIOUS[state, ways[state]]
    return path[::-1]


def _best_of_each_subset(value: float, pair: Models, multiplier: float) -> list[tuple[float, int]]:
    """`(cost, level)`. A subset has every fourth level, and both quantizers have 0."""
    best = [(np.inf, 0)] * 4
    nearby = [(level % 2, level) for level in range(int(value // 1) - 1, int(value // 1) + 3)]
    for odd, level in [*nearby, (0, 0), (1, 0)]:
        model, subset = pair[odd], 2 * odd + parity(level)
        bits = code_lengths(model, odd)[min((abs(level) + 1) // 2 >> model.raw_bits, ESCAPE)]
        best[subset] = min(best[subset], ((value - level) ** 2 + multiplier * bits, level))
    return best


@cache
def code_lengths(model: Model, odd: int) -> list[float]:
    """The bits of each symbol, but for what follows an escape."""
    entries, frequencies = model.table(odd)
    positive = [f for (_, negative), f in zip(entries, frequencies, strict=True) if not negative]
    return (16 - np.log2(positive) + model.raw_bits).tolist()
