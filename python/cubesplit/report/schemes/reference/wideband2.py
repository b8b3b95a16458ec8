"""A plain decoder of "wideband" in version 2, which follows docs/formats/wideband2-spec.md."""

import numpy as np

from ...errors import ReportError
from ..base import Layout
from ._basis import grid_slots
from ._body import Matrix, sent_count, streams_of, with_last_stream
from ._context import ContextModel
from ._fixed_rate import fixed_rate_mode, read_fixed_rate
from ._range_coder import RangeDecoder
from ._state import MOST_REMEMBERED, State, StreamState, state_of_cells, state_of_spectrum
from ._update import as_predicted, read_update
from .trellis import read_cells
from .wideband import read_coefficients, read_header, synthesize

__all__ = ["decode", "decode_on"]

SPECTRUM_MODE, CELL_MODE, DELAYED_MODE, UPDATE_MODE = range(4)
MODE_FREQUENCIES_ALONE = (25, 16, 3, 0, 20)
MODE_FREQUENCIES_ON_BASE = (4, 1, 1, 57, 1)
DELAY_OVERSAMPLING = 16


def decode(body: bytes, layout: Layout) -> Matrix:
    """The unit vectors `(count, antennas)` of a report without memory, or `ReportError`."""
    return decode_on(body, layout)[0]


def decode_on(
    body: bytes, layout: Layout, base: State | None = None, distance: int = 0
) -> tuple[Matrix, State]:
    """The vectors of a report with memory, and the state that it leaves.

    Args:
        body: The report's body, as `framing.unwrap` gives it: its type tells a plain one.
        layout: What its header says.
        base: The state of the report that it builds on, if there is one.
        distance: How many sequence numbers back that report lies.
    """
    base = base or State([], [])
    grids = [grid_slots(stream) for stream in streams_of(layout)[: layout.antennas - 1] if stream]
    if base.streams and not body:
        state = State(base.delays, [as_predicted(stream, distance) for stream in base.streams])
        vectors = _vectors_of(state, grids)
    elif mode := fixed_rate_mode(body, bool(base.streams)):
        vectors, streams = read_fixed_rate(body, layout.antennas, grids, *mode)
        state = _remembered([0] * layout.antennas, streams)
    else:
        decoder = RangeDecoder(body)
        vectors, state = _read_modes(decoder, layout, grids, base, distance)
        decoder.finish()
    vectors = with_last_stream(_delayed(vectors, layout, state.delays), layout)
    return vectors, state


def read_delays(decoder: RangeDecoder, antennas: int) -> list[int]:
    """Each antenna's delay. `DELAY_OVERSAMPLING` of them turn the phase once over the band."""
    unit, index = 1 << decoder.uniform(4), decoder.uniform(24)
    limit = (2 + index % 2) << index // 2
    if not (antennas > 4 and decoder.uniform(2)):
        earliest = decoder.uniform(antennas)
        return [0 if a == earliest else unit * decoder.uniform(limit) for a in range(antennas)]
    delays, frequencies = [unit * decoder.uniform(limit)], [2, 1]
    while len(delays) < antennas:
        changed = decoder.choice(frequencies)
        frequencies[changed] += 1
        delays.append(unit * decoder.uniform(limit) if changed else delays[-1])
    return delays


def _read_modes(
    decoder: RangeDecoder, layout: Layout, grids: list[list[int]], base: State, distance: int
) -> tuple[Matrix, State]:
    antennas = layout.antennas
    mode = decoder.choice(MODE_FREQUENCIES_ON_BASE if base.streams else MODE_FREQUENCIES_ALONE)
    if mode == UPDATE_MODE:
        most_rows = MOST_REMEMBERED // len(grids) // antennas
        streams = [
            read_update(decoder, stream, distance, min(slots[-1] + 1, most_rows))
            for stream, slots in zip(base.streams, grids, strict=True)
        ]
        return _vectors_of(State(base.delays, streams), grids), State(base.delays, streams)

    delays = read_delays(decoder, antennas) if mode == DELAYED_MODE else [0] * antennas
    if mode == CELL_MODE:
        cells = read_cells(decoder, antennas, sent_count(layout))
        firsts = np.cumsum([0, *map(len, grids)]).tolist()
        streams = [state_of_cells(cells, firsts[i], slots) for i, slots in enumerate(grids)]
        parts = [cells.vectors()]
    elif mode in (SPECTRUM_MODE, DELAYED_MODE):
        parts, streams = [], []
        for slots in grids:
            context = ContextModel(read_header(decoder, antennas, slots[-1] + 1, version=2))
            parts.append(synthesize(read_coefficients(decoder, context), context.header, slots))
            streams.append(state_of_spectrum(context))
    else:
        raise ReportError("the body is in a mode that this release does not know")
    return np.vstack(parts), _remembered(delays, streams)


def _remembered(delays: list[int], streams: list[StreamState]) -> State:
    too_large = sum(len(stream.channel) for stream in streams) * len(delays) > MOST_REMEMBERED
    return State(delays, [] if too_large else streams)


def _vectors_of(state: State, grids: list[list[int]]) -> Matrix:
    pairs = zip(state.streams, grids, strict=True)
    return np.vstack([stream.vectors(slots) for stream, slots in pairs])


def _delayed(vectors: Matrix, layout: Layout, delays: list[int]) -> Matrix:
    offsets = layout.positions[: len(vectors)] - layout.positions[0]
    span = offsets[layout.counts[0] - 1] + 1
    return vectors * np.exp(-2j * np.pi * np.outer(offsets / span, delays) / DELAY_OVERSAMPLING)
