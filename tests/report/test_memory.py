import numpy as np
import pytest
from report_helpers import distortion_db, from_bits, multipath, rayleigh, sealed

from cubesplit import (
    SEQUENCE_MODULUS,
    Decoder,
    Encoder,
    MissingBaseError,
    ReportError,
    decode,
    read_header,
)
from cubesplit.report import _bases, framing
from cubesplit.report._acknowledgement import Acknowledgement

SHAPE = (12, 3)


def drifting(count, seed=0, step=0.05):
    first, second = multipath(*SHAPE, seed=seed), multipath(*SHAPE, seed=seed + 1000)
    return [np.cos(step * n) * first + np.sin(step * n) * second for n in range(count)]


def encoder_with(memory="chain", **options):
    return Encoder(SHAPE[1], SHAPE[0], scheme="wideband", memory=memory, **options)


def stands_alone(payload):
    return payload[0] >> 6 == 2


def decoded_or_none(decoder, payload):
    try:
        return decoder.decode(payload)
    except MissingBaseError:
        return None


def test_a_chain_is_on_target_and_refreshes():
    encoder, decoder = encoder_with(refresh=4, user=3), Decoder()
    for number, channel in enumerate(drifting(10)):
        encoder.set_rate(target_db=(target := -15 - 5 * (number % 3)))
        payload = encoder.encode(channel, snr_db=number)
        report = decoder.decode(payload)
        assert (report.sequence, report.user, report.snr_db) == (number, 3, number)
        assert report.scheme == "wideband" and distortion_db(channel, report) <= target + 0.01
        assert stands_alone(payload) == (number % 4 == 0)


def test_a_still_channel_costs_the_framing_alone():
    assert [len(p) for p in encoder_with().encode_many(drifting(4, step=0))[1:]] == [4, 4, 4]


@pytest.mark.parametrize(
    ("sequence", "user", "bits"),
    [
        (3, 0, "11 000000000011 11"),
        (4, 0, "11 000000000100 00 00100 000"),
        (32, 5, "11 000000100000 00 00000 010 00100000 00000101"),
    ],
)
def test_the_bytes_on_a_base_are_those_of_the_format_page(sequence, user, bits):
    encoder, channel = encoder_with(user=user), drifting(1)[0]
    base, report = encoder.encode(channel), encoder.encode(channel, sequence=sequence)
    assert base[2] >> 5 == 5 and report == sealed(base[-2:] + from_bits(bits))[2:]


def test_and_so_are_those_of_an_acknowledgement():
    packed = sealed(from_bits("000 1 000000000110 00000010"))
    assert Acknowledgement(2, 6, True).pack() == packed
    assert Acknowledgement.unpack(packed) == (2, 6, True)


@pytest.mark.parametrize("options", [{}, {"user": 9, "grouping": 2, "fft_order": "natural"}])
@pytest.mark.parametrize("stride", [1, 3, 4, 31, 32, 255, 256, 0])
def test_the_least_budget_holds_at_any_distance_from_the_base(options, stride):
    encoder, decoder = encoder_with(**options), Decoder()
    encoder.set_rate(max_bytes=(budget := encoder.least_bytes + 1))
    for index, channel in enumerate(drifting(3)):
        number = (4090 + index * stride) % SEQUENCE_MODULUS
        payload = encoder.encode(channel, snr_db=10, sequence=number)
        assert len(payload) <= budget and decoder.decode(payload).sequence == number
        assert stands_alone(payload) == (index == 0 or stride in (0, 256))


def test_streams_and_grouping_keep_their_target_and_say_when_they_miss_it():
    first, change = multipath(24, 2, 4, taps=2), multipath(24, 2, 4, taps=2, seed=1)
    encoder = Encoder(4, 24, scheme="wideband", memory="chain", streams=2, grouping=2)
    decoder = Decoder()
    for number, target in enumerate([-15, -90, -15, -15]):
        encoder.set_rate(target_db=target)
        channel = first + 0.02 * number * change
        report = decoder.decode(payload := encoder.encode(channel))
        assert report.target_met == (target == -15) == (distortion_db(channel, report) <= target)
        assert stands_alone(payload) == (number == 0)


def test_a_report_with_other_subcarriers_stands_alone_and_breaks_no_chain():
    channels = drifting(5)
    channels[1][3], channels[3][:] = np.nan, 0
    payloads, decoder = encoder_with().encode_many(channels), Decoder()
    assert list(map(stands_alone, payloads)) == [True, True, False, True, False]
    assert [decoder.decode(payloads[n]).valid.sum() for n in (0, 2, 3, 4)] == [12, 12, 0, 12]


def test_a_loss_breaks_a_chain_until_the_refresh():
    payloads, decoder = encoder_with(refresh=4).encode_many(drifting(6)), Decoder()
    found = [decoded_or_none(decoder, payloads[n]) for n in (0, 2, 3, 4, 5)]
    assert [report and report.sequence for report in found] == [0, None, None, 4, 5]


@pytest.mark.parametrize("parse", [decode, read_header, Decoder().decode, Decoder().read_header])
def test_the_error_names_the_base(parse):
    payload = encoder_with(user=2).encode_many(drifting(2))[1]
    with pytest.raises(MissingBaseError, match="builds on report 0") as error:
        parse(payload)
    assert (error.value.user, error.value.sequence) == (2, 1)


def test_only_acknowledged_reports_are_built_on_and_not_for_ever():
    encoder, decoder = encoder_with("acknowledged", refresh=4), Decoder()
    alone = []
    for number, channel in enumerate(drifting(7)):
        payload = encoder.encode(channel)
        alone.append(stands_alone(payload))
        if number == 1:
            encoder.acknowledge(decoder.decode(payload).sequence)
            encoder.acknowledge(3000)
        elif number == 4:
            assert distortion_db(channel, decoder.decode(payload)) <= -19.99
    assert alone == [True, True, False, False, False, True, True]


def test_a_refusal_brings_one_report_that_stands_alone():
    encoder, channels = encoder_with(), drifting(6)
    encoder.encode_many(channels[:3])
    encoder.acknowledge(1, decoded=False)
    assert stands_alone(encoder.encode(channels[3]))
    encoder.acknowledge(2, decoded=False)
    assert not stands_alone(encoder.encode(channels[4]))
    encoder.forget()
    assert stands_alone(encoder.encode(channels[5]))


def test_a_base_from_before_a_restart_is_refused_and_goes():
    decoder = Decoder()
    for payload in encoder_with().encode_many(drifting(3)):
        decoder.decode(payload)
    again = encoder_with().encode_many(drifting(3, seed=1))
    with pytest.raises(MissingBaseError, match="not the one held"):
        decoder.decode(again[1])
    with pytest.raises(MissingBaseError, match="not here"):
        decoder.decode(again[2])


@pytest.fixture
def blind_to_the_base(monkeypatch):
    """Every stale base passes the checksum, as one in 65,536 does."""
    real = framing.checksum
    monkeypatch.setattr(
        framing, "checksum", lambda data: real(data[2:] if hasattr(data, "on_base") else data)
    )

    class Checksum(bytes):
        def __add__(self, data):
            return type("OnBase", (bytes,), {"on_base": True})(bytes(self) + data)

    monkeypatch.setattr(_bases.Base, "checksum", property(lambda base: Checksum(base[1])))


@pytest.mark.usefixtures("blind_to_the_base")
@pytest.mark.parametrize("heard", [(1, 2, 5), (4, 5), (0, 3, 6), (2, 3, 6), (5, 6)])
def test_a_restart_is_noticed_without_the_help_of_the_checksum(heard):
    decoder = Decoder()
    for payload in encoder_with().encode_many(drifting(6)):
        decoder.decode(payload)
    again = encoder_with().encode_many(drifting(7, seed=1))
    assert [n for n in heard if decoded_or_none(decoder, again[n])] == [0] * (0 in heard)


@pytest.mark.usefixtures("blind_to_the_base")
def test_a_base_does_not_outlast_a_turn_of_the_numbers():
    encoder, decoder, channels = encoder_with(), Decoder(), drifting(7, step=0.3)
    for number, channel in zip((7, 1200, 2400, 3600), channels, strict=False):
        decoder.decode(encoder.encode(channel, sequence=number))
    encoder.encode(channels[5], sequence=7)
    assert not decoded_or_none(decoder, encoder.encode(channels[6]))


def test_a_restart_on_the_same_channel_loses_no_report():
    decoder = Decoder()
    for step in (0.05, 0.05, 0.1, 0):
        for channel, payload in zip(
            channels := drifting(5, step=step), encoder_with().encode_many(channels), strict=True
        ):
            assert distortion_db(channel, decoder.decode(payload)) <= -19.99


def test_a_number_used_twice_stands_alone_and_the_chain_goes_on():
    encoder, decoder, numbers = encoder_with(), Decoder(), (0, 1, 2, 2, 3, 1, 2, 3)
    payloads = [encoder.encode(h, sequence=n) for h, n in zip(drifting(8), numbers, strict=True)]
    assert [decoder.decode(payload).sequence for payload in payloads] == list(numbers)
    assert [n for n, payload in enumerate(payloads) if stands_alone(payload)] == [0, 3, 5, 6]


def test_a_damaged_copy_or_a_very_late_report_breaks_no_chain():
    encoder, decoder, channels = encoder_with(), Decoder(), drifting(6)
    late = encoder.encode(channels[0])
    encoder.sequence = 1500
    *first, last = encoder.encode_many(channels[1:])
    for payload in first:
        decoder.decode(payload)
    assert not decoded_or_none(decoder, first[1][:-1] + bytes([first[1][-1] ^ 1]))
    assert [decoder.decode(payload).sequence for payload in (late, last)] == [0, 1504]


@pytest.mark.parametrize("memory", ["chain", "acknowledged"])
def test_no_wrong_beam_over_a_link_that_does_everything_wrong(memory):
    rng, decoder, air, receipts, decoded = np.random.default_rng(0), Decoder(), [], [], 0
    for life in range(30):
        encoder = encoder_with(memory, refresh=8)
        encoder.sequence = SEQUENCE_MODULUS - 4
        for channel in drifting(12, seed=life):
            air += [(encoder.encode(channel), channel)] * rng.choice(3, p=[0.15, 0.8, 0.05])
            while len(air) > 1:
                payload, its_channel = air.pop(int(rng.random() < 0.1))
                if report := decoded_or_none(decoder, payload):
                    assert distortion_db(its_channel, report) <= -19.99
                    receipts.append(report.sequence)
                    decoded += not stands_alone(payload)
            while len(receipts) > 1:
                encoder.acknowledge(receipts.pop(0))
            if rng.random() < 0.02:
                decoder = Decoder()
    assert decoded > 60


def test_every_flipped_bit_and_every_cut_is_refused():
    first, second = encoder_with(user=1).encode_many(drifting(2), snr_db=3)
    decoder = Decoder()
    number = int.from_bytes(second, "big")
    flips = [(number ^ 1 << bit).to_bytes(len(second), "big") for bit in range(8 * len(second))]
    for damaged in flips + [second[:end] for end in range(len(second))]:
        decoder.decode(first)
        with pytest.raises(ReportError):
            decoder.decode(damaged)
    assert decoder.decode(second).sequence == 1


def test_users_do_not_share_bases():
    decoder = Decoder()
    runs = [(encoder_with(user=user), drifting(3, seed=user)) for user in (0, 1, 255)]
    for number in range(3):
        for encoder, channels in runs:
            report = decoder.decode(encoder.encode(channels[number]))
            assert distortion_db(channels[number], report) <= -19.99


def test_what_is_held_is_bounded(monkeypatch):
    plan, held = framing.unwrap(encoder_with().encode(drifting(1)[0])).plan, _bases.HeldBases()
    for number in range(200):
        held.keep(0, _bases.Base(number, b"", plan, b""))
    assert [n for n in range(200) if held.find(0, n)] == list(range(136, 200))
    large = bytes(2**22)
    for user in range(40):
        for number in range(9):
            held.keep(user, _bases.Base(number, b"", plan, large))
    assert [n for n in range(9) if held.find(39, n)] == [6, 7, 8]
    assert held.size <= 2**28 and not held.find(0, 8)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scheme": "complex", "memory": "chain"}, "needs the scheme 'wideband'"),
        ({"memory": "chain", "version": 1}, "needs format version 2"),
        ({"memory": True}, "memory must be one of"),
        ({"memory": "chain", "refresh": 0}, "refresh must be at least 1"),
        ({"version": 3}, "version must be from 1 to 2"),
    ],
)
def test_bad_settings_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        Encoder(4, 8, **{"scheme": "wideband"} | options)


def test_only_wideband_moves_to_version_2_and_only_if_allowed():
    def version(**options):
        return Encoder(4, 8, **options).encode(rayleigh(8, 4))[0] >> 6

    assert [version(scheme="wideband"), version(scheme="wideband", version=1)] == [2, 1]
    assert version(scheme="trellis") == version(scheme="complex") == 1
