import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.signal

from cubesplit import modem


def psdu_of(size, seed=0):
    return modem.with_fcs(np.random.default_rng(seed).bytes(size - 4))


def noise(rng, shape, snr_db):
    deviation = np.sqrt(64 / 52 / 2 / 10 ** (snr_db / 10))
    return deviation * (rng.standard_normal(shape) + 1j * rng.standard_normal(shape))


def on_air(frames, snr_db, taps=((1,),), cfo=0.0, dc=0.0, ppm=0.0, seed=0, gap=400):
    """What arrives (n, antennas) through `taps` (tap, antenna). `cfo` is in 64ths of the rate."""
    rng = np.random.default_rng(seed)
    parts = [np.r_[np.zeros(gap + rng.integers(gap + 1)), frame] for frame in frames]
    x = np.concatenate([*parts, np.zeros(3000)])
    if ppm:
        fine = scipy.signal.resample_poly(x, 8, 1, window=np.kaiser(801, 9) * low_pass(801) / 8)
        x = np.interp(np.arange(len(x) - 100) * 8 / (1 + ppm * 1e-6), np.arange(len(fine)), fine)
    y = np.stack([np.convolve(x, column) for column in np.transpose(taps)], 1)
    y = y * np.exp(2j * np.pi * cfo / 64 * np.arange(len(y)))[:, None]
    return y + noise(rng, y.shape, snr_db) + dc


def low_pass(length):
    return np.sinc((np.arange(length) - length // 2) / 8)


def received(samples, **options):
    return modem.Receiver(samples.shape[1], **options).receive(samples)


def plain_frame(psdu, mbps, state):
    """Clause 17 of the standard, bit by bit, from SIGNAL on."""
    rates = {6: (1, "11", "1101"), 9: (1, "111001", "1111"), 12: (2, "11", "0101")}
    rates |= {18: (2, "111001", "0111"), 24: (4, "11", "1001"), 36: (4, "111001", "1011")}
    rates |= {48: (6, "1110", "0001"), 54: (6, "111001", "0011"), 72: (8, "111001", "1000")}
    rates |= {80: (8, "1110011001", "0110")}

    def scrambler(state, count):
        register = [state >> i & 1 for i in range(7)]
        for _ in range(count):
            register = [register[3] ^ register[6], *register[:6]]
            yield register[0]

    def points(bits, per_carrier, sent):
        taps = ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1])
        coded = np.stack([np.convolve(bits, g)[: len(bits)] % 2 for g in taps], 1).ravel()
        coded = coded[np.resize([c == "1" for c in sent], len(coded))].reshape(-1, 48 * per_carrier)
        n, s, k = 48 * per_carrier, max(per_carrier // 2, 1), np.arange(48 * per_carrier)
        i = n // 16 * (k % 16) + k // 16
        shuffled = np.empty_like(coded)
        shuffled[:, s * (i // s) + (i + n - 16 * i // n) % s] = coded
        binary = np.cumsum(shuffled.reshape(len(coded), 48, -1, s), -1) % 2
        levels = 2 * binary @ 2 ** np.arange(s)[::-1] - (2**s - 1)
        if per_carrier == 1:
            return levels[..., 0]
        return levels @ [1, 1j] / np.sqrt(2 * (2**per_carrier - 1) / 3)

    per_carrier, sent, code = rates[mbps]
    signal = [*map(int, code), 0, *(len(psdu) >> i & 1 for i in range(12))]
    bits = np.r_[[0] * 16, np.unpackbits(np.frombuffer(psdu, np.uint8), bitorder="little")]
    tail = len(bits)
    bits = np.r_[bits, np.zeros(6 + -(tail + 6) % (4 * mbps), int)]
    bits ^= list(scrambler(state, len(bits)))
    bits[tail : tail + 6] = 0
    header = points([*signal, sum(signal) % 2, *[0] * 6], 1, "11")
    data = np.r_[header, points(bits, per_carrier, sent)]
    spectra = np.zeros((len(data), 64), complex)
    spectra[:, [k for k in range(-26, 27) if k and abs(k) not in (7, 21)]] = data
    polarity = 1 - 2 * np.array(list(scrambler(127, len(data))))
    spectra[:, [-21, -7, 7, 21]] = np.outer(polarity, [1, 1, 1, -1])
    bodies = np.fft.ifft(spectra) * 64 / np.sqrt(52)
    return np.c_[bodies[:, -16:], bodies].ravel()


@pytest.mark.parametrize("mbps", modem.RATES)
def test_frames_are_the_standards(mbps):
    psdu = psdu_of(700 + mbps)
    samples = modem.modulate(psdu, mbps, scrambler=mbps)
    assert samples.dtype == np.complex64
    assert np.mean(abs(samples) ** 2) == pytest.approx(1, abs=0.1)
    np.testing.assert_allclose(samples[320:], plain_frame(psdu, mbps, mbps), atol=1e-5)


def test_the_preamble_is_the_standards():
    # Tables I-4 and I-6 of the standard, which scale by 1 / 64.
    samples = modem.modulate(b"x", 6) * np.sqrt(52) / 64
    short = [-0.132 + 0.002j, -0.013 - 0.079j, 0.143 - 0.013j, 0.092]
    long = [0.156, -0.005 - 0.120j, 0.040 - 0.111j, 0.097 + 0.083j]
    np.testing.assert_allclose(samples[np.r_[1:5, 192:196]], short + long, atol=1e-3)


@pytest.mark.parametrize("fft_len", modem.FFT_SIZES)
def test_every_rate_and_many_lengths_come_back(fft_len):
    sizes = [5, 31, 200, 1500, 4095]
    sent = [(psdu_of(sizes[(i + j) % 5], i), r) for i, r in enumerate(modem.RATES) for j in (0, 2)]
    frames = [modem.modulate(psdu, r, 1 + r, fft_len=fft_len) for psdu, r in sent]
    found = received(on_air(frames, 35, [[1], [0.3j]], cfo=-1.4, dc=0.3j), fft_len=fft_len)
    assert [(frame.psdu, frame.mbps) for frame in found] == sent
    assert found[0].channel.shape == (52 * fft_len // 64, 1)
    assert found[0].cfo == pytest.approx(-1.4 * fft_len / 64, abs=0.01)


@pytest.mark.parametrize(
    ("mbps", "snr_db"), [(6, 1.5), (12, 4.3), (24, 10), (54, 18.7), (72, 24), (80, 25.5)]
)
def test_sensitivity(mbps, snr_db):
    frames = [modem.modulate(psdu_of(200, i), mbps, 1 + i) for i in range(60)]
    assert len(received(on_air(frames, snr_db, cfo=0.7, dc=0.2 + 0.24j))) >= 54


def test_the_cuts_do_not_matter():
    frames = [modem.modulate(psdu_of(40 + 90 * i, i), modem.RATES[i]) for i in range(10)]
    samples = on_air(frames, 30, [[1, 0.5j]], gap=0)
    whole, receiver = received(samples), modem.Receiver(2)
    cuts = np.sort(np.r_[np.random.default_rng(1).integers(0, len(samples), 300), 7, 7, 8])
    pieces = [frame for piece in np.split(samples, cuts) for frame in receiver.receive(piece)]
    assert [frame.start for frame in whole] == np.cumsum([0, *map(len, frames[:-1])]).tolist()
    assert [(f.psdu, f.snr_db, f.start) for f in pieces] == [
        (f.psdu, f.snr_db, f.start) for f in whole
    ]


@pytest.mark.parametrize(("size", "mbps"), [(5, 80), (4095, 6)])
def test_a_noiseless_frame_is_returned_with_its_last_sample(size, mbps):
    for scale in (1e-6, 1, 1e5):
        [frame] = modem.Receiver().receive(scale * modem.modulate(psdu_of(size), mbps))
        assert frame.start == 0
        np.testing.assert_allclose(frame.channel, scale, rtol=2e-3)


@pytest.mark.parametrize("antennas", [3, 16])
def test_the_channel_is_coherent_across_antennas(antennas):
    rng = np.random.default_rng(antennas)
    taps = noise(rng, (6, antennas), 9) * 0.7 ** np.arange(6)[:, None]
    [frame] = received(on_air([modem.modulate(psdu_of(100), 24)], 25, taps, cfo=1.2))
    true = np.fft.fft(taps, 64, axis=0)[np.r_[-26:0, 1:27]]
    norms = np.linalg.norm(true, axis=1) * np.linalg.norm(frame.channel, axis=1)
    assert np.mean(abs(np.sum(true.conj() * frame.channel, 1)) / norms) > 0.995
    assert frame.snr_db == pytest.approx(25 + 10 * np.log10(np.mean(abs(true) ** 2)), abs=1)


def test_four_antennas_hear_below_the_noise():
    rng = np.random.default_rng(2)
    taps = noise(rng, (4, 4), 0)
    frames = [modem.modulate(psdu_of(32, i), 6, 1 + i) for i in range(50)]
    assert len(received(on_air(frames, -2.5, taps * 2 / np.linalg.norm(taps), cfo=-0.9))) >= 45


@pytest.mark.parametrize(("mbps", "snr_db", "ppm"), [(6, 4, 40), (6, 4, -80), (54, 24, -40)])
def test_sample_clocks_may_differ(mbps, snr_db, ppm):
    frames = [modem.modulate(psdu_of(4095, i), mbps) for i in range(2)]
    assert len(received(on_air(frames, snr_db, [[1], [0.3j]], ppm=ppm))) == 2


def test_long_echoes_are_fitted_into_the_prefix():
    for taps in ([1, *[0] * 12, 0.5j], [0.5j, *[0] * 12, 1]):
        frames = [modem.modulate(psdu_of(500, i), 54) for i in range(5)]
        assert len(received(on_air(frames, 28, np.transpose([taps])))) == 5


def test_a_frame_that_is_cut_short_hides_no_other():
    cut, whole = modem.modulate(psdu_of(4000), 6)[:900], modem.modulate(psdu_of(50), 12)
    assert [frame.mbps for frame in received(on_air([cut, whole], 15))] == [12]


def test_bad_samples_are_counted_and_cost_only_their_frames():
    frame, receiver = on_air([modem.modulate(psdu_of(300), 36)], 25), modem.Receiver()
    broken = frame.copy()
    broken[1300:1700] = np.resize([np.nan, np.inf, 1e300, 1e20j], (400, 1))
    clipped = np.clip(30 * frame.real, -1, 1) + 1j * np.clip(30 * frame.imag, -1, 1)
    tone = np.exp(0.4j * np.arange(5000))[:, None]
    assert not receiver.receive(np.r_[broken, clipped, tone, frame[:1200]])
    receiver.skip(100)
    assert len(receiver.receive(frame)) == 1
    counters = receiver.counters
    assert (counters["invalid_samples"], counters["dropped_samples"]) == (400, 100)
    assert counters["saturated_samples"] > 1000
    assert (counters["frames"], counters["bad_frames"]) == (1, 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: modem.modulate(b"", 6), "1 to 4095 bytes"),
        (lambda: modem.modulate(bytes(4096), 6), "1 to 4095 bytes"),
        (lambda: modem.modulate("text", 6), "must be bytes"),
        (lambda: modem.modulate(b"x", 11), "mbps must be one of"),
        (lambda: modem.modulate(b"x", 6, 0), "scrambler"),
        (lambda: modem.Receiver(17), "antennas"),
        (lambda: modem.Receiver(fft_len=96), "power of two"),
        (lambda: modem.Receiver(2).receive(np.zeros((2, 100))), "a column for each antenna"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("isa", ["baseline", "avx2"])
def test_narrower_instruction_sets_pass_too(isa):
    chosen = "standards or sensitivity or coherent or (come_back and (64 or 128))"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", chosen]
    environment = os.environ | {"CUBESPLIT_ISA": isa}
    run = subprocess.run([*command, __file__], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
