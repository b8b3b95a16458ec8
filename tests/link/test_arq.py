import random
import tracemalloc
from collections import deque

import pytest

from cubesplit.link import _messages as messages
from cubesplit.link._arq import Inbox, Outbox


def exchange(outbox, inbox, rng, loss, slots, offer, room=lambda: 1000, blocks=8, first_slot=0):
    """Yields what arrives over a line that loses blocks, and delays and loses receipts."""
    receipts = deque()
    for slot in range(first_slot, first_slot + slots):
        offer()
        for _ in range(blocks):
            unsettled, packets = outbox.unsettled, []
            block = messages.seal(outbox.block(b"", room(), slot, True), 0)
            if rng.random() >= loss:
                inbox.accept(block, messages.read_pieces(block, 4))
                inbox.take_packets(packets)
                inbox.forget_settled(unsettled)
            yield from packets
        receipts.append(inbox.receipt(0, 64))
        if len(receipts) > 3 and (receipt := receipts.popleft()) and rng.random() >= loss:
            outbox.settle(receipt, slot)


@pytest.mark.parametrize(("loss", "blocks"), [(0, 8), (0.2, 8), (0.7, 3), (0.3, 100)])
def test_every_packet_arrives_once_and_in_order(loss, blocks):
    rng, outbox, inbox = random.Random(blocks), Outbox(10**6), Inbox()
    sent = [rng.randbytes(rng.choice([0, 1, 40, 2304])) for _ in range(150)]
    assert all(map(outbox.put, sent))
    room = lambda: rng.randrange(7, 8000 // blocks)  # noqa: E731
    arrived = exchange(
        outbox, inbox, rng, loss, max(6000 // blocks, 120), lambda: None, room, blocks
    )
    assert list(arrived) == sent
    assert (outbox.delivered, outbox.delivered_bytes) == (150, sum(map(len, sent)))
    assert (outbox.blocks_lost > 0) == (loss > 0)


def test_numbers_and_offsets_wrap_around():
    outbox, inbox, start = Outbox(10**6), Inbox(), 2**32 - 20
    outbox.number = outbox._base = outbox._unsent = outbox._packet_start = inbox._expected = start
    inbox._newest = start - 1
    sent = [bytes([i]) * 700 for i in range(100)]
    assert all(map(outbox.put, sent))
    assert list(exchange(outbox, inbox, random.Random(0), 0.3, 60, lambda: None)) == sent


def test_a_restart_abandons_only_what_may_have_arrived():
    outbox, sent = Outbox(10**6), [bytes([i]) * 600 for i in range(5)]
    assert all(map(outbox.put, sent))
    outbox.block(b"", 1000, 0, True)
    outbox.restart()
    assert list(exchange(outbox, Inbox(), random.Random(0), 0, 2, lambda: None)) == sent[2:]
    assert outbox.abandoned == 2


def test_memory_stays_flat_even_if_no_receipt_comes():
    outbox, inbox, rng = Outbox(20000), Inbox(), random.Random(0)

    def offer():
        while outbox.put(bytes(100)):
            pass

    def held_after(loss, first_slot):
        deque(exchange(outbox, inbox, rng, loss, 60, offer, first_slot=first_slot), maxlen=0)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        assert abs(held_after(0.1, 0) - held_after(0.1, 60)) < 150_000
    finally:
        tracemalloc.stop()
    while outbox.backlog:
        offer()
        outbox.block(b"", 60000, 120, True)
    offer()
    assert not outbox.put(bytes(100)) and len(outbox._stream) <= 2**22 + 20000
