"""The envelope of a stored JSON document: its format's name and version."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ecgcore._errors import InputError
from ecgcore._files import atomic_write
from ecgcore._types import PathLike


def write_document(path: PathLike, kind: str, version: int, body: dict[str, Any]) -> None:
    """Write `body` as strict JSON under its format's name and version.

    An iterator of (key, value) pairs in it becomes an object, and is never held whole. In such an
    object, a list of bytes is base64 text, which needs no escaping.
    """
    document = {"format": f"ecgcore-{kind}", "version": version, **body}
    with atomic_write(path, binary=True) as file:
        file.writelines(_json_pieces(iter(document.items())))
        file.write(b"\n")


def _json_pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, Iterator):
        yield b"{"
        for place, (key, member) in enumerate(value):
            yield f"{',' * bool(place)}{json.dumps(key)}:".encode()
            yield from _json_pieces(member)
        yield b"}"
    elif isinstance(value, list) and value and isinstance(value[0], bytes):
        for place, text in enumerate(value):
            yield from (b'","' if place else b'["', text)
        yield b'"]'
    else:
        yield json.dumps(value, allow_nan=False, separators=(",", ":")).encode()


@contextmanager
def read_document(
    path: PathLike, kind: str, version: int, *, max_mb: int
) -> Iterator[dict[str, Any]]:
    """Yield a stored document; any fault met in taking it apart is reported as damage."""
    try:
        if Path(path).stat().st_size > max_mb * 2**20:
            raise InputError(f"{path} is over the limit of {max_mb} MB; is it an ecgcore {kind}?")
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    with as_damage(path, kind):
        document = json.loads(content)
    del content
    found = document.get("format") if isinstance(document, dict) else None
    if found != f"ecgcore-{kind}":
        holds = f" (it holds {found[:40]!r})" if isinstance(found, str) else ""
        raise InputError(f"{path} is not an ecgcore {kind}{holds}; choose a saved {kind} file")
    stored = document.get("version")
    if type(stored) is int and stored > version:
        raise InputError(
            f"{path} has format version {stored}, and this ecgcore reads up to {version}; "
            "upgrade ecgcore"
        )
    with as_damage(path, kind):
        if type(stored) is not int or stored < 1:
            raise ValueError("it has no valid version")
        yield document


@contextmanager
def as_damage(path: PathLike, kind: str) -> Iterator[None]:
    """Report any fault in the block as damage to a stored document."""
    try:
        yield
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as e:
        cause = f"{e} is missing" if isinstance(e, KeyError) else str(e).partition("\n")[0][:200]
        raise InputError(f"{path} is a damaged {kind} file ({cause}); save it again") from e
