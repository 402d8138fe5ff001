"""zlib's streams and checksum, from ISA-L where it has a wheel: it is four times as fast."""

import zlib
from functools import cache
from types import ModuleType


@cache
def _fastest() -> ModuleType:
    try:
        from isal import isal_zlib
    except ImportError:
        return zlib
    return isal_zlib


def deflate(data: memoryview) -> bytes:
    """Return a zlib stream, made for speed more than size."""
    return bytes(_fastest().compress(data, 1))


def crc32(data: memoryview | bytes) -> int:
    """Return the checksum."""
    return int(_fastest().crc32(data))
