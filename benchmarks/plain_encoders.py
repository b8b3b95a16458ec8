"""What the plain NumPy encoders lose against the native ones: the table of readable-schemes.md."""

import numpy as np

import cubesplit
from cubesplit.evaluate import channels
from cubesplit.report.schemes import reference

SEED = 7  # the plain encoders' constants were tuned on seed 1
TARGET_DB = -20
# Scheme, channel, antennas, subcarriers, array, estimates.
CASES = [
    ("trellis", channels.isotropic, 2, 52, None, 16),
    ("trellis", channels.isotropic, 4, 52, None, 16),
    ("trellis", channels.isotropic, 16, 52, None, 4),
    ("wideband", channels.multipath, 4, 52, None, 16),
    ("wideband", channels.multipath, 4, 242, None, 4),
    ("wideband", channels.multipath, 16, 52, None, 8),
    ("wideband", channels.multipath, 32, 52, (2, 8, 2), 4),
]


def main() -> None:
    print("| Scheme | Channel | Antennas x subcarriers | Estimates | Native | Plain | More bytes |")
    print("|---|---|---|--:|--:|--:|--:|")
    for scheme, model, antennas, subcarriers, array, count in CASES:
        geometry = {"array": array} if array else {}
        estimates = model(count, subcarriers, 1, antennas, seed=SEED, **geometry)[:, :, 0]
        settings = {"scheme": scheme, "target_db": TARGET_DB}
        encoder = cubesplit.Encoder(antennas, subcarriers, version=1, **settings)
        native = np.mean([len(encoder.encode(h)) for h in estimates])
        plain = np.mean([len(reference.encode(h, **settings)) for h in estimates])
        channel = model.__name__ + (f", panel {array}" if array else "")
        print(
            f"| `{scheme}` | {channel} | {antennas} x {subcarriers} | {count} "
            f"| {native:.1f} | {plain:.1f} | {plain / native - 1:.1%} |"
        )


if __name__ == "__main__":
    main()
