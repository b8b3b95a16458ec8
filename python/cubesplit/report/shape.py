"""The part of the header that seldom changes: scheme, sizes and valid subcarriers."""

from typing import NamedTuple

import numpy as np

from . import bits, limits, masks
from .errors import ReportError

SCHEMES = ("complex", "stacked", "trellis", "wideband", "802.11")
"""A scheme's place here is its number on the wire."""

_COMMON_ANTENNAS = (2, 3, 4, 8, 16, 32, 64, 128)


class Shape(NamedTuple):
    """`ranks` has a byte per subcarrier, in rising frequency: how many streams are valid there."""

    scheme: str
    antennas: int
    ranks: bytes
    streams: int = 1
    grouping: int = 1
    natural_order: bool = False
    target_missed: bool = False
    extended: bool = False


def write_shape(shape: Shape) -> bytes:
    code = bits.field(SCHEMES.index(shape.scheme), 3)
    if shape.antennas in _COMMON_ANTENNAS:
        code += "0" + bits.field(_COMMON_ANTENNAS.index(shape.antennas), 3)
    else:
        code += "1" + bits.field(shape.antennas - 1, 10)
    last = len(shape.ranks) - 1
    prefix, width = ("0", 6) if last < 2**6 else ("10", 10) if last < 2**10 else ("11", 14)
    code += prefix + bits.field(last, width)
    if shape == Shape(shape.scheme, shape.antennas, shape.ranks):
        code += "0"
    else:
        code += "1" + bits.count(shape.streams - 1) + bits.count(shape.grouping - 1)
        code += bits.flags(np.array([shape.natural_order, shape.target_missed, shape.extended]))
    ranks = np.frombuffer(shape.ranks, np.uint8)
    for stream in range(shape.streams):
        code += masks.write_mask(ranks[ranks >= stream] > stream)
    return bits.to_bytes(code)


def read_shape(reader: bits.BitReader) -> Shape:
    number = reader.field(3)
    if number >= len(SCHEMES):
        raise ReportError(f"scheme number {number} is unknown: it needs a newer gr-cubesplit")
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
    return Shape(SCHEMES[number], antennas, ranks.tobytes(), streams, grouping, *flags)
