"""`ecgcore label`."""

import sys
from pathlib import Path

import click

from ecgcore import recipes
from ecgcore._errors import EXPECTED_ERRORS, InputError, one_line, printable
from ecgcore._model import Model

_FIRST_COLUMNS = (b"file,start,end,label", b"file,sample,time,label")


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--model",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="A model of a published method, from 'ecgcore train'.",
)
@click.option("--fs", type=float, metavar="HZ", help="Sampling rate, if the files give none.")
@click.option("--lead", metavar="NAME", help="Lead or column, by name or by its place from 1.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write every label to this CSV file.",
)
def command(
    files: tuple[Path, ...], model: Path, fs: float | None, lead: str | None, output: Path | None
) -> None:
    """Label ECG files with a trained published method.

    Prints how many beats or windows of each file got each label. A file that fails is listed and
    the rest go on; the exit status is then 1.
    """
    import pandas as pd

    from ecgcore.io.csv_writer import write_table

    trained = Model.load(model)
    if output:
        _check_replaceable(output)
    tables = []
    for file in files:
        try:
            labels = recipes.label(file, fs, lead, model=trained)
        except EXPECTED_ERRORS as error:
            cause = one_line(error).removeprefix(f"{file}: ")
            click.echo(printable(f"Error: {file}: {cause}"), err=True)
            continue
        unit = "beats" if "sample" in labels else "windows"
        counts = "".join(f", {n:,} {name}" for name, n in labels["label"].value_counts().items())
        click.echo(printable(f"{file}: {len(labels):,} {unit}{counts}"))
        labels.insert(0, "file", str(file))
        tables.append(labels)
    if output and tables:
        write_table(pd.concat(tables), output)
        click.echo(f"Wrote {output}", err=True)
    if len(tables) < len(files):
        sys.exit(1)


def _check_replaceable(path: Path) -> None:
    """Let labels replace only other labels, so that a slip of -o destroys no data."""
    if path.exists() and path.stat().st_size:
        with path.open("rb") as file:
            header = file.read(64).removeprefix(b"\xef\xbb\xbf")
        if not header.startswith(_FIRST_COLUMNS):
            raise InputError(f"{path} exists and is not a table of labels; give -o another name")
