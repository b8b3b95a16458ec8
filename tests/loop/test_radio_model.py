"""The simulated radio's queues, against what UHD's sources say of a USRP."""

import numpy as np
from gnuradio.cubesplit._link.radio_model import PACKET, QUEUE, Radio, Sending, TransmitQueue


def queue_of(*sendings):
    queue = TransmitQueue(1)
    for value, length, time, ends_burst in sendings:
        queue.push(Sending(np.full((length, 1), value, np.complex64), time, ends_burst))
    return queue


def played(queue, start, count):
    return queue.play(start, count)[:, 0].real.astype(int).tolist()


def test_a_time_counts_only_at_the_start_of_a_burst():
    queue = queue_of((1, 2, 1, False), (2, 2, 50, True), (3, 1, 7, True))
    assert queue.reach(0) == 8
    assert played(queue, 0, 4) + played(queue, 4, 5) == [0, 1, 1, 2, 2, 0, 0, 3, 0]
    assert (queue.underflows, queue.late_packets, queue.queued) == (0, 0, 0)


def test_after_an_underflow_whole_packets_are_dropped_until_one_is_in_time():
    queue = queue_of((1, 2, 0, False))
    assert played(queue, 0, 10) == [1, 1] + [0] * 8
    queue.push(Sending(np.ones((2 * PACKET, 1), np.complex64), 2, False))
    assert played(queue, 10, PACKET) == [0] * (PACKET - 8) + [1] * 8
    assert (queue.underflows, queue.late_packets) == (1, 1)


def test_two_receivers_are_deaf_for_ten_milliseconds_after_an_overflow():
    receiver = Radio(2, 2, 1e6, 0, 0).receiver
    for count in (QUEUE + 1, 6000, 6000):
        receiver.push(np.ones((count, 2), np.complex64), kept=True)
    ((start, samples),) = receiver.pull(10**6)
    assert (start, len(samples), receiver.overflows) == (QUEUE + 10_001, 2000, 1)
