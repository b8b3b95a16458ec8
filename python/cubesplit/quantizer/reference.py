"""The paper's three quantizers in plain NumPy: the definition that the kernels are tested against.

Batches are `(count, dim)`. `cell` is the paper's i* - 1; `t`, `w`, `z` and `a` are its own names.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from .allocation import bit_places, cell_bits

Array = NDArray[Any]

# Stands for the infinite |w| at |t| = 1, and keeps a zero part zero.
_EDGE_GAIN = 1e150
# Holding w to the levels of a narrower coordinate would cost up to 0.5 dB on isotropic vectors.
_LEAST_LIMIT_WIDTH = 3


def local_coordinates(x: Array) -> tuple[Array, Array, Array]:
    """The cell `argmax |x_i|`, the other entries over that one, and their squared magnitudes."""
    power = x.real**2 + x.imag**2
    cell = power.argmax(axis=1)
    pivot = np.take_along_axis(x, cell[:, None], axis=1)
    peak = power.max(axis=1, keepdims=True)
    others = _others(cell, x.shape[1])
    t = _times_conjugate(np.take_along_axis(x, others, axis=1), pivot) / peak
    return cell, t, np.take_along_axis(power, others, axis=1) / peak


def from_local_coordinates(cell: Array, t: Array) -> Array:
    """The unit vector with a 1 at `cell` and `t` around it, before scaling."""
    x = np.ones((len(t), t.shape[1] + 1), t.dtype)
    np.put_along_axis(x, _others(cell, x.shape[1]), t, axis=1)
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def real_map(y: Array) -> tuple[Array, Array]:
    """`a = 2/pi atan(t) + 1/2`."""
    cell, t, _ = local_coordinates(y)
    return cell, 2 / np.pi * np.arctan(t) + 0.5


def real_unmap(cell: Array, a: Array) -> Array:
    """`u = tan(pi/2 (a - 1/2))`."""
    return from_local_coordinates(cell, np.tan(np.pi / 2 * (a - 0.5)))


def stack(x: Array) -> Array:
    """Scheme 1: turn until `x_1` is real, then list real parts and the other imaginary parts."""
    turned = _times_conjugate(x, _rescaled(x[:, :1]))
    return np.hstack([turned.real, turned.imag[:, 1:]])


def unstack(y: Array) -> Array:
    dim = (y.shape[1] + 1) // 2
    return y[:, :dim] + 1j * np.pad(y[:, dim:], ((0, 0), (1, 0)))


def complex_map(x: Array, widths: Sequence[int] | None = None) -> tuple[Array, Array]:
    """Scheme 2: `w = sqrt(2 ln((1 + |t|^2) / (1 - |t|^2))) t / |t|`, and `a` its Gaussian CDF.

    With `widths`, each `w` is first scaled down until neither part passes its outermost level.
    """
    cell, t, r = local_coordinates(x)
    parts = np.stack([t.real, t.imag], axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        gain = np.select([r >= 1, r > 0], [_EDGE_GAIN, 2 * np.sqrt(np.arctanh(r) / r)], 2.0)
        if widths is not None:
            bits = np.maximum(np.reshape(widths, (-1, 2)), _LEAST_LIMIT_WIDTH)
            outermost = ndtri(1 - 0.5 ** (bits + 1))
            gain = np.minimum(gain, (outermost / np.abs(parts)).min(axis=-1))
    return cell, ndtr(parts * gain[..., None]).reshape(len(x), -1)


def complex_unmap(cell: Array, a: Array) -> Array:
    """`z = sqrt(tanh(|w|^2 / 4)) w / |w|`, with `w` the Gaussian quantiles of `a`."""
    w = ndtri(a[:, 0::2]) + 1j * ndtri(a[:, 1::2])
    z = np.sqrt(np.tanh(np.abs(w) ** 2 / 4)) * np.exp(1j * np.angle(w))
    return from_local_coordinates(cell, z)


def encode(x: Array, widths: Sequence[int], scheme: str, literal: bool = False) -> Array:
    """Packed bits: the cell, then `floor(2^B a)` for each coordinate."""
    x = _rescaled(x.astype(float if scheme == "real" else complex))
    if scheme == "complex":
        cell, a = complex_map(x, None if literal else widths)
    else:
        cell, a = real_map(stack(x) if scheme == "stacked" else x)
    steps = 2 ** np.asarray(widths)
    fields = np.column_stack([cell, np.clip(a * steps, 0, steps - 1).astype(int)])
    field, shift = bit_places([cell_bits(x.shape[1], scheme), *widths])
    return np.packbits(fields[:, field] >> shift & 1, axis=1)


def decode(packed: Array, widths: Sequence[int], scheme: str) -> Array:
    """Unit vectors, from `a = (n + 1/2) / 2^B`."""
    dim = len(widths) + 1 if scheme == "real" else len(widths) // 2 + 1
    all_widths = [cell_bits(dim, scheme), *widths]
    _, shift = bit_places(all_widths)
    running = np.cumsum(
        np.unpackbits(packed, axis=1, count=len(shift)).astype(int) << shift, axis=1
    )
    fields = np.diff(running[:, np.cumsum(all_widths) - 1], axis=1, prepend=0)
    cell, a = fields[:, 0], (fields[:, 1:] + 0.5) / 2 ** np.asarray(widths)
    if scheme == "complex":
        return complex_unmap(cell, a)
    y = real_unmap(cell, a)
    return unstack(y) if scheme == "stacked" else y


def _others(cell: Array, dim: int) -> Array:
    slots = np.arange(dim - 1)
    return slots + (slots >= cell[:, None])


def _times_conjugate(x: Array, y: Array) -> Array:
    """`x conj(y)` by real products, which NumPy never fuses, so that ties break alike anywhere."""
    real = x.real * y.real + x.imag * y.imag
    return real + 1j * (x.imag * y.real - x.real * y.imag) if np.iscomplexobj(x) else real


def _rescaled(x: Array) -> Array:
    """Rows scaled by a power of two to about unit size. A zero row becomes the first axis."""
    parts = np.array(x, order="C").view(float)
    peak = np.abs(parts).max(axis=1)
    parts[peak == 0, 0] = 1
    return np.ldexp(parts, -np.frexp(peak)[1][:, None]).view(x.dtype)
