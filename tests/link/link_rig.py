"""An access point and its stations on simulated air, with radio buffers and numbered packets."""

import numpy as np

from cubesplit import AccessPoint, Station
from cubesplit.link.air import Air

SLOT = 9600  # samples, by default


class Radio:
    """Feeds one end `lead` samples ahead. `spoil` changes what it receives; `off` silences it."""

    def __init__(self, make, lead):
        self.make, self.lead, self.spoil, self.off = make, lead, None, False
        self.restart()

    def restart(self):
        self.end = self.make()
        self.queue = self.end.transmit(self.lead)

    def send(self, count):
        samples = np.concatenate([self.queue, self.end.transmit(count)])
        self.queue = samples[count:]
        return samples[:count] * np.float32(not self.off)

    def hear(self, samples):
        return self.end.receive(self.spoil(samples) if self.spoil else samples)


class Flow:
    """Packets that name their flow and number, so that a wrong, damaged or repeated one shows."""

    def __init__(self, name, size):
        self.name, self.size, self.sent, self.arrived, self.bytes = name, size, 0, [], 0

    def packet(self, number):
        size = self.size or 8 + number * 997 % 2297
        return (bytes([self.name, number % 251]) + number.to_bytes(6, "big")) * (size // 8)

    def offer(self, send, most):
        for _ in range(most):
            if not send(self.packet(self.sent)):
                return
            self.sent += 1

    def take(self, packet):
        number = int.from_bytes(packet[2:8], "big")
        assert packet == self.packet(number)
        assert not self.arrived or number > self.arrived[-1]
        self.arrived.append(number)
        self.bytes += len(packet)

    @property
    def complete(self):
        return self.arrived == list(range(len(self.arrived)))


class Rig:
    def __init__(
        self, antennas=4, users=1, *, rate=2e6, lead=8000, both=None, base=None, station=None, **air
    ):
        shared = {"users": users, "sample_rate": rate, **(both or {})}
        self.air = Air(antennas, users, sample_rate=rate, **{"cfo": 1.1, **air})
        self.base = Radio(lambda: AccessPoint(antennas, **shared, **(base or {})), lead)
        self.stations = [
            Radio(lambda user=user: Station(antennas, user, **shared, **(station or {})), lead)
            for user in range(users)
        ]
        self.down = [Flow(user, 0) for user in range(users)]
        self.up = [Flow(100 + user, 200) for user in range(users)]
        self.down_load, self.up_load = [64] * users, [0] * users  # packets offered in each step
        self.step = max(lead // 2, 1000)

    def run(self, slots):
        """Returns each user's downlink bits per sample."""
        before, count = [flow.bytes for flow in self.down], int(slots * self.base.end.slot_len)
        for _ in range(count // self.step):
            for user, station in enumerate(self.stations):
                self.down[user].offer(
                    lambda p, u=user: self.base.end.send(p, u), self.down_load[user]
                )
                self.up[user].offer(station.end.send, self.up_load[user])
            heard = self.air.downlink(self.base.send(self.step))
            sent = [
                station.send(len(part)) for station, part in zip(self.stations, heard, strict=True)
            ]
            for station, part, flow in zip(self.stations, heard, self.down, strict=True):
                for packet in station.hear(part):
                    flow.take(packet)
            for user, packet in self.base.hear(self.air.uplink(sent)):
                self.up[user].take(packet)
        return (np.array([flow.bytes for flow in self.down]) - before) * 8 / count

    def settled(self, slots=12, warm_up=14):
        self.run(warm_up)
        return self.run(slots)

    def user(self, number=0):
        return self.base.end.status()["users"][number]

    def station(self, number=0):
        return self.stations[number].end.status()
