"""The link, run over the simulated air and measured (docs/guide/simulate.md)."""

from ._run import simulate
from ._scenario import Scenario
from ._sweep import sweep

__all__ = ["Scenario", "simulate", "sweep"]
