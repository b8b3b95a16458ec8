"""The link's end that has the antennas, as a block."""

from typing import Any

import pmt

import cubesplit

from ._link.end import LinkEnd, checked_settings
from ._link.settings_record import with_defaults
from ._runtime.pdu import Pmt, entries, number

_USER = pmt.intern("user")


class access_point(LinkEnd):
    """`cubesplit.AccessPoint` between a radio's source and its sink.

    The stream inputs take the uplink, and the outputs give the downlink, a port for each antenna.
    PDUs on "send" go to the "user" in their metadata, or to user 0. The stations' PDUs leave on
    "received" with that key. docs/guide/link-blocks.md has the other ports.

    Args:
        lead: Seconds by which the samples are made before they are due. It must cover the way from
            the radio through the host and back, and adds to the age of every beam.
        amplitude: The RMS of all antennas together. Peaks are about 11 dB higher.
        timed: Whether the radio tags "rx_time" and heeds "tx_time". If False, output sample n is
            taken to leave when input sample n arrives, as through plain channel blocks.
        single_port: One input and one output, whose items hold a sample of each antenna.
        test_traffic: Keeps every user's queue full with packets of so many bytes. 0 is off.
        status_period: Seconds of samples between messages on "status".
        **options: Those of `cubesplit.AccessPoint`.
    """

    def __init__(
        self,
        antennas: int,
        users: int = 1,
        sample_rate: float = 2e6,
        *,
        lead: float = 0.004,
        amplitude: float = 0.25,
        timed: bool = True,
        single_port: bool = False,
        test_traffic: int = 0,
        status_period: float = 0.2,
        **options: Any,
    ) -> None:
        core = cubesplit.AccessPoint(antennas, users, sample_rate, **options)
        super().__init__(
            "cubesplit_access_point",
            core,
            with_defaults(cubesplit.AccessPoint, antennas, users, sample_rate, **options),
            [(user,) for user in range(int(users))],
            (int(antennas), int(antennas)),
            timed,
            single_port,
            checked_settings(lead, amplitude, test_traffic, status_period),
        )
        self._labels = [pmt.to_pmt({"user": user}) for user in range(int(users))]

    def _queue_for(self, metadata: Pmt) -> tuple[Any, ...]:
        for key, value in entries(metadata):
            if pmt.eq(key, _USER):
                return (number(value),)
        return (0,)

    def _deliver(self, packets: list[tuple[int, bytes]]) -> None:
        self._publish([packet for _, packet in packets], [self._labels[u] for u, _ in packets])
