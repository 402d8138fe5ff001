"""An analysis as files that other tools read."""

import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Protocol

import pandas as pd

from ecgcore._errors import InputError
from ecgcore._files import atomic_write
from ecgcore._memory import is_long, release_freed
from ecgcore._threads import Workers
from ecgcore._types import PathLike
from ecgcore.io.annotations import annotation_bytes
from ecgcore.io.csv_writer import table_writer, write_table

# Long enough not to be the endings of anyone's own files, so that none of those is replaced.
ENDINGS = (".beats.csv", ".windows.csv", ".episodes.csv", ".analysis.json", ".ecgcore")
_ANNOTATOR = "ecgcore"
_RECORDING_SUFFIX = re.compile(r"(\.[a-z]\w{0,3})?(\.gz)?$", re.IGNORECASE)
_LONGEST_NAME = 60


class _Result(Protocol):
    """The part of `Analysis` that is written."""

    @property
    def beats(self) -> pd.DataFrame: ...
    @property
    def windows(self) -> pd.DataFrame: ...
    @property
    def episodes(self) -> pd.DataFrame: ...
    @property
    def name(self) -> str: ...
    @property
    def fs(self) -> float: ...
    def save(self, path: PathLike) -> None: ...


def write_results(result: _Result, folder: PathLike, *, name: str | None = None) -> list[Path]:
    """Write an analysis as CSV tables, JSON and WFDB annotations: all of them or none.

    Parameters
    ----------
    result : Analysis
    folder : path
        Made if it is missing. Earlier results of the same name are replaced.
    name : str, optional
        What the files' names start with; by default the recording's name. Anything but letters,
        digits and "-" becomes "_", as WFDB requires.

    Returns
    -------
    list of Path
        NAME.beats.csv, NAME.windows.csv, NAME.episodes.csv, NAME.analysis.json for
        `Analysis.load`, and NAME.ecgcore for ``wfdb.rdann(NAME, "ecgcore")``.
    """
    stem = result_name(result.name) if name is None else _safe(name)
    with staging(Path(folder), stem) as stage:
        write_files(result, stage, stem)
    return [Path(folder, stem + ending) for ending in ENDINGS]


def result_name(file_name: str) -> str:
    """Return the name for a recording's results."""
    return _safe(_RECORDING_SUFFIX.sub("", file_name, count=1))


@contextmanager
def staging(folder: Path, name: str) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` once all are written."""
    # The name is fixed, so that a rerun clears what a killed run left.
    stage = folder / f".{name}.partial"
    try:
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir(parents=True)
        yield stage
        _move_all(stage, folder)
    except (OSError, InputError) as error:
        cause = error.__cause__ or error
        if not isinstance(cause, OSError):
            raise
        raise InputError(
            f"cannot write to {folder}: {cause.strerror or cause}; "
            "free space or choose another place"
        ) from cause
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _move_all(stage: Path, folder: Path) -> None:
    """Move every file, or none if one cannot be replaced, as when Excel has it open."""
    with ExitStack() as undo:
        for file in sorted(stage.iterdir()):
            target, earlier = folder / file.name, stage / f".{file.name}"
            if target.is_file():
                target.replace(earlier)
                undo.callback(earlier.replace, target)
            file.replace(target)
            undo.callback(target.unlink)
        undo.pop_all()


def write_files(result: _Result, folder: Path, name: str) -> None:
    """Write each of the files."""
    with Workers() as workers:
        beats = workers.submit(table_writer(result.beats, folder / f"{name}.beats.csv"))
        if is_long(len(result.beats)):
            beats.result()  # or their memory would add up
        write_table(result.windows, folder / f"{name}.windows.csv")
        write_table(result.episodes, folder / f"{name}.episodes.csv")
        result.save(folder / f"{name}.analysis.json")
        release_freed(len(result.beats))
        with atomic_write(folder / f"{name}.{_ANNOTATOR}", binary=True) as file:
            file.write(annotation_bytes(result.beats, result.windows, result.episodes, result.fs))
        beats.result()


def _safe(name: str) -> str:
    return re.sub(r"[^\w-]", "_", name)[:_LONGEST_NAME] or "ecg"
