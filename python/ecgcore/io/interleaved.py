"""One channel of a binary file in which channels take turns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore._types import Floats
from ecgcore.io.files import StoredFile
from ecgcore.io.on_demand import OnDemand

# Little-endian 24-bit integers, for which NumPy has no type.
INT24 = np.dtype("V3")
_READ_BYTES = 2**21
# Past this distance, a read for each run costs less than reading the other channels too.
_FAR_BYTES = 2**15


@dataclass(frozen=True)
class Interleaved:
    """Values that lie `run` at a time, every `stride` bytes from `offset` on."""

    file: StoredFile
    offset: int
    dtype: np.dtype[Any]
    stride: int
    run: int = 1

    def signal(self, length: int, convert: Callable[[NDArray[Any], Floats], object]) -> OnDemand:
        """Return the channel as a signal; `convert(stored, out)` gives the values their scale."""

        def fill(start: int, out: Floats) -> None:
            at = 0
            for stored in self.pieces(start, start + len(out)):
                convert(stored, out[at : at + len(stored)])
                at += len(stored)

        return OnDemand(length, fill)

    def pieces(self, start: int, stop: int) -> Iterator[NDArray[Any]]:
        """Yield the values as they are stored, reading only a few MB at a time."""
        step = self.run * max(1, _READ_BYTES // min(self.stride, _FAR_BYTES))
        read = self._apart if self.stride > _FAR_BYTES else self._together
        for first in range(start, stop, step):
            stored = read(first, min(first + step, stop))
            yield from_int24(stored.tobytes()) if self.dtype == INT24 else stored

    def _apart(self, start: int, stop: int) -> NDArray[Any]:
        run, size = self.run, self.dtype.itemsize
        edges = [start, *range(start - start % run + run, stop, run), stop]
        parts = (
            self.file.read(self.offset + a // run * self.stride + a % run * size, (b - a) * size)
            for a, b in pairwise(edges)
        )
        return np.frombuffer(b"".join(parts), self.dtype)

    def _together(self, start: int, stop: int) -> NDArray[Any]:
        first, skipped = divmod(start, self.run)
        runs, size = -(-stop // self.run) - first, self.dtype.itemsize
        data = self.file.read(
            self.offset + first * self.stride, (runs - 1) * self.stride + self.run * size
        )
        stored = np.ndarray((runs, self.run), self.dtype, data, strides=(self.stride, size))
        return stored.reshape(-1)[skipped : skipped + stop - start]


def from_int24(data: bytes) -> NDArray[np.int32]:
    """Return little-endian 24-bit integers."""
    # Each is read as 32 bits, together with the byte before it, which the shift drops.
    wide: NDArray[np.int32] = np.ndarray(len(data) // 3, "<i4", b"\0" + data, strides=(3,))
    return wide >> 8
