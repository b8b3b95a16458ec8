"""The lifetimes of blocks and their flowgraphs, which GNU Radio does not tie together."""

import atexit
import sys
import time
import weakref
from typing import Any

from gnuradio import gr

_UNLOCK = gr.top_block.unlock.__code__
_STARTING = (gr.top_block.start.__code__, _UNLOCK)
_EXIT_PATIENCE_SECONDS = 10.0
_EXIT_POLL_SECONDS = 0.02

# The scheduler holds a Python block by a bare pointer, so someone else must own it.
_not_started: set[Any] = set()
_started: "weakref.WeakValueDictionary[str, Any]" = weakref.WeakValueDictionary()
_graphs: "weakref.WeakSet[Any]" = weakref.WeakSet()


class _Members:
    """The blocks that a flowgraph owns.

    Blocks refer to themselves through their handlers, so they go only at a garbage collection.
    Their buffers must not wait for that: each takes some of the system's 4096 shared segments.
    """

    def __init__(self) -> None:
        self.blocks: set[Any] = set()

    def __del__(self) -> None:
        for block in self.blocks:
            if block._owner == id(self) and not block._running:
                block.gateway.set_detail(None)


def keep(block: Any) -> None:
    """Own a connected block until its flowgraph starts."""
    _not_started.add(block)


def join(block: Any) -> int:
    """From `start`: make the flowgraph own the block, and count the block's message sources."""
    alias = block.alias()
    _started[alias] = block
    block._owner = None
    # The thread that starts a flowgraph stays in that call until every block has started.
    for frame in sys._current_frames().values():
        if frame.f_code in _STARTING:
            graph = frame.f_locals["self"]
            messages = graph.msg_edge_list().splitlines()
            edges = messages + graph.edge_list().splitlines()
            if any(edge.startswith(f"{alias}:") or f"->{alias}:" in edge for edge in edges):
                members = _members_of(graph)
                members.blocks.add(block)
                block._owner = id(members)
                block._unlocked = frame.f_code is _UNLOCK
                _not_started.discard(block)
                return sum(f"->{alias}:" in edge for edge in set(messages))
    return 0


def find(alias: str) -> Any:
    """The started block of this module that has the alias, or None."""
    return _started.get(alias)


def _members_of(graph: Any) -> _Members:
    made = _Members()  # blocks start in threads of their own, and only one may register the graph
    members: _Members = vars(graph).setdefault("_cubesplit_members", made)
    if members is made:
        _graphs.add(graph)
        weakref.finalize(graph, _stop_when_dropped, graph._impl).atexit = False
    return members


def _stop_when_dropped(native_graph: Any) -> None:
    """The destructor does the same while it holds the GIL, and so hangs on a running block."""
    gr.top_block_stop_unlocked(native_graph)
    gr.top_block_wait_unlocked(native_graph)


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
