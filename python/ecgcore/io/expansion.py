"""Refusing compressed data that expands as no recording does."""

import zlib

from ecgcore._errors import InputError

# Signals compress by a factor of 2 to 20. A small file may be mostly flat lines.
MAX_RATIO = 100
ALWAYS_ALLOWED_BYTES = 32 * 2**20
_PIECE_BYTES = 2**12


def most_bytes(stored: int) -> int:
    """Return the size to which a file may expand."""
    return max(ALWAYS_ALLOWED_BYTES, MAX_RATIO * stored)


def check_expansion(expanded: float, stored: int) -> None:
    """Refuse a file of `stored` bytes that would expand too far."""
    if expanded > most_bytes(stored):
        raise InputError(
            f"it expands to over {MAX_RATIO} times its size, the limit; export the ECG alone"
        )


def inflated_size(data: bytes, stored: int, window_bits: int = zlib.MAX_WBITS) -> int:
    """Return the size of a deflated stream, checked as it grows and without keeping it."""
    stream, size = zlib.decompressobj(window_bits), 0
    for at in range(0, len(data), _PIECE_BYTES):
        size += len(stream.decompress(data[at : at + _PIECE_BYTES]))
        check_expansion(size, stored)
        if stream.eof:
            break
    return size
