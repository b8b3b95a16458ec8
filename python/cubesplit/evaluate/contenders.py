"""Every scheme and peer, with the settings that a comparison tries for it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import Decoder, Encoder, SchemeError
from ..baselines import wifi
from ..baselines.base import BandPeer, VectorCodec, width_of
from ..baselines.fourier import Fourier
from ..baselines.grouping import Grouped
from ..baselines.lloyd import LloydCodebook
from ..baselines.nr_etype2 import EnhancedTypeII
from ..baselines.nr_etype2_format import combinations_for
from ..baselines.nr_panel import Panel, panels_for
from ..baselines.nr_type1 import TypeI
from ..baselines.random_codebook import RandomCodebook
from ..baselines.scalar import Scalar
from ..baselines.slaq import MAX_SYMBOL_BITS, Slaq
from ..quantizer.givens import CODEBOOKS
from ..report import framing as our_framing
from ..report.plan import plan_for
from ..report.schemes.registry import SCHEMES, available_schemes, entry_for
from ..report.shape import Shape
from .sample import Sample

OURS = tuple(name for name in reversed(SCHEMES) if entry_for(name).swept_by)
NAMES = (*OURS, "802.11", "nr-etype2", "nr-type1", "slaq", "lloyd", "random", "scalar", "fourier")

PEER_FRAMING_BYTES = 6
"""The least that `framing_bytes` gives."""
WIFI_FRAMING_BYTES = 7
"""802.11ac's control field and frame check sequence. Each stream's SNR takes another byte."""
ACKNOWLEDGEMENT_DELAY = 2
"""With memory, a report is acknowledged in time for the one so many after it."""

_GROUPINGS = (1, 2, 4, 8, 16, 32)
_TARGETS_DB = np.arange(-2.5, -60, -2.5)
_SMALL_BODIES = (1, 2, 3, 4, 6, 8, 12, 16)
_MOST_UNSTRUCTURED_ANTENNAS = 8

Outcome = tuple[float, NDArray]
"""Mean bytes per report, and the decoded precoders `(frames, subcarriers, tx, streams)`."""


class Setting(NamedTuple):
    rate: str
    run: Callable[[], Outcome]
    grouping: int = 1
    target_db: float | None = None

    @property
    def label(self) -> str:
        return self.rate if self.grouping == 1 else f"{self.rate} grouping={self.grouping}"


class NotApplicable(Exception):
    """A peer that does not exist for this shape."""


def registered() -> tuple[str, ...]:
    """The users' own schemes. One that has a peer's name takes that peer's place."""
    return available_schemes()[len(SCHEMES) :]


def all_names() -> tuple[str, ...]:
    return tuple(dict.fromkeys((*registered(), *NAMES)))


def ladders(
    name: str, sample: Sample, targets_db: Sequence[float], **options: Any
) -> list[list[Setting]]:
    """The settings of `name`, in lists that each rise in rate. `options` go to `Encoder`."""
    if name in OURS or name in registered():
        return list(_our_ladders(name, sample, targets_db, options))
    if name == "802.11":
        return list(_wifi_ladders(sample))
    if name in ("nr-type1", "nr-etype2"):
        return [[setting] for setting in _nr_settings(name, sample)]
    return list(_vector_ladders(name, sample))


def run_ours(sample: Sample, **options: Any) -> Outcome:
    """Whole reports from `Encoder`, through a `Decoder`, over a link that loses nothing."""
    encoder, decoder = _encoder(sample, **options), Decoder()
    # One stream depends on the dominant direction alone, which spares every setting the SVD.
    frames = sample.channels if sample.streams > 1 else sample.ideal[..., 0].conj()
    payloads = []
    for number, frame in enumerate(frames):
        if number >= ACKNOWLEDGEMENT_DELAY:
            encoder.acknowledge(number - ACKNOWLEDGEMENT_DELAY)
        payloads.append(encoder.encode(frame))
    precoders = np.array([decoder.decode(payload).precoders for payload in payloads])
    return float(np.mean([len(payload) for payload in payloads])), precoders


def framing_bytes(sample: Sample) -> int:
    """The header and checksum of our reports on the used subcarriers, which peers carry too."""
    ranks = bytes([sample.streams]) * int(sample.used.sum())
    plan = plan_for(Shape("complex", sample.antennas, ranks, sample.streams))
    return our_framing.overhead(plan, user=0, has_snr=False)


def wifi_ratio(sample: Sample, wifi_bytes: float, other_bytes: float) -> float:
    """Of two sizes with `framing_bytes` in them, once both have as much as 802.11 really sends."""
    more = max(0, WIFI_FRAMING_BYTES + sample.streams - framing_bytes(sample))
    return (wifi_bytes + more) / (other_bytes + more)


def bytes_for_unused(sample: Sample) -> int:
    """What the list of unused subcarriers adds to each of our reports."""
    listed = Encoder(sample.antennas, sample.subcarriers, occupied=sample.used)
    return listed.least_bytes - Encoder(sample.antennas, int(sample.used.sum())).least_bytes


def run_peer(
    sample: Sample, make: Callable[[], BandPeer], framing: int = PEER_FRAMING_BYTES
) -> Outcome:
    peer = make()
    reports = [peer.encode(frame) for frame in sample.peer_input]
    precoders = np.zeros_like(sample.ideal)
    precoders[:, sample.used] = [peer.decode(report) for report in reports]
    return float(np.mean([-(-len(report) // 8) for report in reports])) + framing, precoders


def _encoder(sample: Sample, **options: Any) -> Encoder:
    return Encoder(
        sample.antennas,
        sample.subcarriers,
        streams=sample.streams,
        array=sample.array,
        occupied=sample.used,
        **options,
    )


def _our_ladders(
    name: str, sample: Sample, targets_db: Sequence[float], options: dict[str, Any]
) -> Iterator[list[Setting]]:
    entry = entry_for(name)
    levels = sorted({*map(float, _TARGETS_DB), *targets_db}, reverse=True)
    for step in _groupings(sample, _GROUPINGS) if entry.per_vector else (1,):
        run = partial(run_ours, sample, scheme=name, grouping=step, **options)
        if entry.swept_by == "bits":
            rates = _bit_ladder(sample.antennas)
            yield [Setting(f"bits={bits}", partial(run, bits=bits), step) for bits in rates]
        else:
            yield [Setting(f"target_db={t:g}", partial(run, target_db=t), step, t) for t in levels]
    if not entry.per_vector:
        try:
            least = _encoder(sample, scheme=name).least_bytes
        except SchemeError as error:
            raise NotApplicable(f"unusable here: {error}") from None
        yield [
            Setting(f"max_bytes={size}", partial(run, max_bytes=size))
            for size in (least + body - 1 for body in _SMALL_BODIES)
        ]


def _wifi_ladders(sample: Sample) -> Iterator[list[Setting]]:
    _, subcarriers, antennas, streams = sample.peer_input.shape
    make = partial(wifi.CompressedBeamforming, (subcarriers, antennas, streams))
    for step in _groupings(sample, wifi.GROUPINGS):
        yield [
            Setting(
                f"psi={book.psi} phi={book.phi}",
                partial(run_peer, sample, partial(make, book, step), framing_bytes(sample)),
                step,
            )
            for book in CODEBOOKS
        ]


def _vector_ladders(name: str, sample: Sample) -> Iterator[list[Setting]]:
    dim = sample.antennas
    if name in ("lloyd", "random") and dim > _MOST_UNSTRUCTURED_ANTENNAS:
        raise NotApplicable(f"too large to search beyond {_MOST_UNSTRUCTURED_ANTENNAS} antennas")
    codecs: dict[str, tuple[Callable[..., VectorCodec], str, Iterable[int]]] = {
        "slaq": (Slaq, "symbol_bits", range(1, MAX_SYMBOL_BITS + 1)),
        "lloyd": (LloydCodebook, "bits", range(1, 10)),
        "random": (RandomCodebook, "bits", range(1, 13)),
        "scalar": (partial(Scalar, tuned=True), "bits", _bit_ladder(dim)),
        "fourier": (Fourier, "bits", range(width_of(dim), width_of(dim) + 10)),
    }
    kind, key, rates = codecs[name]
    codec = cache(partial(kind, dim))

    def make(rate: int, step: int) -> BandPeer:
        return Grouped(codec(rate), sample.peer_input.shape[1], step)

    for step in _groupings(sample, _GROUPINGS):
        yield [
            Setting(
                f"{key}={rate}",
                partial(run_peer, sample, partial(make, rate, step), framing_bytes(sample)),
                step,
            )
            for rate in rates
        ]


def _nr_settings(name: str, sample: Sample) -> Iterator[Setting]:
    subcarriers = sample.peer_input.shape[1]
    panel = _best_panel(sample, least_ports=2 if name == "nr-type1" else 4)
    kind: Callable[..., BandPeer] = TypeI if name == "nr-type1" else EnhancedTypeII
    counts = (1, 4, 8, 13, 19) if name == "nr-type1" else (4, 13, 19, 37)
    for subbands in sorted({min(count, subcarriers) for count in counts}):
        key, choices = "combination", combinations_for(panel, subbands)
        if name == "nr-type1":
            key, choices = "mode", range(1, 3 if panel.elements > 1 else 2)
        for choice in choices:
            yield Setting(
                f"{panel.columns}x{panel.rows} {key}={choice} subbands={subbands}",
                partial(
                    run_peer,
                    sample,
                    partial(kind, panel, subcarriers, subbands, choice),
                    framing_bytes(sample),
                ),
            )


def _best_panel(sample: Sample, least_ports: int) -> Panel:
    panels = panels_for(sample.antennas, sample.array)
    if not panels or sample.antennas < least_ports:
        raise NotApplicable(f"not defined for {sample.antennas} antennas")
    if sample.streams > 1:
        raise NotApplicable("implemented for one stream")

    def distortion_db(panel: Panel) -> float:
        make = partial(TypeI, panel, sample.peer_input.shape[1])
        return sample.distortion_db(run_peer(sample, make)[1])

    return min(panels, key=distortion_db)


def _bit_ladder(antennas: int) -> range:
    """Bits per vector, about a dB apart."""
    step = -(-(antennas - 1) // 3)
    return range(width_of(2 * antennas - 1), 24 * antennas - 16, step)


def _groupings(sample: Sample, steps: Sequence[int]) -> list[int]:
    return [step for step in steps if step == 1 or step < sample.peer_input.shape[1]]
