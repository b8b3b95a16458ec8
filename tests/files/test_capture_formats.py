import json
import pickle
import sys
import tarfile
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from cubesplit.files import open_capture

RAW_AXES = "frame,subcarrier=6,rx=2,tx=3"


@pytest.fixture
def channel():
    values = np.random.default_rng(1).integers(-99, 99, (4, 6, 2, 3, 2))
    return (values @ [1, 1j]).astype(np.complex64)


def records(channel, dtype, names=("real", "imag")):
    values = np.empty(channel.shape, [(name, dtype) for name in names])
    values[names[0]], values[names[1]] = channel.real, channel.imag
    return values


def save_hdf5(path, arrays, **options):
    import h5py

    with h5py.File(path, "w", **options) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, compression="gzip")


def save_mat73(path, arrays):
    stored = {n: (records(v, "f8") if np.iscomplexobj(v) else v).T for n, v in arrays.items()}
    save_hdf5(path, stored, userblock_size=512)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_sigmf(folder, samples, datatype, channels=1):
    fields = {"core:datatype": datatype, "core:num_channels": channels, "core:version": "1.0.0"}
    meta = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    (folder / "h.sigmf-meta").write_text(json.dumps(meta))
    samples.tofile(folder / "h.sigmf-data")
    return folder / "h.sigmf-meta"


CONTAINERS = {
    "h.npz": lambda path, arrays: np.savez(path, **arrays),
    "packed.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "h.mat": savemat,
    "packed.mat": lambda path, arrays: savemat(path, arrays, do_compression=True),
    "v73.mat": save_mat73,
    "h.h5": save_hdf5,
}


@pytest.fixture(params=CONTAINERS)
def container(request, tmp_path):
    def save(**arrays):
        CONTAINERS[request.param](tmp_path / request.param, arrays)
        return tmp_path / request.param

    return save


@pytest.mark.parametrize("dtype", ["<c8", ">c8", "<c16", ">c16", np.clongdouble])
@pytest.mark.parametrize("order", "CF")
def test_npy_in_any_precision_and_order(tmp_path, channel, dtype, order):
    np.save(tmp_path / "h.npy", channel.astype(dtype, order=order))
    capture = open_capture(tmp_path / "h.npy")
    assert capture.shape == channel.shape
    assert np.array_equal(capture.read(), channel)
    assert np.array_equal(capture.read(2), channel[:2])
    assert np.array_equal(list(capture), channel)


def test_doubles_keep_scales_that_singles_cannot_hold(tmp_path, channel):
    tiny = channel.astype(complex) * 1e-60
    np.save(tmp_path / "h.npy", tiny)
    assert np.array_equal(open_capture(tmp_path / "h.npy").read(), tiny)


@pytest.mark.parametrize("names", [("real", "imag"), ("re", "im"), ("r", "i"), ("I", "Q")])
def test_records_of_two_parts_are_complex(tmp_path, channel, names):
    np.save(tmp_path / "h.npy", records(channel, "i2", names))
    assert np.array_equal(open_capture(tmp_path / "h.npy").read(), channel)


def test_the_one_complex_variable_is_picked(container, channel):
    capture = open_capture(container(times=np.ones((40, 50)), csi=channel))
    assert "'csi'" in capture.layout
    assert np.array_equal(capture.read(), channel)


def test_several_complex_variables_are_listed_for_a_choice(container, channel):
    path = container(up=channel, down=2 * channel)
    with pytest.raises(ValueError, match=r"--variable.*'down' \(4, 6, 2, 3\)"):
        open_capture(path)
    with pytest.raises(ValueError, match=r"'side'.*'up'"):
        open_capture(path, variable="side")
    assert np.array_equal(open_capture(path, variable="down").read(), 2 * channel)


def test_parts_in_two_variables(container, channel):
    for real, imaginary in (("H_real", "H_imag"), ("csiRe", "csiIm"), ("re", "im")):
        path = container(**{imaginary: channel.imag, real: channel.real})
        assert np.array_equal(open_capture(path).read(), channel)
    path = container(a=channel.real, b=channel.imag)
    assert np.array_equal(open_capture(path, variable="a,b").read(), channel)


def test_magnitudes_are_refused(container, channel):
    for arrays in ({"a": abs(channel)}, {"a": abs(channel), "b": np.ones((3, 2))}):
        with pytest.raises(ValueError, match="phase is missing"):
            open_capture(container(**arrays))


def test_a_container_cut_short_or_zeroed_is_an_error(container, channel):
    path = container(csi=channel)
    content = path.read_bytes()
    for damaged in (content[:9], content[: len(content) // 2], content[:130].ljust(900, b"\0")):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=path.name):
            open_capture(path).read()


@pytest.mark.parametrize("kind", [0, 14, 200])
def test_a_matlab_file_with_a_damaged_tag_is_an_error_not_a_crash(tmp_path, channel, kind):
    savemat(tmp_path / "h.mat", {"h": channel})
    content = bytearray((tmp_path / "h.mat").read_bytes())
    content[-4 * channel.size - 8] = kind
    (tmp_path / "h.mat").write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        open_capture(tmp_path / "h.mat")


def test_matlab_structs_and_cells(tmp_path, channel):
    cells = np.empty((4, 1), object)
    cells[:, 0] = [{"csi": frame, "rssi": 3.0, "name": "a"} for frame in channel]
    for content in ({"run": {"inner": {"h": channel}, "note": "text"}}, {"trace": cells}):
        savemat(tmp_path / "h.mat", content)
        assert np.array_equal(open_capture(tmp_path / "h.mat").read(), channel)


def test_matlab_may_have_dropped_a_last_axis(tmp_path, channel):
    savemat(tmp_path / "h.mat", {"h": channel[:, :, 0]})
    capture = open_capture(tmp_path / "h.mat", axes="frame,subcarrier,tx,rx")
    assert np.array_equal(capture.read(), channel[:, :, :1])


def test_hdf5_groups_and_axis_labels(tmp_path, channel):
    import h5py

    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["run/1/h"] = channel[:, :, 0].T
        labels = ("antenna", "frequency", "time")
        for dimension, label in zip(file["run/1/h"].dims, labels, strict=True):
            dimension.label = label
    capture = open_capture(tmp_path / "h.h5", variable="/run/1/h")
    assert np.array_equal(capture.read(), channel[:, :, :1])


@pytest.mark.parametrize("name", ["sink.dat", "sink.cf32", "sink"])
def test_raw_samples_need_their_shape(tmp_path, channel, name):
    channel.tofile(tmp_path / name)
    with pytest.raises(ValueError, match="--axes frame,subcarrier=COUNT"):
        open_capture(tmp_path / name)
    assert np.array_equal(open_capture(tmp_path / name, axes=RAW_AXES).read(), channel)


def test_a_raw_recording_stopped_within_a_frame_keeps_the_whole_ones(tmp_path, channel):
    (tmp_path / "h.raw").write_bytes(channel.tobytes()[:-13])
    capture = open_capture(tmp_path / "h.raw", axes=RAW_AXES)
    assert np.array_equal(capture.read(), channel[:3])
    assert "34 samples are not a whole frame" in capture.notes[-1]


@pytest.mark.parametrize(
    ("datatype", "dtype", "zero"),
    [("cf32_le", "<f4", 0), ("cf64_be", ">f8", 0), ("ci16_le", "<i2", 0), ("cu8", "u1", 128)],
)
def test_sigmf_sample_types(tmp_path, channel, datatype, dtype, zero):
    path = save_sigmf(tmp_path, records(channel + zero * (1 + 1j), dtype), datatype)
    for name in (path, path.with_suffix(".sigmf-data")):
        assert np.array_equal(open_capture(name, axes=RAW_AXES).read(), channel)


def test_a_sigmf_archive_with_a_channel_per_antenna(tmp_path, channel):
    path = save_sigmf(tmp_path, channel, "cf32_le", channels=3)
    with tarfile.open(tmp_path / "all.sigmf", "w") as archive:
        for member in (path, path.with_suffix(".sigmf-data")):
            archive.add(member, f"h/{member.name}")
    capture = open_capture(tmp_path / "all.sigmf", axes="frame,subcarrier=6,rx=2,tx")
    assert np.array_equal(capture.read(), channel)


def test_sigmf_that_cannot_be_used_says_why(tmp_path, channel):
    path = save_sigmf(tmp_path, abs(channel), "rf32_le")
    with pytest.raises(ValueError, match="phase is missing"):
        open_capture(path, axes=RAW_AXES)
    save_sigmf(tmp_path, channel, "cf32_le").with_suffix(".sigmf-data").unlink()
    with pytest.raises(ValueError, match="sigmf-data is missing"):
        open_capture(path, axes=RAW_AXES)
    path.write_text("{")
    with pytest.raises(ValueError, match="not a SigMF recording"):
        open_capture(path, axes=RAW_AXES)


def test_a_missing_extra_is_named(tmp_path, channel, monkeypatch):
    save_mat73(tmp_path / "h.mat", {"h": channel})
    recording = save_sigmf(tmp_path, channel, "cf32_le")
    for module in ("h5py", "sigmf", "sigmf.sigmffile"):
        monkeypatch.setitem(sys.modules, module, None)
    for path, extra in ((tmp_path / "h.mat", "hdf5"), (recording, "sigmf")):
        with pytest.raises(ImportError, match=rf"gr-cubesplit\[{extra}\]"):
            open_capture(path)


class MakesAFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.mkdir, ()


def test_nothing_is_unpickled(tmp_path, channel):
    witness = tmp_path / "unpickled"
    objects = np.array([MakesAFolder(witness)] * 2)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "b.npz", h=objects)
    for name in ("c.pkl", "d.npy", "e"):
        (tmp_path / name).write_bytes(pickle.dumps(objects))
    for name in ("a.npy", "b.npz", "c.pkl", "d.npy", "e"):
        with pytest.raises(ValueError, match="pickle"):
            open_capture(tmp_path / name)
    np.savez(tmp_path / "beside.npz", settings=objects, h=channel)
    assert np.array_equal(open_capture(tmp_path / "beside.npz").read(), channel)
    assert not witness.exists()


def test_content_outranks_the_name(tmp_path, channel):
    np.save(tmp_path / "h.npy", channel)
    path = (tmp_path / "h.npy").rename(tmp_path / "h.csv")
    assert np.array_equal(open_capture(path).read(), channel)
    channel.tofile(path)
    with pytest.raises(ValueError, match="--format raw"):
        open_capture(path)
    assert np.array_equal(open_capture(path, format="raw", axes=RAW_AXES).read(), channel)


def test_a_npy_cut_short_is_refused_when_opened(tmp_path, channel):
    np.save(tmp_path / "h.npy", channel)
    (tmp_path / "h.npy").write_bytes((tmp_path / "h.npy").read_bytes()[:-1])
    with pytest.raises(ValueError, match="cut short"):
        open_capture(tmp_path / "h.npy")


def test_a_damaged_npz_member_fails_its_checksum(tmp_path):
    np.savez(tmp_path / "h.npz", h=np.ones((90, 16, 2, 2), complex))
    content = bytearray((tmp_path / "h.npz").read_bytes())
    content[50_000] ^= 1
    (tmp_path / "h.npz").write_bytes(content)
    assert zipfile.is_zipfile(tmp_path / "h.npz")
    with pytest.raises(ValueError, match="damaged"):
        open_capture(tmp_path / "h.npz").read()


def test_matlab_73_cells_and_struct_arrays(tmp_path, channel):
    import h5py

    save_mat73(tmp_path / "h.mat", {"pilots": channel[0]})
    with h5py.File(tmp_path / "h.mat", "r+") as file:
        for number, frame in enumerate(channel):
            file[f"#refs#/{number}"] = records(frame, "f8").T
        cells = np.array([[file[f"#refs#/{n}"].ref for n in range(4)]], h5py.ref_dtype)
        file["H"], file["trace/csi"] = cells, cells.T
    with pytest.raises(ValueError, match=r"--variable among 'H'.*'pilots'.*'trace\.csi'"):
        open_capture(tmp_path / "h.mat")
    for name in ("H", "trace.csi"):
        assert np.array_equal(open_capture(tmp_path / "h.mat", variable=name).read(), channel)


def test_cells_of_several_shapes_hide_no_other_variable(tmp_path, channel):
    cells = np.empty(12, object)
    cells[:] = [channel[0, : 2 + n % 3] for n in range(12)]
    savemat(tmp_path / "h.mat", {"H": cells, "pilots": channel})
    with pytest.raises(ValueError, match=r"'H\{1\}'.*'pilots'"):
        open_capture(tmp_path / "h.mat")
    with pytest.raises(ValueError, match="cells differ in shape"):
        open_capture(tmp_path / "h.mat", variable="H")


def test_complex_values_outrank_their_own_amplitudes_and_phases(container, channel):
    path = container(csi=channel, amplitude=abs(channel), phase=np.angle(channel))
    assert np.array_equal(open_capture(path).read(), channel)
    assert np.allclose(open_capture(path, variable="phase,amplitude").read(), channel, atol=1e-3)
    with pytest.raises(ValueError, match="--variable amplitude,phase"):
        open_capture(path, variable="amplitude")


@pytest.mark.parametrize("suffix", ["sigmf", "sigmf.gz", "sigmf.zip"])
def test_each_recording_of_an_archive_has_its_own_metadata(tmp_path, channel, suffix):
    path = tmp_path / f"two.{suffix}"
    zipped, mode = suffix.endswith("zip"), "w:gz" if suffix.endswith("gz") else "w"
    with (zipfile.ZipFile if zipped else tarfile.open)(path, mode) as archive:
        for name, datatype, dtype, gain in (("a", "cf32_le", "<f4", 1), ("b", "ci16_be", ">i2", 2)):
            meta = save_sigmf(tmp_path, records(gain * channel, dtype), datatype)
            for member in (meta, meta.with_suffix(".sigmf-data")):
                (archive.write if zipped else archive.add)(member, f"{name}/{name}{member.suffix}")
    with pytest.raises(ValueError, match=r"2 recordings.*--variable among 'a', 'b'"):
        open_capture(path, axes=RAW_AXES)
    for name, gain in (("a", 1), ("b", 2)):
        capture = open_capture(path, axes=RAW_AXES, variable=name)
        assert np.array_equal(capture.read(), gain * channel)
