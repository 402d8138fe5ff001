"""Running the files of a batch in parallel, and their summary table."""

import hashlib
import json
import os
import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ecgcore import __version__
from ecgcore._errors import InputError
from ecgcore._model import Model, as_model, model_to_dict
from ecgcore._progress import track
from ecgcore._types import PathLike
from ecgcore.batch.folder import SUMMARY_FIRST_COLUMNS, SUMMARY_NAME, OutputFolder
from ecgcore.batch.inputs import find_recordings, identity, parts_of
from ecgcore.batch.job import Job, Outcome, Settings, work
from ecgcore.batch.workers import work_all
from ecgcore.io.csv_writer import write_table
from ecgcore.signal.checks import as_rate
from ecgcore.vocabulary import FINDINGS

_FACTS = ("lead", "fs", "duration", "calibrated")


def analyze_files(
    paths: PathLike | Iterable[PathLike],
    output: PathLike | None = None,
    *,
    fs: float | None = None,
    lead: str | None = None,
    model: Model | PathLike | None = None,
    report: bool = True,
    full_disclosure: bool = False,
    n_jobs: int = -1,
) -> pd.DataFrame:
    """Analyse files and folders in parallel, going on past those that fail.

    The work goes through joblib, so ``joblib.parallel_config(backend="dask")`` sends it to a Dask
    cluster whose workers see the same files.

    Parameters
    ----------
    paths : path or iterable of paths
        Recordings, and folders to search for them.
    output : path, optional
        A folder for each recording's results (see `io.write_results`) and for summary.csv.
        Recordings whose results are already there, and unchanged, are not analysed again.
    fs, lead, model
        As for `analyze`; they apply to every file.
    report : bool
        Whether `output` also gets an HTML report of each recording.
    full_disclosure : bool
        Whether each report ends with all of the signal.
    n_jobs : int
        How many files to analyse at once; -1 is one for each core.

    Returns
    -------
    DataFrame
        A row per recording: file, results (their name in `output`), error (missing if there was
        none), lead, fs, duration, calibrated, the figures of `Analysis.summary`, the probability
        of each finding, and notes.

    Examples
    --------
    >>> import ecgcore
    >>> ecgcore.analyze_files(["absent.csv"])["error"].notna().tolist()
    [True]
    """
    settings = settings_of(fs, lead, model, output, report, full_disclosure)
    batch = Batch([paths] if isinstance(paths, str | os.PathLike) else paths, settings)
    for job, outcome in batch.run(n_jobs):
        for warning in outcome.warnings:
            warnings.warn(f"{job.file}: {warning}", stacklevel=2)
    return batch.summarise()


def settings_of(
    fs: float | None,
    lead: str | None,
    model: Model | PathLike | None,
    output: PathLike | None,
    report: bool,
    full_disclosure: bool = False,
    intervals: bool = False,
) -> Settings:
    """Check the options once, so that a wrong one does not fail every file in turn."""
    if full_disclosure and (output is None or not report):
        raise InputError(
            "full disclosure is part of the report; give an output folder, and keep the report"
        )
    if intervals and (fs is not None or full_disclosure):
        raise InputError("RR intervals have no signal; leave out --fs and --full-disclosure")
    return Settings(
        None if fs is None else as_rate(fs),
        lead,
        None if model is None else as_model(model),
        None if output is None else Path(output).expanduser(),
        report,
        full_disclosure,
        intervals,
    )


class Batch:
    """The recordings of one run, with the outcomes that earlier runs left."""

    def __init__(self, paths: Iterable[PathLike], settings: Settings) -> None:
        self._settings = settings
        self._outcomes: dict[Job, Outcome] = {}
        files, here = find_recordings(paths), Path.cwd()
        if settings.output is None:
            self.jobs = [Job(file, identity(file), here) for file in files]
        else:
            self.jobs = list(self._plan(files, settings.output, here))
        self.resumed = len(self._outcomes)

    def run(self, n_jobs: int) -> Generator[tuple[Job, Outcome], None, None]:
        """Yield every recording's outcome, in order."""
        if n_jobs == 0:
            raise InputError("the number of jobs cannot be 0; give 1 or more, or -1 for all cores")
        pending = [job for job in self.jobs if job not in self._outcomes]
        several = len(self.jobs) > 1
        fresh = work_all(partial(work, settings=self._settings), pending, n_jobs if several else 1)
        with closing(fresh):
            for job in track(self.jobs, "Analysing") if several else self.jobs:
                if job not in self._outcomes:
                    self._outcomes[job] = next(fresh)
                yield job, self._outcomes[job]
            next(fresh, None)  # lets joblib finish, rather than cancel

    def summarise(self) -> pd.DataFrame:
        """Return the summary table, and write it if there is an output folder."""
        table = pd.DataFrame([_row(job, self._outcomes[job]) for job in self.jobs])
        last = [*(f"probability_{finding}" for finding in FINDINGS), "notes"]
        columns = dict.fromkeys([*SUMMARY_FIRST_COLUMNS, *_FACTS, "beats", *table])
        table = table.reindex(columns=[*(c for c in columns if c not in last), *last])
        counts = [column for column in table if str(column).startswith("beats")]
        table = table.astype(dict.fromkeys(counts, "Int64"))
        if self._settings.output is not None:
            write_table(table, self._settings.output / SUMMARY_NAME)
        return table

    def _plan(self, files: list[Path], output: Path, here: Path) -> Iterator[Job]:
        settings = self._settings
        parts = [parts_of(file) for file in files]
        folder = OutputFolder(output, (part for some in parts for part in some))
        model = settings.model and model_to_dict(settings.model)
        extras = ["full disclosure"] * settings.full_disclosure + ["intervals"] * settings.intervals
        options = _digest([__version__, settings.fs, settings.lead, model, *extras])
        for file, its_parts in zip(files, parts, strict=True):
            source = identity(file)
            fingerprint = _digest([options, *map(_stamp, its_parts)])
            job = Job(file, source, here, folder.name_for(file, source), fingerprint)
            earlier = folder.finished(job.name, fingerprint, report=settings.report)
            if earlier and set(earlier) == {field.name for field in fields(Outcome)}:
                self._outcomes[job] = Outcome(**earlier)
            yield job


def _row(job: Job, outcome: Outcome) -> dict[str, Any]:
    if outcome.error:
        return {"file": str(job.file), "error": outcome.error}
    overview = outcome.overview
    return {
        "file": str(job.file),
        "results": job.name or None,
        **{fact: overview[fact] for fact in _FACTS},
        **overview["summary"],
        **{f"probability_{name}": value for name, value in overview["findings"].items()},
        "notes": " ".join(overview["notes"]),
    }


def _stamp(file: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        status = file.stat()
        return status.st_size, status.st_mtime_ns
    return None


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()
