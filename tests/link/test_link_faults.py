"""After each fault, packets flow again within five soundings, and none is wrong or repeated."""

import numpy as np
import pytest
from link_rig import SLOT, Rig

from cubesplit import modem

FIVE_SOUNDINGS = 20  # slots, on a still channel


@pytest.fixture(params=[1, 2], ids=["1 user", "2 users"])
def rig(request):
    rig = Rig(users=request.param, snr_db=20, seed=request.param)
    rig.up_load = [1] * request.param
    rig.run(13)
    return rig


def recovers(rig):
    rig.run(FIVE_SOUNDINGS - 12)
    # Packets come in order, so even without a fault one that is lost can hold up 8 slots of them.
    earlier = rig.run(4)
    uploaded = [len(flow.arrived) for flow in rig.up]
    assert (rig.run(8) + earlier * 4 / 8).min() > 0.7
    assert all(len(flow.arrived) > count for flow, count in zip(rig.up, uploaded, strict=True))


def spoil(rig, radio, change, slots):
    radio.spoil = change
    rig.run(slots)
    radio.spoil = None


def nothing_was_lost(rig):
    return all(flow.complete for flow in rig.down + rig.up)


def end_of(rig, which):
    return rig.base if which == "base" else rig.stations[-1]


@pytest.mark.parametrize("which", ["base", "station"])
@pytest.mark.parametrize("told", [True, False])
def test_dropped_samples(rig, which, told):
    radio = end_of(rig, which)

    def drop(samples):
        radio.end.skip(received=1900 * told)
        return samples[1900:]

    spoil(rig, radio, drop, 1)
    recovers(rig)
    assert nothing_was_lost(rig)
    assert radio.end.status()["dropped_samples"] == 3800 * told
    assert rig.station(-1)["sync_losses"] >= (which == "station" and not told)


@pytest.mark.parametrize("which", ["base", "station"])
def test_a_transmitter_that_falls_behind(rig, which):
    radio, late = end_of(rig, which), 2 * SLOT + 77
    radio.end.skip(transmitted=late)
    radio.queue = np.pad(radio.queue, ((0, late), (0, 0)))
    recovers(rig)
    assert nothing_was_lost(rig) and radio.end.status()["late_samples"] == late


@pytest.mark.parametrize("which", ["base", "station"])
@pytest.mark.parametrize("on_the_grid", [True, False])
def test_a_restart(rig, which, on_the_grid):
    rig.step = -rig.base.end.received % SLOT + 1234 * (not on_the_grid)
    rig.run((rig.step + 1) / SLOT)
    rig.step = 4000
    end_of(rig, which).restart()
    recovers(rig)
    survivor = rig.station() if which == "base" else rig.user(-1)
    assert survivor["restarts"] == 1 and survivor["packets_abandoned"] > 0


def test_a_station_leaves_and_comes_back(rig):
    radio = rig.stations[-1]
    radio.off, radio.spoil = True, np.zeros_like
    rig.run(FIVE_SOUNDINGS)
    assert not rig.user(-1)["connected"] and rig.user(-1)["departures"] == 1
    assert rig.station(-1)["state"] == "searching" and rig.station(-1)["snr_db"] is None
    assert len(rig.stations) == 1 or rig.run(4)[0] > 2.5
    radio.off, radio.spoil = False, None
    recovers(rig)
    assert nothing_was_lost(rig) and rig.user(-1)["joins"] == 2


@pytest.mark.parametrize("which", ["base", "station"])
def test_foreign_frames(rig, which):
    frame = 10 * modem.modulate(modem.with_fcs(bytes(range(200))), 12)[:, None]

    def interfere(samples):
        return samples + np.pad(frame, ((500, len(samples) - 500 - len(frame)), (0, 0)))

    spoil(rig, end_of(rig, which), interfere, 5)
    recovers(rig)
    assert nothing_was_lost(rig)
    assert (
        rig.base.end.status()["foreign_frames"]
        if which == "base"
        else rig.user(-1)["blocks_repeated"]
    )


@pytest.mark.parametrize("which", ["base", "station"])
@pytest.mark.parametrize("kind", ["invalid", "saturated"])
def test_bad_samples(rig, which, kind):
    def invalid(samples):
        return samples * np.resize([np.nan, 1e30, 1e8, np.inf, 1], (len(samples), 1))

    def saturated(samples):
        return np.clip(1000 * samples.view(np.float32) + 300, -1, 1).view(np.complex64)

    radio = end_of(rig, which)
    with np.errstate(invalid="ignore"):
        spoil(rig, radio, invalid if kind == "invalid" else saturated, 5)
    recovers(rig)
    assert nothing_was_lost(rig) and radio.end.status()[f"{kind}_samples"] > SLOT


def test_a_radios_own_delay_is_taken_out_of_the_turns():
    rig = Rig(users=2, snr_db=20)
    rig.up_load = [8, 8]
    rig.stations[0].queue = np.pad(rig.stations[0].queue, ((300, 0), (0, 0)))
    rig.run(25)
    assert rig.station(0)["timing_advance"] == pytest.approx(300, abs=25)
    assert rig.station(1)["timing_advance"] == 0
    assert min(len(flow.arrived) for flow in rig.up) > 100
