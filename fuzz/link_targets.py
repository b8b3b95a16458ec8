"""The targets for the modem and the link. Checksums are made good, for inputs to get further."""

import math
from collections.abc import Callable, Iterator

import numpy as np

import cubesplit
from cubesplit import _native, modem
from cubesplit.link import _messages as messages
from cubesplit.link._downlink import Stream
from cubesplit.link._slots import SlotPlan
from cubesplit.modem._format import ALL_RATES, FFT_SIZES, data_bytes, preamble
from cubesplit.modem._transmitter import frame_samples

_SHARED = {"antennas": 2, "users": 2, "slot": 1e-3}
_PLAN = SlotPlan(sample_rate=2e6, fft_len=64, **_SHARED)
_MOST_BLOCKS = 6


def _damaged(samples: np.ndarray, data: bytes) -> np.ndarray:
    """Each 10 bytes say where to put any complex number, NaN and all."""
    flat = samples.reshape(-1)
    for first in range(0, len(data) - 9, 10):
        place = int.from_bytes(data[first : first + 2], "big") * len(flat) >> 16
        flat[place : place + 1 + place % 97] = np.frombuffer(data, np.complex64, 1, first + 2)
    return samples


def frame(data: bytes) -> None:
    """A frame whose SIGNAL may lie about its length, damaged, and cut anywhere."""
    rate, size, antennas, length, claimed, cut = data[:6].ljust(6, b"\0")
    rate, fft_len, antennas = rate % len(ALL_RATES), FFT_SIZES[size % 3], 1 + antennas % 3
    psdu = modem.with_fcs(bytes(length))
    sent = frame_samples(psdu, rate, 1 + cut % 127, fft_len)
    if claimed:
        liar, head = _native.Transmitter(fft_len, 1), len(preamble(fft_len))
        liar.add(b"", rate, claimed, 2, 1, 0, sent[:0], np.ones(fft_len * 52 // 64, np.complex64))
        liar.render(0, sent[head : head + fft_len * 5 // 4])
    samples = _damaged(np.tile(np.pad(sent, (cut, 600))[:, None], (2, antennas)), data[6:])
    receiver = modem.Receiver(antennas, fft_len=fft_len)
    found = receiver.receive(samples[: 9 * cut]) + receiver.receive(samples[9 * cut :])
    assert all(f.psdu == psdu and np.isfinite(f.channel).all() for f in found)
    assert all(math.isfinite(f.snr_db + f.combined_snr_db + f.cfo) for f in found)
    assert claimed or len(data) >= 16 or len(found) == 2


def burst(data: bytes) -> None:
    """Soundings and a burst of any rate and length, damaged, to a station with 1 to 3 antennas."""
    rate, symbols, antennas = data[:3].ljust(3, b"\0")
    rate, symbols, antennas = rate % len(ALL_RATES), 1 + symbols % 60, 1 + antennas % 3
    samples = cubesplit.AccessPoint(**_SHARED).transmit(3 * _PLAN.slot_len)
    transmitter, training = _native.Transmitter(64, 2), _PLAN.training(0, min(antennas, 2))
    payload = bytes(max(data_bytes(symbols + 1, rate, 64), 0))
    weights = np.full((52, 2), 0.7, np.complex64)
    transmitter.add(payload, rate, symbols, symbols + 1, 1, 0, training, weights)
    transmitter.render(0, samples[_PLAN.slot_len + _PLAN.sounding.length : 2 * _PLAN.slot_len])
    heard = samples @ np.array([[1, 0.5j, 0.2], [0.3, 1, -1j]], np.complex64)[:, :antennas]
    station = cubesplit.Station(**_SHARED)
    for part in np.split(_damaged(heard, data[3:]), 3):
        assert not station.receive(part)
        assert np.isfinite(station.transmit(len(part))).all()
    station.status()


def _blocks(data: bytes) -> Iterator[bytes]:
    """Each is given with its length."""
    for _ in range(_MOST_BLOCKS):
        if data:
            yield data[1 : 1 + data[0]]
            data = data[1 + data[0] :]


def _hear(base: cubesplit.AccessPoint, block: bytes) -> list[tuple[int, bytes]]:
    psdu = modem.with_fcs(messages.seal(block, _PLAN.key))
    return base._hear(modem.Frame(psdu, np.ones((52, 2), np.complex64), 20, 20, 6, 0, 0))


def uplink_block(data: bytes) -> None:
    base = cubesplit.AccessPoint(**_SHARED)
    for block in _blocks(data):
        assert all(len(packet) <= 2304 for _, packet in _hear(base, block))
        base.send(bytes(500), 0)
        base.send(bytes(500), 1)
        samples = base.transmit(_PLAN.slot_len)
        assert np.mean(abs(samples) ** 2) < 1
    base.status()


def _synchronized_station() -> cubesplit.Station:
    station, base = cubesplit.Station(**_SHARED), cubesplit.AccessPoint(**_SHARED)
    station.receive(base.transmit(_PLAN.slot_len)[:, :1])
    station.send(bytes(300))
    return station


def downlink_block(data: bytes) -> None:
    station, packets = _synchronized_station(), list[bytes]()
    for block in _blocks(data):
        sealed = messages.seal(block, messages.downlink_key(_PLAN.key, 0, station._session.nonce))
        station._take_burst(station._downlink, [Stream(0, 0, sealed, 9, 1, 0, b"")], packets)
        assert np.isfinite(station.transmit(_PLAN.slot_len)).all()
    assert all(len(packet) <= 2304 for packet in packets)
    station.status()


TARGETS: tuple[Callable[[bytes], None], ...] = (frame, burst, uplink_block, downlink_block)


def seeds() -> Iterator[tuple[Callable[[bytes], None], bytes]]:
    nan = b"\x80\0" + np.complex64("nan").tobytes()
    for rate in range(0, len(ALL_RATES), 3):
        yield frame, bytes([rate, rate // 3, rate // 6, 90, 0, 40])
        yield frame, bytes([rate, 0, 1, 20, 77, 3]) + nan
        yield burst, bytes([rate, 5 + 3 * rate, rate // 3]) + nan * (rate % 2)

    def block(number: int, header: bytes) -> bytes:
        piece = messages.PIECE.pack(5 * number, 5) + b"\3\0abc"
        body = messages.BLOCK_NUMBER.pack(number) + header + piece
        return bytes([len(body)]) + body

    receipt = messages.Receipt(1, 2, 0)
    control = messages.Control(7, False, 1, 20, 0, False, -20, 3, 1, 5, 0, receipt)
    yield downlink_block, b"".join(block(n, messages.pack_control(control)) for n in (0, 2, 1))
    report = cubesplit.Encoder(2, 52, scheme="wideband").encode(np.ones((52, 2)))
    fragment = messages.Fragment(0, 1, -20, 0, True, report)
    status = messages.Status(0, 9, 0, 1, True, 0, True, (20,), -20, 1, 3, (18,), receipt, fragment)
    base = cubesplit.AccessPoint(**_SHARED)
    _hear(base, block(0, messages.pack_status(status))[1:])
    joined = status._replace(session=base._users[0].session)
    statuses = (status, joined, status._replace(user=1), joined._replace(user=1), joined)
    yield uplink_block, b"".join(block(n, messages.pack_status(s)) for n, s in enumerate(statuses))
