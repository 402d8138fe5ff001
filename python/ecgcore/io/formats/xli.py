"""Philips' XLI compression: second differences of each lead, packed with 10-bit LZW."""

import struct

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Ints

_HEADER = struct.Struct("<I2xh")  # the lead's packed size, and its first second difference
_CODE_BITS = 10
_END_CODE = 2**_CODE_BITS - 1
_BIAS = 64
_DAMAGED = "its compressed waveform is cut short or damaged; copy or export it again"


def decode(data: bytes, leads: int, samples: int) -> Ints:
    """Return the first `samples` samples of the first `leads` leads, a row for each."""
    decoded: list[Ints] = []
    at = 0
    for _ in range(leads):
        if at + _HEADER.size > len(data):
            raise InputError(_DAMAGED)
        size, first = _HEADER.unpack_from(data, at)
        at += _HEADER.size + size
        # A lead may run on past its stated length, though not to double it.
        plain = _unpack(data[at - size : at], 4 * samples)
        # All the high bytes come first, then all the low ones.
        high, low = np.frombuffer(plain + bytes(len(plain) % 2), np.uint8).reshape(2, -1)
        unlike = decoded and len(low) != len(decoded[0])
        if at > len(data) or unlike or not max(samples, 3) <= len(low) <= 2 * samples:
            raise InputError(_DAMAGED)
        words = high.view(np.int8).astype(np.int64) * 256 + low
        # Two samples are given outright, and each later word bends the sample after its own.
        slopes = np.cumsum(np.r_[words[1] - words[0], -first, _BIAS - words[2:-1]])
        decoded.append(np.cumsum(np.r_[words[0], slopes]).astype(np.int16).astype(np.int64))
    return np.stack(decoded)[:, :samples]


def _unpack(packed: bytes, most_bytes: int) -> bytes:
    bits = np.unpackbits(np.frombuffer(packed, np.uint8))
    rows = bits[: len(bits) - len(bits) % _CODE_BITS].reshape(-1, _CODE_BITS)
    strings = [bytes([byte]) for byte in range(256)]
    plain, previous = bytearray(), b""
    for code in (rows @ (1 << np.arange(_CODE_BITS)[::-1])).tolist():
        if code == _END_CODE or len(plain) > most_bytes:
            break
        if code > len(strings) or (code == len(strings) and not previous):
            raise InputError(_DAMAGED)
        string = strings[code] if code < len(strings) else previous + previous[:1]
        if previous and len(strings) < _END_CODE:
            strings.append(previous + string[:1])
        plain += string
        previous = string
    return bytes(plain)
