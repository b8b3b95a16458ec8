"""The block that cuts reports into packets."""

import pmt

from cubesplit._checks import whole_number
from cubesplit.link.segments import MAX_PACKET_BYTES, MIN_PACKET_BYTES, split

from ._runtime.block import Relay
from ._runtime.pdu import Pmt, make_pdu, pdu_bytes


class segmenter(Relay):
    """PDUs on "reports" leave on "segments" in packets of at most `packet_bytes` bytes."""

    def __init__(self, packet_bytes: int = 256) -> None:
        super().__init__("cubesplit_segmenter", counters=("reports", "bytes", "segments", "bad"))
        self.set_packet_bytes(packet_bytes)
        self._segments = self._add_output("segments")
        self._listen("reports", self._cut)

    def set_packet_bytes(self, packet_bytes: int) -> None:
        """Set the size of the longest packet, header included."""
        self._packet_bytes = whole_number(
            "packet_bytes", packet_bytes, MIN_PACKET_BYTES, MAX_PACKET_BYTES
        )

    def _cut(self, message: Pmt) -> None:
        try:
            report = pdu_bytes(message)
            packets = split(report, self._packet_bytes)
        except ValueError as error:
            self._warn("bad", error)
            return
        # No metadata: it would not cross a radio, and as tags it can upset the transmitter.
        for packet in packets:
            self.message_port_pub(self._segments, make_pdu(packet, pmt.PMT_NIL))
        self._counts["segments"] += len(packets)
        self._counts["bytes"] += len(report)
        self._counts["reports"] += 1
