"""The shipped rhythm model: readability, VF and VT, and AF, in 10 s windows."""

from pathlib import Path

from ecgcore._model import Model
from ecgcore.datasets.annotated import DS2
from ecgcore.datasets.windows import annotated_examples
from ecgcore.evaluation.results import Evaluation
from ecgcore.recipes.rhythm.examples import training_examples
from ecgcore.recipes.rhythm.fit import fit
from ecgcore.recipes.rhythm.score import classify, cross_validate, report
from ecgcore.recipes.rhythm.windows import window_table


def train(data: Path) -> Model:
    """Learn the rule bases from every database but DS2."""
    return fit(window_table(training_examples(data)))


def evaluate(data: Path, model: Model | None = None) -> Evaluation:
    """Score a model on DS2, and the recipe by cross-validation over the other patients."""
    held_out = cross_validate(window_table(training_examples(data)))
    ds2 = window_table(annotated_examples(data, "mitdb", DS2))
    return report(held_out, classify(ds2, model or Model.shipped("rhythm")))
