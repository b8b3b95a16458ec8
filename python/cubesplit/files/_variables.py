"""Choosing the channel among the arrays of one file."""

import math
import re
from collections.abc import Mapping

from ._stored import PairedArray, Stored, is_complex, is_real

_LISTED = 8
_REAL_WORD = re.compile(r"real|(?<![a-z])re(?![a-z])|(?-i:Re(?![a-z]))", re.IGNORECASE)
NO_PHASE = "so the phase is missing, and beamforming needs it"


def choose(arrays: Mapping[str, Stored], variable: str | None) -> tuple[str, Stored]:
    """The array named, or else the only one that can be a channel; and words that say which."""
    if variable is None:
        names = _only_candidate(arrays)
    else:
        whole = variable.lstrip("/")
        names = [whole] if whole in arrays else [n.strip().lstrip("/") for n in variable.split(",")]
    for name in names:
        if name not in arrays:
            raise ValueError(f"no numeric array is named {name!r}; it has {_listing(arrays)}")
    if len(names) == 1:
        return f"variable {names[0]!r}", arrays[names[0]]
    if len(names) > 2 or not _are_parts(arrays[names[0]], arrays[names[1]]):
        raise ValueError(
            "--variable takes one array, or REAL,IMAGINARY: two real arrays of one shape"
        )
    real, imaginary = names
    return f"variables {real!r} and {imaginary!r}", PairedArray(arrays[real], arrays[imaginary])


def _only_candidate(arrays: Mapping[str, Stored]) -> list[str]:
    usable = {name: array for name, array in arrays.items() if math.prod(array.shape) > 1}
    candidates = [[name] for name, array in usable.items() if is_complex(array.dtype)]
    candidates += _pairs(usable)
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        listing = _listing({",".join(names): usable[names[0]] for names in candidates})
        raise ValueError(f"several arrays are complex: choose with --variable among {listing}")
    if len(usable) == 1:
        return list(usable)
    if not usable:
        raise ValueError("it holds no numeric array (pickled objects are never loaded)")
    raise ValueError(
        f"every array is real, {NO_PHASE}. If two are its parts, pass --variable REAL,IMAGINARY; "
        f"it has {_listing(usable)}"
    )


def _pairs(arrays: Mapping[str, Stored]) -> list[list[str]]:
    """Arrays named like h_real and h_imag."""
    by_lower_case = {name.lower(): name for name in arrays}
    pairs = []
    for name, array in arrays.items():
        for word in ("imag", "im", "imaginary"):
            other = by_lower_case.get(_REAL_WORD.sub(word, name).lower(), name)
            if other != name and _are_parts(array, arrays[other]):
                pairs.append([name, other])
    return pairs


def _are_parts(real: Stored, imaginary: Stored) -> bool:
    return is_real(real.dtype) and is_real(imaginary.dtype) and real.shape == imaginary.shape


def _listing(arrays: Mapping[str, Stored]) -> str:
    shown = [f"{name!r} {array.shape}" for name, array in list(arrays.items())[:_LISTED]]
    return ", ".join(shown + ["..."] * (len(arrays) > _LISTED)) or "none"
