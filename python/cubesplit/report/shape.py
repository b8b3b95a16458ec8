"""The part of the header that seldom changes: scheme, sizes and valid subcarriers."""

from typing import NamedTuple

import numpy as np

from . import bits, limits, masks
from .errors import ReportError
from .schemes import registry
from .schemes.registry import SCHEMES as SCHEMES

_COMMON_ANTENNAS = (2, 3, 4, 8, 16, 32, 64, 128)


class Shape(NamedTuple):
    """`ranks` has a byte per subcarrier, in rising frequency: how many streams are valid there.

    `version` is that of the format. With `memory`, later reports may build on this one.
    """

    scheme: str
    antennas: int
    ranks: bytes
    streams: int = 1
    grouping: int = 1
    natural_order: bool = False
    target_missed: bool = False
    extended: bool = False
    version: int = 1
    memory: bool = False


def write_shape(shape: Shape) -> bytes:
    code = _write_scheme(shape)
    if shape.antennas in _COMMON_ANTENNAS:
        code += "0" + bits.field(_COMMON_ANTENNAS.index(shape.antennas), 3)
    else:
        code += "1" + bits.field(shape.antennas - 1, 10)
    last = len(shape.ranks) - 1
    prefix, width = ("0", 6) if last < 2**6 else ("10", 10) if last < 2**10 else ("11", 14)
    code += prefix + bits.field(last, width)
    flags = [shape.natural_order, shape.target_missed, shape.extended]
    if shape.streams == shape.grouping == 1 and not any(flags):
        code += "0"
    else:
        code += "1" + bits.count(shape.streams - 1) + bits.count(shape.grouping - 1)
        code += bits.flags(np.array(flags))
    ranks = np.frombuffer(shape.ranks, np.uint8)
    for stream in range(shape.streams):
        code += masks.write_mask(ranks[ranks >= stream] > stream)
    return bits.to_bytes(code)


def read_shape(reader: bits.BitReader, version: int = 1) -> Shape:
    scheme, memory = _read_scheme(reader, version)
    antennas = reader.field(10) + 1 if reader.field(1) else _COMMON_ANTENNAS[reader.field(3)]
    subcarriers = reader.field((14 if reader.field(1) else 10) if reader.field(1) else 6) + 1
    streams, grouping, flags = 1, 1, []
    if reader.field(1):
        streams, grouping, flags = reader.count() + 1, reader.count() + 1, reader.flags(3).tolist()
    if antennas < 2:
        raise ReportError("the report has one antenna, and the least is 2")
    if streams > limits.MAX_STREAMS:
        raise ReportError(f"the report has {streams} streams; the limit is {limits.MAX_STREAMS}")
    if problem := limits.shape_problem(antennas, subcarriers, streams):
        raise ReportError(f"the report's shape is impossible: {problem}")
    ranks = np.zeros(subcarriers, np.uint8)
    for stream in range(streams):
        so_far = np.flatnonzero(ranks == stream)
        ranks[so_far] += masks.read_mask(reader, len(so_far))
    shape = Shape(scheme, antennas, ranks.tobytes(), streams, grouping, *flags)
    return shape._replace(version=version, memory=memory)


def _write_scheme(shape: Shape) -> str:
    entry = registry.entry_for(shape.scheme)
    if entry.number == registry.REGISTERED_NUMBER:
        return bits.field(entry.number, 3) + bits.field(registry.name_hash(shape.scheme), 16)
    return bits.field(
        entry.memory_number if shape.memory and entry.memory_number else entry.number, 3
    )


def _read_scheme(reader: bits.BitReader, version: int) -> tuple[str, bool]:
    number = reader.field(3)
    if number == registry.REGISTERED_NUMBER and version > 1:
        return registry.name_of_hash(reader.field(16)), False
    return registry.name_of_number(number, version)
