"""The output folder: whose results have which name, and which are finished.

A receipt is written after each recording's results, so a run that was killed can be resumed.
"""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from ecgcore._errors import InputError
from ecgcore._stored import read_document, write_document
from ecgcore.io.writing import ENDINGS, result_name

REPORT_ENDING = ".report.html"
SUMMARY_NAME = "summary.csv"
SUMMARY_FIRST_COLUMNS = ("file", "results", "error")
_RECEIPTS = ".ecgcore-receipts"
_RECEIPT_VERSION = 1
_RECEIPT_FIELDS = {"source": str, "fingerprint": str, "outcome": dict}


def is_result(file: Path) -> bool:
    """Tell whether a file is one that a run wrote."""
    if file.name != SUMMARY_NAME:
        return file.name.endswith((*ENDINGS, REPORT_ENDING))
    with suppress(OSError), file.open(encoding="utf-8-sig", errors="replace") as text:
        return text.readline(1000).startswith(",".join(SUMMARY_FIRST_COLUMNS))
    return False


def write_receipt(
    folder: Path, name: str, source: str, fingerprint: str, outcome: dict[str, Any]
) -> None:
    """Record that a recording's results are complete."""
    body = {"source": source, "fingerprint": fingerprint, "outcome": outcome}
    write_document(folder / _RECEIPTS / f"{name}.json", "receipt", _RECEIPT_VERSION, body)


def withdraw_receipt(folder: Path, name: str) -> None:
    """Record that a recording's results are about to change."""
    with suppress(OSError):
        (folder / _RECEIPTS / f"{name}.json").unlink()


class OutputFolder:
    """Hands out names that clash with no input and with no other recording's results."""

    def __init__(self, path: Path, inputs: Iterable[Path]) -> None:
        self.path = path
        self._inputs = {os.path.realpath(file) for file in inputs}
        summary = path / SUMMARY_NAME
        if summary.exists() and not is_result(summary):
            raise InputError(f"{summary} is not ecgcore's and would be lost; choose another folder")
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; give a folder for the results")
        _check_writable(path)
        _check_writable(path / _RECEIPTS)
        self._receipts = dict(self._read_receipts())
        self._names = {receipt["source"]: name for name, receipt in self._receipts.items()}
        # Names that differ only in case are one file on Windows and macOS.
        self._taken = {name.casefold() for name in self._receipts}

    def name_for(self, file: Path, source: str) -> str:
        """Return the name that a recording's results have, or else a free one."""
        if source in self._names and self._spares_inputs(self._names[source]):
            return self._names[source]
        free = (n for n in _choices(file) if n.casefold() not in self._taken)
        name = next(filter(self._spares_inputs, free))
        self._taken.add(name.casefold())
        return name

    def finished(self, name: str, fingerprint: str, *, report: bool) -> dict[str, Any] | None:
        """Return the outcome of an earlier run of the same work whose files are all there."""
        receipt = self._receipts.get(name)
        endings = (*ENDINGS, REPORT_ENDING) if report else ENDINGS
        if receipt is None or receipt["fingerprint"] != fingerprint:
            return None
        complete = all((self.path / (name + ending)).is_file() for ending in endings)
        return receipt["outcome"] if complete else None

    def _spares_inputs(self, name: str) -> bool:
        files = (self.path / (name + ending) for ending in (*ENDINGS, REPORT_ENDING))
        return self._inputs.isdisjoint(map(os.path.realpath, files))

    def _read_receipts(self) -> Iterator[tuple[str, dict[str, Any]]]:
        for file in sorted((self.path / _RECEIPTS).glob("*.json")):
            # Losing a receipt only means doing its work again.
            with (
                suppress(InputError),
                read_document(file, "receipt", _RECEIPT_VERSION, max_mb=1) as r,
            ):
                if all(isinstance(r[field], kind) for field, kind in _RECEIPT_FIELDS.items()):
                    yield file.stem, r


def _check_writable(folder: Path) -> None:
    """Find out now, rather than after hours of analysis, and leave nothing behind."""
    nearest = next(place for place in (folder, *folder.parents) if os.path.lexists(place))
    try:
        tempfile.TemporaryDirectory(prefix=".", dir=nearest).cleanup()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; free space or choose another place"
        ) from error


def _choices(file: Path) -> Iterator[str]:
    name = result_name(file.name)
    yield name
    yield result_name(f"{file.absolute().parent.name}-{name}")
    yield from (f"{name}-{number}" for number in count(2))
