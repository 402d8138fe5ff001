"""Fitting the rules that judge each second of a lead, and each detection."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore import _core
from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore._types import Floats, Strings
from ecgcore.datasets.cases import FOLDS, Case, fold_of
from ecgcore.fuzzy import FuzzySystem
from ecgcore.learn.short.fitting import Settings
from ecgcore.quality.table import DOUBTFUL
from ecgcore.recipes._short import fit_rules
from ecgcore.recipes._written import fit_points
from ecgcore.recipes.quality.examples import cases, observe
from ecgcore.recipes.quality.rules import RULES, WORDS

# Resting ECGs are short, but are of many more patients.
_KIND_WEIGHTS = {"Holter": 1.0, "spoilt": 1.0, "noise": 1.0, "resting": 4.0, "simulated": 2.0}
_FULL_WEIGHT_ERRORS = 300  # in one patient; more of them teach little more
# In doubt a detection is kept, but not against the word of a lead that can be trusted.
_CONTRADICTED_WEIGHT = 4.0
_DOUBTFUL_WEIGHT, _FALSE_WEIGHT = 1.5, 0.5
_SETTINGS = Settings(
    max_rules=24, ridge=2, least_gain=6, pull=30, search_rows=25_000, tuning_rows=150_000
)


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
    shipped, trust = Model.shipped("quality"), {"trust": _fit_trust(seconds)}
    _, detections = observe_all(known, replace(shipped, systems=shipped.systems | trust))
    about = {"patients": seconds["patient"].nunique(), "seconds": len(seconds)}
    return Model("quality", trust | {"detection": _fit_detection(detections)}, about=about)


def observe_all(known: Iterable[Case], rules: Model) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the seconds and the detections of all cases."""
    seconds, detections = zip(
        *(observe(case, rules) for case in track(known, "Measuring")), strict=True
    )
    return pd.concat(seconds, ignore_index=True), pd.concat(detections, ignore_index=True)


def _fit_trust(seconds: pd.DataFrame) -> FuzzySystem:
    classes = ("doubtful", "trusted")
    labels, weights = _labelled(seconds, classes, _DOUBTFUL_WEIGHT)
    return fit_points("trust", WORDS, RULES, seconds, labels, weights, classes, _SETTINGS.ridge)


def _fit_detection(rows: pd.DataFrame) -> FuzzySystem:
    classes = ("false", "real")
    labels, weights = _labelled(rows, classes, _FALSE_WEIGHT)
    weights[~rows["good"] & (rows["silent_trust"] > DOUBTFUL)] *= _CONTRADICTED_WEIGHT
    inputs = rows[_core.quality.DETECTION_FEATURES]
    return fit_rules("detection", inputs, labels, weights, classes, _SETTINGS)


def _labelled(
    rows: pd.DataFrame, classes: tuple[str, str], bad_weight: float
) -> tuple[Strings, Floats]:
    good = rows["good"].to_numpy()
    errors = (~rows["good"]).groupby([rows["patient"], rows["kind"]]).transform("sum").to_numpy()
    rarity = np.sqrt(_FULL_WEIGHT_ERRORS / np.maximum(errors, _FULL_WEIGHT_ERRORS))
    weights = np.array(rows["kind"].map(_KIND_WEIGHTS) * rarity, np.float64)
    weights[~good] *= bad_weight
    return np.array(classes)[good.astype(np.int64)], weights
