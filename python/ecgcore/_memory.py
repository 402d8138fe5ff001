"""Keeping a long recording's peak memory down."""

import ctypes
import sys

# About two days of beats. With fewer, it only takes time.
_MANY_ROWS = 300_000


def is_long(rows: int) -> bool:
    """Tell whether a table of beats is so long that memory matters more than time."""
    return rows > _MANY_ROWS


def release_freed(rows: int) -> None:
    """Return freed memory to the system after work on a long table.

    glibc keeps what each thread has freed, where neither another nor a large array can use it.
    """
    if is_long(rows) and sys.platform == "linux":
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
