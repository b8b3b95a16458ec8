"""Base classes that take the traps out of GNU Radio's Python blocks.

A block built on `Block` or `SyncBlock`
- lives as long as its flowgraph, whoever keeps a reference;
- survives an exception in `work` or a handler, which is counted as "errors" and logged;
- ends only when all its message sources have, and has then handled all they sent.
"""

import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from cubesplit._native import port_memory

from . import flowgraph, queues, thread_state
from .insides import fall_back
from .log import LimitedLog
from .pdu import Pmt
from .places import Place
from .queues import DONE, SYSTEM

WINDOW = 256  # messages that a sender which can wait lets pile up at one of our blocks
FLOOD = 16 * WINDOW  # messages that wait behind one that was refused
WORK_DONE = -1

# Called for every item or message. Otherwise each call would go through `__getattr__`.
_FREQUENT = (
    "add_item_tag",
    "consume",
    "consume_each",
    "get_tags_in_range",
    "get_tags_in_window",
    "message_port_pub",
    "nitems_read",
    "nitems_written",
)


def _views(
    starts: list[object], types: Sequence[np.dtype], counts: Sequence[int]
) -> list[np.ndarray]:
    views = []
    for port, start in enumerate(starts):
        item = types[port]
        views.append(np.frombuffer(port_memory(start, item.itemsize * counts[port]), item))
    return views


def vectors(length: int, ports: int = 1) -> list[np.dtype]:
    """The signature of ports that carry complex vectors."""
    return [np.dtype((np.complex64, (length,)))] * ports


def optional(ports: Sequence[Any]) -> Any:
    """The signature of ports that need not be connected."""
    return gr.gateway.py_io_signature(0, len(ports), ports)


def channel_ports(subcarriers: int, paths: int, single_port: bool) -> list[np.dtype]:
    """The signature for a vector of subcarriers on each path: a port each, or all on one."""
    return vectors(subcarriers * paths) if single_port else vectors(subcarriers, paths)


class _Guarded(gr.gateway.gateway_block):
    def __init__(
        self, name: str, in_sig: Any = None, out_sig: Any = None, counters: Iterable[str] = ()
    ) -> None:
        super().__init__(name, in_sig, out_sig)
        for method in _FREQUENT:
            setattr(self, method, getattr(self.gateway, method))
        self._waiting, self._take_message = queues.access(self.gateway)
        self._place = Place()
        self._log = LimitedLog(name)
        self._counts = dict.fromkeys((*counters, "errors"), 0)
        self._readers: dict[Pmt, Callable[[Pmt], None]] = {}
        self._receivers: dict[Pmt, list[tuple[str, Pmt]]] = {}
        # For the hierarchical block around this one, which the scheduler tells nothing.
        self._also_on_start: list[Callable[[], None]] = []
        self._also_on_stop: list[Callable[[], None]] = []
        self._in_types: Sequence[np.dtype] = ()
        self._out_types: Sequence[np.dtype] = ()
        self._progress = threading.Event()
        self._sources_left = 0
        self._owner: int | None = None
        self._running = False
        self._has_run = False
        self._unlocked = False  # whether the latest start was an unlock
        self._ended = False
        if hasattr(self.gateway, "system_handler"):
            self.set_msg_handler(SYSTEM, self._on_system)
        else:
            fall_back("the system port", "a block ends with the first of its message sources")

    def counters(self) -> dict[str, int]:
        """What the block has counted since it was made."""
        return dict(self._counts)

    # For subclasses.

    def _on_start(self) -> None:
        """Called at every start and unlock."""

    def _on_stop(self) -> None:
        """Called at every stop and lock, and when the block ends."""

    def _on_sources_done(self) -> None:
        """Called after the last message of the last message source; may still publish."""

    def _warn(self, counter: str, detail: object) -> None:
        """Count an event under one of the block's counters, and log it at a limited rate."""
        self._counts[counter] += 1
        self._log.warn(counter, detail)

    def _listen(self, name: str, handler: Callable[[Pmt], None]) -> Pmt:
        """Add a message input. The handler can be any callable."""
        port = pmt.intern(name)
        take = self._take_message

        def read(message: Pmt) -> None:
            # Emptying the port from here saves winning the GIL again for each message.
            while message is not None:
                try:
                    handler(message)
                except Exception as error:
                    self._warn("errors", repr(error))
                message = take(port)
            self._note_progress()

        read.__name__ = f"_read_{name}"  # the scheduler looks handlers up by name
        setattr(self, read.__name__, read)
        self._readers[port] = read
        self.message_port_register_in(port)
        self.set_msg_handler(port, read)
        return port

    def _add_output(self, name: str) -> Pmt:
        """Add a message output, and return the port to publish on."""
        port = pmt.intern(name)
        self.message_port_register_out(port)
        self._receivers[port] = []
        return port

    def _room(self, port: Pmt) -> int:
        """How many messages to publish now; if 0, a little time has passed, so ask again.

        Message ports have no back pressure. This gives it, towards the blocks of this module.
        """
        room = WINDOW
        for alias, their_port in self._receivers[port]:
            if (receiver := flowgraph.find(alias)) is not None:
                room = min(room, receiver._await_vacancies(their_port))
        return max(room, 0)

    def _abandoned(self, port: Pmt) -> bool:
        """Whether all who listened on a port have ended, as behind a Head block."""
        for alias, _ in self._receivers[port]:
            if (receiver := flowgraph.find(alias)) is None or not receiver._ended:
                return False
        return bool(self._receivers[port])

    def _shed_flood(self, port: Pmt) -> None:
        """Empty a port that fills faster than its handler can refuse, counting "discarded".

        The scheduler calls `work` only once the ports are empty, so a flood would stop the streams.
        """
        if self._waiting(port) > FLOOD:
            self._counts["discarded"] += self._discard(port)
            self._log.warn("discarded", "messages come faster than they can be refused")

    def _note_progress(self) -> None:
        """Wake the senders that wait for vacancies."""
        if not self._progress.is_set():  # they clear it first; setting it takes a lock
            self._progress.set()

    def _vacancies(self, port: Pmt) -> int:
        """How many more messages this block wants on a port. Called from the sender's thread."""
        return WINDOW - self._waiting(port)

    # For the scheduler.

    def to_basic_block(self) -> Any:
        flowgraph.keep(self)
        return super().to_basic_block()

    def start(self) -> bool:
        thread_state.keep()  # the block's own thread calls both `start` and `stop`
        self._running = True
        self._guard(self._note_ports)
        self._guard(self._join)
        for action in (self._on_start, *self._also_on_start):
            self._guard(action)
        return True

    def stop(self) -> bool:
        for action in (self._note_ending, self._on_stop, *self._also_on_stop):
            self._guard(action)
        self._running = False
        thread_state.let_go()
        return True

    def handle_general_work(self, *call: Any) -> int:
        # GNU Radio's own version defines a class per port and call: 20 µs each, and garbage.
        try:
            wanted, available, sources, sinks = call
            inputs = _views(sources, self._in_types, self._input_sizes(wanted, available))
            outputs = _views(sinks, self._out_types, [wanted] * len(sinks))
        except (IndexError, TypeError, ValueError):
            fall_back("the ports' memory", "blocks are slower, and an exception in one ends it")
            return super().handle_general_work(*call)
        try:
            return self._run(inputs, outputs)
        except Exception as error:
            self._warn("errors", repr(error))
            for index, items in enumerate(inputs):  # or the same input would fail for ever
                self.gateway.consume(index, len(items))
            return 0

    def _connected_outputs(self) -> int:
        try:
            return self.detail().noutputs()
        except AttributeError:
            return len(list(self.out_sig()))

    def _note_ports(self) -> None:
        try:
            detail = self.detail()
            self._in_types = self.in_sig().port_types(detail.ninputs())
            self._out_types = self.out_sig().port_types(detail.noutputs())
        except AttributeError:
            self._in_types = self._out_types = ()  # `handle_general_work` then takes the plain way

    def _note_ending(self) -> None:
        try:
            self._ended = self.detail().done() or self.finished()  # not by a stop or a lock
        except AttributeError:
            fall_back("a block's state", "senders do not end with their receivers")

    def _input_sizes(self, wanted: int, available: list[int]) -> Sequence[int]:
        return available

    def _run(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        return self.general_work(inputs, outputs)

    def _await_vacancies(self, port: Pmt) -> int:
        if self._ended:
            self._discard(port)  # nobody else will ever empty it
            return WINDOW
        if (vacancies := self._vacancies(port)) > 0:
            return vacancies
        self._progress.clear()
        if self._vacancies(port) <= 0:
            self._progress.wait(0.02)
        return self._vacancies(port)

    def _discard(self, port: Pmt) -> int:
        count = 0
        while self._take_message(port) is not None:
            count += 1
        return count

    def _guard(self, action: Callable[[], None]) -> None:
        try:
            action()
        except Exception as error:
            self._warn("errors", repr(error))

    def _join(self) -> None:
        self._sources_left = flowgraph.join(self)
        if self._has_run and self._sources_left:
            self._discard(SYSTEM)  # the sources are starting again: their "done" is out of date
        self._has_run, self._ended = True, False
        for port in self._receivers:
            targets = self.message_subscribers(port)
            pairs = [pmt.nth(index, targets) for index in range(pmt.length(targets))]
            self._receivers[port] = [(str(pmt.car(pair)), pmt.cdr(pair)) for pair in pairs]

    def _on_system(self, message: Pmt) -> None:
        if not (pmt.is_pair(message) and pmt.eq(pmt.car(message), DONE)):
            self._warn("errors", "a message on the system port is not (done . 1)")
            return
        self._sources_left -= 1
        if self._sources_left <= 0:
            # Ports are served in no fixed order: "done" can overtake the last messages.
            for port, read in self._readers.items():
                read(self._take_message(port))
            self._guard(self._on_sources_done)
            self._guard(lambda: self.gateway.system_handler(message))


class Block(_Guarded, gr.basic_block):
    """A block with `general_work`, or with message ports only."""


class Relay(Block):
    """A block that passes messages on, and so passes back pressure back."""

    def _vacancies(self, port: Pmt) -> int:
        pending = self._waiting(port)  # first, or one that moves on meanwhile is missed
        room = WINDOW
        for targets in self._receivers.values():
            for alias, their_port in targets:
                if (receiver := flowgraph.find(alias)) is not None and not receiver._ended:
                    room = min(room, receiver._vacancies(their_port))
        return room - pending


class SyncBlock(_Guarded, gr.sync_block):
    """A block with `work`."""

    _look_back = 0

    def start(self) -> bool:
        self._look_back = self.gateway.history() - 1
        return super().start()

    def forecast(self, wanted: int, inputs: int) -> list[int]:
        return [wanted + self._look_back] * inputs

    def _input_sizes(self, wanted: int, available: list[int]) -> Sequence[int]:
        return self.forecast(wanted, len(available))

    def _run(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = self.work(inputs, outputs)
        self.consume_items(count)
        return count
