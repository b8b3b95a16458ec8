"""Taking the DC offset of a direct-conversion receiver off its samples."""

from collections.abc import Sequence

import numpy as np

from cubesplit import _native


class DcRemover:
    """Takes pieces of any size, with the same result and no delay. A cell is about a symbol."""

    def __init__(self, antennas: int, cell: int) -> None:
        self._removers = [_native.DcRemover(cell) for _ in range(antennas)]

    def apply(self, pieces: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
        """The next complex64 samples of each antenna, less their offsets: (antennas, n)."""
        cleaned = np.empty((len(pieces), len(pieces[0])), np.complex64)
        for remover, piece, row in zip(self._removers, pieces, cleaned, strict=True):
            remover.apply(np.ascontiguousarray(piece), row)
        return cleaned
