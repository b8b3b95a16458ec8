"""The "acknowledgements" output of the blocks that decode reports."""

from cubesplit import MissingBaseError
from cubesplit.report._acknowledgement import Acknowledgement
from cubesplit.report.framing import Frame

from . import flowgraph
from .block import WINDOW, Block
from .pdu import make_pdu


class Receipts:
    """Adds the port to `block`, and answers the reports with memory on it."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._port = block._add_output("acknowledgements")

    def decoded(self, frame: Frame) -> None:
        if frame.plan.shape.memory:
            self._publish(Acknowledgement(frame.user, frame.sequence, decoded=True))

    def refused(self, error: MissingBaseError) -> None:
        self._publish(Acknowledgement(error.user, error.sequence, decoded=False))

    def _publish(self, acknowledgement: Acknowledgement) -> None:
        # Waiting for an encoder that has stalled or ended would hold up every other user's reports.
        for alias, port in self._block._receivers[self._port]:
            if (receiver := flowgraph.find(alias)) and receiver._waiting(port) >= WINDOW:
                receiver._take_message(port)
        self._block.message_port_pub(self._port, make_pdu(acknowledgement.pack()))
