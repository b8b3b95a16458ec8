"""The simulated air between an access point and its stations (docs/guide/simulate.md)."""

from ._air import Air
from ._impairments import CHEAP_RADIO, Impairments
from ._recorded import RecordedChannel

__all__ = ["CHEAP_RADIO", "Air", "Impairments", "RecordedChannel"]
