"""The work on one file, as a worker process does it."""

import warnings
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ecgcore._errors import EXPECTED_ERRORS, one_line
from ecgcore._files import atomic_write
from ecgcore._memory import is_long, release_freed
from ecgcore._model import Model
from ecgcore._threads import Workers, finished, in_background
from ecgcore.analysis.intervals import analyze_intervals
from ecgcore.analysis.pipeline import analyze
from ecgcore.analysis.result import Analysis
from ecgcore.batch.folder import REPORT_ENDING, withdraw_receipt, write_receipt
from ecgcore.io.writing import staging, write_files


@dataclass(frozen=True)
class Settings:
    """What is the same for every file of a run."""

    fs: float | None = None
    lead: str | None = None
    model: Model | None = None
    output: Path | None = None
    report: bool = True
    full_disclosure: bool = False
    intervals: bool = False


@dataclass(frozen=True)
class Job:
    """One recording, and the name and receipt of its results."""

    file: Path
    source: str
    directory: Path  # where the run started, which need not be where a worker is
    name: str = ""
    fingerprint: str = ""


@dataclass(frozen=True)
class Outcome:
    """What became of a file."""

    overview: dict[str, Any] = field(default_factory=dict)
    text: str = ""  # the analysis in words, without the warnings
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def save(
    result: Analysis, folder: Path, name: str, *, report: bool, full_disclosure: bool = False
) -> None:
    """Write all of an analysis's files, or none."""
    release_freed(len(result.beats))
    with Workers() as workers, staging(folder, name) as stage:
        draw, page = partial(_report, result, full_disclosure), None
        if report and (full_disclosure or is_long(len(result.beats))):
            # First, since its memory would add up, and here, where Ctrl-C can stop it.
            page = finished(draw())
            release_freed(len(result.beats))
        elif report:
            page = workers.submit(draw)
        write_files(result, stage, name)
        if page:
            with atomic_write(stage / (name + REPORT_ENDING), binary=True) as file:
                file.write(page.result())
        withdraw_receipt(folder, name)
        # A report of earlier results must not stay beside these.
        (folder / (name + REPORT_ENDING)).unlink(missing_ok=True)


def _prepare_report() -> None:
    from ecgcore.report.page import environment

    environment().get_template("report.html")


def _report(result: Analysis, full_disclosure: bool) -> bytes:
    from ecgcore.report.page import report_bytes

    return report_bytes(result, full_disclosure=full_disclosure)


def work(job: Job, settings: Settings) -> Outcome:
    """Analyse a file and write its results. No failure is raised, so that the run goes on."""
    path = job.directory / job.file
    if settings.output is not None and settings.report:
        in_background(_prepare_report)  # measuring leaves the GIL mostly free
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = (
                analyze_intervals(path, column=settings.lead, model=settings.model)
                if settings.intervals
                else analyze(path, settings.fs, settings.lead, model=settings.model)
            )
        doubts = [note for note in result.notes if any(str(w.message) == note for w in caught)]
        others = [note for note in result.notes if note not in doubts]
        text = repr(replace(result, notes=others) if doubts else result)
        outcome = Outcome(result.overview(), text, doubts)
        if settings.output is not None:
            folder = job.directory / settings.output
            save(
                result,
                folder,
                job.name,
                report=settings.report,
                full_disclosure=settings.full_disclosure,
            )
            write_receipt(folder, job.name, job.source, job.fingerprint, vars(outcome))
    except EXPECTED_ERRORS as error:
        return Outcome(error=one_line(error).removeprefix(one_line(ValueError(f"{path}:"))).strip())
    except Exception as error:
        cause = f"{type(error).__name__}: {one_line(error)}"
        return Outcome(error=f"a fault in ecgcore ({cause}); please report it")
    return outcome
