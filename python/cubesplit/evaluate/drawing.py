"""What all pictures share: one look for each scheme, and saving without a display."""

import warnings
from pathlib import Path
from typing import Any

from .._extras import require
from .contenders import registered

FORMATS = ("png", "pdf", "svg")
_LONGEST_NAME = 60

_LOOKS = {
    "wideband": ("#d62728", "o", "wideband"),
    "wideband-chain": ("#8b0a50", "o", "wideband, chain"),
    "wideband-acknowledged": ("#f0788c", "o", "wideband, acknowledged"),
    "trellis": ("#ff7f0e", "o", "trellis"),
    "complex": ("#1f4fb4", "o", "complex (Scheme 2)"),
    "stacked": ("#6baed6", "o", "stacked (Scheme 1)"),
    "802.11": ("#000000", "s", "802.11ac/ax"),
    "nr-etype2": ("#1a8f3a", "^", "NR enhanced Type II"),
    "nr-type1": ("#7fc97f", "v", "NR Type I"),
    "slaq": ("#9440bd", "D", "SLAQ"),
    "lloyd": ("#8c564b", "P", "Lloyd codebook"),
    "random": ("#e377c2", "X", "random codebook"),
    "scalar": ("#17a8b5", "<", "scalar"),
    "fourier": ("#a8a922", ">", "Fourier"),
}
_OWN_COLORS = ("#00796b", "#6a1b9a", "#5d4037", "#455a64")


def look(name: str) -> dict[str, Any]:
    """Keyword arguments for `plot`."""
    if name in (own := registered()):
        color, marker, label = _OWN_COLORS[own.index(name) % len(_OWN_COLORS)], "*", name
    else:
        color, marker, label = _LOOKS[name]
    return {"color": color, "marker": marker, "label": label, "markersize": 3.5, "linewidth": 1.2}


def require_matplotlib() -> Any:
    return require("matplotlib.figure", "plot")


def new_figure(width: float, height: float) -> Any:
    return require_matplotlib().Figure(figsize=(width, height), constrained_layout=True)


def format_of(path: Path) -> str:
    if (suffix := path.suffix[1:].lower()) not in FORMATS:
        raise ValueError(f"{path}: a picture's name must end in .{', .'.join(FORMATS)}")
    return suffix


def save(figure: Any, path: Path, format: str) -> None:
    with warnings.catch_warnings():
        # A file's name in a script that the font lacks shows as boxes, which says it already.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(path, format=format, dpi=120)


def shortened(name: str) -> str:
    """Without its middle, if it would push a title off the picture."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}...{name[-half:]}"


def as_text(words: str) -> str:
    """Keeps Matplotlib from reading a file's name as mathematics."""
    return "".join(c if c.isprintable() else "?" for c in words).replace("$", r"\$")
