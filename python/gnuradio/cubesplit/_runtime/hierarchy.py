"""A base class that takes the traps out of hierarchical blocks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from gnuradio import gr

from .block import Block
from .insides import fall_back

Chain = Sequence[Any]  # as `connect` takes it


def _unowned(chain: Chain) -> Chain:
    """Connecting a `Block` keeps it alive until the next start, and there may be none."""
    ends = (end if isinstance(end, tuple) else (end, 0) for end in chain)
    return [(block.gateway if isinstance(block, Block) else block, port) for block, port in ends]


class HierBlock(gr.hier_block2):
    """Takes the item size of each port, and is freed with its flowgraph.

    A message connection to its own port makes GNU Radio's hierarchical block own itself. It then
    keeps its buffers for ever, and Linux has only 4096 for all programs.
    """

    def __init__(self, name: str, inputs: list[int], outputs: list[int]) -> None:
        signatures = (
            gr.io_signature.makev(len(sizes), len(sizes), sizes or [0])
            for sizes in (inputs, outputs)
        )
        super().__init__(name, *signatures)
        self._own_edges: list[tuple[Any, str, Any, str]] = []

    def _expose_input(self, port: str, block: Block) -> None:
        """Make a message input of an inner block one of this block."""
        self.message_port_register_hier_in(port)
        self._join(block, self, block, port)

    def _expose_output(self, port: str, *sources: Block) -> None:
        """Make a message output of inner blocks one of this block."""
        self.message_port_register_hier_out(port)
        for block in sources:
            self._join(block, block, self, port)

    def _connect_afresh(self, witness: Block, build: Callable[[], list[Chain]]) -> None:
        """Connect the chains that `build` makes, and new ones whenever `witness` is stopped.

        Stopped in mid-packet, the stock OFDM blocks wait for the rest after the next start.
        """
        chains = list(map(_unowned, build()))
        for chain in chains:
            self.connect(*chain)

        def renew() -> None:
            if witness._ended:
                return
            # The scheduler runs a flattened copy, and reads the hierarchy again at its next start.
            for chain in chains:
                self.disconnect(*chain)
            chains[:] = map(_unowned, build())
            for chain in chains:
                self.connect(*chain)

        witness._also_on_stop.append(renew)

    def _join(self, block: Block, source: Any, sink: Any, port: str) -> None:
        self.msg_connect(source, port, sink, port)
        if hasattr(self, "primitive_msg_disconnect"):
            self._own_edges.append((source.to_basic_block(), port, sink.to_basic_block(), port))
        else:
            fall_back("a hierarchical block's edges", "its buffers are never freed")
        # The flowgraph owns the inner block, and so now this one, whoever else keeps a reference.
        block.__dict__.setdefault("_owners", []).append(self)

    def __del__(self) -> None:
        if edges := vars(self).get("_own_edges"):
            for edge in edges:
                # For an input, GNU Radio removes the edge and then fails to unsubscribe from it.
                with suppress(RuntimeError):
                    self.primitive_msg_disconnect(*edge)
            self.disconnect_all()
