"""Which flowgraph a block was connected into, which GNU Radio does not tell the block.

`connect` asks each endpoint for `to_basic_block`, and there the calling frame shows who connects.
"""

import sys
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

_CONNECTING = {
    getattr(method, "__code__", None)
    for method in (gr.hier_block2.connect, gr.hier_block2.msg_connect)
}
_DEPTH = 4  # frames up to the caller: ours, `to_basic_block`, a comprehension before Python 3.12


@dataclass(eq=False)
class Place:
    """A node of the hierarchy. It outlives the Python object of a block, and owns none."""

    parent: "Place | None" = None

    def root(self) -> "Place":
        place, seen = self, {self}
        while place.parent is not None and place.parent not in seen:
            seen.add(place := place.parent)
        return place


def place_of(container: Any) -> Place | None:
    """That of a flowgraph or hierarchical block that holds one of our blocks, however deep."""
    return vars(container).get("_cubesplit_place")


def note_connection(place: Place) -> None:
    """From `to_basic_block`: put `place` under the container that is connecting it, if one is."""
    if (container := _connecting()) is not None:
        parent = place_of(container) or _follow(container)
        if parent is not place:
            place.parent = parent


def _connecting() -> Any:
    frame = sys._getframe(1) if hasattr(sys, "_getframe") else None
    for _ in range(_DEPTH):
        if frame is None:
            break
        if frame.f_code in _CONNECTING:
            names = frame.f_locals  # `disconnect` has the same wrapper
            undoing = "disconnect" in getattr(names.get("func"), "__name__", "")
            return None if undoing else names.get("self")
        frame = frame.f_back
    return None


def _follow(container: Any) -> Place:
    """Give a container a place, and have it tell where it is connected in turn."""
    place = vars(container)["_cubesplit_place"] = Place()
    if not isinstance(container, gr.top_block):
        plain = container.to_basic_block

        def to_basic_block() -> Any:
            note_connection(place)
            return plain()

        vars(container)["to_basic_block"] = to_basic_block
    return place
