"""What the fuzzer tries. Each target takes any bytes, and raises only if it has found a fault."""

import contextlib
import struct
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import link_targets
import numpy as np

import cubesplit
from cubesplit.files import ReportReader, ReportWriter
from cubesplit.files import _framing as file_framing
from cubesplit.link import segments
from cubesplit.report import framing
from cubesplit.report._bases import Base
from cubesplit.report.plan import plan_for
from cubesplit.report.schemes._plain_body import PlainBody
from cubesplit.report.schemes.wideband import Wideband2
from cubesplit.report.shape import Shape

_ANTENNAS = (2, 3, 4, 5, 8, 12, 32, 64)
# Larger shapes reach no other code, and under the sanitizers each would take seconds.
_MOST_COEFFICIENTS = 2**14
_MOST_REPORTS = 8
_folder = tempfile.TemporaryDirectory()
_FILE = Path(_folder.name) / "reports.csr"


def _check_sound(report: cubesplit.Report) -> None:
    precoders = report.precoders
    assert precoders.shape == (report.subcarriers, report.antennas, report.streams)
    gram = precoders.conj().swapaxes(1, 2) @ precoders
    assert abs(gram - np.eye(report.streams) * report.stream_valid[..., None]).max() < 1e-3


def _decode(payload: bytes) -> None:
    with contextlib.suppress(cubesplit.ReportError):
        header = cubesplit.read_header(payload)
        if header.antennas * header.stream_valid.size <= _MOST_COEFFICIENTS:
            _check_sound(cubesplit.decode(payload))


def _settings(data: bytes) -> tuple[str, int, int, int, int]:
    """Scheme, antennas, subcarriers, streams and grouping, from four bytes."""
    scheme, antennas, subcarriers, rest = data[:4].ljust(4, b"\0")
    name = cubesplit.SCHEMES[scheme % len(cubesplit.SCHEMES)]
    return name, _ANTENNAS[antennas % 8], 1 + subcarriers, 1 + rest % 2, 1 + rest // 2 % 4


def _chunks(data: bytes) -> Iterator[bytes]:
    """Pieces that each start with their length."""
    while data:
        yield data[1 : 1 + data[0]]
        data = data[1 + data[0] :]


def report(data: bytes) -> None:
    """As it is, and with a sound checksum."""
    _decode(data)
    _decode(data + framing.checksum(data))


def body(data: bytes) -> None:
    """Behind a sound header, so that every input reaches a scheme."""
    scheme, antennas, subcarriers, streams, grouping = _settings(data)
    plan = plan_for(Shape(scheme, antennas, bytes([streams]) * subcarriers, streams, grouping))
    _decode(framing.wrap(plan, 0, 0, None, data[4:]))
    if scheme == "wideband":
        for kind in (bytes, PlainBody):
            _decode(
                framing.wrap(plan_for(plan.shape._replace(version=2)), 0, 0, None, kind(data[4:]))
            )


def chain(data: bytes) -> None:
    """Any bodies, each on the last that decoded; and any bytes with a base's checksum."""
    _, antennas, subcarriers, streams, grouping = _settings(data)
    ranks = bytes([streams]) * min(subcarriers, 1024 // antennas)
    plan = plan_for(Shape("wideband", antennas, ranks, streams, grouping, version=2, memory=True))
    decoder, base = cubesplit.Decoder(), None
    for chunk in islice(_chunks(data[4:]), _MOST_REPORTS):
        sequence = base.sequence + max(sum(chunk[:1]), 1) if base else 0
        if base and chunk[:1] == b"\0":
            lead = b"\xc0" + chunk[1:]
            with contextlib.suppress(cubesplit.ReportError):
                _check_sound(decoder.decode(lead + framing.checksum(base.checksum + lead)))
        kind = PlainBody if not base and chunk[:1] == b"\2" else bytes
        payload = framing.wrap(plan, sequence, 0, None, kind(chunk[1:]), base)
        try:
            report = decoder.decode(payload)
        except cubesplit.ReportError:
            continue
        _check_sound(report)
        base = Base(sequence, payload[-2:], plan, b"")


def state(data: bytes) -> None:
    """Any bytes as the state of a base, under any body and under the encoder."""
    _, antennas, subcarriers, streams, _ = _settings(data)
    ranks = bytes([streams]) * min(subcarriers, 1024 // antennas)
    layout = plan_for(Shape("wideband", antennas, ranks, streams)).layout
    distance, size = data[4:6].ljust(2, b"\0")
    scheme, base = Wideband2(), data[6 + size :]
    try:
        vectors, _ = scheme.decode_on(data[6 : 6 + size], layout, base, distance)
    except ValueError:  # ReportError is one
        return
    assert np.allclose(np.linalg.norm(vectors, axis=1), 1, atol=1e-4)
    sent, _, at_encoder = scheme.encode_on(vectors, layout, 0, 0.01, base, distance)
    assert scheme.decode_on(sent, layout, base, distance)[1] == at_encoder


def lossy_link(data: bytes) -> None:
    """Whatever is lost, late or restarted, a report decodes as on a perfect link, or is refused."""
    _, antennas, subcarriers, streams, grouping = _settings(data)
    subcarriers = min(subcarriers, 256 // antennas)
    memory = "chain" if sum(data[:1]) % 2 else "acknowledged"
    settings: dict[str, Any] = {"streams": streams, "grouping": grouping, "memory": memory}
    make = partial(cubesplit.Encoder, antennas, subcarriers, scheme="wideband", **settings)
    encoder, decoder, perfect = make(), cubesplit.Decoder(), cubesplit.Decoder()
    channel = np.ones((subcarriers, streams, antennas), complex)
    on_the_way, named = [], {}
    for chunk in islice(_chunks(data[4:]), _MOST_REPORTS):
        event, rate = chunk[:2].ljust(2, b"\0")
        change = np.frombuffer(chunk[2:] or b"\0", np.int8)
        channel = channel + np.resize(change, (*channel.shape, 2)) @ [1 / 256, 1j / 256]
        encoder, decoder = (
            make() if event & 1 else encoder,
            cubesplit.Decoder() if event & 2 else decoder,
        )
        budget = encoder.least_bytes + rate
        encoder.set_rate(**{"max_bytes": budget} if event & 4 else {"target_db": -1 - rate / 4})
        payload = encoder.encode(channel)
        assert not event & 4 or len(payload) <= budget
        sent = payload, perfect.decode(payload).precoders
        first = named.setdefault((encoder.sequence, payload[-2:]), sent)
        if not np.array_equal(first[1], sent[1]):
            return  # The format allows for the one pair in 65,536 that has the same checksum.
        on_the_way += [] if event & 8 else [sent]
        while len(on_the_way) > event >> 6:
            payload, precoders = on_the_way.pop()
            with contextlib.suppress(cubesplit.MissingBaseError):
                report = decoder.decode(payload)
                assert np.array_equal(report.precoders, precoders)
                encoder.acknowledge(report.sequence)


def estimate(data: bytes) -> None:
    """Any floats make a report that decodes and keeps to its budget."""
    scheme, antennas, subcarriers, streams, grouping = _settings(data)
    kind, rate = data[4:6].ljust(2, b"\0")
    values = np.frombuffer(data[6:].ljust(4, b"\0"), np.uint8)
    values = values[: len(values) // 4 * 4].view(np.float32 if kind & 2 else np.int8)
    channel = np.resize(values, (subcarriers, streams, 2 * antennas)).astype(np.float32)
    encoder = cubesplit.Encoder(
        antennas, subcarriers, scheme=scheme, streams=streams, grouping=grouping
    )
    budget = encoder.least_bytes + rate * rate // 16
    if kind & 1:
        encoder.set_rate(max_bytes=budget)
    else:
        encoder.set_rate(target_db=-1 - rate / 2)
    payload = encoder.encode(channel.view(np.complex64))
    assert not kind & 1 or len(payload) <= budget
    _check_sound(cubesplit.decode(payload))


def quantizer(data: bytes) -> None:
    """Any widths, and any bytes both as packed bits and as vectors."""
    kind, dim, widest, seed = data[:4].ljust(4, b"\0")
    scheme, dim = ("complex", "stacked", "real")[kind % 3], 2 + dim % 20
    reals = dim if scheme == "real" else 2 * dim
    widths = np.random.default_rng(seed).integers(0, 1 + widest % 17, reals - reals // dim)
    coder = cubesplit.Quantizer(dim, widths.tolist(), scheme, literal=kind > 127)
    raw = np.frombuffer(data[4:], np.uint8)

    def rows(size: int) -> np.ndarray:
        return raw[: len(raw) // size * size].reshape(-1, size).copy()

    with contextlib.suppress(ValueError):
        codewords = coder.decode(rows(-(-coder.bits // 8)))
        assert np.allclose(np.linalg.norm(codewords, axis=-1), 1, atol=1e-4)
    vectors = rows(4 * reals).view(np.float32 if scheme == "real" else np.complex64)
    coder.decode(coder.encode(vectors[np.isfinite(vectors).all(axis=-1)]))


def segment(data: bytes) -> None:
    """Any packets keep memory bounded, and do not stop a sound report from being joined."""
    reassembler = segments.Reassembler(max_pending=4, max_bytes=2**16)
    for packet in _chunks(data):
        with contextlib.suppress(segments.SegmentError):
            reassembler.add(packet)
        assert reassembler.pending <= 4 and 0 <= reassembler.held_bytes <= 2**16
    if data:
        joined = [reassembler.add(packet) for packet in segments.split(data, 50)[::-1]]
        assert joined[-1] == data


def report_file(data: bytes) -> None:
    """Sound records between any junk all come back."""
    sound = []
    stored = file_framing.FILE_HEADER
    for number, chunk in enumerate(_chunks(data)):
        if number % 2 or len(chunk) < 13:
            stored += chunk
            continue
        kind, place, time = struct.unpack_from("<BId", chunk)
        stored += file_framing.pack(kind % 3, place, chunk[13:], time)
        sound += [chunk[13:]] * (kind % 3 != file_framing.END)
    _FILE.write_bytes(stored)
    found = (record.payload for record in ReportReader(_FILE))
    assert all(payload in found for payload in sound)

    _FILE.write_bytes(data)
    try:
        reader = ReportReader(_FILE)
    except ValueError:
        return
    assert sum(len(record.payload) for record in reader) <= len(data)
    assert str(reader.losses)


TARGETS: tuple[Callable[[bytes], None], ...] = (
    report,
    body,
    estimate,
    quantizer,
    segment,
    report_file,
    chain,
    state,
    lossy_link,
    *link_targets.TARGETS,
)


def seeds() -> Iterator[tuple[Callable[[bytes], None], bytes]]:
    """Sound inputs for the fuzzer to start from."""
    rng = np.random.default_rng(0)
    for number, scheme in enumerate(cubesplit.SCHEMES):
        for antennas, subcarriers, streams, taps in ((2, 5, 1, 5), (4, 52, 2, 3), (32, 13, 1, 1)):
            paths = rng.standard_normal((taps, streams, 2 * antennas)).view(complex)
            channel = np.fft.fft(paths, subcarriers, axis=0)
            encoder = cubesplit.Encoder(
                antennas, subcarriers, scheme=scheme, streams=streams, target_db=-12
            )
            settings = bytes([number, _ANTENNAS.index(antennas), subcarriers - 1, streams - 1])
            yield body, settings + framing.unwrap(encoder.encode(channel)).body
            yield estimate, settings + bytes([taps % 4, 30]) + rng.bytes(200)
            channel[2:4] = 0
            yield report, encoder.encode(channel, snr_db=20)[:-2]
    for antennas, streams in ((2, 1), (4, 2), (32, 1)):
        paths = rng.standard_normal((3, 2, streams, 2 * antennas)).view(complex)
        still, moving = np.fft.fft(paths, 13, axis=0).swapaxes(0, 1)
        options: dict[str, Any] = {"streams": streams, "target_db": -12, "memory": "chain"}
        encoder = cubesplit.Encoder(antennas, 13, scheme="wideband", **options)
        first, *later = encoder.encode_many([still + 0.15 * n * moving for n in range(4)])
        bodies = [framing.unwrap(first).body, *(payload[2:-2] for payload in later)]
        settings = bytes([antennas + streams, _ANTENNAS.index(antennas), 12, streams - 1])
        yield chain, settings + b"".join(bytes([len(b) + 1, 1]) + b for b in bodies)
        events = (bytes([20, event, 60]) + rng.bytes(18) for event in (0, 4, 8, 64, 9, 0, 2))
        layout, scheme_2, base = framing.unwrap(first).plan.layout, Wideband2(), None
        for sent in bodies[:-1]:
            base = scheme_2.decode_on(sent, layout, base, 1)[1]
        yield state, settings + bytes([1, len(bodies[-1])]) + bodies[-1] + (base or b"")
        yield lossy_link, settings + b"".join(events)
    for turns, max_bytes in (([0, 9, 4, 6], 30), ([0] * 6 + [7] * 6, 40), ([0] * 8, 10)):
        # Antennas delayed one by one and in runs, and a body of one vector.
        delays = np.exp(2j * np.pi * np.outer(np.arange(32) / 32, turns))
        channel = delays * rng.standard_normal(2 * len(turns)).view(complex)
        encoder = cubesplit.Encoder(len(turns), 32, scheme="wideband", max_bytes=max_bytes)
        sent = framing.unwrap(encoder.encode(channel)).body
        settings = bytes([cubesplit.SCHEMES.index("wideband"), _ANTENNAS.index(len(turns)), 31, 0])
        yield body, settings + sent
        yield chain, settings + bytes([len(sent) + 1, 1]) + sent + b"\1\1"
    yield from ((quantizer, bytes([kind, 2, 4, 0]) + rng.bytes(1200)) for kind in (0, 1, 2, 129))
    packets = segments.split(rng.bytes(60), 30) + segments.split(rng.bytes(9), 30)
    yield segment, b"".join(bytes([len(packet)]) + packet for packet in packets)
    with ReportWriter(_FILE) as writer:
        writer.write(rng.bytes(30))
        writer.write(rng.bytes(9), 1.5)
    yield report_file, _FILE.read_bytes()
    yield from link_targets.seeds()
