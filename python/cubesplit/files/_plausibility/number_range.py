"""Are the numbers in a range that a channel can have?"""

import numpy as np

# Far beyond any path loss or converter, yet half of all bit patterns of a float lie outside.
_SMALLEST, _LARGEST = 1e-25, 1e15
_WIDEST_SPAN = 1e20
SOME_WILD = "some frames have values far outside a channel's range"


def check(frames: np.ndarray) -> list[str]:
    """Refuses frames that are mostly no channel's values, and notes if some are not."""
    frames = frames[:, :, :16, :16]
    parts = abs(np.stack([frames.real, frames.imag]))
    some = parts[np.isfinite(parts) & (parts > 0)][:: 1 + parts.size // 4099].astype(float)
    limit = np.float64(max(_LARGEST, _WIDEST_SPAN * np.quantile(some, 0.25)) if some.size else 0)
    share = share_of_frames((np.isfinite(parts) & (parts > limit)).any(0))
    if share > 0.5:
        raise ValueError(
            "its values span over 20 orders of magnitude in most frames, as no channel's do: "
            "it may have been made from bytes of another type"
        )
    return [SOME_WILD] * (share > 0)


def share_of_frames(wild: np.ndarray) -> float:
    """Of those with a wild value. Junk that stays on a few subcarriers is a guard band."""
    wild = wild.any((2, 3))
    guards = wild.mean(0) > 0.5
    return float((wild[:, ~guards] if guards.mean() < 0.5 else wild).any(1).mean())


def is_wild(values: np.ndarray) -> np.ndarray:
    """Where bytes spell a complex number that no channel has."""
    parts = np.ascontiguousarray(values)[..., None].view(values.real.dtype)
    sizes = abs(parts)
    outside = np.isfinite(sizes) & (sizes > 0) & ((sizes < _SMALLEST) | (sizes > _LARGEST))
    # Arithmetic gives a NaN without a payload; small negative integers look like one with.
    fraction = parts.view(f"u{parts.itemsize}") & ((1 << np.finfo(parts.dtype).nmant - 1) - 1)
    return (outside | np.isnan(parts) & (fraction != 0)).any(-1)
