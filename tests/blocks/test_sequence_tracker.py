import random

import pytest
from gnuradio.cubesplit._runtime.sequence import COUNTERS, SequenceTracker


def life(name, *numbers):
    """Reports of one sender's life, numbered without wrapping. Another name is other content."""
    return [(name, number) for number in numbers]


def track(arrivals):
    counts = dict.fromkeys(COUNTERS, 0)
    tracker = SequenceTracker(counts)
    new = [out for one in arrivals for out in tracker.admit(one[1] % 4096, hash(one), one)]
    assert len(new) + counts["late"] + counts["duplicate"] == len(arrivals)
    assert min(counts.values()) >= 0
    return new, {name: count for name, count in counts.items() if count}


@pytest.mark.parametrize(
    ("numbers", "counts"),
    [
        (range(9000), {}),
        ([700, 701], {}),
        ([0, 1, 5], {"lost": 3}),
        ([0, 2, 1], {"late": 1}),
        ([1, 0, 0], {"late": 1, "duplicate": 1}),
        ([0, 2, 1, 1, 2], {"late": 1, "duplicate": 2}),
        ([0] * 100, {"duplicate": 99}),
        ([*range(100), 0, 100], {"duplicate": 1}),
        ([0, *range(2, 100), 1, 100], {"late": 1}),
        ([*range(100), *range(40, 50), 100], {"duplicate": 10}),
        ([*range(10), *range(10)], {"duplicate": 10}),
        ([4090, 4098], {"lost": 7}),
        ([4094, 4096, 4095, 4094], {"late": 1, "duplicate": 1}),
        ([10, 2000], {"lost": 1989}),
    ],
)
def test_one_life(numbers, counts):
    new, counted = track(life("a", *numbers))
    assert counted == counts
    assert new == sorted(set(new))


@pytest.mark.parametrize("before", [1, 2, 5, 40, 100, 2047, 2048, 2049, 3000, 4000, 4100, 9000])
def test_a_restart_loses_nothing(before):
    arrivals = life("a", *range(before)) + life("b", *range(60))
    assert track(arrivals) == (arrivals, {"restarts": 1})


@pytest.mark.parametrize("before", [16, 40, 100, 2047, 3000])
def test_a_restart_that_repeats_itself_to_the_bit_loses_nothing(before):
    arrivals = life("a", *range(before)) + life("a", *range(60))
    assert track(arrivals) == (arrivals, {"restarts": 1})


@pytest.mark.parametrize("before", [range(100), range(3000), range(500, 600), [*range(2), 50]])
def test_a_restart_whose_first_reports_are_lost(before):
    arrivals = life("a", *before) + life("b", *range(3, 60))
    new, counts = track(arrivals)
    assert new == arrivals
    assert counts["restarts"] == 1


def test_a_restart_whose_first_reports_are_swapped():
    _, counts = track(life("a", *range(100)) + life("b", 1, 0, 2))
    assert counts == {"restarts": 1, "late": 1}


def test_stragglers_from_before_a_restart_are_old():
    before = life("a", *range(98), 99)
    new, counts = track(before + life("b", 0, 1) + life("a", 99, 98, 100) + life("b", 2))
    assert new == before + life("b", 0, 1, 2)
    assert counts == {"restarts": 1, "late": 2, "duplicate": 1}


def test_an_outage_of_more_than_half_the_numbers_costs_no_report():
    arrivals = life("a", *range(3000), *range(6000, 6020))
    assert track(arrivals)[0] == arrivals


def test_one_wild_number_costs_no_report():
    arrivals = life("a", *range(10)) + life("wild", 1500) + life("a", *range(10, 60))
    assert track(arrivals)[0] == arrivals


@pytest.mark.parametrize("seed", range(5))
def test_a_bad_link_is_counted_exactly(seed):
    rng = random.Random(seed)
    timed = [(-1, 0)]
    for number in range(1, 10_000):
        for _ in range(rng.choices((0, 1, 2), (3, 6, 1))[0]):
            timed.append((number + (rng.random() < 0.2) * rng.uniform(0, 20), number))
    numbers = [number for _, number in sorted(timed)]
    new, counts = track(life("a", *numbers))
    assert counts == {
        "lost": max(numbers) + 1 - len(set(numbers)),
        "duplicate": len(numbers) - len(set(numbers)),
        "late": len(set(numbers)) - len(new),
    }
    assert new == sorted(set(new))
