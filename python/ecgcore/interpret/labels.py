"""Beat labels from beat features."""

import numpy as np

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore._rules import input_rows, system_for
from ecgcore._types import Columns, Strings, Table
from ecgcore.fuzzy import FuzzySystem
from ecgcore.fuzzy.additive import is_additive
from ecgcore.fuzzy.explanation import highest_in_rows
from ecgcore.interpret.context import with_context
from ecgcore.measure.tables import Measurements
from ecgcore.vocabulary import LABELS

# Below this quality a beat's shape says nothing.
SPOILT = 0.3
# As the log of an interval over the usual one: within this, a beat is on time.
_ON_TIME = 0.15


def label_beats(features: Columns, model: Model, *, stream: bool = False) -> Table:
    """Give each beat a "label" (N, S, V, F or Q) and a "confidence", the label's probability.

    A beat that could not be measured, in a gap or on a flat line, is Q with a confidence of 0. With
    `stream`, the embedded monitor's rules are used, and the features must be the monitor's.
    """
    system = beat_system(model, features, "stream" if stream else "beats")
    labels, confidences = [], []
    for rows in input_rows(system, features):
        probabilities = system.probabilities(rows)
        finite = np.isfinite(rows)
        measured = True if finite.all() else finite.all(axis=1)
        likeliest = np.array(system.classes)[probabilities.argmax(axis=1)]
        labels.append(np.where(measured, likeliest, "Q"))
        confidences.append(np.where(measured, highest_in_rows(probabilities), 0.0))
    labelled = {"label": np.concatenate(labels), "confidence": np.concatenate(confidences)}
    return (
        _unless_spoilt(labelled, features)
        if {"quality", "rr_before"} <= set(features)
        else labelled
    )


def features_read(model: Model) -> set[str]:
    """Return the features that a model's labels and their reasons need."""
    system = model.systems["beats"]
    always = (
        ["rr_before", "rr_after", "width_ratio"] if is_additive(system) else _core.beats.FEATURES
    )
    return {"quality", *always, *system.input_names}


def _unless_spoilt(labelled: Table, features: Columns) -> Table:
    """A spoilt beat is N if it comes on time and so does the next, and otherwise Q."""
    measured = ~np.isnan(features["rr_before"])
    spoilt = measured & (features["quality"] < SPOILT) & (labelled["label"] != "N")
    on_time = np.maximum(np.abs(features["rr_before"]), np.abs(features["rr_after"])) < _ON_TIME
    return {
        "label": np.where(spoilt, np.where(on_time, "N", "Q"), labelled["label"]),
        "confidence": np.where(spoilt, 0.5, labelled["confidence"]),
    }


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


def labels_of(measured: Measurements, model: Model) -> Strings:
    """Return the label of each measured beat."""
    return label_beats(with_context(measured.features), model)["label"]
