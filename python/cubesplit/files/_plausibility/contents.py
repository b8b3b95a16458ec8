"""What is amiss within frames that are laid out rightly: precoders, idle antennas, guard bands."""

import numpy as np

from .._axes import Layout
from .._source import Source
from .measures import differences, logs

_MOST_ROWS = 512
_MOST_NAMED = 8
_SHORTEST_BAND = 7
"""Subcarriers in a row that make a band. Runs of equal junk in Wi-Fi's guards are shorter."""
_OUT_OF_BAND_DB = 25


def settle_precoders(source: Source, layout: Layout, frames: np.ndarray, flag: bool | None) -> None:
    """Follows the flag; without one, refuses what is plainly a precoder."""
    source.precoders = bool(flag)
    if flag and layout.length("rx") > layout.length("tx"):
        raise ValueError(
            f"read as {layout}, its precoders have more streams than antennas: "
            f"pass --axes {layout.swapped().flag}"
        )
    if flag is not None:
        return
    matrices = _rows(frames)
    for fit, columns in ((layout.swapped(), matrices), (layout, matrices.swapaxes(1, 2))):
        antennas, streams = columns.shape[1:]
        if not len(columns) or antennas < max(2, streams):
            continue
        products = columns.conj().swapaxes(1, 2) @ columns
        if np.mean(abs(products - np.eye(streams)).max((1, 2)) < 0.02) < 0.9:
            continue
        # 802.11 turns each column so that its last entry is real. A normalized channel has one row.
        turned = abs(columns[:, -1].imag).max() < 1e-4 and columns.imag.any()
        as_decoded = fit is not layout and antennas > streams
        if turned or as_decoded or antennas > streams > 1:
            raise ValueError(
                "its vectors are orthonormal, as precoders are, and read as a channel they would "
                f"come out conjugated: pass --precoders --axes {fit.flag} "
                "(--help says how to insist on a channel)"
            )
        source.notes.append("every vector has unit length: precoders would need --precoders")
        return


def remarks(frames: np.ndarray, complete: bool) -> list[str]:
    """Notes on idle antennas and guard bands. `complete` says that these are all the frames."""
    where = "in every frame" if complete else f"in all of {len(frames)} frames sampled"
    matrices = _rows(frames)
    notes = []
    if len(matrices):
        for side, axis in (("tx", 3), ("rx", 2)):
            others = tuple(n for n in (1, 2, 3) if n != axis)
            live = (np.isfinite(frames) & (frames != 0)).any(others)
            notes += _idle(side, live[live.any(1)], where)
            notes += _copies(side, np.moveaxis(matrices, axis - 1, -1), where)
    return notes + _guard_bands(frames[:, :, :8, :8])


def _rows(frames: np.ndarray) -> np.ndarray:
    """Some of the (rx, tx) matrices that are valid."""
    matrices = frames.reshape(-1, *frames.shape[2:])
    valid = np.flatnonzero(np.isfinite(matrices).all((1, 2)) & matrices.any((1, 2)))
    most = max(2, _MOST_ROWS // frames.shape[2])
    picked = valid[np.linspace(0, len(valid) - 1, min(len(valid), most)).astype(int)]
    return matrices[picked].astype(complex)


def _idle(side: str, live: np.ndarray, where: str) -> list[str]:
    """`live` is (frames, antennas)."""
    share = live.mean(0)
    groups = (share == 0, where), ((share > 0) & (share < 0.5), "in most frames")
    return [
        f"{_antennas(side, np.flatnonzero(idle))} zero {when}"
        for idle, when in groups
        if idle.any()
    ]


def _copies(side: str, values: np.ndarray, where: str) -> list[str]:
    columns = values.reshape(-1, values.shape[-1])
    if len(columns) < 4:
        return []
    columns = columns / abs(columns).max()
    products = columns.conj().T @ columns
    powers = products.diagonal().real
    multiples = abs(products) ** 2 > (1 - 1e-9) * np.outer(powers, powers)
    if multiples.all():  # a single path makes each antenna a multiple of the others
        multiples &= np.add.outer(powers, powers) - 2 * products.real < 1e-9 * powers
    originals = multiples.argmax(0)
    copies = np.flatnonzero(np.triu(multiples, 1).any(0))
    if not copies.size:
        return []
    what = "a copy" if copies.size == 1 else "copies"
    return [f"{_antennas(side, copies)} {what} of {_listed(originals[copies])} {where}"]


def _antennas(side: str, numbers: np.ndarray) -> str:
    one = numbers.size == 1
    return f"{side} antenna{'s' * (not one)} {_listed(numbers)} (from 0) {'is' if one else 'are'}"


def _listed(numbers: np.ndarray) -> str:
    return ", ".join([*map(str, numbers[:_MOST_NAMED]), *["..."] * (numbers.size > _MOST_NAMED)])


def _guard_bands(frames: np.ndarray) -> list[str]:
    """Junk at the edges or in the middle of a channel that is smooth elsewhere."""
    count = frames.shape[1]
    lines = np.moveaxis(frames, 1, -1).reshape(-1, count)
    lines = np.where(np.isfinite(lines), lines, 0)
    lines = lines[lines.any(1)][:_MOST_ROWS].astype(complex)
    if count < 16 or len(lines) < 2:
        return []
    # The second difference of the logarithm, with the phase wrapped, on a typical line.
    steps = differences(np.diff(logs(lines)))
    turns, bends = steps.imag, abs(steps)
    bend = np.median(np.where(np.isfinite(bends), bends, np.inf), 0)
    typical = np.quantile(np.minimum(bend, 9), 0.4)
    if typical > 0.7:
        return []
    band = np.zeros(count, bool)
    repeated = (bend < 1e-12) & (typical > 1e-6)  # a filler value
    runs = _runs((bend < max(1.1, 2.2 * typical)) & ~repeated)
    for first, last in runs:
        band[first : last + 3] |= last + 3 - first >= _SHORTEST_BAND
    for first, last in runs:  # what an odd pilot tone has cut off
        if last > first and band[max(0, first - 2) : last + 5].any():
            band[first : last + 3] = True
    if not band.any():
        return []
    level = 20 * np.log10(np.median(abs(lines), 0))
    foreign = ~(abs(level - np.median(level[band])) < _OUT_OF_BAND_DB)
    for shift in range(3):
        foreign[shift : count - 2 + shift] |= repeated
    guards = np.zeros(count, bool)
    for first, last in _runs(~band | foreign):
        # A fade that several antennas share is rough too, but far from random.
        cosines = np.cos(turns[:, max(0, first - 2) : last + 1])
        random = cosines.size >= 8 and np.nan_to_num(cosines).mean() < 0.35
        placed = first == 0 or last == count - 1 or first <= count // 2 <= last + 1
        if placed and random:
            guards[first : last + 1] = True
        elif placed and (odd := first + np.flatnonzero(foreign[first : last + 1])).size:
            guards[odd[0] if first else 0 : odd[-1] + 1 if last < count - 1 else count] = True
    junk = guards & lines.any(0)
    if not junk.any() or guards.mean() > 0.6:
        return []
    used = ",".join(f"{first}..{last}" for first, last in _runs(~guards))
    dc_first = guards[count // 2 - 2 : count // 2 + 3].all() and not guards[-1]
    return [
        f"the guard bands or DC hold junk ({junk.sum()} of {count}): to leave it out, pass "
        f"--occupied {used}{' --fft-order natural' * bool(dc_first)}"
    ]


def _runs(mask: np.ndarray) -> list[tuple[int, int]]:
    """The first and the last index of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))
