"""What `access_point` and `station` share: their ports, settings and status."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any

import pmt

from cubesplit._checks import finite, whole_number
from cubesplit.link._arq import MAX_PACKET_BYTES
from cubesplit.link._settings import flag

from .._runtime.hierarchy import HierBlock
from .._runtime.pdu import Pmt, entries, make_pdu, pdu_bytes
from .._runtime.radio import ASYNC_MESSAGE, EVENT_CODE, antenna_ports
from .settings_record import plain
from .streams import Receiver, Settings, Shared, Transmitter

_SEND = pmt.intern("send")
_OWN_SETTINGS = tuple(field.name for field in dataclasses.fields(Settings))
_RADIO_EVENTS = {
    "underflow": "radio_underflows",
    "underflow_in_packet": "radio_underflows",
    "time_error": "radio_late",
    "seq_error": "radio_lost",
    "seq_error_in_burst": "radio_lost",
}
_SPARE_BYTES = 4 * MAX_PACKET_BYTES  # that test traffic leaves in a queue for the user's packets


def checked_settings(
    lead: float, amplitude: float, test_traffic: int, status_period: float
) -> Settings:
    return Settings(
        finite("lead", lead, 1e-4, 1),
        finite("amplitude", amplitude, 0, 1e6),
        whole_number("test_traffic", test_traffic, 0, MAX_PACKET_BYTES),
        finite("status_period", status_period, 1e-3, 1e6),
    )


class LinkEnd(HierBlock):
    """A core between a receiver and a transmitter.

    `arguments` are those that made the core. `users` has, for each queue of the core, what names it
    in `send` and `room`.
    """

    def __init__(
        self,
        name: str,
        core: Any,
        arguments: dict[str, Any],
        users: Sequence[tuple[int, ...]],
        antennas: tuple[int, int],  # to receive and to transmit
        timed: bool,
        single_port: bool,
        settings: Settings,
    ) -> None:
        single_port = flag("single_port", single_port)
        inputs, outputs = ([t.itemsize for t in antenna_ports(n, single_port)] for n in antennas)
        shared = Shared(core, float(arguments["sample_rate"]), flag("timed", timed), settings)
        super().__init__(name, inputs, outputs)
        self._shared, self._users = shared, users
        self._kind = name.removeprefix("cubesplit_")
        self._arguments = {**arguments, "timed": shared.timed}
        self._spare = min(_SPARE_BYTES, core.room() // 2)
        self._receiver = receiver = Receiver(name, shared, antennas[0], single_port)
        self._transmitter = Transmitter(f"{name}_tx", shared, receiver, antennas[1], single_port)
        for port in range(len(inputs)):
            self.connect((self, port), (receiver, port))
        for port in range(len(outputs)):
            self.connect((self._transmitter, port), (self, port))
        handlers = {"send": self._on_send, "settings": self._on_settings, "radio": self._on_radio}
        for port_name, handler in handlers.items():
            receiver._listen(port_name, handler)
            self._expose_input(port_name, receiver)
        self._received, self._refused, self._status = map(
            self._add_output, ("received", "refused", "status")
        )
        shared.deliver, shared.top_up, shared.report = self._deliver, self._top_up, self._report
        for setting in (*_OWN_SETTINGS, *core._settings):  # GRC's callbacks cannot use keywords
            setattr(self, f"set_{setting}", partial(self._set, setting))

    def configure(self, **changes: Any) -> bool:
        """Changes settings while running. Returns False, and changes none, if one is refused.

        It logs the cause and does not raise, as that would end a Qt application.
        """
        shared = self._shared
        own = {name: changes.pop(name) for name in _OWN_SETTINGS if name in changes}
        try:
            with shared.lock:
                settings = checked_settings(**dataclasses.asdict(shared.settings) | own)
                if changes:
                    shared.core.configure(**changes)
                shared.settings = settings
        except (ValueError, TypeError) as error:
            self._receiver._warn("bad_messages", f"the settings stay as they were: {error}")
            return False
        shared.received_more.ring()
        return True

    def counters(self) -> dict[str, int]:
        """What the blocks have counted. The link's own counters are in `status`."""
        received, sent = self._receiver.counters(), self._transmitter.counters()
        return {**received, **sent, "errors": received["errors"] + sent["errors"]}

    def status(self) -> dict[str, Any]:
        """The core's status and `counters`, with "block", "settings" and "stalled"."""
        shared = self._shared
        with shared.lock:
            status = shared.core.status()
            status["late_samples"] -= shared.before_first_burst
            settings = self._arguments | shared.core._settings | vars(shared.settings)
        own = {"block": self._kind, "settings": plain(settings), "stalled": self._receiver.stalled}
        return status | self.counters() | own

    # For subclasses.

    def _queue_for(self, metadata: Pmt) -> tuple[int, ...]:
        return ()

    def _deliver(self, packets: list[Any]) -> None:
        raise NotImplementedError

    def _add_output(self, name: str) -> Pmt:
        port = self._receiver._add_output(name)
        self._expose_output(name, self._receiver)
        return port

    def _is_heard(self, port: Pmt) -> bool:
        return bool(self._receiver._receivers[port])

    def _publish(self, packets: list[bytes], metadata: Sequence[Pmt]) -> None:
        self._receiver._counts["packets_out"] += len(packets)
        if self._is_heard(self._received):
            # Publishing in one go wakes the consumer's thread once.
            publish, port = self._receiver.message_port_pub, self._received
            for pdu in list(map(make_pdu, packets, metadata)):
                publish(port, pdu)

    def _report(self) -> None:
        if self._is_heard(self._status):
            self._receiver.message_port_pub(self._status, pmt.to_pmt(self.status()))

    def _set(self, name: str, value: Any) -> bool:
        return self.configure(**{name: value})

    def _top_up(self) -> None:
        """Called with the lock held."""
        core, size = self._shared.core, self._shared.settings.test_traffic
        if not size:
            return
        packet = bytes(size)  # the scrambler makes noise of it
        for user in self._users:
            for _ in range((core.room(*user) - self._spare) // (size + 2)):
                core.send(packet, *user)

    def _on_send(self, message: Pmt) -> None:
        receiver = self._receiver
        try:
            packet, queue = pdu_bytes(message), self._queue_for(pmt.car(message))
            with self._shared.lock:
                taken = self._shared.core.send(packet, *queue)
        except ValueError as error:
            receiver._warn("bad_messages", error)
            return
        if taken:
            receiver._counts["packets_in"] += 1
        else:
            receiver._warn("refused", "the queue is full")
            receiver.message_port_pub(self._refused, message)
            receiver._shed_flood(_SEND)

    def _on_settings(self, message: Pmt) -> None:
        pairs = entries(message)
        if not pairs and pmt.is_pair(message):
            pairs = [(pmt.car(message), pmt.cdr(message))]
        try:
            if not pairs or not all(pmt.is_symbol(key) for key, _ in pairs):
                raise ValueError("settings must be a pair or a dictionary, with names for keys")
            changes = {str(key): pmt.to_python(value) for key, value in pairs}
        except ValueError as error:
            self._receiver._warn("bad_messages", error)
            return
        self.configure(**changes)

    def _on_radio(self, message: Pmt) -> None:
        if not (pmt.is_pair(message) and pmt.eq(pmt.car(message), ASYNC_MESSAGE)):
            self._receiver._warn("bad_messages", "the message is not from a UHD block")
            return
        for key, codes in entries(pmt.cdr(message)):
            while pmt.eq(key, EVENT_CODE) and pmt.is_pair(codes):
                if counter := _RADIO_EVENTS.get(str(pmt.car(codes))):
                    self._receiver._warn(counter, "if the radio keeps saying so, raise `lead`")
                codes = pmt.cdr(codes)
