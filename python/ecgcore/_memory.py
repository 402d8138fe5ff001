"""Keeping a long recording's peak memory down."""

import ctypes
import sys
import weakref

import numpy as np

from ecgcore._types import Floats

# About two days of beats. With fewer, it only takes time.
_MANY_ROWS = 300_000


class Recycler:
    """Makes arrays in the memory of earlier ones, since the system must clear all that is new."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._spare: list[Floats] = []

    def empty(self, length: int) -> Floats:
        """Return an array, whose memory is used again once it and all its views are gone."""
        try:
            memory = self._spare.pop()
        except IndexError:
            memory = np.empty(self._longest)
        # Through a memoryview, so that views refer to this array and not to `memory`.
        array = np.frombuffer(memory.data, count=length)
        weakref.finalize(array, self._spare.append, memory)
        return array


def is_long(rows: int) -> bool:
    """Tell whether a table of beats is so long that memory matters more than time."""
    return rows > _MANY_ROWS


def release_freed(rows: int) -> None:
    """Return freed memory to the system after work on a long table.

    glibc keeps what each thread has freed, where neither another nor a large array can use it.
    """
    if is_long(rows) and sys.platform == "linux":
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
