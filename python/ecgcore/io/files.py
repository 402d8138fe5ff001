"""Reading stretches of a file from any thread, for as long as the file stays as it was."""

import io
import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ecgcore._errors import InputError

_SEEKING = threading.Lock()


class StoredFile:
    """A file as it was when it was first seen.

    One that is `held` open can still be read after it has been renamed or deleted. Nothing is
    mapped into memory: mapped pages count as resident, and kill the process if the file shrinks.
    """

    def __init__(self, path: Path, *, held: bool = True) -> None:
        self.name, self.held, self._path = path.name, held, path.absolute()
        self._descriptor = _open(path) if held else None
        if self._descriptor is not None:
            weakref.finalize(self, os.close, self._descriptor)
        self._version = _version(os.stat(path if self._descriptor is None else self._descriptor))  # noqa: PTH116
        self.size = self._version[0]

    def read(self, offset: int, count: int) -> bytes:
        """Return `count` bytes, or as many of them as the file has."""
        with self._unchanged() as descriptor:
            return read_at(descriptor, offset, count)

    @contextmanager
    def stream(self) -> Iterator[IO[bytes]]:
        """Yield the file with a position of its own, for a library to read."""
        with self._unchanged() as descriptor:
            yield io.BufferedReader(_Cursor(descriptor, self.size))

    @contextmanager
    def _unchanged(self) -> Iterator[int]:
        try:
            descriptor = _open(self._path) if self._descriptor is None else self._descriptor
        except FileNotFoundError:
            raise _changed(self.name) from None
        try:
            yield descriptor
        finally:
            version = _version(os.fstat(descriptor))
            if self._descriptor is None:
                os.close(descriptor)
            if version != self._version:
                raise _changed(self.name)


@contextmanager
def unchanged(path: Path) -> Iterator[None]:
    """Refuse whatever came of reading a file, if it was written to meanwhile."""
    before = _version(path.stat()) if path.is_file() else None
    try:
        yield
    finally:
        if before and path.is_file() and _version(path.stat()) != before:
            raise _changed("it")


def read_at(descriptor: int, offset: int, count: int) -> bytes:
    """Read without using the descriptor's position, which threads and forked processes share."""
    if hasattr(os, "pread"):
        return os.pread(descriptor, count, offset)
    with _SEEKING:
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.read(descriptor, count)


class _Cursor(io.RawIOBase):
    def __init__(self, descriptor: int, size: int) -> None:
        self._descriptor, self._size, self._position = descriptor, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = read_at(self._descriptor, self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def _open(path: Path) -> int:
    return os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))


def _version(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_size, status.st_mtime_ns, status.st_ino


def _changed(name: str) -> InputError:
    return InputError(
        f"{name} changed while it was being read; wait until it is complete, and open it again"
    )
