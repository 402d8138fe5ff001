"""`ecgcore analyze`."""

import json
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ecgcore._errors import InputError, printable
from ecgcore.cli.signals import exiting_on_signals

if TYPE_CHECKING:
    import pandas as pd

    from ecgcore.batch.run import Batch

_SHOWN_COLUMNS = {
    "lead": ("lead", "{}"),
    "duration": ("seconds", "{:,.0f}"),
    "heart_rate_mean": ("rate", "{:.0f}"),
    "beats": ("beats", "{:,}"),
    "beats_S": ("S", "{:,}"),
    "beats_V": ("V", "{:,}"),
    "af_burden": ("AF", "{:.0f}%"),
}
_CONNECT_TIMEOUT_S = 10


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("--fs", type=float, metavar="HZ", help="Sampling rate, if the files give none.")
@click.option("--lead", metavar="NAME", help="Lead or column, by name or by its place from 1.")
@click.option("--intervals", is_flag=True, help="The files hold RR intervals, not an ECG.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each file.")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write reports, CSV, JSON, WFDB annotations and summary.csv here. A rerun resumes.",
)
@click.option("--no-report", is_flag=True, help="With -o, skip the HTML reports, which are slow.")
@click.option(
    "--full-disclosure", is_flag=True, help="With -o, end each report with all the signal."
)
@click.option("--model", metavar="FILE", help="A model from 'ecgcore train' to use.")
@click.option(
    "-j", "--jobs", default=-1, metavar="N", help="Files at a time.  [default: one for each core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
def command(
    *,
    files: tuple[Path, ...],
    fs: float | None,
    lead: str | None,
    intervals: bool,
    as_json: bool,
    output: Path | None,
    no_report: bool,
    full_disclosure: bool,
    model: str | None,
    jobs: int,
    scheduler: str | None,
) -> None:
    """Label the beats, rhythms and findings of ECG files.

    FILES are recordings (WFDB, EDF, MATLAB, text, Excel, XML, DICOM, SCP-ECG, ISHNE and others), or
    folders of them. A file that fails is listed and the rest go on; the exit status is then 1.
    """
    from ecgcore.batch.folder import REPORT_ENDING, SUMMARY_NAME
    from ecgcore.batch.run import Batch, settings_of

    batch = Batch(
        files, settings_of(fs, lead, model, output, not no_report, full_disclosure, intervals)
    )
    several = len(batch.jobs) > 1
    if several and batch.resumed:
        _tell(f"{batch.resumed:,} of {len(batch.jobs):,} files were already done.")
    with exiting_on_signals(), _cluster(scheduler):
        warnings, errors = _run(batch, jobs, as_json=as_json)
    try:
        table = batch.summarise() if several or not errors else None
        if several and not as_json and table is not None:
            _print_table(table[table["error"].isna()])
    finally:
        for line in [*warnings, *errors]:
            _tell(line)
    if output is not None and len(errors) < len(batch.jobs):
        main = SUMMARY_NAME if several or no_report else batch.jobs[0].name + REPORT_ENDING
        _tell(f"Results are in {output}; start with {output / main}")
    if errors:
        if several:
            _tell(f"{len(errors):,} of {len(batch.jobs):,} files failed.")
        sys.exit(1)


def _run(batch: "Batch", jobs: int, *, as_json: bool) -> tuple[list[str], list[str]]:
    """Print each result as it comes; return the warnings and the errors, to be shown last."""
    warnings, errors = [], []
    with closing(batch.run(jobs)) as outcomes:
        for job, outcome in outcomes:
            warnings += [f"Warning: {job.file}: {warning}" for warning in outcome.warnings]
            if outcome.error:
                errors.append(f"Error: {job.file}: {outcome.error}")
            elif as_json:
                click.echo(json.dumps({"file": str(job.file), **outcome.overview}))
            elif len(batch.jobs) == 1:
                click.echo(outcome.text)
    return warnings, errors


def _print_table(table: "pd.DataFrame") -> None:
    from ecgcore.explain.wording import DISCLAIMER

    if table.empty:
        return
    columns = [["file", *map(printable, table["file"])]]
    for name, (title, form) in _SHOWN_COLUMNS.items():
        cells = zip(table[name], table[name].isna(), strict=True)
        columns.append([title, *("-" if absent else form.format(cell) for cell, absent in cells)])
    widths = [max(map(len, column)) for column in columns]
    sides = "<<" + ">" * (len(columns) - 2)
    for row in zip(*columns, strict=True):
        click.echo("  ".join(map("{:{}{}}".format, row, sides, widths)))
    click.echo(DISCLAIMER)


@contextmanager
def _cluster(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    import joblib

    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask; run: pip install "dask[distributed]"') from error
    with Client(scheduler, timeout=_CONNECT_TIMEOUT_S), joblib.parallel_config(backend="dask"):
        yield


def _tell(line: str) -> None:
    click.echo(printable(line), err=True)
