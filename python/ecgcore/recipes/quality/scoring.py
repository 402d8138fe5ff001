"""Scoring the quality rules on patients that they have not seen."""

from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._rules import log_odds
from ecgcore.datasets.beats import scoring_records
from ecgcore.datasets.cases import Case, fold_of
from ecgcore.evaluation import Evaluation
from ecgcore.evaluation.metrics import percent
from ecgcore.recipes.quality.examples import cases
from ecgcore.recipes.quality.training import fold_models, observe_all


def evaluate(data: Path, model: Model | None) -> Evaluation:
    """Score a model on DS2, and the recipe by cross-validation over the other patients."""
    ds2 = [Case.of(annotated, "DS2") for annotated in scoring_records(data)]
    parts = [_judged(ds2, model or Model.shipped("quality"))]
    if model is None:
        known = list(cases(data))
        for fold, rules in enumerate(fold_models(known)):
            parts.append(_judged([case for case in known if fold_of(case.patient) == fold], rules))
    seconds, detections = (pd.concat(tables) for tables in zip(*parts, strict=True))
    return Evaluation(
        "Signal quality",
        {"Seconds of one lead": _scores(seconds), "Detections": _scores(detections)},
        ["A second is bad if a beat is missed or invented there, or if added noise spoils it."],
    )


def _judged(known: list[Case], rules: Model) -> list[pd.DataFrame]:
    return [
        rows.assign(
            kept=log_odds(rules, role, {str(k): np.asarray(v) for k, v in rows.items()}) > 0
        )
        for role, rows in zip(("trust", "detection"), observe_all(known, rules), strict=True)
    ]


def _scores(rows: pd.DataFrame) -> pd.DataFrame:
    def of_kind(some: pd.DataFrame) -> dict[str, float]:
        good, bad = some["kept"][some["good"]], some["kept"][~some["good"]]
        return {
            "good": len(good),
            "of those, set aside (%)": round(percent((~good).sum(), len(good)), 2),
            "bad": len(bad),
            "of these, set aside (%)": round(percent((~bad).sum(), len(bad)), 2),
        }

    scores = {str(kind): of_kind(some) for kind, some in rows.groupby("kind")}
    return pd.DataFrame.from_dict(scores, orient="index")
