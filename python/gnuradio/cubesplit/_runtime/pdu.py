"""Bytes and arrays to and from PMTs.

The bindings convert vectors element by element. Serializing is 10 to 100 times faster.
"""

import struct
from typing import Any

import numpy as np
import pmt

from .insides import fall_back

Pmt = Any

# Uniform vector, element type, length, one byte of padding.
_VECTOR_HEADER = struct.Struct(">BBIH")
_UNIFORM_VECTOR, _U8, _C32, _PADDING = 0x0A, 0x00, 0x0A, 0x0100


def _vector(kind: int, length: int, body: bytes) -> bytes:
    return _VECTOR_HEADER.pack(_UNIFORM_VECTOR, kind, length, _PADDING) + body


def _complex_word() -> np.dtype | None:
    """The unit in which complex numbers are byte-swapped: 64 bits before 3.10.5, then 32.

    None if vectors are not serialized as this module knows them.
    """
    if pmt.serialize_str(pmt.init_u8vector(2, [1, 2])) == _vector(_U8, 2, b"\1\2"):
        sent = pmt.serialize_str(pmt.init_c32vector(1, [1 + 2j]))
        for word in map(np.dtype, (">u4", ">u8")):
            if sent == _vector(_C32, 1, _swapped(np.array([1 + 2j], np.complex64), word)):
                return word
    fall_back("the serialized form of vectors", "PDUs are converted 10 to 100 times slower")
    return None


def _swapped(values: np.ndarray, word: np.dtype) -> bytes:
    return values.view(word.newbyteorder("=")).astype(word).tobytes()


_WORD = _complex_word()


def make_pdu(payload: bytes, metadata: Pmt = pmt.PMT_NIL) -> Pmt:
    """A PDU of bytes."""
    if _WORD is None:
        return pmt.cons(metadata, pmt.init_u8vector(len(payload), list(payload)))
    header = _VECTOR_HEADER.pack(_UNIFORM_VECTOR, _U8, len(payload), _PADDING)
    return pmt.cons(metadata, pmt.deserialize_str(header + payload))


def pdu_bytes(message: Pmt) -> bytes:
    """The payload of a PDU of bytes. Any other message is a ValueError."""
    if not pmt.is_pair(message) or not pmt.is_u8vector(vector := pmt.cdr(message)):
        raise ValueError("the message is not a PDU of bytes")
    if _WORD is None:
        return bytes(pmt.u8vector_elements(vector))
    return pmt.serialize_str(vector)[_VECTOR_HEADER.size :]


def complex_vector(values: np.ndarray) -> Pmt:
    """A c32vector of the array's elements, in C order."""
    flat = np.ascontiguousarray(values, np.complex64).reshape(-1)
    if _WORD is None:
        return pmt.init_c32vector(flat.size, flat.tolist())
    return pmt.deserialize_str(_vector(_C32, flat.size, _swapped(flat, _WORD)))


def complex_array(vector: Pmt) -> np.ndarray:
    """The elements of a c32vector or c64vector as complex64. Anything else is a ValueError."""
    if pmt.is_c32vector(vector):
        if _WORD is None:
            return np.array(pmt.c32vector_elements(vector), np.complex64)
        words = np.frombuffer(pmt.serialize_str(vector), _WORD, offset=_VECTOR_HEADER.size)
        return words.astype(_WORD.newbyteorder("=")).view(np.complex64)
    if pmt.is_c64vector(vector):
        return np.array(pmt.c64vector_elements(vector), np.complex64)
    raise ValueError("the value is not a vector of complex numbers")


def uhd_time(seconds: int, fraction: float) -> Pmt:
    """A time as UHD's "rx_time" tag has it."""
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


def entries(dictionary: Pmt) -> list[tuple[Pmt, Pmt]]:
    """The (key, value) pairs of a dictionary. What is not one has none."""
    found = []
    while pmt.is_pair(dictionary) and pmt.is_pair(entry := pmt.car(dictionary)):
        found.append((pmt.car(entry), pmt.cdr(entry)))
        dictionary = pmt.cdr(dictionary)
    return found


def number(value: Pmt) -> int | float:
    """An integer or real PMT as a Python number. Anything else is a ValueError."""
    if pmt.is_integer(value):
        return pmt.to_long(value)
    if pmt.is_uint64(value):
        return pmt.to_uint64(value)
    if pmt.is_real(value):
        return pmt.to_double(value)
    raise ValueError("the value is not a real number")
