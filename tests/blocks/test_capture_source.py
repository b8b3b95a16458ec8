"""Files from GNU Radio's own File Meta Sink, played back by capture_source."""

import numpy as np
import pmt
import pytest
from flowgraph_tools import Outputs, run
from gnuradio import blocks, gr
from gnuradio import cubesplit as oot

from cubesplit.files import open_capture

AXES = "frame,subcarrier=8,tx=2"
CHANNEL = np.random.default_rng(0).integers(-99, 99, (11, 8, 2, 2)) @ [1, 1j]


def record(path, source, item_bytes, kind, is_complex, detached):
    extra = pmt.dict_add(pmt.make_dict(), pmt.intern("note"), pmt.intern("bytes"))
    sink = blocks.file_meta_sink(
        item_bytes, str(path), 1e6, 1, kind, is_complex, 3, extra, detached
    )
    graph = gr.top_block()
    graph.connect(source, sink)
    run(graph)
    sink.close()
    return path


def played(path, **options):
    graph = gr.top_block()
    outputs = Outputs(graph, oot.capture_source(path, 2, 8, **options), 2, 8)
    run(graph)
    return outputs.array()


@pytest.mark.parametrize("detached", [False, True])
def test_a_file_meta_sink_is_played_without_its_headers(tmp_path, detached):
    tag = gr.python_to_tag(
        {"offset": 4, "key": pmt.intern("k"), "value": pmt.from_long(1), "srcid": pmt.PMT_F}
    )
    source = blocks.vector_source_c(CHANNEL.ravel().tolist(), False, 16, [tag])
    path = record(tmp_path / "h.dat", source, 128, blocks.GR_FILE_FLOAT, True, detached)
    np.testing.assert_array_equal(played(path, axes=AXES), CHANNEL)
    path.write_bytes(path.read_bytes()[:-9])
    np.testing.assert_array_equal(open_capture(path, axes=AXES).read()[:, :, 0], CHANNEL[:10])


@pytest.mark.parametrize(("is_complex", "axes"), [(True, AXES), (False, AXES + ",part")])
def test_a_file_meta_sink_of_shorts(tmp_path, is_complex, axes):
    source = blocks.vector_source_s(CHANNEL.view(float).astype(int).ravel().tolist(), False, 32)
    path = record(tmp_path / "h.dat", source, 64, blocks.GR_FILE_SHORT, is_complex, False)
    np.testing.assert_array_equal(played(path, axes=axes), CHANNEL)


def test_the_options_for_reading_reach_the_file(tmp_path):
    CHANNEL.view(float).astype("<i2").tofile(tmp_path / "h.csv")
    options = {"format": "raw", "sample_type": "int16", "parts": "imag,real", "precoders": True}
    np.testing.assert_array_equal(played(tmp_path / "h.csv", axes=AXES, **options), -1j * CHANNEL)
    with pytest.raises(ValueError, match="complex64"):
        oot.capture_source(tmp_path / "h.csv", 2, 8, axes=AXES, format="raw")
