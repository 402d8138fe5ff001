"""The findings' scores, by cross-validation over patients."""

import numpy as np
import pandas as pd

from ecgcore._types import Bools, Floats, Ints
from ecgcore.evaluation.metrics import percent, with_interval
from ecgcore.recipes.findings.fitting import Base, log_odds

_FOLDS = 10
_BANDS = (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1)


def cross_validate(cases: pd.DataFrame, base: Base) -> "pd.Series[float]":
    """Return the log odds of every row, from rules that were fitted to other patients."""
    folds = cases["patient"].rank(method="dense").to_numpy() % _FOLDS
    odds = np.empty(len(cases))
    for fold in range(_FOLDS):
        odds[folds == fold] = log_odds(base.fit(cases[folds != fold]), cases[folds == fold])
    return pd.Series(odds, cases.index)


def summarise(rows: pd.DataFrame, finding: str, odds: "pd.Series[float]") -> dict[str, float]:
    """Return the AUC with its interval over patients, and the scores at an even chance."""
    present: Bools = rows[finding].to_numpy(bool)
    known: Floats = np.asarray(odds[rows.index].fillna(-np.inf))
    ranks, given = np.unique(known, return_inverse=True)[1], np.isfinite(known)

    def auc(patients: list[Ints]) -> float:
        drawn = np.concatenate(patients)
        cases = np.bincount(ranks[drawn], present[drawn])
        others = np.bincount(ranks[drawn]) - cases
        return percent(cases @ (np.cumsum(others) - others / 2), cases.sum() * others.sum()) / 100

    by_patient = [np.asarray(i, np.int64) for i in rows.groupby("patient").indices.values()]
    area, called = with_interval(by_patient, auc, digits=3), known >= 0
    hits, clear = int(np.sum(called & present)), int(np.sum(~called & ~present))
    return {
        "with it": int(present.sum()),
        "AUC": area["value"],
        "95% low": area["95% low"],
        "95% high": area["95% high"],
        "F1": round(percent(2 * hits, called.sum() + present.sum()), 1),
        "Se": round(percent(hits, present.sum()), 1),
        "Sp": round(percent(clear, len(present) - present.sum()), 1),
        "not given": int(np.sum(~given)),
        "AUC where given": round(auc([np.flatnonzero(given)]), 3),
    }


def calibration(chances: Floats, present: Bools) -> pd.DataFrame:
    """Return how often a finding is there, in each band of its probability."""
    bands = (
        pd.DataFrame({"said": chances, "found": present})
        .dropna()
        .groupby(pd.cut(pd.Series(chances), _BANDS).astype(str))
    )
    return bands.mean().assign(judgements=bands.size()).dropna().round(3)
