import numpy as np
import pytest
from capture_tools import advised, assert_read, independent, multipath
from scipy.io import savemat

import cubesplit
from cubesplit.files import open_capture


@pytest.fixture
def saved(tmp_path):
    def save(values, suffix="npy"):
        path = tmp_path / f"h.{suffix}"
        if suffix == "mat":
            savemat(path, {"H": values})
        elif suffix == "csv":
            np.savetxt(path, values, "%.6g", ",")
        elif suffix == "npy":
            np.save(path, values)
        else:
            values.tofile(path)
        return path

    return save


def slowly_changing(frames, *shape, make=multipath):
    turns = np.exp(1j * np.arange(frames)[:, None] * [-0.05, 0.02, 0.07])
    return np.tensordot(turns, make(3, *shape), 1)


@pytest.mark.parametrize(
    ("tool", "suffix", "channel", "order"),
    [
        ("5G Toolbox", "mat", slowly_changing(14, 288, 2, 4), (1, 0, 2, 3)),
        ("5G Toolbox", "npy", np.repeat(multipath(1, 132, 1, 2), 14, 0), (1, 0, 2, 3)),
        ("QuaDRiGa", "mat", multipath(7, 100, 2, 16), (2, 3, 1, 0)),
        ("DeepMIMO", "npy", multipath(25, 32, 2, 8), (0, 2, 3, 1)),
    ],
)
def test_another_tools_order_is_read_if_it_alone_fits(saved, tool, suffix, channel, order):
    capture = open_capture(saved(channel.transpose(order), suffix))
    assert tool in capture.layout
    assert_read(capture, channel)


def test_sionna_rt_is_read_but_not_its_impulse_response(saved):
    channel = slowly_changing(12, 64, 2, 4)
    assert_read(open_capture(saved(channel.transpose(2, 3, 0, 1)[None, :, None])), channel)
    paths = slowly_changing(14, 9, 2, 4, make=independent).transpose(2, 3, 1, 0)
    with pytest.raises(ValueError, match="impulse response"):
        open_capture(saved(paths[None, :, None]))


def test_a_refusal_gives_the_axes_that_fit(saved):
    channel = multipath(1, 114, 2, 4)
    assert_read(advised(saved(channel[0].swapaxes(1, 2), "mat"), "WLAN Toolbox"), channel)
    channel = multipath(20, 30, 3, 2)
    assert_read(advised(saved(channel.transpose(0, 3, 2, 1), "mat"), "Intel"), channel)
    channel = multipath(30, 56, 1, 3)
    assert_read(advised(saved(channel[:, :, 0].swapaxes(1, 2)), "ambiguous"), channel)
    assert_read(advised(saved(channel.swapaxes(2, 3)), "nothing to steer"), channel)


@pytest.mark.parametrize("suffix", ["npy", "mat"])
@pytest.mark.parametrize(
    "channel",
    [
        independent(40, 14, 2, 64),
        slowly_changing(100, 52, 2, 4, make=independent),
        np.repeat(independent(1, 14, 1, 4), 120, 0),
        slowly_changing(240, 56, 2, 3),
        np.exp(1j * np.arange(64) * np.linspace(-2, 2, 9)[:, None, None, None]).repeat(16, 1),
        np.full((1, 2, 2, 16), 1 + 2j),
    ],
    ids=["independent", "moving", "still", "smooth both ways", "one path", "constant"],
)
def test_our_own_order_stays(saved, channel, suffix):
    assert_read(open_capture(saved(channel, suffix)), channel)


def test_axes_that_the_values_contradict_are_followed_with_a_note(saved):
    channel = multipath(6, 64, 1, 4)
    path = saved(channel.swapaxes(1, 3).astype("c8"), "raw")
    capture = open_capture(path, axes="frame,subcarrier=64,tx=4")
    assert "--axes frame,tx=4,subcarrier=64" in capture.notes[0]
    assert not open_capture(path, axes="frame,tx=4,subcarrier=64").notes


def test_a_row_is_split_where_its_runs_end(saved):
    channel, axes = multipath(8, 64, 2, 4), "frame,rx=2,tx=4,subcarrier"
    channel[:, [0, 1, 32, 63]] = 0
    for rows in (8, 16, 64):
        path = saved(channel.transpose(0, 2, 3, 1).reshape(rows, -1))
        assert_read(open_capture(path, axes=axes), channel)
    for rows in (61, 7):
        with pytest.raises(ValueError, match=f" {rows} rows"):
            open_capture(saved(channel.transpose(0, 2, 3, 1).reshape(64, 64)[:rows]), axes=axes)


@pytest.mark.parametrize(
    ("name", "dtype", "scale", "zero"),
    [
        ("int8", "i1", 8, 0),
        ("uint8", "u1", 8, 128),
        ("int16", "<i2", 1500, 0),
        ("int32", "<i4", 30000, 0),
        ("float16", "<f2", 100, 0),
        ("complex128", "<f8", 100, 0),
    ],
)
def test_samples_of_another_type_are_named(saved, name, dtype, scale, zero):
    channel = (multipath(9, 52, 1, 3) * scale).round()
    path = saved((channel.view(float) + zero).astype(dtype, order="C"), "dat")
    assert_read(advised(path, f"complex64.*{name}", axes="frame,subcarrier=52,tx=3"), channel)


@pytest.mark.parametrize(("dtype", "header"), [("i1", 32), ("<i2", 8), ("<f4", 16)])
def test_an_unknown_log_gets_no_sample_type(tmp_path, dtype, header):
    frames = np.ascontiguousarray(multipath(16, 64, 1, 4) * 9).view(float).astype(dtype)
    counter = np.arange(1, 1 + header // 4, dtype="<u4").tobytes()
    (tmp_path / "log").write_bytes(b"".join(counter + frame.tobytes() for frame in frames))
    with pytest.raises(ValueError, match=r"complex64.*headers") as refusal:
        open_capture(tmp_path / "log", axes="frame,subcarrier=64,tx=4")
    assert "pass --sample-type" not in str(refusal.value)
    assert open_capture(tmp_path / "log", axes="frame,subcarrier=64,tx=4", sample_type="complex64")


@pytest.mark.parametrize("still", [True, False])
@pytest.mark.parametrize("join", [lambda a, b: a + b, lambda a, b: b + a], ids=["head", "tail"])
def test_headers_that_pass_for_samples_are_found(tmp_path, join, still):
    channel = multipath(12, 52, 1, 2).astype("c8")[[0] * 12 if still else ...]
    headers = np.array([[n, 2437, 20, -51 - n % 3] for n in range(12)], "f4")
    records = (join(a.tobytes(), b.tobytes()) for a, b in zip(headers, channel, strict=True))
    (tmp_path / "log").write_bytes(b"".join(records))
    with pytest.raises(ValueError, match="headers, 16 bytes for each frame"):
        open_capture(tmp_path / "log", axes="frame,subcarrier=52,tx=2")


def test_one_header_is_told_from_a_last_frame_that_was_cut(tmp_path):
    channel, axes = multipath(12, 52, 1, 2).astype("c8"), "frame,subcarrier=52,tx=2"
    (tmp_path / "log").write_bytes(np.array([12, 52], "<u4").tobytes() + channel.tobytes())
    with pytest.raises(ValueError, match="first 8 bytes look like a header"):
        open_capture(tmp_path / "log", axes=axes)
    (tmp_path / "log").write_bytes(channel.tobytes()[:-8])
    assert_read(open_capture(tmp_path / "log", axes=axes), channel[:-1])


def test_guard_bands_of_zeros_are_no_headers(saved):
    channel = multipath(129, 32, 1, 2).astype("c8")  # as long as 128 frames with 4 bytes more
    channel[:, :8] = 0
    assert_read(open_capture(saved(channel, "dat"), axes="frame,subcarrier=32,tx=2"), channel)


@pytest.mark.parametrize("scale", [3, 300, 30000])
def test_whole_numbers_in_complex64_are_no_half_floats(saved, scale):
    channel = (multipath(40, 52, 1, 4) * independent(40, 1, 1, 1) ** 2 * scale).round()
    assert_read(
        open_capture(saved(channel.astype("c8"), "dat"), axes="frame,subcarrier=52,tx=4"), channel
    )


def test_a_raw_frame_of_integers_among_floats_gets_a_note(saved):
    channel = multipath(12, 52, 1, 2).astype("c8", order="C")
    channel[5].view("i4")[...] = 7
    capture = open_capture(saved(channel, "dat"), axes="frame,subcarrier=52,tx=2")
    assert capture.notes == ("some frames have values far outside a channel's range",)


def test_misread_bytes_saved_as_an_array_are_refused(saved):
    samples = (independent(4, 64, 1, 8).view(float) * 2000).astype("<i2")
    with pytest.raises(ValueError, match="orders of magnitude"):
        open_capture(saved(samples.view("<c8")))


def polar(values, parts, wrapped):
    size, angle = abs(values), np.angle(values)
    angle = angle if wrapped else np.unwrap(angle, axis=0)
    return (
        20 * np.log10(size) if "db" in parts else size,
        np.degrees(angle) if "degrees" in parts else angle,
    )


@pytest.mark.parametrize("wrapped", [True, False])
@pytest.mark.parametrize("scale", [0.3, 200])
@pytest.mark.parametrize("parts", ["linear,radians", "linear,degrees", "db,radians", "db,degrees"])
def test_amplitudes_and_phases_in_any_units(tmp_path, saved, parts, scale, wrapped):
    channel = (multipath(1, 56, 1, 4) + independent(1, 56, 1, 4) / 30) * scale
    size, angle = polar(channel[0, :, 0], parts, wrapped)
    np.savez(tmp_path / "h.npz", csi_phase=angle, csi_amp=size, time=np.ones(56))
    assert_read(open_capture(tmp_path / "h.npz"), channel)
    pairs = np.stack([size, angle], -1)
    assert_read(open_capture(saved(pairs), axes="subcarrier,tx,part"), channel)
    for table in (pairs.reshape(56, 8), np.hstack([size, angle])):
        capture = open_capture(saved(table, "csv"))
        assert parts in capture.notes[-1]
        assert_read(capture, channel)


def test_the_parts_flag_has_the_last_word(saved):
    channel = multipath(2, 52, 1, 4)
    size, angle = abs(channel), np.angle(channel)
    assert_read(advised(saved(size + 1j * angle), "amplitudes and angles"), channel)
    assert_read(open_capture(saved(size + 1j * angle), parts="real,imag"), size + 1j * angle)
    assert_read(open_capture(saved(1j * channel.conj()), parts="imag,real"), channel)
    with pytest.raises(ValueError, match="--parts takes"):
        open_capture(saved(channel), parts="db,real")


def test_real_parts_in_a_block_are_found_and_magnitudes_refused(saved):
    channel = multipath(1, 52, 1, 4)
    rows = channel[0, :, 0]
    assert_read(open_capture(saved(np.hstack([rows.real, rows.imag]), "csv")), channel)
    for magnitudes in (abs(rows), 20 * np.log10(abs(rows)) - 50):
        with pytest.raises(ValueError, match="phase is missing"):
            open_capture(saved(magnitudes, "csv"))


@pytest.mark.parametrize("streams", [1, 2])
def test_precoders_come_back_as_they_were(saved, streams):
    precoders = np.linalg.svd(multipath(3, 52, 2, 4))[2][..., :streams, :].conj().swapaxes(2, 3)
    path = saved(precoders * np.exp(-1j * np.angle(precoders[:, :, -1:])))
    for capture in (advised(path, "conjugated"), open_capture(path, precoders=True)):
        encoder = cubesplit.Encoder(4, 52, streams=streams, target_db=-30)
        decoded = cubesplit.decode(encoder.encode(capture.read(1)[0])).precoders
        assert abs((decoded.conj() * precoders[0]).sum(1)).mean(0).min() > 0.99
    assert open_capture(path, axes="frame,subcarrier,tx,rx", precoders=False).shape[3] == 4


def test_a_normalized_channel_is_still_a_channel(saved):
    channel = multipath(3, 52, 1, 4)
    channel /= np.linalg.norm(channel, axis=3, keepdims=True)
    assert_read(open_capture(saved(channel)), channel)


def test_idle_and_copied_antennas_are_named(saved):
    channel = multipath(5, 30, 3, 4)
    assert not open_capture(saved(channel)).notes
    channel[..., 1], channel[..., 3], channel[:, :, 2] = 0, -2 * channel[..., 0], 0
    assert open_capture(saved(channel)).notes == (
        "tx antenna 1 (from 0) is zero in every frame",
        "tx antenna 3 (from 0) is a copy of 0 in every frame",
        "rx antenna 2 (from 0) is zero in every frame",
    )


@pytest.mark.parametrize(
    "junk", [independent(6, 12, 2, 2) * 2, independent(6, 12, 2, 2) * 1e4, 1], ids=range(3)
)
def test_junk_in_the_guard_bands_is_located(saved, junk):
    channel = multipath(6, 64, 2, 2)
    channel[:, np.r_[:6, 32, 59:64]] = junk
    assert open_capture(saved(channel)).notes[0].endswith("--occupied 6..31,33..58")
    natural = saved(np.fft.ifftshift(channel, 1))
    assert open_capture(natural).notes[0].endswith("--occupied 1..26,38..63 --fft-order natural")


def test_measured_captures_keep_their_reading(shared_data):
    for path in [*shared_data.glob("*.npy"), *shared_data.glob("series/*.npy")]:
        capture = open_capture(path)
        assert (capture.shape, capture.notes) == (np.load(path, "r").shape, ())


def test_blocks_of_parts_are_found_in_noise_and_in_wide_tables(saved):
    channel = multipath(3, 64, 1, 3) + independent(3, 64, 1, 3, seed=1) / 2
    for rows in (channel.reshape(3, -1), channel.reshape(-1, 3)):
        for table in (np.hstack([rows.real, rows.imag]), rows.copy().view(float)):
            assert_read(open_capture(saved(table, "csv"), axes="frame,subcarrier=64,tx=3"), channel)


def test_parts_are_told_apart_between_gaps(saved):
    channel = multipath(1, 64, 1, 3) + independent(1, 64, 1, 3, seed=1) / 30
    channel[:, ::7] = 0
    rows = channel[0, :, 0]
    for first, second in ((rows.real, rows.imag), (abs(rows), np.angle(rows))):
        for table in (np.hstack([first, second]), np.stack([first, second], -1).reshape(64, 6)):
            assert_read(open_capture(saved(table, "csv")), channel)


def test_weak_evidence_for_blocks_gets_both_flags(saved):
    channel = multipath(1, 128, 1, 2, seed=6)[:, :30] + independent(1, 30, 1, 2, seed=1) / 2
    path = saved(np.hstack([channel[0, :, 0].real, channel[0, :, 0].imag]), "csv")
    with pytest.raises(ValueError, match=r"subcarrier=30,part,tx=2 or .*subcarrier=30,tx=2,part"):
        open_capture(path)
    assert_read(open_capture(path, axes="subcarrier=30,part,tx=2"), channel)


def test_units_that_the_values_leave_open_are_asked_for(tmp_path):
    channel = np.array([3, -9j]) + independent(1, 16, 1, 2, seed=34) / 8
    size, angle = polar(channel[0, :, 0], "db,radians", True)
    np.savez(tmp_path / "h.npz", amplitude=size, phase=angle)
    with pytest.raises(ValueError, match=r"(--parts (linear|db),radians( or )?){2}"):
        open_capture(tmp_path / "h.npz")
    assert_read(open_capture(tmp_path / "h.npz", parts="db,radians"), channel)


@pytest.mark.parametrize("turn", [2 * np.pi, 360])
def test_wrapped_phases_alone_are_refused(saved, turn):
    phases = np.angle(multipath(1, 56, 1, 4)[0, :, 0]) / (2 * np.pi) * turn
    with pytest.raises(ValueError, match="all phases"):
        open_capture(saved(phases, "csv"))


def test_a_single_path_keeps_linear_amplitudes_and_degrees(tmp_path):
    size, angle = np.ones((64, 1)) * [8, 9, 12], np.arange(64)[:, None] * -2.0 + [40, -90, 170]
    np.savez(tmp_path / "h.npz", CSIamp=size, CSIphase=angle)
    channel = size * np.exp(1j * np.radians(angle))
    assert_read(open_capture(tmp_path / "h.npz"), channel[None, :, None])


def test_sionnas_impulse_responses_are_refused_in_seven_axes(saved):
    gains = independent(2, 4, 9, 1) * 0.7 ** np.arange(9)[:, None]
    doppler = np.linspace(-0.1, 0.1, 9)[:, None]
    taps = independent(2, 4, 1, 3) @ np.sinc(np.arange(-6, 20) - [[0.3], [1.6], [2.2]])
    for response in (*(gains * np.exp(1j * doppler * np.arange(n)) for n in (14, 100)), taps):
        with pytest.raises(ValueError, match="impulse response"):
            open_capture(saved(response[None, None, :, None]))
    channel = multipath(9, 32, 2, 4) * independent(9, 1, 1, 1)
    assert_read(open_capture(saved(channel.transpose(2, 3, 0, 1)[None, None, :, None])), channel)


def test_the_first_taps_of_a_large_response_are_seen(saved):
    gains = slowly_changing(50, 20, 16, 3, make=independent).transpose(1, 2, 0, 3)
    taps = gains @ np.sinc(np.arange(-6, 58) - [[0.3], [1.6], [2.2]])
    with pytest.raises(ValueError, match="looks like an impulse response"):
        open_capture(saved(taps[:, None, None].astype("c8")))


def test_paths_are_not_taken_for_antennas(saved):
    rng = np.random.default_rng(0)
    waves = np.exp(1j * np.arange(8)[:, None] * rng.uniform(-3, 3, (60, 1, 1, 10)))
    users = waves * independent(60, 1, 1, 10)
    padded = users * (np.arange(10) < rng.integers(1, 11, (60, 1, 1, 1)))
    snapshots = slowly_changing(200, 19, 2, 4, make=independent) * 0.85 ** np.c_[:19][..., None]
    for response in (
        padded,
        users[..., :3],
        users * 0.8 ** np.arange(10),
        snapshots.transpose(2, 3, 1, 0),
    ):
        with pytest.raises(ValueError, match=r"impulse response from .*(DeepMIMO|QuaDRiGa)"):
            open_capture(saved(response))
    assert open_capture(saved(independent(60, 1, 8, 10))).shape == (60, 1, 8, 10)


def test_antennas_end_to_end_in_a_row_get_their_count(saved):
    channel = multipath(40, 30, 1, 3)
    rows = channel.swapaxes(1, 3).reshape(40, 90)
    for stored in (rows, rows.T):
        assert_read(advised(saved(stored, "mat"), "tx=3,subcarrier=30"), channel)
    with pytest.raises(ValueError, match="one antenna and nothing to steer"):
        open_capture(saved(np.fft.fftshift(multipath(40, 280, 1, 1)[:, :256, 0, 0], 1)))


def test_the_default_gets_a_note_where_another_axis_is_the_smooth_one(saved):
    capture = open_capture(saved(slowly_changing(100, 52, 2, 4, make=independent)))
    assert "also fit subcarrier=100" in capture.notes[0]


def test_a_row_for_each_packet_may_have_a_time_then_levels_then_phases(saved):
    channel = multipath(50, 30, 1, 3) * 8
    size, angle = polar(channel[:, :, 0].swapaxes(0, 1), "db,radians", False)
    rows = [
        np.c_[:50] // 2 / 10,
        *(each.transpose(1, 2, 0).reshape(50, 90) for each in (size, angle)),
    ]
    assert_read(
        open_capture(saved(np.hstack(rows), "csv"), axes="frame,tx=3,subcarrier=30"), channel
    )


def test_a_still_channels_phase_is_not_called_missing(saved):
    channel = (multipath(1, 30, 1, 3) + independent(200, 30, 1, 3) / 50) * 8
    size, angle = polar(channel.swapaxes(1, 3).reshape(200, 90), "db,radians", True)
    assert_read(
        advised(saved(np.hstack([size, angle + 4]), "csv"), "ambiguous"), channel * np.e**4j
    )


def test_frames_in_the_number_of_a_5g_grid_stay_frames(saved):
    channel = slowly_changing(240, 14, 1, 3, make=independent)
    assert_read(open_capture(saved(channel)), channel)


def test_magnitudes_and_swapped_bytes_get_no_sample_type(saved):
    channel = np.ascontiguousarray(multipath(8, 64, 1, 4))
    for values in (abs(channel).astype("f4"), (channel.view(float) * 300).astype(">i2")):
        with pytest.raises(ValueError, match=r"complex64: (?!pass)"):
            open_capture(saved(values, "dat"), axes="frame,subcarrier=64,tx=4")


def test_a_row_is_not_cut_at_its_dc(saved):
    channel = multipath(5, 128, 2, 2)
    channel[:, np.r_[:5, 64, 124:128]] = 0
    path = saved(channel.transpose(0, 2, 3, 1).reshape(20, 128))
    assert_read(open_capture(path, axes="frame,rx=2,tx=2,subcarrier"), channel)
