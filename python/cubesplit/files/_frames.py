"""Reading a stored array as frames, once its layout is known."""

import math
from collections.abc import Iterator

import numpy as np

from cubesplit.report.limits import MAX_SUBCARRIERS

from ._axes import ORDER, PART, Layout
from ._parts import join_parts
from ._stored import Box, Stored, as_complex

_CHUNK_VALUES = 1 << 20
# How much is looked at to judge a file: enough for steady averages, in a few milliseconds.
_SAMPLE_VALUES = 1 << 16
_SAMPLED_PLACES = 4


def chunks(array: Stored, layout: Layout) -> Iterator[np.ndarray]:
    """All frames in order, as pairs of parts of shape (frames, subcarriers, rx, tx)."""
    boxes = _Boxes(layout, _CHUNK_VALUES)
    return (_frames(array, layout, boxes[number]) for number in range(len(boxes)))


def sample(array: Stored, layout: Layout) -> np.ndarray:
    """Runs of frames from the start to the end; all of a small capture, and one huge frame."""
    boxes = _Boxes(layout, _SAMPLE_VALUES)
    places = 1 if boxes.frame_values > _SAMPLE_VALUES else _SAMPLED_PLACES
    numbers = {(len(boxes) - 1) * place // (_SAMPLED_PLACES - 1) for place in range(places)}
    runs = [_frames(array, layout, boxes[number]) for number in sorted(numbers)]
    return runs[0] if len(runs) == 1 else np.concatenate(runs)


def excerpt(array: Stored, layout: Layout) -> np.ndarray:
    """The middle of each axis but `part`, in the file's order, and all of the subcarriers."""
    lengths = [axis.length for axis in layout.axes]
    whole = [name == "subcarrier" and length <= MAX_SUBCARRIERS for name, length in layout.axes]
    while math.prod(lengths) > _SAMPLE_VALUES:
        cuttable = [n for n, length in enumerate(lengths) if length > 2 and not whole[n]]
        if not cuttable:
            break
        longest = max(cuttable, key=lengths.__getitem__)
        lengths[longest] = lengths[longest] * 3 // 4
    starts = [(axis.length - n) // 2 for axis, n in zip(layout.axes, lengths, strict=True)]
    box = [range(start, start + n) for start, n in zip(starts, lengths, strict=True)]
    return _pairs(array, layout, box)


def _pairs(array: Stored, layout: Layout, box: Box) -> np.ndarray:
    values = array.read([[axis.length for axis in group] for group in layout.groups], box)
    names = [axis.name for axis in layout.axes]
    if PART in names:
        return join_parts(*np.moveaxis(values, names.index(PART), 0))
    return as_complex(values)


def _frames(array: Stored, layout: Layout, box: Box) -> np.ndarray:
    ranks = [ORDER.index(axis.name) for axis in layout.axes if axis.name != PART]
    values = _pairs(array, layout, box).transpose(np.argsort(ranks, kind="stable"))
    return np.ascontiguousarray(values).reshape(-1, *map(layout.length, ORDER[1:]))


class _Boxes:
    """Index ranges of about `values` values that cover the frames in order.

    Any number of axes may count frames.
    """

    def __init__(self, layout: Layout, values: int) -> None:
        self.frame_values = math.prod(map(layout.length, ORDER[1:]))
        self._lengths = [axis.length for axis in layout.axes]
        self._steps = list(self._lengths)
        room = max(1, values // self.frame_values)
        for n, (name, length) in reversed(list(enumerate(layout.axes))):
            if name == "frame":
                self._steps[n] = min(room, length)
                room = max(1, room // length)
        self._counts = [-(-n // step) for n, step in zip(self._lengths, self._steps, strict=True)]

    def __len__(self) -> int:
        return math.prod(self._counts)

    def __getitem__(self, number: int) -> Box:
        corner = map(int, np.unravel_index(number, self._counts))
        places = zip(corner, self._steps, self._lengths, strict=True)
        return [range(at * step, min((at + 1) * step, length)) for at, step, length in places]
