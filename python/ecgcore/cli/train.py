"""`ecgcore train`."""

import warnings
from pathlib import Path

import click

from ecgcore import recipes
from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore.cli.options import data_option


@click.command()
@click.argument("recipe", type=click.Choice(recipes.TRAINABLE), metavar="RECIPE")
@data_option
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Where to write the model.  [default: RECIPE.json]",
)
def command(recipe: str, data: Path, output: Path | None) -> None:
    """Train a model, and write it as JSON.

    RECIPE is a stage of the analysis (quality, beats, rhythm, findings), whose model goes to
    'analyze --model'; the monitor's alarms; or a published method (wavelet-anfis, wave-timing,
    two-level, ica-anfis), whose model goes to 'label'. The same data give the same model. Given a
    folder of your own annotated records, 'beats' starts from the shipped model and keeps what that
    knew.
    """
    path = output or Path(f"{recipe}.json")
    _check_replaceable(path)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        recipes.train(recipe, data).save(path)
    for text in dict.fromkeys(str(warning.message) for warning in raised):
        click.echo(f"Warning: {text}", err=True)
    click.echo(f"Wrote {path}")


def _check_replaceable(path: Path) -> None:
    """Let a model replace only another model, so that a slip of -o destroys no data."""
    if path.exists() and path.stat().st_size:
        try:
            Model.load(path)
        except InputError:
            raise InputError(f"{path} exists and is not a model; give -o another name") from None
