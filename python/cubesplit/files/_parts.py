"""The two real numbers that a file gives for each complex one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

NO_PHASE = "so the phase is missing, and beamforming needs it"

NEPERS_PER_DB = np.log(10) / 20
TURNS = {"radians": 2 * np.pi, "degrees": 360.0}
AMPLITUDES = ("amplitude", "linear", "power", "db")
PHASES = ("phase", "radians", "degrees")
"""The first word of each leaves the unit open."""


class Parts(NamedTuple):
    """What the two numbers are, in the file's order. They travel as one complex pair."""

    first: str
    second: str

    def __str__(self) -> str:
        return f"{self.first},{self.second}"

    @property
    def is_polar(self) -> bool:
        return self.first in PHASES or self.second in PHASES

    @property
    def is_reversed(self) -> bool:
        return self.first == "imag" or self.first in PHASES

    @property
    def turn(self) -> float:
        """A whole circle, in the phase's unit."""
        return TURNS["degrees" if "degrees" in self else "radians"]

    def reversed(self) -> Parts:
        return Parts(self.second, self.first)

    def split(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The real parts or the amplitudes, and then the others."""
        return (pairs.imag, pairs.real) if self.is_reversed else (pairs.real, pairs.imag)

    def combine(self, pairs: np.ndarray) -> np.ndarray:
        """The complex numbers that the pairs stand for."""
        if self == CARTESIAN:
            return pairs
        first, second = self.split(pairs)
        if not self.is_polar:
            return join_parts(first, second)
        with np.errstate(invalid="ignore", over="ignore"):  # what is not finite stays so
            amplitude = np.exp(first * NEPERS_PER_DB) if "db" in self else first
            amplitude = np.sqrt(amplitude) if "power" in self else amplitude
            phase = np.radians(second) if "degrees" in self else second
            return (amplitude * np.exp(1j * phase)).astype(pairs.dtype)


CARTESIAN = Parts("real", "imag")


def as_parts(first: str | None, second: str | None) -> Parts | None:
    """The two words, if they name the two halves of a complex number."""
    for one, other in ((first, second), (second, first)):
        if (one, other) == CARTESIAN or (one in AMPLITUDES and other in PHASES):
            return Parts(str(first), str(second))
    return None


def parse_parts(text: str) -> Parts:
    first, _, second = text.lower().replace(" ", "").partition(",")
    if parts := as_parts(first, second):
        return parts
    raise ValueError(
        f"--parts takes real and imag, or one of {', '.join(AMPLITUDES)} and one of "
        f"{', '.join(PHASES)}, in the file's order and with a comma between; not {text!r}"
    )


def join_parts(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    values: np.ndarray = np.empty(real.shape, complex_type(real.dtype, imaginary.dtype))
    values.real, values.imag = real, imaginary
    return values


def complex_type(*dtypes: np.dtype) -> type:
    single = np.result_type(*dtypes, np.complex64).itemsize == 8
    return np.complex64 if single else np.complex128
