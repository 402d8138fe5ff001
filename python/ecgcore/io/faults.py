"""Turning whatever a library raises on a damaged file into one line."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from ecgcore._errors import InputError


@contextmanager
def blamed_on_file(cause: str, *, quiet: bool = True) -> Iterator[None]:
    """Report any failure inside as `cause`.

    The library's own message and warnings are dropped, since they may quote the patient's name.
    Warnings belong to the whole process, so code that runs on threads must not ask for `quiet`.
    """
    try:
        with warnings.catch_warnings(action="ignore") if quiet else nullcontext():
            yield
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise InputError(f"{cause}; copy or export it again") from error
