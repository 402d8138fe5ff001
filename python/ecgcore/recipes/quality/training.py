"""Fitting the rules that judge each second of a lead, and each detection."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore import _core
from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore.datasets.cases import FOLDS, Case, fold_of
from ecgcore.fuzzy import FuzzySystem
from ecgcore.learn.short.fitting import Settings
from ecgcore.quality.table import DOUBTFUL
from ecgcore.recipes._short import fit_rules
from ecgcore.recipes.quality.examples import cases, observe


@dataclass(frozen=True)
class Lesson:
    """How one rule base is learned."""

    inputs: list[str]
    classes: tuple[str, str]
    max_rules: int
    bad_weight: float


LESSONS = {
    "trust": Lesson(_core.quality.SECOND_FEATURES, ("doubtful", "trusted"), 14, 1.5),
    "detection": Lesson(_core.quality.DETECTION_FEATURES, ("false", "real"), 24, 0.5),
}
# Resting ECGs are short, but are of many more patients.
_KIND_WEIGHTS = {"Holter": 1.0, "spoilt": 1.0, "noise": 1.0, "resting": 4.0, "simulated": 2.0}
_FULL_WEIGHT_ERRORS = 300  # in one patient; more of them teach little more
# In doubt a detection is kept, but not against the word of a lead that can be trusted.
_CONTRADICTED_WEIGHT = 4.0
_SETTINGS = Settings(ridge=2, least_gain=6, pull=30, search_rows=25_000, tuning_rows=150_000)


def train(data: Path) -> Model:
    """Train on DS1, the paced records, svdb, cudb and resting ECGs, clean and with noise."""
    known = list(track(cases(data), "Reading"))
    return _fit_both(known, observe_all(known, Model.shipped("quality"))[0])


def fold_models(known: Sequence[Case]) -> list[Model]:
    """Return, for each fold, a model that was fitted to the others."""
    seconds, _ = observe_all(known, Model.shipped("quality"))
    folds = seconds["patient"].map(fold_of)
    return [
        _fit_both([case for case in known if fold_of(case.patient) != fold], seconds[folds != fold])
        for fold in range(FOLDS)
    ]


def _fit_both(known: Sequence[Case], seconds: pd.DataFrame) -> Model:
    """The seconds depend on no rules, but what is read of a detection depends on the trust."""
    trusting = with_rules(Model.shipped("quality"), "trust", seconds)
    about = {"patients": seconds["patient"].nunique(), "seconds": len(seconds)}
    return replace(with_rules(trusting, "detection", observe_all(known, trusting)[1]), about=about)


def observe_all(known: Iterable[Case], rules: Model) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the seconds and the detections of all cases."""
    seconds, detections = zip(
        *(observe(case, rules) for case in track(known, "Measuring")), strict=True
    )
    return pd.concat(seconds, ignore_index=True), pd.concat(detections, ignore_index=True)


def with_rules(model: Model, role: str, rows: pd.DataFrame) -> Model:
    """Return the model with one of its rule bases fitted anew."""
    return replace(model, systems=model.systems | {role: _fit(role, LESSONS[role], rows)})


def _fit(role: str, lesson: Lesson, rows: pd.DataFrame) -> FuzzySystem:
    good = rows["good"].to_numpy()
    errors = (~rows["good"]).groupby([rows["patient"], rows["kind"]]).transform("sum").to_numpy()
    rarity = np.sqrt(_FULL_WEIGHT_ERRORS / np.maximum(errors, _FULL_WEIGHT_ERRORS))
    weights = np.array(rows["kind"].map(_KIND_WEIGHTS) * rarity, np.float64)
    weights[~good] *= lesson.bad_weight
    if "silent_trust" in rows:
        weights[~good & (rows["silent_trust"] > DOUBTFUL)] *= _CONTRADICTED_WEIGHT
    labels = np.array(lesson.classes)[good.astype(np.int64)]
    settings = replace(_SETTINGS, max_rules=lesson.max_rules)
    return fit_rules(role, rows[lesson.inputs], labels, weights, lesson.classes, settings)
