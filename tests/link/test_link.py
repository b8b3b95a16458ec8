import numpy as np
import pytest
from link_rig import Rig

import cubesplit
from cubesplit import AccessPoint, Station
from cubesplit.link.air import CHEAP_RADIO, Impairments


def test_packets_of_every_size_cross_both_ways_in_order():
    rig = Rig(snr_db=25)
    rig.up[0].size, rig.up_load = 0, [8]
    assert rig.settled()[0] > 3.4
    assert rig.down[0].complete and rig.up[0].complete
    base, station = rig.user(), rig.station()
    assert base["connected"] and station["state"] == "connected"
    assert base["packets_received"] == len(rig.up[0].arrived) > 40
    assert station["bytes_received"] == rig.down[0].bytes
    assert base["packets_refused"] and not base["packets_abandoned"]
    assert station["gain_db"] == pytest.approx(6, abs=0.5)
    assert station["snr_db"] == pytest.approx(30, abs=1.5)
    assert station["beam_age_ms"] == pytest.approx(base["beam_age_ms"], abs=15)
    levels = rig.stations[0].end.constellation.view(np.float32) * np.sqrt(170)
    assert np.std(levels % 2 - 1) < 0.4


def test_a_run_is_repeatable():
    first, second = Rig(snr_db=8), Rig(snr_db=8)
    assert first.run(12) == second.run(12) > 0
    assert first.station() == second.station()


@pytest.mark.parametrize(("antennas", "least"), [(2, 0.2), (4, 0.4), (16, 0.8)])
def test_the_loop_starts_by_itself_at_0_db(antennas, least):
    rig = Rig(antennas, snr_db=0, seed=antennas)
    assert rig.settled(30, 20)[0] > least
    assert rig.user()["target_db"] == -13


def test_feedback_pays():
    rig = Rig(snr_db=8, station={"feedback": False})
    unsteered = rig.settled()[0]
    assert abs(rig.station()["gain_db"]) < 2.5 and rig.station()["beam_age_ms"] is None
    assert rig.station()["feedback_bytes"] == 0
    rig.stations[0].end.configure(feedback=True)
    assert rig.settled()[0] > 1.6 * unsteered > 0.4


def test_a_weak_selective_channel_is_not_left_at_a_fragile_rate():
    rig = Rig(snr_db=10, seed=1, station={"feedback": False})
    rates = {(rig.run(1.25), rig.user()["mbps"])[1] for _ in range(30)}
    assert 12 in rates and rig.run(20)[0] > 0.25


def test_the_beam_is_as_old_as_both_leads_and_a_little():
    ages = []
    for lead in (4000, 24000):
        rig = Rig(lead=lead, base={"sounding_period": 0.001})
        rig.step = 2000
        rig.run(22)
        assert rig.station()["beam_age_ms"] == pytest.approx(rig.user()["beam_age_ms"], abs=5)
        ages.append(rig.station()["beam_age_ms"] - 2 * lead / 2e3)
    assert all(0 < age < 12 for age in ages)


def test_a_lead_of_a_tenth_of_a_second():
    rig = Rig(2, lead=200_000, base={"sounding_period": 0.2})
    rig.step, rig.down_load = 9600, [2]
    rig.run(150)
    assert rig.run(60)[0] > 1.5 and rig.user()["block_loss"] < 0.2 and rig.down[0].complete


def test_strong_users_are_served_together_with_fine_reports():
    rig = Rig(8, 4, snr_db=20)
    rig.up_load = [1] * 4
    rates = rig.settled(10)
    assert rates.sum() > 8.5 and rates.min() > 0.6 * rates.mean()
    assert all(rig.user(user)["target_db"] < -23 for user in range(4))
    assert all(flow.complete and len(flow.arrived) > 8 for flow in rig.up)
    rig.base.end.configure(multiuser="turns")
    assert 3 < rig.settled(12, 9).sum() < 4.2


def test_users_in_one_place_are_served_in_turns():
    rig = Rig(users=2, snr_db=20, cfo=0)
    downlink = rig.air.downlink
    rig.air.downlink = lambda samples: downlink(samples)[:1] * 2
    rates = rig.settled(20)
    assert rates.sum() > 2.7 and rates.min() > 0.35 * rates.sum()


def test_more_users_than_antennas_all_get_their_share():
    rates = Rig(2, 8, snr_db=15, lead=16000).settled(32, 20)
    assert rates.min() > 0.4 * rates.mean() > 0.08


def test_a_station_with_two_antennas_gets_two_streams():
    rig = Rig(receive_antennas=2, snr_db=25)
    assert rig.settled()[0] > 6
    assert rig.station()["streams"] == rig.user()["streams"] == 2
    assert Rig(4, 2, receive_antennas=2, snr_db=30, seed=3).settled(16).sum() > 8.5


def test_the_rate_follows_the_snr_in_both_directions():
    rig = Rig(snr_db=25)
    rig.up_load = [8]
    rig.run(12)
    assert rig.user()["mbps"] == rig.user()["uplink_mbps"] == 80
    rig.air.set_snr_db(5)
    assert rig.settled(10, 25)[0] > 0.8
    assert 12 <= rig.user()["mbps"] <= 32 and 12 <= rig.user()["uplink_mbps"] <= 32
    assert rig.down[0].complete and rig.up[0].complete


def test_soundings_and_prediction_follow_the_speed():
    rates = {}
    for prediction in (True, False):
        rig = Rig(4, 2, snr_db=20, doppler=8, station={"prediction": prediction})
        rates[prediction] = rig.settled(50, 25).sum()
        assert rig.base.end.status()["sounding_period_ms"] < 10
    assert rates[True] > 1.15 * rates[False]
    still = Rig(snr_db=20)
    still.run(20)
    assert still.base.end.status()["sounding_period_ms"] > 19


def test_a_burst_follows_a_channel_that_changes_within_it():
    assert Rig(doppler=40, station={"feedback": False}).settled(40)[0] > 1.1


def test_everything_can_be_fixed_by_hand():
    station = {"scheme": "complex", "bits": 14, "mbps": 24}
    rig = Rig(base={"mbps": 18, "sounding_period": 0.048}, station=station)
    rig.run(45)
    user, status = rig.user(), rig.station()
    assert (user["mbps"], user["uplink_mbps"], status["mbps"]) == (18, 24, 18)
    assert rig.base.end.status()["sounding_period_ms"] == pytest.approx(48)
    assert rig.base.end.status()["soundings"] <= 6 and status["sync_losses"] == 0
    size = cubesplit.Encoder(4, 52, scheme="complex", bits=14).size
    assert status["feedback_bytes"] == size * status["reports"] > 0


@pytest.mark.parametrize("scheme", cubesplit.SCHEMES)
def test_any_scheme_carries_the_feedback_even_over_several_turns(scheme):
    rig = Rig(8, 4, snr_db=3, station={"scheme": scheme, "target_db": -14})
    for station in rig.stations[1:]:
        station.end.configure(feedback=False)
    rig.down_load = [64, 0, 0, 0]
    rig.run(20)
    assert rig.user()["reports"] and not rig.user()["bad_reports"]
    assert rig.station()["gain_db"] > 8


def test_a_scheme_of_ones_own_may_fail_now_and_then(own_table):
    class Moody(cubesplit.Scheme):
        calls = 0

        def least_bytes(self, layout):
            return 2 * layout.antennas

        def encode_within(self, vectors, layout, max_bytes):
            Moody.calls += 1
            if Moody.calls == 1:
                raise RuntimeError("not today")
            return np.round(vectors[0].view(np.float32) * 127).astype(np.int8).tobytes()

        def decode(self, body, layout):
            vector = np.frombuffer(body, np.int8).astype(np.float32).view(np.complex64)
            return np.tile(vector / np.linalg.norm(vector), (len(layout.positions), 1))

    cubesplit.register_scheme("moody", Moody)
    rig = Rig(taps=1, station={"scheme": "moody"})
    rig.run(14)
    assert rig.station()["failed_reports"] == 1 and rig.station()["gain_db"] > 5.5


def test_cheap_radios():
    rig = Rig(4, 2, snr_db=12, impairments=CHEAP_RADIO)
    assert rig.settled(15, 25).sum() > 1.7
    assert abs(rig.station()["clock_ppm"]) == pytest.approx(40, abs=8)


def test_clocks_apart_at_20_megasamples():
    rig = Rig(2, rate=20e6, lead=32768, snr_db=28, impairments=Impairments(clock_ppm=40))
    assert rig.settled(6, 8)[0] > 3
    assert rig.station()["sync_losses"] == 0


@pytest.mark.parametrize("fft_len", [256, 2048])
def test_larger_ffts(fft_len):
    rig = Rig(2, rate=20e6, lead=40000, both={"fft_len": fft_len}, fft_len=fft_len, cfo=3.3)
    rig.run(11)
    assert rig.station()["mbps"] >= 64 and rig.station()["blocks_received"] > 50


def test_a_large_frequency_offset_is_taken_out_of_the_uplink():
    assert Rig(cfo=4.6).settled(6)[0] > 3


def test_the_samples_do_not_depend_on_the_cuts():
    whole, pieces = AccessPoint(3), AccessPoint(3)
    cut = np.concatenate([pieces.transmit(count) for count in (0, 1, 78, 2, 9000, 0, 700, 10219)])
    np.testing.assert_array_equal(cut, whole.transmit(20000))
    assert np.sum(abs(cut[:560]) ** 2) / 560 == pytest.approx(1, abs=0.1)


def test_a_full_queue_refuses():
    base = AccessPoint(2, 2, queue_bytes=5000)
    assert [base.send(bytes(2304), 1) for _ in range(3)] == [True, True, False]
    assert base.room(1) == 5000 - 2 * 2306 - 2 and base.send(bytes(base.room(1)), 1)
    assert base.send(b"")
    assert base.status()["users"][1]["packets_refused"] == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: AccessPoint(1), "antennas"),
        (lambda: AccessPoint(4, 9), "users"),
        (lambda: AccessPoint(4, sample_rate=0), "sample_rate"),
        (lambda: AccessPoint(4, mbps=7), "mbps"),
        (lambda: AccessPoint(4).send(bytes(2305)), "2304 bytes"),
        (lambda: AccessPoint(4).send("text"), "must be bytes"),
        (lambda: AccessPoint(4).send(b"x", 1), "user"),
        (lambda: AccessPoint(4).receive(np.zeros((100, 3))), r"\(n, 4\)"),
        (lambda: AccessPoint(4).transmit(-1), "count"),
        (lambda: AccessPoint(4).configure(antennas=2), "cannot be configured"),
        (lambda: Station(4, user=1), "user"),
        (lambda: Station(4, scheme="none"), "scheme"),
        (lambda: Station(4, feedback="off"), "feedback"),
        (lambda: Station(4, max_bytes=2), "max_bytes"),
        (lambda: Station(4).receive(np.zeros((1, 100))), "1 to 16 antennas"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
