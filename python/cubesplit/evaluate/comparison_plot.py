"""A comparison as a picture."""

from typing import Any

from ..baselines.wifi import MAX_STANDARD_ANTENNAS
from . import drawing
from .comparison import Comparison, Point
from .contenders import OURS, registered

_SPACING_DB = 1.5


def draw(comparison: Comparison, title: str) -> Any:
    """Distortion, beamforming loss and sum rate against the bytes of a report."""
    sample = comparison.sample
    figure = drawing.new_figure(11, 6.2)
    panels = figure.subplot_mosaic(
        [["distortion_db", "loss_db"], ["distortion_db", "sum_rate"], ["legend", "legend"]],
        sharex=True,
        gridspec_kw={"width_ratios": [1.7, 1], "height_ratios": [1, 1, 0.2]},
    )
    legend = panels.pop("legend")
    legend.set_axis_off()
    for order, (name, curve) in enumerate(comparison.curves.items()):
        look: dict[str, Any] = drawing.look(name) | {"zorder": 20 - order}
        if name == "802.11" and sample.antennas > MAX_STANDARD_ANTENNAS:
            look["label"] += f", extended to {sample.antennas} antennas"
        if name in registered():
            look |= {"linewidth": 2, "markersize": 6}
        elif name.partition("-")[0] in OURS:
            look |= {"label": f"cube-split: {look['label']}", "linewidth": 2}
        elif name != "802.11":
            look |= {"linestyle": "--", "linewidth": 1}
        points = _thinned(curve.points)
        sizes = [point.bytes for point in points]
        for field, panel in panels.items():
            panel.plot(sizes, [getattr(point, field) for point in points], **look)

    distortion, loss, rate = panels["distortion_db"], panels["loss_db"], panels["sum_rate"]
    distortion.set(xscale="log", xlabel="Bytes per report", ylabel="Distortion (dB)")
    distortion.set_ylim(max(distortion.get_ylim()[0], comparison.targets_db[-1] - 8), 0)
    distortion.xaxis.set_major_formatter("{x:g}")
    distortion.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:g}"[0] in "25" else "")
    loss.set(ylabel="Beamforming loss (dB)", ylim=(0, min(3, loss.get_ylim()[1])))
    rate.axhline(comparison.ideal_sum_rate, color="grey", linestyle=":", label="exact feedback")
    rate.legend(handles=rate.lines[-1:], loc="lower right", fontsize=8)
    rate.set_xlabel("Bytes per report")
    for panel in (distortion, rate):
        panel.xaxis.label.set_visible(True)
    rate.set_ylabel(f"Sum rate (bit/s/Hz)\n{sample.users} users at {sample.snr_db:g} dB")
    for panel in panels.values():
        panel.grid(which="both", alpha=0.25)
        panel.tick_params(which="both", labelsize=8.5, labelbottom=panel is not loss)
    legend.legend(handles=distortion.lines, loc="center", ncol=4, frameon=False)
    figure.suptitle(drawing.as_text(title))
    return figure


def _thinned(points: list[Point]) -> list[Point]:
    """The ends, and the points between that are far enough apart to tell the curves apart."""
    kept = points[:1]
    for point in points[1:]:
        if point is points[-1] or point.distortion_db <= kept[-1].distortion_db - _SPACING_DB:
            kept.append(point)
    return kept
