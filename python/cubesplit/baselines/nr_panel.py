"""What the NR codebooks share: the antenna panel, its beams, and subbands (3GPP TS 38.214)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Panel(NamedTuple):
    """N1 by N2 dual-polarized elements. Port = (polarization * N1 + column) * N2 + row."""

    columns: int
    rows: int

    @property
    def elements(self) -> int:
        return self.columns * self.rows

    @property
    def oversampling(self) -> tuple[int, int]:
        return (4 if self.columns > 1 else 1), (4 if self.rows > 1 else 1)

    def beams(self) -> NDArray:
        """The unit vectors v_lm, `(N1 O1, N2 O2, N1 N2)`."""
        across, up = (
            np.exp(2j * np.pi * np.outer(np.arange(size * over), np.arange(size)) / (size * over))
            for size, over in zip(self, self.oversampling, strict=True)
        )
        beams = np.einsum("lc,mr->lmcr", across, up) / np.sqrt(self.elements)
        return beams.reshape(len(across), len(up), -1)


PANELS = (
    *(Panel(columns, 1) for columns in (1, 2, 4, 6, 8, 12, 16)),
    *(Panel(columns, 2) for columns in (2, 3, 4, 6, 8)),
    *(Panel(4, rows) for rows in (3, 4)),
)
"""Table 5.2.2.2.1-2, and the two ports of Table 5.2.2.2.1-1."""

MAX_SUBBANDS = 19


def panels_for(ports: int, array: Sequence[int] | None = None) -> list[Panel]:
    """The panel that `array` describes, or else all of the standard's with that many ports."""
    fitting = [panel for panel in PANELS if 2 * panel.elements == ports]
    return [panel for panel in fitting if (2, *panel) == tuple(array or ())] or fitting


class Subbands:
    """A band cut into `count` nearly equal parts, with one precoder each."""

    def __init__(self, subcarriers: int, count: int) -> None:
        if not 1 <= count <= subcarriers:
            raise ValueError(f"{subcarriers} subcarriers cannot make {count} subbands")
        self.count = count
        self.of_subcarrier = np.arange(subcarriers) * count // subcarriers
        self._starts = np.searchsorted(self.of_subcarrier, np.arange(count))

    def sums(self, values: NDArray) -> NDArray:
        """`(subcarriers, ...)` -> `(count, ...)`."""
        return np.add.reduceat(values, self._starts)

    def directions(self, vectors: NDArray) -> NDArray:
        """The line nearest to each subband's vectors, `(count, ports)`."""
        place = np.arange(len(vectors)) - self._starts[self.of_subcarrier]
        stacked = np.zeros((self.count, place.max() + 1, vectors.shape[1]), complex)
        stacked[self.of_subcarrier, place] = vectors
        return np.linalg.svd(stacked, full_matrices=False)[2][:, 0]
