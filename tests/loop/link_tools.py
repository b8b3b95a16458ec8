"""Short cuts for the tests of the link's blocks."""

import numpy as np
import pmt
from flowgraph_tools import Messages
from gnuradio import cubesplit as oot
from gnuradio import gr

RATE = 1e6
SLOT = 0.0048
FIVE_SOUNDINGS = 5 * 4 * SLOT  # on a still channel


def ports(signature):
    return signature.max_streams()


class Testbed:
    """The ends of a link on the simulated air. `between` makes a block for each wire."""

    __test__ = False

    def __init__(self, antennas=2, users=1, *, both=(), base=(), each=(), air=(), between=None):
        both = dict(both)
        shared = {key: both[key] for key in both.keys() & {"single_port", "fft_len"}}
        receivers = {key: value for key, value in dict(each).items() if key == "receive_antennas"}
        self.graph = graph = gr.top_block()
        self.base = oot.access_point(antennas, users, RATE, **both, **dict(base))
        self.stations = [
            oot.station(antennas, user, users, RATE, **both, **dict(each)) for user in range(users)
        ]
        air = {"clock": "free", "patience": 30, **shared, **receivers, **dict(air)}
        self.air = oot.simulated_air(antennas, users, RATE, **air)
        ends = [self.base, *self.stations]
        sent = [(end, port) for end in ends for port in range(ports(end.output_signature()))]
        heard = [(end, port) for end in ends for port in range(ports(end.input_signature()))]
        wires = [(port, (self.air, index)) for index, port in enumerate(sent)]
        wires += [((self.air, index), port) for index, port in enumerate(heard)]
        for source, sink in wires:
            graph.connect(source, *([between()] if between else []), sink)

    def errors(self):
        return sum(each.counters()["errors"] for each in (self.base, self.air, *self.stations))


class Statuses(Messages):
    def __init__(self, graph, end):
        super().__init__(graph, end, "status")

    def values(self, *keys):
        """(keys, messages)"""
        keys = list(map(pmt.intern, keys))
        rows = [
            [pmt.to_python(pmt.dict_ref(m, key, pmt.PMT_NIL)) for key in keys] for m in self.all()
        ]
        return np.transpose(rows)

    def newest(self, key):
        message = self.store.get_message(len(self) - 1) if len(self) else pmt.PMT_NIL
        return pmt.to_python(pmt.dict_ref(message, pmt.intern(key), pmt.from_long(0)))

    def longest_outage(self, since):
        """Seconds of samples in which no packet came."""
        times, packets = self.values("time", "packets_out")
        arrivals = times[1:][np.diff(packets) > 0]
        return np.diff(np.r_[since, arrivals[arrivals > since]]).max()
