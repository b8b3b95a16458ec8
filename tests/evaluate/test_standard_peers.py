"""802.11 and NR, against what outside decoders gave for our bits (see data/) and their tables."""

import json
from pathlib import Path

import numpy as np
import pytest

from cubesplit.baselines.nr_etype2 import EnhancedTypeII
from cubesplit.baselines.nr_etype2_format import Format, combinations_for
from cubesplit.baselines.nr_panel import PANELS, Panel, panels_for
from cubesplit.baselines.nr_type1 import TypeI
from cubesplit.baselines.wifi import CompressedBeamforming
from cubesplit.evaluate import channels, metrics
from cubesplit.quantizer.givens import CODEBOOKS


def cases(name):
    return json.loads((Path(__file__).parent / "data" / name).read_text())["cases"]


def bits_of(case):
    return np.array(list(case["bits"]), np.uint8)


def assert_matches(actual, parts):
    np.testing.assert_allclose(actual.ravel(), np.array(parts, float).view(complex), atol=1e-5)


def similarity(peer, frames):
    rebuilt = np.array([peer.decode(peer.encode(frame)) for frame in frames])
    return 1 - metrics.distortion(frames[..., 0], rebuilt[..., 0])


def panel_precoders(panel, frames, subcarriers):
    h = channels.multipath(frames, subcarriers, 1, 2 * panel.elements, array=(2, *panel))
    return metrics.ideal_precoders(h)


@pytest.mark.parametrize("case", cases("wifi.json"))
def test_wifi_agrees_with_an_outside_decoder(case):
    shape = (2, case["antennas"], case["streams"])
    peer = CompressedBeamforming(shape, CODEBOOKS[case["codebook"]])
    field = np.frombuffer(bytes.fromhex(case["field"]), np.uint8)
    bits = np.unpackbits(field, bitorder="little")[: peer.bits]
    assert_matches(peer.decode(bits), case["matrices"])
    matrices = np.array(case["matrices"], float).view(complex).reshape(shape)
    np.testing.assert_array_equal(peer.encode(matrices), bits)


def test_wifi_interpolates_grouped_subcarriers_whatever_their_phases():
    precoders = metrics.ideal_precoders(channels.multipath(8, 53, 2, 4, delay_spread=0.004), 2)
    precoders *= np.exp(2j * np.pi * np.random.default_rng(0).random((8, 53, 1, 2)))
    peer = CompressedBeamforming((53, 4, 2), CODEBOOKS[3], 4)
    assert len(peer.encode(precoders[0])) == 14 * 5 * 16
    assert similarity(peer, precoders) > 0.998


@pytest.mark.parametrize("case", cases("nr_type1.json"))
def test_type1_agrees_with_an_outside_decoder(case):
    peer = TypeI(Panel(*case["panel"]), 3, 3, case["mode"])
    precoders = peer.decode(bits_of(case))
    assert_matches(precoders, case["precoders"])
    assert similarity(peer, precoders[None]) == pytest.approx(1)


def test_type1_on_two_ports_is_four_phases():
    peer = TypeI(Panel(1, 1), 4, 4)
    table = np.array([[1, 1], [1, 1j], [1, -1], [1, -1j]])[:, :, None]
    assert "".join(map(str, peer.encode(table))) == "00011011"


@pytest.mark.parametrize("case", cases("nr_etype2.json"))
def test_etype2_agrees_with_an_outside_decoder(case):
    count = case["subbands"]
    peer = EnhancedTypeII(Panel(*case["panel"]), count, count, case["combination"])
    assert_matches(peer.decode(bits_of(case))[1], case["second_precoder"])


@pytest.mark.parametrize(("combination", "bits"), [(1, 62), (3, 111), (6, 279)])
def test_etype2_sizes_on_32_ports_and_13_subbands(combination, bits):
    layout = Format(Panel(8, 2), 13, combination)
    assert layout.size(layout.coefficients) == bits


@pytest.mark.parametrize("subbands", [1, 13, 26])
@pytest.mark.parametrize("panel", PANELS[1:], ids=str)
def test_etype2_keeps_its_budget_and_finds_a_single_beam(panel, subbands):
    beam = np.kron([1, 0.5j], panel.beams()[3, -1])
    frames = np.exp(1j * np.arange(subbands) ** 2)[None, :, None, None] * beam[:, None]
    combination = combinations_for(panel, subbands)[-1]
    peer = EnhancedTypeII(panel, subbands, subbands, combination)
    assert similarity(peer, frames) > 0.999
    bits = peer.encode(panel_precoders(panel, 1, subbands)[0])
    assert len(bits) <= peer.format.size(peer.format.coefficients)


def test_more_bits_and_more_search_do_better():
    panel = Panel(8, 2)
    frames = panel_precoders(panel, 8, 52)
    peers = [
        TypeI(panel, 52, 13),
        EnhancedTypeII(panel, 52, 13, 1, thorough=False),
        *(EnhancedTypeII(panel, 52, 13, combination) for combination in (1, 3, 6)),
    ]
    assert np.all(np.diff([similarity(peer, frames) for peer in peers]) > 0)


def test_settings_outside_the_standard_are_refused():
    assert panels_for(3) == panels_for(64) == []
    assert panels_for(32, (2, 8, 2)) == [(8, 2)]
    assert len(panels_for(32)) == 3
    for panel, subbands, combination in [((2, 1), 13, 3), ((4, 2), 13, 7), ((8, 2), 26, 7)]:
        with pytest.raises(ValueError, match="no combination"):
            Format(Panel(*panel), subbands, combination)
