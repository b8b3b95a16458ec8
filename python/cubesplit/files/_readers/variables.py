"""Choosing the channel among the arrays of one file."""

import math
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from .._labels import pair_up, parse_labels
from .._parts import NO_PHASE, Parts, as_parts
from .._source import Source
from .._stored import PairedArray, Stored, is_complex, is_real, parts_of, stacked

Tree: TypeAlias = "Stored | dict[str, Tree] | list[Tree] | str | None"
"""A MATLAB value: numbers, a struct, a cell or struct array, `UNREAD`, or None for the rest."""
UNREAD = "an object of a MATLAB class"

_LISTED = 8


def choose(kind: str, arrays: Mapping[str, Stored], variable: str | None) -> Source:
    """The array named, or else the only one that can be a channel."""
    if variable is None:
        names = _only_candidate(arrays)
    else:
        whole = variable.lstrip("/")
        names = [whole] if whole in arrays else [n.strip().lstrip("/") for n in variable.split(",")]
    for name in names:
        if name not in arrays:
            ragged = any(other.startswith(name + "{") for other in arrays)
            fault = "the cells differ in shape in" if ragged else "no numeric array is named"
            raise ValueError(f"{fault} {name!r}; it has {_listing(arrays)}")
    if len(names) == 1:
        array = arrays[names[0]]
        if whole_pair := next((each for each in _pairs(arrays) if names[0] in each), None):
            both = ",".join(whole_pair)
            raise ValueError(f"{names[0]!r} is half of a pair: pass --variable {both}")
        return Source(array, f"{kind}, variable {names[0]!r}", parts=parts_of(array.dtype))
    if len(names) > 2 or not _are_parts(arrays[names[0]], arrays[names[1]]):
        raise ValueError("--variable takes one array, or two real arrays of one shape")
    first, second = names
    pair = PairedArray(arrays[first], arrays[second])
    return Source(pair, f"{kind}, variables {first!r} and {second!r}", parts=_named_parts(names))


def choose_in_matlab(kind: str, variables: dict[str, Tree], variable: str | None) -> Source:
    leaves = dict(leaf for name, value in variables.items() for leaf in _leaves(name, value))
    arrays = {name: leaf for name, leaf in leaves.items() if isinstance(leaf, Stored)}
    unread = f"it holds {UNREAD}, which is not read: save its numbers as an array"
    has_object = len(arrays) < len(leaves)
    try:
        source = choose(kind, arrays, variable)
    except ValueError as error:
        raise ValueError(f"{error}; {unread}" if has_object else error) from None
    source.matlab = True
    source.notes += [unread] * (has_object and variable is None)
    return source


def _leaves(name: str, value: Tree) -> Iterator[tuple[str, Stored | str]]:
    """The arrays in a value. Those in the elements of a cell or struct array are stacked."""
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _leaves(f"{name}.{field}", inner)
    elif isinstance(value, list):
        found: dict[str, list[Stored]] = {}
        for path, leaf in (leaf for element in value for leaf in _leaves(name, element)):
            if isinstance(leaf, str):
                yield path, leaf
            elif math.prod(leaf.shape):
                found.setdefault(path, []).append(leaf)
        for path, arrays in found.items():
            if len({array.shape for array in arrays}) == 1:
                yield path, arrays[0] if len(value) == 1 else stacked(arrays)
            else:
                yield from ((f"{path}{{{n}}}", array) for n, array in enumerate(arrays, 1))
    elif value is not None:
        yield name, value


def _only_candidate(arrays: Mapping[str, Stored]) -> list[str]:
    usable = {name: array for name, array in arrays.items() if math.prod(array.shape) > 1}
    pairs = _pairs(usable)
    polar = [pair for pair in pairs if (parts := _named_parts(pair)) and parts.is_polar]
    candidates = [[name] for name, array in usable.items() if is_complex(array.dtype)]
    candidates += [pair for pair in pairs if pair not in polar]
    # Amplitudes and phases beside complex numbers of their shape were worked out from those.
    shapes = {usable[candidate[0]].shape for candidate in candidates}
    candidates += [pair for pair in polar if usable[pair[0]].shape not in shapes]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        listing = _listing({",".join(each): usable[each[0]] for each in candidates})
        raise ValueError(f"several arrays are complex: choose with --variable among {listing}")
    if len(usable) == 1:
        return list(usable)
    if not usable:
        raise ValueError("it holds no numeric array (pickled objects are never loaded)")
    raise ValueError(
        f"every array is real, {NO_PHASE}. If two are real and imaginary parts, or amplitude and "
        f"phase, give both to --variable, with a comma between; it has {_listing(usable)}"
    )


def _pairs(arrays: Mapping[str, Stored]) -> list[list[str]]:
    """Arrays named like h_real and h_imag, or amplitude and phase."""
    names = list(arrays)
    pairs = [[names[a], names[b]] for a, b in pair_up(parse_labels(names))]
    return [[a, b] for a, b in pairs if _are_parts(arrays[a], arrays[b])]


def _named_parts(pair: list[str]) -> Parts | None:
    return as_parts(*(label.part for label in parse_labels(pair)))


def _are_parts(first: Stored, second: Stored) -> bool:
    return is_real(first.dtype) and is_real(second.dtype) and first.shape == second.shape


def _listing(arrays: Mapping[str, Stored]) -> str:
    # The many cells of one variable must not push the other variables off the list.
    names = sorted(arrays, key=lambda name: name.endswith("}") and not name.endswith("{1}"))
    shown = [f"{name!r} {arrays[name].shape}" for name in names[:_LISTED]]
    return ", ".join(shown + ["..."] * (len(arrays) > _LISTED)) or "none"
