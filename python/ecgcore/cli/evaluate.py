"""`ecgcore evaluate`."""

import json
from pathlib import Path

import click

from ecgcore import recipes
from ecgcore._files import atomic_write
from ecgcore.cli.options import data_option
from ecgcore.evaluation import Evaluation


@click.command()
@click.argument("recipe", type=click.Choice(recipes.NAMES), metavar="RECIPE")
@data_option
@click.option(
    "--model",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Score a model from 'ecgcore train' instead of the shipped one.",
)
@click.option(
    "--learning-period",
    is_flag=True,
    help="Leave out each record's first five minutes, as EC57 allows (qrs, beats, stream).",
)
@click.option("--json", "as_json", is_flag=True, help="Print the scores as one line of JSON.")
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the recipe's figures to this folder.",
)
def command(
    recipe: str,
    data: Path,
    model: Path | None,
    learning_period: bool,
    as_json: bool,
    output: Path | None,
) -> None:
    """Score a recipe on patients that it has not seen.

    RECIPE is a stage of the analysis (qrs, waves, beats, rhythm, findings), the microcontroller's
    monitor (stream, alarms), or a published method (wavelet-anfis, wave-timing, two-level,
    ica-anfis).
    """
    scores = recipes.evaluate(recipe, data, model=model, learning_period=learning_period)
    click.echo(json.dumps(scores.to_dict()) if as_json else scores)
    if output:
        _write_figures(scores, recipe, output)


def _write_figures(scores: Evaluation, recipe: str, folder: Path) -> None:
    from matplotlib.figure import Figure

    for name, draw in scores.figures.items():
        figure = Figure(figsize=(7, 5), dpi=130, layout="constrained")
        draw(figure.add_subplot())
        with atomic_write(folder / f"{recipe}-{name}.png", binary=True) as file:
            figure.savefig(file, format="png")
    count = len(scores.figures)
    click.echo(f"Wrote {count} figure(s) to {folder}" if count else "No figures.", err=True)
