"""The lifetimes of blocks and their flowgraphs, which GNU Radio does not tie together."""

import atexit
import gc
import sys
import threading
import time
import weakref
from types import FrameType
from typing import Any

from gnuradio import gr

from .insides import fall_back
from .places import note_connection, place_of

_START = getattr(gr.top_block.start, "__code__", None)
_UNLOCK = getattr(gr.top_block.unlock, "__code__", None)
_EXIT_PATIENCE_SECONDS = 10.0
_EXIT_POLL_SECONDS = 0.02

# The scheduler holds a Python block by a bare pointer, so someone else must own it.
_not_started: set[Any] = set()
_started: "weakref.WeakValueDictionary[str, Any]" = weakref.WeakValueDictionary()
_graphs: "weakref.WeakSet[Any]" = weakref.WeakSet()
_collector_switch = threading.Lock()


class _Members:
    """The blocks that a flowgraph owns.

    Blocks refer to themselves through their handlers, so they go only at a garbage collection.
    Their buffers must not wait for that: each takes some of the system's 4096 shared segments.
    """

    def __init__(self) -> None:
        self.blocks: set[Any] = set()

    def __del__(self) -> None:
        for block in self.blocks:
            if block._owner == id(self) and not block._running and hasattr(block, "set_detail"):
                block.gateway.set_detail(None)


def keep(block: Any) -> None:
    """Own a connected block until its flowgraph starts."""
    _not_started.add(block)
    note_connection(block._place)


def join(block: Any) -> int:
    """From `start`: make the flowgraph own the block, and count the block's message sources."""
    alias = block.alias()
    _started[alias] = block
    block._owner = None
    try:
        graph, block._unlocked = _starting_graph(block)
        messages = set(graph.msg_edge_list().splitlines())
        edges = [*messages, *graph.edge_list().splitlines()]
        if not any(edge.startswith(f"{alias}:") or f"->{alias}:" in edge for edge in edges):
            if place_of(graph) is block._place.root() and all("->" in edge for edge in edges):
                return 0  # it was connected to nothing
            raise LookupError(alias)
        members = _members_of(graph)
    except (AttributeError, LookupError):
        _not_started.add(block)
        fall_back(
            "the call that starts a block's flowgraph",
            "the block is never freed, ends with its first message source, and must be stopped "
            "before Python exits",
        )
        return 0
    members.blocks.add(block)
    block._owner = id(members)
    _not_started.discard(block)
    return sum(f"->{alias}:" in edge for edge in messages)


def _starting_graph(block: Any) -> tuple[Any, bool]:
    """The block's flowgraph, and whether it is being unlocked.

    The thread that starts a flowgraph stays in that call until every block has started. No other
    flowgraph may be asked anything: its own thread can be replacing what would be read.
    """
    calls = [
        (frame.f_locals["self"], frame.f_code is _UNLOCK)
        for frame in running_frames().values()
        if frame.f_code in (_START, _UNLOCK)
    ]
    root = block._place.root()
    own = [call for call in calls if place_of(call[0]) is root]
    # The trail ends at a hierarchical block that was connected before it was filled.
    if not own and len(calls) > 1:
        raise LookupError("several flowgraphs are starting")
    return (own or calls)[0]


def running_frames() -> dict[int, FrameType]:
    """The innermost frame of each thread.

    CPython holds its lock on the threads meanwhile. Python 3.11.2 may collect garbage under it, and
    if a finalizer lets go of the GIL, the next thread to want that lock hangs the process.
    """
    with _collector_switch:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return sys._current_frames()
        finally:
            if collecting:
                gc.enable()


def find(alias: str) -> Any:
    """The started block of this module that has the alias, or None."""
    return _started.get(alias)


def _members_of(graph: Any) -> _Members:
    stop = (graph._impl, gr.top_block_stop_unlocked, gr.top_block_wait_unlocked)
    made = _Members()  # blocks start in threads of their own, and only one may register the graph
    members: _Members = vars(graph).setdefault("_cubesplit_members", made)
    if members is made:
        _graphs.add(graph)
        weakref.finalize(graph, _stop_when_dropped, *stop).atexit = False
    return members


def _stop_when_dropped(native_graph: Any, stop: Any, wait: Any) -> None:
    """The destructor does the same while it holds the GIL, and so hangs on a running block."""
    stop(native_graph)
    wait(native_graph)


@atexit.register
def _stop_at_exit() -> None:
    """A block that outlives the interpreter crashes it, and leaves its recording unfinished."""
    running = [block for block in _started.values() if block._running]
    for graph in list(_graphs):
        gr.top_block.stop(graph)
    # Not `wait`, which never returns if some other block is stuck, as on a pipe with no writer.
    deadline = time.monotonic() + _EXIT_PATIENCE_SECONDS
    while running and time.monotonic() < deadline:
        running = [block for block in running if block._running]
        time.sleep(_EXIT_POLL_SECONDS)  # after the last one too: its thread has yet to leave Python
