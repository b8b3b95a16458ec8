"""What we know of files before we see their values: orders of axes, and what each axis is like.

The shares are estimates, adjusted with `benchmarks/misreads.py`. They lean to our own order, so
that it stays unless the values speak against it.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from .._axes import ORDER, completed
from .measures import Trend


class Role(NamedTuple):
    """What an axis can stand for."""

    axis: str
    lengths: Sequence[tuple[float, Collection[int]]]
    """Shares of all files, each spread evenly over some lengths."""
    trends: Sequence[float]
    """The share of files with each `Trend` along the axis."""
    peaked: float
    """The share in which a few values along it have most of the power."""

    def likelihood(self, length: int, trend: Trend | None, peaked: bool | None) -> float:
        share = sum(share / len(some) for share, some in self.lengths if length in some)
        share += 1e-3 / length**2
        share *= 1 if trend is None else self.trends[trend]
        return share * (1 if peaked is None else self.peaked if peaked else 1 - self.peaked)


def _upto(first: int, last: int, step: int = 1) -> range:
    return range(first, last + 1, step)


_WLAN_TONES = (48, 52, 56, 108, 114, 234, 242, 484, 996)
TONES = {*_WLAN_TONES, 12, 24, 30, 72, 76, 100, 273, *(16 << n for n in range(9))}
_ROUND = {30, 40, 50, 60, 100, 120, 150, 200, 240, 300, 400, 500, 1000, 32, 64, 128, 256}

# fmt: off
_COUNTS = [(0.2, [1]), (0.25, _upto(2, 20)), (0.25, _ROUND), (0.15, _upto(21, 200)),
           (0.1, _upto(201, 2000)), (0.05, _upto(2001, 100_000))]
_STEPS = [*_COUNTS, (0.2, [14])]
_BANDS = [(0.6, TONES), (0.1, _upto(12, 3300, 12)), (0.2, _upto(1, 64)), (0.1, _upto(65, 600)),
          (0.02, _upto(601, 16384))]
_BLOCKS = [(0.65, _upto(72, 660, 12)), (0.3, _upto(12, 3300, 12)), (0.05, TONES)]
_RX = [(0.35, [1]), (0.5, [2, 3, 4]), (0.08, [8]), (0.04, _upto(5, 16)), (0.03, [16, 32, 64])]
_TX = [(0.03, [1]), (0.5, [2, 3, 4]), (0.35, [8, 16, 32, 64]), (0.08, _upto(5, 16)),
       (0.02, [24, 48, 96, 128, 256]), (0.02, _upto(17, 64))]

#                rough  jumpy  frozen falling slow   steered
_OVER_TIME =    (0.30,  0.20,  0.20,  0.12,   0.16,  0.02)
_MOSTLY_SLOW =  (0.08,  0.02,  0.36,  0.22,   0.30,  0.02)
_WITHIN_SLOT =  (0.002, 0.002, 0.40,  0.25,   0.33,  0.02)
_ACROSS_USERS = (0.60,  0.10,  0.01,  0.08,   0.11,  0.10)
_ACROSS_BAND =  (0.12,  0.01,  0.04,  0.60,   0.20,  0.03)
_ACROSS_ARRAY = (0.45,  0.20,  0.01,  0.05,   0.05,  0.24)
_OVER_DELAY =   (0.45,  0.30,  0.002, 0.01,   0.01,  0.22)
# fmt: on

ROLES = {
    "frame": Role("frame", _COUNTS, _OVER_TIME, 0.1),
    "user": Role("frame", _COUNTS, _ACROSS_USERS, 0.3),
    "step": Role("frame", _STEPS, _WITHIN_SLOT, 0.02),
    "any_step": Role("frame", _STEPS, _MOSTLY_SLOW, 0.02),
    "symbol": Role("frame", ((0.7, [14]), (0.3, [12, *_upto(28, 280, 14)])), _WITHIN_SLOT, 0.02),
    "subcarrier": Role("subcarrier", _BANDS, _ACROSS_BAND, 0.005),
    "nr_subcarrier": Role("subcarrier", _BLOCKS, _ACROSS_BAND, 0.005),
    "wlan_subcarrier": Role("subcarrier", ((1, _WLAN_TONES),), _ACROSS_BAND, 0.005),
    "intel_subcarrier": Role("subcarrier", ((1, [30]),), _ACROSS_BAND, 0.005),
    "delay": Role("subcarrier", ((0.7, _upto(2, 32)), (0.3, _upto(33, 300))), _OVER_DELAY, 0.5),
    "rx": Role("rx", _RX, _ACROSS_ARRAY, 0.03),
    "tx": Role("tx", _TX, _ACROSS_ARRAY, 0.03),
    "intel_rx": Role("rx", ((0.9, [3]), (0.1, [2])), _ACROSS_ARRAY, 0.03),
    "intel_tx": Role("tx", ((1, [1, 2, 3]),), _ACROSS_ARRAY, 0.03),
}


class Order(NamedTuple):
    roles: str
    share: float
    """Of files, beside those in our own order."""
    share_in_matlab: float
    owner: str = ""
    """An order without one is offered, but never assumed."""

    @property
    def axes(self) -> str:
        return ",".join(ROLES[role].axis for role in self.roles.split())

    @property
    def is_impulse_response(self) -> bool:
        return "delay" in self.roles

    @property
    def may_be_assumed(self) -> bool:
        """With fewer axes, too many other orders are in use."""
        return bool(self.owner) and len(self.roles.split()) >= len(ORDER)


_5G, _WLAN, _INTEL = "MATLAB's 5G Toolbox", "MATLAB's WLAN Toolbox", "the Intel 5300's scripts"
_SIONNA = "user user rx user tx any_step subcarrier"
OTHER_ORDERS = [
    Order(_SIONNA, 0.1, 0.1),
    Order("user user rx user tx delay step", 0.1, 0.1, "Sionna"),
    Order("user user rx user tx step delay", 0.05, 0.05, "Sionna"),
    Order("user rx user tx any_step subcarrier", 0.1, 0.1, "Sionna RT"),
    Order("user rx user tx delay step", 0.1, 0.1, "Sionna RT"),
    Order("user rx user tx step delay", 0.05, 0.05, "Sionna RT"),
    Order("user rx tx subcarrier step", 0.1, 0.1, "DeepMIMO"),
    Order("user rx tx delay step", 0.03, 0.03, "DeepMIMO"),
    Order("user rx tx subcarrier", 0.1, 0.03, "DeepMIMO"),
    Order("frame rx tx delay", 0.02, 0.005, "DeepMIMO or QuaDRiGa"),
    Order("rx tx subcarrier frame", 0.02, 0.1, "QuaDRiGa"),
    Order("rx tx delay step", 0.01, 0.03, "QuaDRiGa"),
    Order("nr_subcarrier symbol rx tx", 0.05, 0.5, _5G),
    Order("frame intel_tx intel_rx intel_subcarrier", 0.003, 0.05, _INTEL),
    Order("frame rx tx intel_subcarrier", 0.003, 0.05),
    Order("wlan_subcarrier tx rx frame", 0.001, 0.02),
    Order("subcarrier frame rx tx", 0.005, 0.03),
    Order("subcarrier rx tx frame", 0.002, 0.005),
    Order("rx tx step subcarrier", 0.002, 0.0005),
    Order("frame subcarrier tx", 0.3, 0.1),
    Order("frame tx subcarrier", 0.1, 0.05),
    Order("wlan_subcarrier tx rx", 0.01, 0.1, _WLAN),
    Order("subcarrier rx tx", 0.1, 0.03),
    Order("rx tx subcarrier", 0.1, 0.1, "QuaDRiGa and DeepMIMO"),
    Order("intel_tx intel_rx intel_subcarrier", 0.003, 0.05, _INTEL),
    Order("nr_subcarrier symbol tx", 0.01, 0.05, _5G),
    Order("subcarrier tx frame", 0.05, 0.1),
    Order("tx subcarrier frame", 0.05, 0.1),
    Order("subcarrier tx", 0.1, 0.1),
    Order("tx subcarrier", 0.1, 0.1),
    Order("frame subcarrier", 0.05, 0.05),
    Order("subcarrier frame", 0.002, 0.01),
]


def default_order(shape: Sequence[int], named: str | None, precoders: bool) -> Order | None:
    """Our own, for the shapes that have one. `named` may have `UNKNOWN` axes."""
    long = [length for length in shape if length > 1]
    if names := completed(named):
        return Order(names.replace(",", " "), 1, 1, "as far as the file names them")
    if len(shape) == 7:
        fits = shape[3] == 1 and shape[6] >= shape[2]
        return Order(_SIONNA, 1, 1, "Sionna's order") if fits else None
    if len(shape) == 6 and shape[3] > 1:
        return None  # Sionna RT's shape
    if 4 in (len(shape), len(long)):
        rows, columns = (shape if len(shape) == 4 else long)[2:]
        if precoders and rows >= columns:
            return Order("frame subcarrier tx rx", 1, 1, "the default for precoders")
        return Order(" ".join(ORDER), 1, 1, "the default for four axes")
    if len(long) == 2 and long[1] <= 8 and long[0] >= max(12, 3 * long[1]):
        return Order("subcarrier tx", 10, 10, "the default for a long, narrow table")
    return None
