"""The findings of a resting ECG: short rules fitted to ptb-xl."""

from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore._rules import probability
from ecgcore.datasets.chapman import list_chapman
from ecgcore.datasets.ptbxl import list_ptbxl
from ecgcore.evaluation import Evaluation
from ecgcore.interpret.findings import BEAT_FINDINGS, WALLS, name_walls
from ecgcore.recipes.findings.bases import OTHER_CLASSES, SHIPPED
from ecgcore.recipes.findings.boundaries import boundary_errors, score_boundaries
from ecgcore.recipes.findings.cases import FORMS, LIMITS, holter_cases, resting_cases
from ecgcore.recipes.findings.fitting import WHOLE, log_odds
from ecgcore.recipes.findings.scoring import calibration, cross_validate, summarise

_Odds = dict[str, "pd.Series[float]"]  # by the name of a base
_MAIN = [base for base in SHIPPED if base.finding in BEAT_FINDINGS and base.form == WHOLE]
_CLASSES = ("normal", "infarction", "st_t", "conduction", "hypertrophy")
_NOTES = [
    "ptb-xl: ten-fold cross-validation over patients, which fits every base afresh. The candidate "
    "signs and the written rules were chosen with the same records, and chapman, in view.",
    "chapman and mitdb: the model as it is; no finding was fitted to them.",
    "F1, Se and Sp are at a probability of 0.5. A record given no finding counts as probability 0.",
]


def train(data: Path) -> Model:
    """Fit each finding's rules."""
    return fit(resting_cases(list_ptbxl(data), sorted({base.form for base in SHIPPED})))


def evaluate(data: Path, model: Model | None) -> Evaluation:
    """Cross-validate the recipe on ptb-xl, and score the model on chapman, mitdb and ludb."""
    ptbxl, chapman, holter = list_ptbxl(data), list_chapman(data), holter_cases(data)
    tables = {"Boundaries on ludb, in ms": score_boundaries(boundary_errors(data))}
    tables |= cross_validated(resting_cases(ptbxl, FORMS))
    tables |= transferred(
        resting_cases(chapman, [WHOLE]), holter, model or Model.shipped("findings")
    )
    return Evaluation("Findings", tables, _NOTES)


def fit(cases: pd.DataFrame) -> Model:
    """Return the model for a table of `resting_cases`."""
    systems = {base.name: base.fit(cases) for base in SHIPPED}
    return Model(
        "findings", systems, about={"data": "ptb-xl", "patients": cases["patient"].nunique()}
    )


def cross_validated(cases: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the scores of the recipe on a table of `resting_cases`."""
    bases = (*SHIPPED, *OTHER_CLASSES)
    odds = _unless_swapped(
        {base.name: cross_validate(cases, base) for base in track(bases, "fitting")}
    )
    forms = {str(form): rows for form, rows in cases[~cases["swapped_arms"]].groupby("form")}
    scores = {
        base.name: summarise(
            cases[cases["form"] == base.form]
            if base.finding == "swapped_arms"
            else forms[base.form],
            base.finding,
            odds[base.name],
        )
        for base in bases
    }
    scores["av_block_1 from I"] = summarise(forms["I"], "av_block_1", odds[_MAIN[0].name])
    limits = {
        f"{base.finding}, {limit}": summarise(forms[limit], base.finding, odds[base.name])
        for limit in LIMITS
        if limit in forms
        for base in _MAIN
    }
    classes = pd.DataFrame(
        {"AUC": {name: scores[f"{name} from {WHOLE}"]["AUC"] for name in _CLASSES}}
    )
    classes.loc["mean"] = classes.mean().round(3)
    whole = forms[WHOLE]
    chances = np.concatenate(
        [probability(np.asarray(odds[base.name][whole.index])) for base in _MAIN]
    )
    present = np.concatenate([whole[base.finding] for base in _MAIN])
    return {
        "ptb-xl, against all other records": _table(scores),
        "ptb-xl, at the shortest length and the lowest rate": _table(limits),
        "ptb-xl's five classes": classes,
        "Calibration, over all findings": calibration(chances, present),
        "The wall of an infarction that is found": _score_walls(whole, odds),
    }


def transferred(
    chapman: pd.DataFrame, holter: pd.DataFrame, model: Model
) -> dict[str, pd.DataFrame]:
    """Return a model's scores on tables of `resting_cases` and `holter_cases`."""

    def applied(rows: pd.DataFrame) -> _Odds:
        return {n: pd.Series(log_odds(s, rows), rows.index) for n, s in model.systems.items()}

    chapman = chapman[~chapman["swapped_arms"]]
    odds, holter_odds = _unless_swapped(applied(chapman)), applied(holter)
    resting = {
        base.finding: summarise(chapman, base.finding, odds[base.name])
        for base in _MAIN
        if base.name in odds and chapman[base.finding].any()
    }
    strips = {
        f"{block}, {half}": summarise(rows, block, holter_odds[f"{block} from V1"])
        for block in ("lbbb", "rbbb")
        for half, rows in holter.groupby("database")
    }
    return {"chapman": _table(resting), "mitdb, 30 s strips of V1": _table(strips)}


def _unless_swapped(odds: _Odds) -> _Odds:
    """Withhold what `analyze` would, where the arms seem to be swapped."""
    swaps = [own for name, own in odds.items() if name.startswith("swapped_arms")]
    if not swaps:
        return odds
    swapped = pd.concat(swaps, axis=1).bfill(axis=1).iloc[:, 0] >= 0
    either_way = ("swapped_arms", "av_block_1")
    return {n: own if n.startswith(either_way) else own.mask(swapped) for n, own in odds.items()}


def _score_walls(rows: pd.DataFrame, odds: _Odds) -> pd.DataFrame:
    found = rows[rows["infarction"] & (odds[f"infarction from {WHOLE}"][rows.index] >= 0)]
    chances = [
        {w: float(probability(odds[f"{w} from {WHOLE}"][i])) for w in WALLS} for i in found.index
    ]
    named = pd.DataFrame([{w: w in name_walls(own) for w in WALLS} for own in chances], found.index)
    truth = found[list(WALLS)]
    hits = 100 * (named & truth).sum()
    return pd.DataFrame(
        {"with it": truth.sum(), "Se": hits / truth.sum(), "+P": hits / named.sum()}
    ).round(1)


def _table(scores: dict[str, dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(scores, orient="index")
