"""The main job as a user's script: channel estimates in, reports across, precoders out.

    python main_job.py codec|flowgraph

Prints JSON, and fails if the precoders are poor. ctest and the installation tests run it.
"""

import json
import sys

import numpy as np

import cubesplit

FRAMES, SUBCARRIERS, ANTENNAS, BITS = 20, 52, 4, 26


def through_codec(channels):
    encoder = cubesplit.Encoder(ANTENNAS, SUBCARRIERS, bits=BITS)
    return np.array([cubesplit.decode(encoder.encode(h)).precoders[..., 0] for h in channels])


def through_flowgraph(channels):
    from gnuradio import blocks, gr
    from gnuradio import cubesplit as cubesplit_blocks

    encoder = cubesplit_blocks.encoder(ANTENNAS, SUBCARRIERS, bits=BITS)
    decoder = cubesplit_blocks.decoder(ANTENNAS, SUBCARRIERS)
    graph = gr.top_block()
    graph.msg_connect((encoder, "reports"), (decoder, "reports"))
    outputs = []
    for antenna, estimates in enumerate(np.moveaxis(channels, -1, 0)):
        source = blocks.vector_source_c(estimates.ravel().tolist(), vlen=SUBCARRIERS)
        outputs.append(blocks.vector_sink_c(vlen=SUBCARRIERS))
        graph.connect(source, (encoder, antenna))
        graph.connect((decoder, antenna), outputs[-1])
    graph.run()
    return np.stack([output.data() for output in outputs], axis=-1).reshape(channels.shape)


def main(route):
    real, imaginary = np.random.default_rng(1).normal(size=(2, FRAMES, SUBCARRIERS, ANTENNAS))
    channels = real + 1j * imaginary
    precoders = {"codec": through_codec, "flowgraph": through_flowgraph}[route](channels)
    gain = np.abs(np.sum(channels * precoders, axis=-1)) ** 2
    share = float(np.mean(gain / np.sum(np.abs(channels) ** 2, axis=-1)))
    names = ("cubesplit", "cubesplit._native", "gnuradio.cubesplit")
    files = {name: sys.modules[name].__file__ for name in names if name in sys.modules}
    print(json.dumps({"share_of_ideal_gain": share, "files": files, "numpy": np.__file__}))
    return 0 if 0.98 < share <= 1 else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
