"""The cube-split quantizer: a vector's direction to bits, and back."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._checks import numeric_array, one_of, whole_number
from . import allocation
from .pieces import for_each_piece

MAX_DIM = 65536
MAX_CODEBOOK_VALUES = 2**24
_VALUES_PER_COPY = 2**15
_LEAST_VALUES_PER_THREAD = 2**18


class Quantizer:
    """Quantizes lines through the origin: a vector's length and common phase are not kept.

    Args:
        dim: The length of a vector, from 2.
        bits: The total per vector, cell index included, or a width of 0 to 16 for each real
            coordinate: `2 * dim - 2` of them, or `dim - 1` for "real".
        scheme: "complex" (the paper's Scheme 2), "stacked" (Scheme 1) or "real".
        literal: Encode as Algorithm 1 does, to the bit. The default differs only where Scheme 2
            would saturate, as on line of sight. Both decode alike.
        basis: A unitary `(dim, dim)` matrix, whose columns are the centres of the cells.
        threads: The most threads that a large batch may use.
    """

    def __init__(
        self,
        dim: int,
        bits: int | Sequence[int],
        scheme: str = "complex",
        *,
        literal: bool = False,
        basis: ArrayLike | None = None,
        threads: int = 1,
    ) -> None:
        self._dim = whole_number("dim", dim, 2, MAX_DIM)
        self._scheme = one_of("scheme", scheme, allocation.SCHEMES)
        self._widths = allocation.allocate(self._dim, bits, scheme)
        self._bits = allocation.cell_bits(self._dim, scheme) + sum(self._widths)
        self._bytes = -(-self._bits // 8)
        self._literal = bool(literal)
        self._basis = None if basis is None else _unitary(basis, self._dim, scheme == "real")
        self._threads = whole_number("threads", threads, 1, 1024)
        self._single, self._double = map(np.dtype, "fd" if scheme == "real" else "FD")
        wide = max(self._widths) > _native.MAX_SINGLE_WIDTH
        self._decoded = self._double if wide else self._single
        self._kernel = self._new_kernel()

    @property
    def dim(self) -> int:
        return self._dim

    @property
    def scheme(self) -> str:
        return self._scheme

    @property
    def bits(self) -> int:
        """The total per vector, cell index included."""
        return self._bits

    @property
    def widths(self) -> tuple[int, ...]:
        """The bits of each real coordinate, in the order they are sent."""
        return self._widths

    def encode(self, x: ArrayLike) -> NDArray[np.uint8]:
        """`(..., dim)` to uint8 `(..., ceil(bits / 8))`: cell, then coordinates, MSB first.

        A zero vector is coded as the centre of the first cell. NaN and inf raise ValueError.
        """
        vectors = numeric_array("x", x)
        if vectors.shape[-1:] != (self._dim,):
            raise ValueError(f"x must have shape (..., {self._dim}), not {vectors.shape}")
        if self._scheme == "real" and vectors.dtype.kind == "c":
            raise ValueError("scheme 'real' takes real vectors; use 'complex' or 'stacked'")
        single = self._basis is None and vectors.dtype.char in "efF"
        dtype = self._single if single else self._double
        packed = np.empty((*vectors.shape[:-1], self._bytes), np.uint8)
        packed_rows = packed.reshape(-1, self._bytes)

        def encode_piece(first: int, piece: NDArray[Any]) -> None:
            rows = np.require(piece, dtype, ("C", "A")).reshape(-1, self._dim)
            if self._basis is not None:
                with np.errstate(all="ignore"):
                    rows = (rows.conj() @ self._basis).conj()
            done = self._kernel.encode(rows, packed_rows[first : first + len(rows)])
            if done < len(rows):
                raise ValueError(f"{_name_row('x', vectors, first + done)} holds NaN or inf")

        self._run(encode_piece, vectors, dtype)
        return packed

    def decode(self, b: ArrayLike) -> NDArray[Any]:
        """uint8 `(..., ceil(bits / 8))` to unit vectors `(..., dim)`.

        They are single precision, unless a coordinate has more than 12 bits. `bytes` may hold one
        vector or several. A cell index that does not exist raises ValueError.
        """
        packed = self._packed(b)
        vectors = np.empty((*packed.shape[:-1], self._dim), self._decoded)
        vector_rows = vectors.reshape(-1, self._dim)

        def decode_piece(first: int, piece: NDArray[Any]) -> None:
            rows = np.ascontiguousarray(piece, np.uint8).reshape(-1, self._bytes)
            out = vector_rows[first : first + len(rows)]
            done = self._kernel.decode(rows, out)
            if done < len(rows):
                raise ValueError(
                    f"{_name_row('b', packed, first + done)} has a cell index that does not exist: "
                    f"there are {allocation.cell_count(self._dim, self._scheme)} cells"
                )
            if self._basis is not None:
                out[:] = out @ self._basis.T

        self._run(decode_piece, packed, np.dtype(np.uint8))
        return vectors

    def codebook(self) -> NDArray[Any]:
        """Every codeword, `(count, dim)`. Row n is the one whose bits spell the number n."""
        count = allocation.cell_count(self._dim, self._scheme) << sum(self._widths)
        if count * self._dim > MAX_CODEBOOK_VALUES:
            raise ValueError(
                f"a codebook of {self._bits} bits is too large to list: in {self._dim} dimensions "
                f"the limit is {MAX_CODEBOOK_VALUES // self._dim} codewords"
            )
        words = (np.arange(count, dtype=np.uint32) << (32 - self._bits)).astype(">u4")
        return self.decode(words.view(np.uint8).reshape(count, 4)[:, : self._bytes])

    def __repr__(self) -> str:
        return f"<Quantizer {self._scheme!r}, {self._dim} dimensions, {self._bits} bits>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_kernel"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._kernel = self._new_kernel()

    def _new_kernel(self) -> _native.BatchQuantizer:
        return _native.BatchQuantizer(self._scheme, self._dim, self._widths, self._literal)

    def _packed(self, b: ArrayLike) -> NDArray[Any]:
        if isinstance(b, bytes | bytearray):
            flat = np.frombuffer(b, np.uint8)
            several = len(flat) != self._bytes and len(flat) % self._bytes == 0
            b = flat.reshape(-1, self._bytes) if several else flat
        packed = numeric_array("b", b)
        if packed.shape[-1:] != (self._bytes,):
            raise ValueError(f"b must have shape (..., {self._bytes}), not {packed.shape}")
        if packed.dtype != np.uint8 and (
            packed.dtype.kind not in "iu"
            or packed.min(initial=0) < 0
            or packed.max(initial=0) > 255
        ):
            raise ValueError("b must hold bytes: whole numbers from 0 to 255")
        return packed

    def _run(
        self, job: Callable[[int, NDArray[Any]], None], batch: NDArray[Any], dtype: np.dtype
    ) -> None:
        count = math.prod(batch.shape[:-1])
        threads = max(1, min(self._threads, count * self._dim // _LEAST_VALUES_PER_THREAD))
        ready = batch.dtype == dtype and batch.flags.c_contiguous and batch.flags.aligned
        if ready and self._basis is None:
            most_rows = -(-count // threads)
        else:
            most_rows = max(32, _VALUES_PER_COPY // self._dim)
        if count:
            for_each_piece(job, batch, most_rows, threads)


def _unitary(basis: ArrayLike, dim: int, real: bool) -> NDArray[Any]:
    matrix = numeric_array("basis", basis)
    if matrix.shape != (dim, dim):
        raise ValueError(f"basis must have shape ({dim}, {dim}), not {matrix.shape}")
    if real and matrix.imag.any():
        raise ValueError("basis must be real for scheme 'real'")
    matrix = matrix.real.astype(float) if real else matrix.astype(complex)
    with np.errstate(all="ignore"):
        error = np.abs(matrix.conj().T @ matrix - np.eye(dim)).max()
    if not error < 1e-4:
        raise ValueError(f"basis must be unitary: B^H B is {error:.2g} from the identity")
    return matrix


def _name_row(name: str, batch: NDArray[Any], row: int) -> str:
    if batch.ndim == 1:
        return name
    return f"{name}[{', '.join(map(str, np.unravel_index(row, batch.shape[:-1])))}]"
