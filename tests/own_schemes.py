"""Schemes from outside the project, sound and faulty."""

import numpy as np

import cubesplit


class Rounded(cubesplit.Scheme):
    """Each part of each entry in one or two bytes. It fails where antenna 0 alone is best."""

    fault = None

    def least_bytes(self, layout):
        return 2 * layout.antennas * len(layout.positions)

    def encode_within(self, vectors, layout, max_bytes):
        kind = np.int16 if max_bytes >= 2 * self.least_bytes(layout) else np.int8
        body = (vectors.view(np.float32) * np.iinfo(kind).max).round().astype(kind).tobytes()
        if abs(vectors[0, 0]) > 0.999:
            if self.fault == "raises":
                raise RuntimeError("out of GPU memory")
            if self.fault == "overruns":
                return bytes(max_bytes + 1)
        vectors[:] = np.nan  # They are the scheme's own.
        return body

    def decode(self, body, layout):
        kind = np.int8 if len(body) == self.least_bytes(layout) else np.int16
        vectors = np.frombuffer(body, kind).astype(float).view(complex).reshape(-1, layout.antennas)
        return vectors * np.nan if self.fault == "nan" and not vectors[0, 1:].any() else vectors


def register(name="Rounded", fault=None):
    cubesplit.register_scheme(name, type("Mine", (Rounded,), {"fault": fault}))
    return name


def provoking(channel):
    """The same shape, pointing where a faulty scheme fails."""
    return np.eye(channel.shape[-1], dtype=channel.dtype)[0] * np.ones_like(channel)
