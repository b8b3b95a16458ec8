"""The user's end of the link, as a block."""

from typing import Any

import pmt

import cubesplit
from cubesplit._checks import whole_number
from cubesplit.modem._format import MAX_ANTENNAS

from ._link.end import LinkEnd, checked_settings
from ._link.settings_record import with_defaults
from ._runtime.pdu import complex_vector


class station(LinkEnd):
    """`cubesplit.Station` between a radio's source and its sink.

    There is a stream input for each receive antenna, and one output. PDUs on "send" go to the
    access point, and its PDUs leave on "received". With each status, "constellation" has a PDU of
    equalized points. docs/guide/link-blocks.md has the other ports.

    Args:
        antennas: The access point's.
        receive_antennas: This station's, 1 to 16.
        lead: From here to `status_period`, as for `access_point`.
        **options: Those of `cubesplit.Station`.
    """

    def __init__(
        self,
        antennas: int,
        user: int = 0,
        users: int = 1,
        sample_rate: float = 2e6,
        *,
        receive_antennas: int = 1,
        lead: float = 0.004,
        amplitude: float = 0.25,
        timed: bool = True,
        single_port: bool = False,
        test_traffic: int = 0,
        status_period: float = 0.2,
        **options: Any,
    ) -> None:
        core = cubesplit.Station(antennas, user, users, sample_rate, **options)
        arguments = with_defaults(cubesplit.Station, antennas, user, users, sample_rate, **options)
        super().__init__(
            "cubesplit_station",
            core,
            {**arguments, "receive_antennas": receive_antennas},
            [()],
            (whole_number("receive_antennas", receive_antennas, 1, MAX_ANTENNAS), 1),
            timed,
            single_port,
            checked_settings(lead, amplitude, test_traffic, status_period),
        )
        self._label = pmt.to_pmt({"user": int(user)})
        self._constellation = self._add_output("constellation")

    def _deliver(self, packets: list[bytes]) -> None:
        self._publish(packets, [self._label] * len(packets))

    def _report(self) -> None:
        super()._report()
        if self._is_heard(self._constellation):
            with self._shared.lock:
                points = self._shared.core.constellation
            if len(points):
                pdu = pmt.cons(self._label, complex_vector(points))
                self._receiver.message_port_pub(self._constellation, pdu)
