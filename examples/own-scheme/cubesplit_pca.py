"""Trains the scheme "pca" on the first half of a capture, and sets the second half aside.

The scheme codes a report's principal components. Both ends read the model from the file that
CUBESPLIT_PCA_MODEL names, by default pca-model.npz in the current folder.
"""

import argparse
import os
import zlib
from pathlib import Path
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

import cubesplit

MOST_BITS = 12  # of one component: about 70 dB, which is below any estimate's noise
# Levels with the least squared error on a Gaussian are spread like one of 3 times its variance.
LEVELS = NormalDist(sigma=3**0.5)


class Pca(cubesplit.Scheme):
    """A body is a byte that identifies the model, and then the bits of each component."""

    def __init__(self) -> None:
        with np.load(model_path()) as model:
            self.mean, self.basis, self.spread = model["mean"], model["basis"], model["spread"]
        self.model_id = zlib.crc32(self.basis.tobytes()) & 0xFF
        # Reverse water-filling: each bit halves the error of the component that has the largest.
        errors = self.spread[:, None] / 2.0 ** np.arange(MOST_BITS)
        self.owner_of_bit = np.argsort(-errors, axis=None, kind="stable") // MOST_BITS

    def least_bytes(self, layout: cubesplit.Layout) -> int:
        self.check(layout)
        return 1

    def encode_within(self, vectors: NDArray, layout: cubesplit.Layout, max_bytes: int) -> bytes:
        size = min(max_bytes - 1, len(self.owner_of_bit) // 8)
        packed = 0
        for value, width in zip(self.analyze(vectors, layout), self.widths(size), strict=False):
            packed = packed << width | min(int(LEVELS.cdf(value) * 2**width), 2**width - 1)
        return bytes([self.model_id]) + packed.to_bytes(size, "big")

    def decode(self, body: bytes, layout: cubesplit.Layout) -> NDArray:
        self.check(layout)
        if body[:1] != bytes([self.model_id]) or 8 * (len(body) - 1) > len(self.owner_of_bit):
            raise cubesplit.ReportError("the report was made with another model")
        packed, values = int.from_bytes(body[1:], "big"), []
        for width in reversed(self.widths(len(body) - 1)):
            packed, index = divmod(packed, 2**width)
            values.append(LEVELS.inv_cdf((index + 0.5) / 2**width))
        return self.synthesize(np.array(values[::-1]), layout)

    def analyze(self, vectors: NDArray, layout: cubesplit.Layout) -> NDArray:
        """Vectors to components of unit variance. An autoencoder's encoder would go here."""
        centered = np.zeros_like(self.mean)
        mean = self.mean[layout.positions]
        centered[layout.positions] = aligned(vectors, mean) - mean
        return self.basis @ centered.ravel().view(float) / self.spread

    def synthesize(self, values: NDArray, layout: cubesplit.Layout) -> NDArray:
        """The first components to vectors of any length. An autoencoder's decoder would go here."""
        count = len(values)
        centered = (values * self.spread[:count]) @ self.basis[:count]
        return (self.mean + centered.view(complex).reshape(self.mean.shape))[layout.positions]

    def widths(self, size: int) -> list[int]:
        """The bits of each component that gets any of `size` bytes."""
        return np.bincount(self.owner_of_bit[: 8 * size]).tolist()

    def check(self, layout: cubesplit.Layout) -> None:
        if (layout.subcarriers, layout.antennas) != self.mean.shape or len(layout.counts) > 1:
            raise cubesplit.ReportError(
                f"the model is for one stream and (subcarriers, antennas) = {self.mean.shape}"
            )


def model_path() -> Path:
    return Path(os.environ.get("CUBESPLIT_PCA_MODEL", "pca-model.npz"))


def aligned(vectors: NDArray, reference: NDArray) -> NDArray:
    """A precoder's phase means nothing, so each takes the one that is nearest its reference."""
    overlap = (vectors.conj() * reference).sum(-1, keepdims=True)
    return vectors * np.exp(1j * np.angle(overlap))


def train(precoders: NDArray) -> dict[str, NDArray]:
    """The model for `(frames, subcarriers, antennas)`, which are zero where not valid."""
    covariance = np.einsum("fka,fkb->kab", precoders, precoders.conj())
    reference = np.linalg.eigh(covariance)[1][..., -1]
    valid = precoders.any(-1, keepdims=True)
    frames = np.where(valid, aligned(precoders, reference), reference)
    mean = frames.mean(0)
    rows = np.ascontiguousarray(frames - mean).reshape(len(frames), -1).view(float)
    _, singular, basis = np.linalg.svd(rows, full_matrices=False)
    spread = singular / len(frames) ** 0.5
    kept = spread > 1e-6
    return {"mean": np.ascontiguousarray(mean), "basis": basis[kept], "spread": spread[kept]}


def main(words: list[str] | None = None) -> None:
    # Every `import cubesplit` imports this module, so what only training needs waits until here.
    from cubesplit.evaluate.metrics import ideal_precoders
    from cubesplit.files import open_capture

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("capture", type=Path, help="with DC in the middle")
    parser.add_argument("unseen", type=Path, help="a new .npy file, for the second half")
    parser.add_argument("--axes", help="as for cubesplit encode")
    arguments = parser.parse_args(words)
    try:
        frames = open_capture(arguments.capture, axes=arguments.axes).read()
        if len(frames) < 4:
            raise ValueError(f"training needs 4 frames or more, not {len(frames)}")
        seen, unseen = np.array_split(frames, 2)
        model = train(ideal_precoders(seen)[..., 0])
        with arguments.unseen.open("xb") as file:
            np.save(file, unseen)
        with model_path().open("wb") as file:
            np.savez(file, **model)
    except (OSError, ValueError) as error:
        parser.exit(1, f"{parser.prog}: error: {error}\n")
    print(f"Trained {model_path()} on {len(seen)} frames. Compare on the other {len(unseen)}:")
    print(f"  cubesplit compare {arguments.unseen} --schemes pca,wideband")
