"""Datagrams through the UDP examples: four processes, joined by ZeroMQ."""

import contextlib
import random
import socket
import subprocess
import sys
import time

import pytest
from flowgraph_tools import TIMEOUT

LOOPBACK = "127.0.0.1"
PROCESSES = {
    "air": ["zmq_air.py"],
    "access point": ["udp_access_point.py"],
    "user 0": ["udp_station.py", "--user", "0"],
    "user 1": ["udp_station.py", "--user", "1"],
}


def free_ports(kind, count):
    """The first of so many in a row, below those that the system hands out by itself."""
    for first in random.SystemRandom().sample(range(20000, 30000), 100):
        with contextlib.ExitStack() as stack, contextlib.suppress(OSError):
            for port in range(first, first + count):
                stack.enter_context(socket.socket(type=kind)).bind((LOOPBACK, port))
            return first
    raise AssertionError("no free ports")


class Lab:
    def __init__(self, folder, stack):
        self.air_port, udp = free_ports(socket.SOCK_STREAM, 6), free_ports(socket.SOCK_DGRAM, 4)
        self.udp_ports = {"access point": udp, "user 0": udp + 2, "user 1": udp + 2}
        self.folder, self.stack, self.running = folder, stack, {}
        self.random = random.Random(1)
        ends = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(4)]
        for port, end in enumerate(ends, udp):
            end.bind((LOOPBACK, 0))
            end.connect((LOOPBACK, port))
        self.pairs = [(ends[user], ends[2 + user]) for user in (0, 1)]

    def start(self, name):
        command = [sys.executable, *PROCESSES[name], "--air-port", str(self.air_port)]
        if name in self.udp_ports:
            command += ["--udp-port", str(self.udp_ports[name])]
        self.running[name] = self.stack.enter_context(subprocess.Popen(command, cwd=self.folder))
        self.stack.callback(self.running[name].kill)

    def restart(self, name):
        self.running[name].kill()
        self.running[name].wait()
        self.start(name)

    def await_link(self, user):
        """Calls from both ends until each has heard the other. That also tells them our ports."""
        call, waiting = b"call" + self.random.randbytes(8), set(self.pairs[user])
        deadline = time.monotonic() + TIMEOUT
        while waiting:
            assert time.monotonic() < deadline, f"user {user} has no link"
            assert all(process.poll() is None for process in self.running.values())
            for end in self.pairs[user]:
                end.settimeout(0.05)
                with contextlib.suppress(ConnectionRefusedError, TimeoutError):
                    end.send(call)
                    while True:
                        if end.recv(4096) == call:
                            waiting.discard(end)

    def exchange(self, user, count):
        """Each datagram arrives whole, once, and at its own user."""
        self.await_link(user)
        near, far = self.pairs[user]
        sent = {end: [self.random.randbytes(1400) for _ in range(count)] for end in (near, far)}
        for end, datagrams in sent.items():
            for datagram in datagrams:
                end.send(datagram)
        for source, sink in ((near, far), (far, near)):
            assert sorted(receive(sink) for _ in range(count)) == sorted(sent[source])


def receive(end):
    end.settimeout(TIMEOUT)
    while (datagram := end.recv(4096)).startswith(b"call"):
        pass
    return datagram


@pytest.fixture(scope="module")
def lab(compiled):
    with contextlib.ExitStack() as stack:
        made = Lab(compiled, stack)
        for name in PROCESSES:
            made.start(name)
        yield made


def test_datagrams_of_1400_bytes_cross_both_ways_for_each_user(lab):
    for user in (0, 1):
        lab.exchange(user, 20)


def test_a_datagram_that_is_too_long_is_not_cut_short(lab):
    lab.await_link(0)
    near, far = lab.pairs[0]
    for size in (2305, 20000, 2304):
        near.send(bytes([size % 256]) * size)
    assert receive(far) == bytes(2304)


@pytest.mark.parametrize("name", ["user 1", "access point", "air"])
def test_the_link_is_back_after_a_process_is_killed(lab, name):
    lab.await_link(1)
    lab.restart(name)
    for user in (0, 1):
        lab.exchange(user, 3)


def test_the_examples_name_no_address_but_loopback(compiled):
    for script in ("zmq_air", "udp_access_point", "udp_station", "tun_access_point", "tun_station"):
        lines = (compiled / f"{script}.py").read_text().splitlines()
        sockets = [line for line in lines if "= zeromq." in line or "socket_pdu(" in line]
        assert sockets and all(LOOPBACK in line for line in sockets)
        assert not any("UDP_CLIENT" in line for line in sockets)  # it binds to every interface
