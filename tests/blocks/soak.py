"""Sends reports over a bad link to the decoder block, and checks its counters and memory.

Run it for the full size; the tests run a small one.
"""

import argparse
import collections
import heapq
import random
import resource
from pathlib import Path

import pmt
from flowgraph_tools import channels, post, running, until
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot

import cubesplit

USERS = 3
CHUNK = 1000


def resident_mib():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


def junk(rng, payload):
    flipped = bytearray(payload)
    flipped[rng.randrange(len(payload))] ^= 1 << rng.randrange(8)
    not_bytes = pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0))
    other_shape = cubesplit.Encoder(2, 4).encode(channels(4, 2))
    return rng.choice([bytes(flipped), payload[:5], pmt.from_long(1), not_bytes, other_shape])


def bad_link(count, seed):
    """What arrives: (message, user, number), the last two None for junk."""
    rng = random.Random(seed)
    encoders = [cubesplit.Encoder(4, 52, user=user) for user in range(USERS)]
    estimates = channels(101, 52, 4, seed=seed)
    delayed = []
    for index in range(count):
        number, user = divmod(index, USERS)
        if rng.random() < 0.01:
            rates = [{"bits": rng.randint(8, 40)}, {"max_bytes": rng.randint(60, 300)}]
            encoders[user].set_rate(**rng.choice(rates))
        payload = encoders[user].encode(estimates[index % 101])
        copies = rng.choices((0, 1, 2), (10, 85, 5))[0] if number else 1
        for _ in range(copies):
            delay = rng.uniform(0, 60) if number and rng.random() < 0.05 else 0
            heapq.heappush(delayed, (index + delay, payload, user, number))
        if rng.random() < 0.02:
            yield junk(rng, payload), None, None
        while delayed and (delayed[0][0] <= index or index == count - 1):
            yield heapq.heappop(delayed)[1:]


class Ledger:
    """What the decoder should count, from numbers that never wrap."""

    def __init__(self):
        self.counts = collections.Counter()
        self._newest = [-1] * USERS
        self._recent = [collections.deque(maxlen=100) for _ in range(USERS)]

    def note(self, user, number):
        self.counts["received"] += 1
        if user is None:
            self.counts["bad"] += 1
            return
        if number > self._newest[user]:
            self.counts.update(delivered=1, lost=number - self._newest[user] - 1)
            self._newest[user] = number
        elif number in self._recent[user]:
            self.counts["duplicate"] += 1
        else:
            self.counts.update(late=1, lost=-1)
        self._recent[user].append(number)


def soak(count, seed=0):
    """The decoder's counters, what they should be, and the resident MiB along the way."""
    graph, decoder, ledger, memory = gr.top_block(), oot.decoder(4, 52), Ledger(), []
    for port in range(4):
        graph.connect((decoder, port), blocks.null_sink(gr.sizeof_gr_complex * 52))

    def caught_up():
        counters = decoder.counters()
        fates = ("delivered", "dropped", "late", "duplicate", "bad", "errors")
        return sum(counters[fate] for fate in fates) >= ledger.counts["received"]

    with running(graph):
        for message, user, number in bad_link(count, seed):
            post(decoder, "reports", [message])
            ledger.note(user, number)
            if ledger.counts["received"] % CHUNK == 0:
                until(caught_up)
                memory.append(resident_mib())
        until(caught_up)
    return {name: n for name, n in decoder.counters().items() if n}, dict(ledger.counts), memory


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", type=int, nargs="?", default=1_000_000)
    counted, expected, memory = soak(parser.parse_args().reports)
    settled = memory[len(memory) // 10 :]
    print("counted: ", sorted(counted.items()))
    print("expected:", sorted(expected.items()))
    print(f"resident: {settled[0]:.1f} MiB after a tenth, then at most {max(settled):.1f} MiB")
    return int(counted != expected or max(settled) - settled[0] > 8)


if __name__ == "__main__":
    raise SystemExit(main())
