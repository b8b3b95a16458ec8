"""Golden values of version 1 of docs/formats/link.md. They must never change."""

import numpy as np
import pytest

from cubesplit import modem
from cubesplit.link import _messages as messages
from cubesplit.link._slots import SlotPlan
from cubesplit.modem._format import ALL_RATES
from cubesplit.modem._transmitter import frame_samples

RECEIPT = messages.Receipt(newest=70000, missing=0x102, unsettled=3)
CONTROL = messages.Control(0x1234, True, 200, 12.5, 4095, False, -26.25, 2.75, 4, -3, 2, RECEIPT)
FRAGMENT = messages.Fragment(9, 2, -20.0, 300, True, b"report")
STATUS = messages.Status(
    5, 0xBEEF, 0x1234, 7, True, 1, True, (30.0, 20.0), -18.0, 1, 6.0, (24.5,), RECEIPT, FRAGMENT
)
CONTROL_HEX = "093412c86eff0fa50b04fdff701101000300020201"
STATUS_HEX = "2d3fefbe341207840154b48c9e70110100030002020109028c2c0106007265706f7274"


def test_golden_messages():
    assert messages.pack_control(CONTROL).hex() == CONTROL_HEX
    assert messages.pack_status(STATUS).hex() == STATUS_HEX
    for text, read, value in (
        (CONTROL_HEX, messages.read_control, CONTROL),
        (STATUS_HEX, messages.read_status, STATUS),
    ):
        block = messages.seal(bytes(4) + bytes.fromhex(text) + b"\7\0\0\0\2\0hi" + bytes(9), 5)
        assert messages.is_sealed(block, 5) and not messages.is_sealed(block, 6)
        header, offset = read(block)
        assert (header, messages.read_pieces(block, offset)) == (value, [(7, b"hi")])
        with pytest.raises(ValueError, match="ends inside"):
            read(block[:15])


def test_golden_timetable_and_keys():
    plan = SlotPlan(8, 4, 2e6, 64, 0.0048)
    assert (plan.symbols, plan.turn_symbols, plan.sounding_symbols) == (120, 30, 12)
    assert (plan.key, messages.downlink_key(plan.key, 3, 0xBEEF, 0x1234)) == (
        2436069720,
        3639477896,
    )
    assert plan.training(3, 1)[1, :6].tolist() == [-1, 1j, -1, -1j, -1, -1]
    assert [messages.block_layout(n) for n in (100, 1535, 1536, 99999)] == [
        (1, 100),
        (1, 1535),
        (2, 768),
        (16, 6249),
    ]


def fingerprint(samples):
    return abs(np.vdot(np.exp(0.37j * np.arange(len(samples)) ** 2), samples))


def test_golden_frames_of_our_own_rates_and_sizes():
    psdu = bytes(range(200))
    own = [ALL_RATES.index(mbps) for mbps in (16, 20, 32, 40, 60, 64)]
    by_rate = [fingerprint(frame_samples(psdu, rate, 93, 64)) for rate in own]
    by_size = [fingerprint(modem.modulate(psdu, 24, fft_len=n)) for n in modem.FFT_SIZES[1:]]
    assert by_rate == pytest.approx([29.691, 39.344, 18.853, 28.91, 30.36, 23.267], abs=0.01)
    assert by_size == pytest.approx([28.115, 8.994, 67.364, 102.975, 48.992], abs=0.01)
