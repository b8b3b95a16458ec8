"""Bytes and arrays to and from PMTs.

The bindings convert vectors element by element. Serializing is 10 to 100 times faster.
"""

import struct
from typing import Any

import numpy as np
import pmt

Pmt = Any

# Uniform vector, element type, length, one byte of padding.
_VECTOR_HEADER = struct.Struct(">BBIH")
_UNIFORM_VECTOR, _U8, _C32, _PADDING = 0x0A, 0x00, 0x0A, 0x0100


def _complex_word() -> np.dtype:
    """The unit in which complex numbers are byte-swapped: 64 bits before 3.10.5, then 32."""
    sent = pmt.serialize_str(pmt.init_c32vector(1, [1 + 2j]))[_VECTOR_HEADER.size :]
    return np.dtype(">u4" if sent == struct.pack(">ff", 1, 2) else ">u8")


_COMPLEX_WORD = _complex_word()
_NATIVE_WORD = _COMPLEX_WORD.newbyteorder("=")


def make_pdu(payload: bytes, metadata: Pmt = pmt.PMT_NIL) -> Pmt:
    """A PDU of bytes."""
    header = _VECTOR_HEADER.pack(_UNIFORM_VECTOR, _U8, len(payload), _PADDING)
    return pmt.cons(metadata, pmt.deserialize_str(header + payload))


def pdu_bytes(message: Pmt) -> bytes:
    """The payload of a PDU of bytes. Any other message is a ValueError."""
    if not pmt.is_pair(message) or not pmt.is_u8vector(vector := pmt.cdr(message)):
        raise ValueError("the message is not a PDU of bytes")
    return pmt.serialize_str(vector)[_VECTOR_HEADER.size :]


def complex_vector(values: np.ndarray) -> Pmt:
    """A c32vector of the array's elements, in C order."""
    flat = np.ascontiguousarray(values, np.complex64).reshape(-1)
    header = _VECTOR_HEADER.pack(_UNIFORM_VECTOR, _C32, flat.size, _PADDING)
    return pmt.deserialize_str(header + flat.view(_NATIVE_WORD).astype(_COMPLEX_WORD).tobytes())


def complex_array(vector: Pmt) -> np.ndarray:
    """The elements of a c32vector or c64vector as complex64. Anything else is a ValueError."""
    if pmt.is_c32vector(vector):
        words = np.frombuffer(pmt.serialize_str(vector), _COMPLEX_WORD, offset=_VECTOR_HEADER.size)
        return words.astype(_NATIVE_WORD).view(np.complex64)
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
