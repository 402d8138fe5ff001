"""Training and scoring of the shipped models and the published methods.

A recipe is a module with `evaluate`; one that learns also has `train`, and one whose model is not
a stage of `analyze` has `label`.
"""

from importlib import import_module
from inspect import signature
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import pandas as pd

from ecgcore._errors import InputError
from ecgcore._model import ALL_SHIPPED, SHIPPED, Model, as_model
from ecgcore._types import PathLike
from ecgcore.evaluation import Evaluation

if TYPE_CHECKING:
    from ecgcore.analysis.source import Source

__all__ = ["NAMES", "evaluate", "label", "train"]

_PUBLISHED = ("wavelet-anfis", "wave-timing", "two-level", "ica-anfis")
TRAINABLE = (*ALL_SHIPPED, *_PUBLISHED)
NAMES = ("qrs", "waves", *SHIPPED, "stream", "alarms", *_PUBLISHED)
_LEARNING_PERIOD_S = 300.0


def train(recipe: str, data: PathLike) -> Model:
    """Train a recipe. The same data give the same model.

    Parameters
    ----------
    recipe : str
        One of `NAMES`.
    data : path
        A folder that holds mitdb/, svdb/ and so on as PhysioNet lays them out, or your own
        annotated WFDB records.
    """
    module = _module(recipe)
    if recipe not in TRAINABLE:
        raise InputError(f"{recipe} has nothing to train; score it with: ecgcore evaluate {recipe}")
    model: Model = module.train(Path(data))
    return model


def evaluate(
    recipe: str,
    data: PathLike,
    *,
    model: Model | PathLike | None = None,
    learning_period: bool = False,
) -> Evaluation:
    """Score a recipe on patients that it has not seen.

    Parameters
    ----------
    recipe : str
        One of `NAMES`.
    data : path
        A folder of PhysioNet databases.
    model : Model or path, optional
        A trained model to score instead of the shipped one.
    learning_period : bool
        Leave out each record's first five minutes, as EC57 allows for beats.
    """
    score = _module(recipe).evaluate
    trained = None if model is None else as_model(model)
    if trained and trained.recipe != {"stream": "beats"}.get(recipe, recipe):
        raise InputError(f"the model is of the recipe {trained.recipe!r}; evaluate that one")
    if learning_period and "start_s" not in signature(score).parameters:
        raise InputError(f"{recipe} has no learning period; leave that option out")
    options = {"start_s": _LEARNING_PERIOD_S} if learning_period else {}
    scores: Evaluation = score(Path(data), trained, **options)
    return scores


def label(
    source: "Source", fs: float | None = None, lead: str | None = None, *, model: Model | PathLike
) -> pd.DataFrame:
    """Label a recording with a trained published method: a row per beat or window.

    `source`, `fs` and `lead` are as for `analyze`.
    """
    from ecgcore.analysis.source import as_record

    trained = as_model(model)
    module = _module(trained.recipe)
    if not hasattr(module, "label"):
        raise InputError(
            f"a {trained.recipe} model is a stage of the analysis; use ecgcore analyze --model"
        )
    labels: pd.DataFrame = module.label(as_record(source, fs, lead), trained)
    return labels


def _module(recipe: str) -> ModuleType:
    if recipe not in NAMES:
        raise InputError(f"there is no recipe {recipe!r}; choose one of {', '.join(NAMES)}")
    return import_module(f"{__name__}.{recipe.replace('-', '_')}")
