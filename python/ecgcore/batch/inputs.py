"""The recordings that a list of files and folders stands for."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ecgcore._errors import InputError
from ecgcore._types import PathLike
from ecgcore.batch.folder import is_result
from ecgcore.io.formats.registry import companions_of, is_recording
from ecgcore.io.formats.wfdb import header_of
from ecgcore.io.formats.wfdb_header import read_header

_PAPERWORK = re.compile(
    r"(readme|licen[cs]e|changelog|sha\d+sums|md5sums)\b.*"
    # The tables that come with a BIDS data set.
    r"|participants\.tsv|(sub|task)-.*_(\w*events|scans|sessions|channels|electrodes|stim)\.tsv(\.gz)?",
    re.I,
)
_JUDGED_CHARACTERS = 2**16
# Starts with a letter, and is neither a time of day nor a sample with a label.
_WORDS = re.compile(r"\s*[^\W\d_](?!.*[:= ] ?[-+]?[\d.]+\s*$)(?!.*\d:\d\d)", re.DOTALL)
_MOST_SIDE_COLUMNS = 100


def find_recordings(paths: Iterable[PathLike]) -> list[Path]:
    """Return each recording once, in the order given; a folder's are sorted by path."""
    found: dict[str, Path] = {}
    for path in (Path(path).expanduser() for path in paths):
        is_folder = os.path.isdir(path) and not _header(path)  # noqa: PTH112 (never raises)
        inside = _without_side_tables(list(_walk(path))) if is_folder else [path]
        if not inside:
            raise InputError(f"{path} holds no file with the suffix of a recording; name the files")
        for file in inside:
            found.setdefault(identity(file), file)
    if not found:
        raise InputError("there is nothing to analyse; give at least one file or folder")

    def is_annotation(file: Path) -> bool:
        """A shell's `mitdb/*` names these too."""
        header = os.path.realpath(file.parent / f"{file.stem}.hea")
        return header in found and header != identity(file) and not is_recording(file)

    return [file for file in found.values() if not is_annotation(file)]


def identity(path: Path) -> str:
    """Return what is the same for all ways of naming one recording."""
    return os.path.realpath(_header(path) or path)


def parts_of(path: Path) -> list[Path]:
    """Return the files that reading a recording may open."""
    header = _header(path)
    if header is None:
        return [path, *companions_of(path)]
    parts = _referred(header)
    return [header, *parts, *(f for p in parts if p.suffix == ".hea" for f in _referred(p))]


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"cannot list {error.filename}: {error.strerror}; check its permissions")

    # A header may name a file in a folder below its own.
    parts: set[Path] = set()
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files = [
            Path(parent, name)
            for name in sorted(names)
            if not (name[0] == "." or _PAPERWORK.fullmatch(name))
            and is_recording(Path(parent, name))
        ]
        parts.update(part for file in files if file.suffix == ".hea" for part in _referred(file))
        parts.update(part for file in files for part in companions_of(file))
        yield from (file for file in files if file not in parts and not is_result(file))


def _without_side_tables(files: list[Path]) -> list[Path]:
    """Leave out the tables of patients and diagnoses that come with a WFDB database."""
    databases = {folder for file in files if file.suffix == ".hea" for folder in file.parents}
    return [
        file
        for file in files
        if not (file.suffix in (".csv", ".tsv") and file.parent in databases and _lists_words(file))
    ]


def _lists_words(file: Path) -> bool:
    """Tell whether most rows differ in their words; a recording's differ only in numbers."""
    if not os.path.isfile(file):  # noqa: PTH113 (never raises)
        return False
    with suppress(OSError, csv.Error), file.open(encoding="latin-1") as text:
        head = text.read(_JUDGED_CHARACTERS)
        rows = list(csv.reader(io.StringIO(head), delimiter=max(",;\t|", key=head.count)))
        wordings = {tuple(filter(_WORDS.match, row)) for row in rows if len(row) > 1}
        return len(wordings) > max(2, len(rows) / 2) and max(map(len, rows)) < _MOST_SIDE_COLUMNS
    return False


# What is wrong with a header is reported when its recording is read.
def _header(path: Path) -> Path | None:
    with suppress(ValueError, OSError):
        return header_of(path)
    return None


def _referred(header: Path) -> list[Path]:
    with suppress(ValueError, OSError):
        return [part for part in read_header(header).files() if part != header]
    return []
