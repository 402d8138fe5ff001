"""Beat labels from beat features."""

import numpy as np

from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore._rules import input_rows, system_for
from ecgcore._types import Columns, Table
from ecgcore.fuzzy import FuzzySystem
from ecgcore.vocabulary import LABELS


def label_beats(features: Columns, model: Model, *, stream: bool = False) -> Table:
    """Give each beat a "label" (N, S, V, F or Q) and a "confidence", the label's probability.

    A beat that could not be measured, in a gap or on a flat line, is Q with a confidence of 0. With
    `stream`, the embedded monitor's rules are used, and the features must be the monitor's.
    """
    system = beat_system(model, features, "stream" if stream else "beats")
    labels, confidences = [], []
    for rows in input_rows(system, features):
        probabilities = system.probabilities(rows)
        measured = np.isfinite(probabilities[:, 0])
        likeliest = np.array(system.classes)[probabilities.argmax(axis=1)]
        labels.append(np.where(measured, likeliest, "Q"))
        confidences.append(np.where(measured, probabilities.max(axis=1), 0.0))
    return {"label": np.concatenate(labels), "confidence": np.concatenate(confidences)}


def beat_system(model: Model, features: Columns, role: str = "beats") -> FuzzySystem:
    """Return a model's rules for beats, having checked that they fit."""
    if model.recipe != "beats":
        raise InputError(
            f"this {model.recipe} model has no rules for beats; make one with: ecgcore train beats"
        )
    system = system_for(model, role, features)
    if unknown := set(system.output_names) - set(LABELS):
        raise InputError(
            f"this beats model gives the unknown label {min(unknown)!r}; "
            "train it again with: ecgcore train beats"
        )
    return system
