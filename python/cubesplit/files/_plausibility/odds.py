"""The one rule by which a reading is chosen among several."""

import math
from collections.abc import Mapping
from typing import TypeVar

_Reading = TypeVar("_Reading")
_LONG_ODDS = math.log(20)


def contenders(evidence: Mapping[_Reading, float]) -> list[_Reading]:
    """The readings that the likeliest does not beat by 20 to 1, from the likeliest down.

    The evidence for a reading is the logarithm of its prior times the likelihood of the values.
    """
    ranked = sorted(evidence, key=lambda reading: -evidence[reading])
    return ranked[:1] + [r for r in ranked[1:] if evidence[r] > evidence[ranked[0]] - _LONG_ODDS]
