import itertools
import tracemalloc

import numpy as np
import pytest

from cubesplit.files import _frames, _stored, open_capture

NAMES = ("frame", "subcarrier", "rx", "tx")


def numbered(*shape):
    return (np.arange(np.prod(shape)) * (1 - 2j)).astype(np.complex64).reshape(shape)


@pytest.fixture
def opened(tmp_path):
    def save_and_open(values, axes=None, suffix="npy"):
        path = tmp_path / f"h.{suffix}"
        if suffix == "h5":
            import h5py

            with h5py.File(path, "w") as file:
                file["h"] = values
        else:
            np.save(path, values)
        return open_capture(path, axes=axes)

    return save_and_open


@pytest.fixture
def small_reads(monkeypatch):
    monkeypatch.setattr(_frames, "_CHUNK_VALUES", 80)
    monkeypatch.setattr(_stored, "_WINDOW", 200)
    monkeypatch.setattr(_stored, "_SMALL_GAP", 30)


@pytest.mark.parametrize("storage", ["C", "F", "h5"])
def test_every_order_of_the_axes_in_small_chunks(opened, small_reads, storage):
    channel = numbered(5, 6, 2, 3)
    for order in list(itertools.permutations(range(4)))[:: 5 if storage == "h5" else 1]:
        stored = channel.transpose(order).copy("F" if storage == "F" else "C")
        found = opened(stored, [NAMES[n] for n in order], "h5" if storage == "h5" else "npy")
        assert [len(chunk) for chunk in found.chunks()] == [2, 2, 1]
        assert np.array_equal(found.read(), channel)


@pytest.mark.parametrize("suffix", ["npy", "h5"])
@pytest.mark.parametrize(
    ("shape", "axes"),
    [
        ((30, 6), "frame=5,subcarrier,rx=2,tx=3"),
        ((5, 36), "frame,subcarrier,rx=2,tx=3"),
        ((180,), "frames=5, subcarriers, rx=2, antennas=3"),
    ],
)
def test_lengths_split_an_axis(opened, small_reads, shape, axes, suffix):
    channel = numbered(5, 6, 2, 3)
    stored = np.asfortranarray(channel.reshape(shape))
    assert np.array_equal(opened(stored, axes, suffix).read(), channel)


def test_files_of_single_antennas_joined_end_to_end(opened, small_reads):
    channel = numbered(9, 6, 1, 3)
    joined = np.concatenate([channel[..., n].ravel() for n in range(3)])
    assert np.array_equal(opened(joined, "tx=3,frame,subcarrier=6").read(), channel)


def test_parts_on_an_axis(opened):
    channel = numbered(5, 6, 2, 3)
    stored = np.stack([channel.real, channel.imag], 1).astype(np.int16)
    with pytest.raises(ValueError, match=r"phase is missing.*`part`"):
        opened(stored)
    assert np.array_equal(opened(stored, "frame,part,subcarrier,rx,tx").read(), channel)


@pytest.mark.parametrize("shape", [(1, 1, 2, 1, 4, 1, 12), (3, 2, 2, 1, 4, 5, 12)])
def test_seven_axes_are_read_as_sionna_writes_them(opened, small_reads, shape):
    stored = numbered(*shape)
    found = opened(stored)
    expected = stored[:, :, :, 0].transpose(0, 1, 4, 5, 2, 3).reshape(-1, 12, 2, 4)
    assert "Sionna" in found.layout
    assert np.array_equal(found.read(), expected)


def test_axes_of_length_one_need_no_name(opened):
    channel = numbered(5, 6, 2, 3)
    assert np.array_equal(opened(channel.reshape(1, 5, 6, 1, 2, 3)).read(), channel)
    stored = channel[0].transpose(1, 2, 0).reshape(1, 1, 2, 1, 3, 1, 6)
    assert np.array_equal(opened(stored, "rx,tx,subcarrier").read(), channel[:1])


def test_the_layout_says_what_was_assumed(opened):
    independent = np.random.default_rng(0).normal(size=(9, 2, 3, 56, 2)) @ [1, 1j]
    assert opened(numbered(1, 6, 1, 3)).shape == (1, 6, 1, 3)
    assert "subcarrier=52,tx=4 (the default" in opened(numbered(52, 4)).layout
    assert "more antennas than subcarriers" in opened(independent).notes[0]
    assert opened(numbered(16, 20), "tx,subcarrier").layout == (
        "NumPy, shape (16, 20), read as tx=16,subcarrier=20 (from --axes): "
        "1 frame of 20 subcarriers, 1 rx, 16 tx"
    )


@pytest.mark.parametrize(
    "shape",
    [(8,), (16, 20), (4, 52), (8, 8), (9, 52, 4), (52, 2, 4), (2,) * 5, (2, 1, 1, 3, 4, 1, 12)],
)
def test_an_ambiguous_layout_is_asked_for(opened, shape):
    with pytest.raises(ValueError, match=r"ambiguous.*--axes"):
        opened(numbered(*shape))


@pytest.mark.parametrize(
    ("shape", "axes", "message"),
    [
        ((4, 6), "tx,colour", "'colour'"),
        ((4, 6), "tx=0,subcarrier", "whole number"),
        ((4, 6), "", "names"),
        ((4, 6), "tx=5,subcarrier", "does not fit"),
        ((4, 6), "frame,subcarrier,tx", "does not fit"),
        ((4, 6, 2), "subcarrier,tx", "does not fit"),
        ((8, 8), "frame,subcarrier=2,tx", "pass the one you mean"),
        ((4, 6, 2), "subcarrier,tx,part", "complex already"),
        ((4, 6, 3, 1), None, "swap rx and tx"),
        ((0, 6, 2, 2), None, "no channel estimate"),
    ],
)
def test_axes_that_cannot_be_right(opened, shape, axes, message):
    with pytest.raises(ValueError, match=message):
        opened(numbered(*shape), axes)


def hollow(path, shape, fortran=False):
    """A .npy file of zeros that takes no room on the disk."""
    np.lib.format.open_memmap(path, "w+", np.complex64, shape, fortran)
    return path


@pytest.mark.parametrize(
    "shape", [(1, 2, 1, 1025), (1, 2, 1025, 2), (1, 16385, 1, 2), (1, 8192, 4, 256)]
)
def test_a_frame_past_a_limit_is_refused_when_opened(tmp_path, shape):
    with pytest.raises(ValueError, match="the limit is"):
        open_capture(hollow(tmp_path / "h.npy", shape))


@pytest.mark.parametrize("fortran", [False, True])
def test_memory_does_not_grow_with_the_file(tmp_path, fortran):
    found = open_capture(hollow(tmp_path / "h.npy", (60_000, 64, 1, 4), fortran))
    tracemalloc.start()
    frames = sum(len(chunk) for chunk in found.chunks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert frames == 60_000
    assert peak < 40e6 < found.path.stat().st_size / 3
