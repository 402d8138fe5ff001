"""Columns of numbers that move from memory to a nameless temporary file when they grow long."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import IO

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats, Ints
from ecgcore.io import on_demand
from ecgcore.io.files import read_at
from ecgcore.io.on_demand import OnDemand

# In the file the columns take turns, a page each, so that one descriptor serves them all.
_PAGE_SAMPLES = 2**15
_SAMPLE_BYTES = 8


class Spill:
    """Columns of one length. One thread writes them; after that, any may read."""

    def __init__(self, width: int) -> None:
        self.length = 0
        self._held = [np.empty(0) for _ in range(width)]
        self._file: IO[bytes] | None = None

    def append(self, columns: Sequence[Floats]) -> None:
        """Add rows at the end. An infinity becomes NaN."""
        start, self.length = self.length, self.length + len(columns[0])
        if self._file is None and self.length * len(self._held) > on_demand.ORDINARY_SAMPLES:
            self._move_to_file(start)
        for index, values in enumerate(columns):
            if self._file is None:
                # Growing in place spares the second copy that joining the blocks would need.
                self._held[index].resize(self.length, refcheck=False)
            infinite = np.isinf(values)
            self.write(
                index, start, np.where(infinite, np.nan, values) if infinite.any() else values
            )

    def column(self, index: int, start: int, stop: int) -> OnDemand:
        """Return some rows of a column."""
        return OnDemand(stop - start, lambda at, out: self._read(index, start + at, out))

    def write(self, index: int, start: int, values: Floats) -> None:
        """Overwrite some rows of a column."""
        if self._file is None:
            self._held[index][start : start + len(values)] = values
            return
        try:
            for offset, part in self._pages(index, start, np.ascontiguousarray(values, np.float64)):
                self._file.seek(offset)
                self._file.write(part.data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"its samples do not fit in {tempfile.gettempdir()} ({error.strerror}); "
                "make room there, or set TMPDIR to another folder"
            ) from error

    def _read(self, index: int, start: int, out: Floats) -> None:
        if self._file is None:
            out[:] = self._held[index][start : start + len(out)]
            return
        for offset, part in self._pages(index, start, out):
            part[:] = np.frombuffer(read_at(self._file.fileno(), offset, part.nbytes))

    def _move_to_file(self, rows: int) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as its columns)
        weakref.finalize(self, _discard, self._file)
        for index, values in enumerate(self._held):
            self.write(index, 0, values[:rows])
            self._held[index] = np.empty(0)

    def _pages(self, index: int, start: int, values: Floats) -> Iterator[tuple[int, Floats]]:
        """Split values at the pages' ends, and give each part's place in the file."""
        done = 0
        while done < len(values):
            page, within = divmod(start + done, _PAGE_SAMPLES)
            part = values[done : done + _PAGE_SAMPLES - within]
            yield ((page * len(self._held) + index) * _PAGE_SAMPLES + within) * _SAMPLE_BYTES, part
            done += len(part)


class Vector(OnDemand):
    """A copy of some values that can be changed, and looked up by row."""

    def __init__(self, pieces: Iterable[Floats]) -> None:
        self._spill = Spill(1)
        for piece in pieces:
            self._spill.append([piece])
        super().__init__(self._spill.length, self._spill.column(0, 0, self._spill.length).fill)

    def at(self, rows: Ints) -> Floats:
        """Return the values in some rows, which are in rising order."""
        values = np.empty(len(rows))
        edges = np.searchsorted(rows, np.arange(0, len(self) + _PAGE_SAMPLES, _PAGE_SAMPLES))
        for page in np.flatnonzero(np.diff(edges)).tolist():
            some = rows[edges[page] : edges[page + 1]]
            values[edges[page] : edges[page + 1]] = self[some[0] : some[-1] + 1][some - some[0]]
        return values

    def item(self, row: int) -> float:
        """Return the value in one row."""
        return float(self[row : row + 1][0])

    def put(self, start: int, values: Floats) -> None:
        """Overwrite the rows from `start` on."""
        self._spill.write(0, start, values)


def _discard(file: IO[bytes]) -> None:
    # On a full disk, closing fails to write what is still buffered, which nobody needs.
    with suppress(OSError):
        file.close()
