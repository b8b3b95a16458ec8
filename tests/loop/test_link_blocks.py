"""access_point and station in free-running flowgraphs."""

import json
import re

import numpy as np
import pmt
import pytest
from flowgraph_tools import Messages, channels, post, run, running, tag, until
from gnuradio import analog, blocks, gr, pdu
from gnuradio import cubesplit as oot
from gnuradio.cubesplit._link import streams
from gnuradio.cubesplit._runtime.pdu import complex_array, make_pdu, uhd_time
from grc_tools import ROOT
from link_tools import RATE, SLOT, Statuses, Testbed

from cubesplit.cli import main
from cubesplit.link.air import CHEAP_RADIO

BUSY = {"test_traffic": 300}


def packets(count, seed):
    random = np.random.default_rng(seed)
    return [random.bytes(size) for size in (0, 2304, *random.integers(1, 300, count - 2))]


def send(end, messages):
    post(end._receiver, "send", messages)


def goes_on(end, count=20):
    before = end.counters()["packets_out"]
    until(lambda: end.counters()["packets_out"] > before + count)


@pytest.mark.parametrize(
    "options",
    [
        {"air": {"impairments": CHEAP_RADIO, "cfo": 0.7, "radio_delay": 90}},
        {"both": {"single_port": True}, "each": {"receive_antennas": 2}, "air": {"remote": True}},
    ],
    ids=["cheap radios", "single ports"],
)
def test_each_user_gets_its_own_packets_both_ways(options):
    bed = Testbed(4, 2, **options)
    down, up = [packets(12, seed) for seed in (0, 1)], [packets(12, seed) for seed in (2, 3)]
    at_base = Messages(bed.graph, bed.base, "received")
    at_stations = [Messages(bed.graph, station, "received") for station in bed.stations]
    send(bed.base, down[0])
    send(bed.base, [make_pdu(packet, pmt.to_pmt({"user": 1})) for packet in down[1]])
    for station, own in zip(bed.stations, up, strict=True):
        send(station, own)
    with running(bed.graph):
        until(lambda: len(at_base) == sum(map(len, at_stations)) == 24)
        radios = bed.air.status()["radios"]  # now, since a stop can cut a burst short
    assert [each.payloads() for each in at_stations] == down
    assert at_stations[1].metadata() == [{"user": 1}] * 12
    heard = list(zip(at_base.metadata(), at_base.payloads(), strict=True))
    assert [[p for label, p in heard if label == {"user": user}] for user in (0, 1)] == up
    faults = [value for radio in radios for value in list(radio.values())[1:]]
    assert (bed.errors(), sum(faults), bed.base.status()["late_samples"]) == (0, 0, 0)


def test_a_full_queue_gives_back_and_bad_messages_are_counted():
    bed = Testbed(base={"queue_bytes": 3000})
    refused, heard = (
        Messages(bed.graph, bed.base, "refused"),
        Messages(bed.graph, bed.stations[0], "received"),
    )
    sent = [bytes([index]) * 1400 for index in range(3)]
    users = [make_pdu(b"x", pmt.to_pmt({"user": user})) for user in (1, -1, 0.5, "me")]
    send(bed.base, [pmt.PMT_T, bytes(2305), *users, *sent])
    post(bed.base._receiver, "radio", [pmt.PMT_T])
    with running(bed.graph):
        until(lambda: len(heard) == 2)
        assert refused.payloads() == sent[2:]
        send(bed.base, refused.all())
        until(lambda: len(heard) == 3)
    assert heard.payloads() == sent
    counts = bed.base.counters()
    assert [counts[k] for k in ("packets_in", "refused", "bad_messages", "errors")] == [3, 1, 7, 0]


def test_a_sender_with_no_brake_does_not_stop_the_link():
    bed = Testbed(base={"queue_bytes": 3000})
    cut = blocks.stream_to_tagged_stream(1, 1, 100, "length")
    flood = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    bed.graph.connect(blocks.null_source(1), cut, flood)
    bed.graph.msg_connect(flood, "pdus", bed.base, "send")
    send(bed.base, [make_pdu(bytes(100))] * 5000)
    with running(bed.graph):
        goes_on(bed.stations[0], 3)
    assert bed.base.counters()["discarded"] > 4096


def test_the_status_follows_the_settings_and_the_flowgraph_ends_with_the_air():
    bed = Testbed(4, base=BUSY, both={"status_period": 0.02}, air={"seconds": 0.25})
    (station,) = bed.stations
    at_base, at_station = Statuses(bed.graph, bed.base), Statuses(bed.graph, station)
    points = Messages(bed.graph, station, "constellation")
    good = [{"mbps": 12, "lead": 0.003}, pmt.cons(pmt.intern("sounding_period"), pmt.to_pmt(SLOT))]
    bad = [{"mbps": 54, "lead": -1}, {"mbps": 7, "lead": 0.5}, {"colour": 1}, {1: 2}, "mbps"]
    messages = [each if isinstance(each, pmt.pmt_base) else pmt.to_pmt(each) for each in good + bad]
    post(bed.base._receiver, "settings", messages)
    run(bed.graph)
    base, last = (pmt.to_python(each.all()[-1]) for each in (at_base, at_station))
    assert 8 <= len(at_station) <= 14
    assert (base["bad_messages"], base["errors"], last["errors"]) == (len(bad), 0, 0)
    assert base["sounding_period_ms"] == pytest.approx(SLOT * 1e3)
    assert base["lead_ms"] <= 3
    assert (last["state"], last["mbps"], base["users"][0]["mbps"]) == ("connected", 12, 12)
    assert last["throughput_mbps"] == pytest.approx(0.6 * 0.7, rel=0.25)  # less the overhead
    assert last["gain_db"] == pytest.approx(6, abs=0.7)
    qpsk = complex_array(pmt.cdr(points.all()[-1]))
    assert np.median(abs(abs(qpsk.view("f")) - 0.5**0.5)) < 0.05


def test_a_station_changes_its_feedback_while_running():
    bed = Testbed(4, base=BUSY)
    (station,) = bed.stations

    def gain_db():
        return station.status()["gain_db"] or 0

    with running(bed.graph):
        until(lambda: gain_db() > 5)
        assert not station.set_scheme("none such")
        assert station.set_feedback(False)
        until(lambda: gain_db() < 3)
        assert station.configure(feedback=True, scheme="complex", bits=24)
        until(lambda: gain_db() > 5)


def age_on_the_air(lead, buffer):
    """Antenna 1 turns against antenna 0, so a beam of age t gains 1 + cos(2 pi f t)."""
    hertz, powers = 5, []

    def buffered():
        block = blocks.copy(gr.sizeof_gr_complex)
        block.set_min_output_buffer(0, buffer)
        return block

    def downlink(sent):
        times = (sum(part.shape[1] for part in powers) + np.arange(len(sent))) / RATE
        heard = sent[:, 0] + sent[:, 1] * np.exp(2j * np.pi * hertz * times)
        powers.append(np.array([abs(heard) ** 2, (abs(sent) ** 2).sum(1)]))
        return [(heard + 0.003 * channels(len(sent), seed=len(powers))).astype("F")[:, None]]

    bed = Testbed(
        both={"lead": lead},
        base={**BUSY, "mbps": 6, "sounding_period": SLOT},
        each={"prediction": False, "target_db": -40},
        air={"seconds": 0.32},
        between=buffered,
    )
    bed.air._air.downlink = downlink
    run(bed.graph)
    heard, sent = np.hstack(powers)[:, 160_000:].reshape(2, -1, 80).sum(-1)
    gains = heard[sent > 1] / sent[sent > 1]
    return np.median(np.arccos(np.minimum(gains - 1, 1))) / (2 * np.pi * hertz)


def test_the_lead_and_not_the_buffers_sets_the_age_of_the_beam():
    short, buffered, long = (
        age_on_the_air(lead, buffer)
        for lead, buffer in ((0.002, 8192), (0.002, 2**20), (0.016, 8192))  # 2**20 is a second
    )
    # Each end adds up to its lead. The sounding, the report and the burst each take a slot.
    assert SLOT < short < 2 * 0.002 + 3 * SLOT
    assert buffered == pytest.approx(short, abs=SLOT / 2)
    assert short + 0.010 < long < 2 * 0.016 + 3 * SLOT


def plain_loop(head=None):
    """No radios, only stock blocks."""
    graph = gr.top_block()
    base = oot.access_point(2, 1, RATE, timed=False, **BUSY)
    station = oot.station(2, 0, 1, RATE, timed=False)
    down = blocks.add_cc()
    graph.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, 0.01, 1), (down, 2))
    graph.connect(down, *([blocks.head(8, head)] if head else []), station)
    for port, gain in enumerate((1, 1j)):
        graph.connect((base, port), blocks.multiply_const_cc(gain), (down, port))
        graph.connect(station, up := blocks.add_cc(), (base, port))
        graph.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, 0.01, 2 + port), (up, 1))
    return graph, base, station


def test_a_loop_of_stock_blocks_starts_by_itself_and_ends_with_a_head():
    graph, _, station = plain_loop(head=100_000)
    run(graph)
    assert station.status()["gain_db"] == pytest.approx(3, abs=0.3)
    assert station.counters()["packets_out"] > 20


@pytest.mark.parametrize("timed", [True, False])
def test_the_link_outlasts_locks_and_stops(timed):
    if timed:
        bed = Testbed(base=BUSY)
        graph, base, station = bed.graph, bed.base, bed.stations[0]
    else:
        graph, base, station = plain_loop()
    for _ in range(3):
        with running(graph):
            goes_on(station)
            graph.lock()
            graph.unlock()
            goes_on(station, 60)
    assert base.counters()["errors"] == station.counters()["errors"] == 0
    assert station.status()["restarts"] == 0


def sent_for(tags, count):
    """The samples and tags of an access point that receives noise with these tags."""
    graph, base = gr.top_block(), oot.access_point(2, 1, RATE, single_port=True)
    source = blocks.vector_source_c(channels(2 * count).tolist(), False, 2, tags)
    sink = blocks.vector_sink_c(2)
    graph.connect(source, base, sink)
    run(graph)
    return base, len(sink.data()) // 2, sink.tags()


def test_the_stamps_run_a_lead_ahead_of_the_radios_time():
    tags = [tag(0, "rx_time", uhd_time(1_700_000_000, 0.999)), tag(0, "rx_rate", RATE)]
    base, count, sent = sent_for(tags, 1000)
    assert count == 2000  # it begins half a lead ahead, and stops a whole one ahead
    assert {str(each.key): (each.offset, pmt.to_python(each.value)) for each in sent} == {
        "tx_sob": (0, True),
        "tx_time": (0, (1_700_000_001, pytest.approx(0.002, abs=1e-12))),
    }
    assert base.counters()["bad_tags"] == 0


def test_nothing_is_sent_until_the_radio_tells_the_time(capfd):
    base, count, _ = sent_for([tag(0, "rx_time", "noon"), tag(0, "rx_rate", 2 * RATE)], 1000)
    counts = base.counters()
    assert (count, counts["untimed_samples"], counts["bad_tags"]) == (0, 1000, 2)
    assert "timed=False" in "".join(capfd.readouterr())


def test_an_end_that_gets_no_samples_says_so(monkeypatch):
    monkeypatch.setattr(streams, "_STALL_SECONDS", 0.02)
    graph, station = gr.top_block(), oot.station(2)
    graph.connect(oot.modem_tx(), station, blocks.null_sink(8))  # a source that stays silent
    statuses = Statuses(graph, station)
    with running(graph):
        until(lambda: len(statuses) >= 2)
    assert statuses.values("stalled", "stalls")[:, 1].tolist() == [True, 1]


def test_a_station_that_hangs_is_left_behind_and_comes_back():
    bed = Testbed(2, 2, base=BUSY, air={"patience": 0.3})
    first, second = bed.stations
    with running(bed.graph):
        goes_on(second)
        with second._shared.lock:
            until(lambda: bed.air.status()["radios"][2]["overflows"])
            goes_on(first)
        until(lambda: second.counters()["gaps"] and second.counters()["fell_behind"])
        goes_on(second)
    assert bed.errors() == 0


@pytest.mark.parametrize("method", ["receive", "transmit"])
def test_an_exception_in_a_core_costs_only_its_samples(method):
    bed = Testbed(base=BUSY)
    core = bed.base._shared.core

    def fail_once(argument):
        delattr(core, method)
        raise RuntimeError("a fault")

    with running(bed.graph):
        goes_on(bed.stations[0])
        setattr(core, method, fail_once)
        until(bed.errors)
        goes_on(bed.stations[0], 60)
        assert bed.air.status()["radios"][0]["underflows"] == 0
    assert (core.received, core.transmitted) == (
        bed.base._receiver.clock.position,
        bed.base._shared.sent,
    )
    assert bed.errors() == 1


def test_a_strict_air_waits_for_nobody():
    bed = Testbed(air={"clock": "strict", "patience": 1e3})
    with running(bed.graph):
        until(lambda: bed.base.counters()["bursts"])
        with bed.base._shared.lock:
            until(lambda: bed.air.status()["radios"][0]["overflows"])
        until(lambda: bed.base.counters()["gaps"])
        assert 0 < bed.air.status()["speed"] < 1.2


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: oot.access_point(1), "antennas"),
        (lambda: oot.access_point(2, lead=0), "lead"),
        (lambda: oot.access_point(2, timed="yes"), "timed"),
        (lambda: oot.station(2, receive_antennas=17), "receive_antennas"),
        (lambda: oot.station(2, test_traffic=2305), "test_traffic"),
        (lambda: oot.simulated_air(2, clock="wall"), "clock"),
        (lambda: oot.simulated_air(2).overflow(2, 0.1), "radio"),
    ],
)
def test_bad_settings_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_the_code_in_the_guide(capsys):
    page = (ROOT / "docs/guide/link-blocks.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    found = re.search(r"connected: (\S+) Mbit/s, (\S+) dB", capsys.readouterr().out)
    assert float(found[1]) > 3
    assert float(found[2]) > 5


def test_the_benchmark_has_a_figure_in_every_cell(capsys):
    assert main(["bench", "modem", "--seconds", "0.01", "--json"]) == 0
    rows = {row.pop("part"): row for row in json.loads(capsys.readouterr().out)["modem"]}
    assert {"station", "access_point, 4 antennas", "modem_rx, 54 Mbit/s"} <= set(rows)
    assert all(cell > 0 for row in rows.values() for cell in row.values())
