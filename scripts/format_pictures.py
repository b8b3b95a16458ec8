"""Redraws the pictures in docs/formats/trellis.md and wideband.md.

Run it as: .venv/bin/python scripts/format_pictures.py
"""

from pathlib import Path
from typing import Any

import numpy as np

import cubesplit
from cubesplit.evaluate import channels
from cubesplit.evaluate.drawing import new_figure, save
from cubesplit.report import framing
from cubesplit.report.schemes.reference import _tcq, _viterbi, trellis_encoder, wideband
from cubesplit.report.schemes.reference._basis import delay_basis, scan_order
from cubesplit.report.schemes.reference._body import MODE_FREQUENCIES, SPECTRUM_MODE
from cubesplit.report.schemes.reference._context import ContextModel
from cubesplit.report.schemes.reference._probability import Model
from cubesplit.report.schemes.reference._range_coder import RangeDecoder
from cubesplit.report.schemes.reference.wideband_encoder import align_phases

PICTURES = Path(__file__).resolve().parent.parent / "docs" / "images"
QUANTIZERS = (("even", "#1f4fb4"), ("odd", "#ff7f0e"))


def draw_coordinates() -> Any:
    """Where the local coordinates lie, and the probability models that are to fit them."""
    figure = new_figure(9, 3.1)
    *clouds, models = figure.subplots(1, 3, width_ratios=(1, 1, 1.5))
    for axes, antennas in zip(clouds, (2, 16), strict=True):
        x = channels.isotropic(1, 2500, 1, antennas)[0, :, 0]
        u = trellis_encoder.local_coordinates(x / np.linalg.norm(x, axis=1, keepdims=True))[1][:, 0]
        axes.plot(u.real, u.imag, ".", markersize=1.5, color="#1f4fb4")
        axes.set(xlim=(-0.5, 0.5), ylim=(-0.5, 0.5), aspect=1, xlabel="Re u", ylabel="Im u")
        axes.set_title(f"{antennas} antennas")
    levels = np.arange(-24, 25, 2)
    for shape, name in ((0, "Cauchy"), (5, "nearly Gaussian"), (10, "bounded")):
        bits = np.take(_viterbi.code_lengths(Model(shape, 54), 0), abs(levels) // 2)
        models.plot(levels, 2**-bits, ".-", label=f"shape {shape}: {name}")
    models.set(xlabel="level", ylabel="probability", ylim=(0, 0.18), title="Models at scale 54")
    models.legend(fontsize=8, loc="upper left")
    return figure


def draw_path() -> Any:
    """Values, the levels that each state on the best path offers, and those that it takes."""
    values = 2.2 * np.random.default_rng(3).standard_normal(24)
    model = Model(5, 41)
    path = _viterbi.quantize(values, [(model, model)] * 24, trellis_encoder.LAGRANGE_MULTIPLIER)
    figure = new_figure(9, 3.1)
    axes, state = figure.subplots(), 0
    for index, level in enumerate(path):
        odd = _tcq.is_odd(state)
        offered = [at for at in range(-7, 8) if at % 2 == odd or at == 0]
        axes.plot([index] * len(offered), offered, ".", color=QUANTIZERS[odd][1])
        state = _tcq.next_state(state, _tcq.parity(level))
    for name, color in QUANTIZERS:
        axes.plot([], [], ".", color=color, label=f"{name} quantizer")
    axes.plot(values, "x", color="k", label="value")
    axes.plot(path, "o-", color="0.45", fillstyle="none", linewidth=0.6, label="level sent")
    axes.set(xlabel="coordinate", ylabel="step sizes")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def draw_spectrum() -> Any:
    """One estimate on its way to levels. The last panel is read from a real report."""
    antennas, subcarriers = 16, 52
    h = channels.multipath(1, subcarriers, 1, antennas, angle_spread_deg=12, seed=4)[0, :, 0]
    h = h * np.exp(2j * np.pi * np.random.default_rng(0).random((subcarriers, 1)))
    encoder = cubesplit.Encoder(antennas, subcarriers, scheme="wideband", target_db=-20, version=1)
    payload = encoder.encode(h)
    decoder = RangeDecoder(framing.unwrap(payload).body)
    assert decoder.choice(MODE_FREQUENCIES) == SPECTRUM_MODE
    header = wideband.read_header(decoder, antennas, subcarriers)
    context, reader = ContextModel(header), _tcq.LevelReader(decoder)
    levels = np.full((subcarriers, antennas), np.nan)
    for row in range(header.rows):
        sent = context.next_row(lambda models: reader.read(models[reader.odd]))
        levels[row, [column.beam for column in scan_order(header)]] = abs(sent)

    vectors, slots = h.conj() / np.linalg.norm(h, axis=1, keepdims=True), list(range(subcarriers))
    given = delay_basis(slots, subcarriers, header.fourier).conj().T @ vectors / subcarriers
    aligned = align_phases(vectors, slots, header.fourier, 1 / 64)
    beams = aligned @ wideband.beam_basis(header).conj().T / np.sqrt(antennas)
    figure = new_figure(9, 3.6)
    panels = figure.subplots(1, 4, sharey=True)
    stages = {"Phases as given": given, "Phases aligned": aligned, "In beams": beams}
    for axes, (title, spectrum) in zip(panels, stages.items(), strict=False):
        image = axes.imshow(20 * np.log10(abs(spectrum)), vmin=-45, vmax=-5, aspect="auto")
        axes.set(title=title, xlabel="beam" if spectrum is beams else "antenna")
    figure.colorbar(image, ax=panels[:3], label="dB")
    image = panels[3].imshow(levels, cmap="Blues", vmin=-1, vmax=8, aspect="auto")
    figure.colorbar(image, ax=panels[3], label="|level|", extend="max", ticks=range(0, 9, 2))
    panels[3].set(title=f"Sent: {len(payload)} bytes", xlabel="beam")
    panels[3].text(7.5, 32, "not sent", ha="center", color="0.4")
    panels[0].set_ylabel("delay (row)")
    return figure


if __name__ == "__main__":
    save(draw_coordinates(), PICTURES / "trellis-coordinates.png", "png")
    save(draw_path(), PICTURES / "trellis-path.png", "png")
    save(draw_spectrum(), PICTURES / "wideband-spectrum.png", "png")
