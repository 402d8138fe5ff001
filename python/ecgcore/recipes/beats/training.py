"""Fitting the beat classifier's rules."""

import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore.datasets.beats import is_own_folder
from ecgcore.datasets.cases import Case
from ecgcore.fuzzy import FuzzySystem
from ecgcore.interpret.labels import SPOILT
from ecgcore.recipes._written import fit_points
from ecgcore.recipes.beats import examples
from ecgcore.recipes.beats.adapting import adapt, memory_of
from ecgcore.recipes.beats.rules import CLASSES, WORDS, rules_over

# Fusion beats are left out: nearly all are one patient's, and their rules take others' V beats.
_CLASS_WEIGHTS = {"N": 1.0, "S": 1.8, "V": 1.5, "Q": 1.0}
_KIND_WEIGHTS = {
    examples.HOLTER: 1.0,
    examples.FIRST_LEAD: 0.8,
    # Annotators read the first lead, and the second often hides what they saw.
    examples.SECOND_LEAD: 0.25,
    **dict.fromkeys(["simulated flutter", "simulated late V beats", "swings of the baseline"], 1.0),
    # These are short, but of many more patients.
    examples.HAND_HELD: 7.0,
    examples.RESTING: 1.5,
    examples.RESTING_PVC: 3.0,
}
_OTHER_WEIGHT = 0.5
# More of one patient's ectopic beats, or of their early normal ones, teach little more.
_FULL_WEIGHT_ECTOPIC, _FULL_WEIGHT_EARLY = 800, 100
# A recording is called normal in spite of a supraventricular beat or two.
_CLEAN_EARLY_WEIGHT = 0.2
_PLAIN_CHANCE, _OTHER_NORMAL_CHANCE = 0.04, 0.5
_FEW_ROWS = 20_000
_RIDGE = 15.0
_EXPECTED = ("N", "S", "V")


def train(data: Path) -> Model:
    """Train on PhysioNet's databases but DS2, or adapt the shipped model to a folder of records."""
    tables = measure_all(examples.cases(data), lambda _: Model.shipped("quality"))
    return adapt_shipped(*tables) if is_own_folder(data) else fit(*tables)


def measure_all(
    cases: Iterable[Case], quality_of: Callable[[Case], Model]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the beats that `analyze` finds, and those that the monitor finds."""
    pairs = [examples.examples_of(case, quality_of(case)) for case in track(cases, "Measuring")]
    recorded, streamed = zip(*pairs, strict=True)
    return pd.concat(recorded, ignore_index=True), pd.concat(streamed, ignore_index=True)


def fit(recorded: pd.DataFrame, streamed: pd.DataFrame) -> Model:
    """Fit the rules of `analyze` and those of the monitor."""
    systems, memories, sizes = {}, {}, {}
    for role, rows in _rows_by_role(recorded, streamed).items():
        systems[role] = _fit(role, rows)
        memories[role], sizes[role] = memory_of(systems[role], rows), len(rows)
    return Model("beats", systems, memories, _about(recorded) | {"rows": sizes})


def adapt_shipped(recorded: pd.DataFrame, streamed: pd.DataFrame) -> Model:
    """Move the points of the shipped rules towards these beats."""
    shipped, about = Model.shipped("beats"), _about(recorded)
    if not any(about["beats"].values()):
        raise InputError("no annotated beat was found in the records; check their .atr files")
    if missing := [label for label in _EXPECTED if not about["beats"][label]]:
        warnings.warn(
            f"the records hold no {' or '.join(missing)} beat, so the model knows those only from "
            "the shipped rules; add records that have some",
            stacklevel=4,
        )
    systems = {
        role: adapt(shipped.systems[role], shipped.arrays[role], rows, shipped.about["rows"][role])
        for role, rows in _rows_by_role(recorded, streamed).items()
    }
    about["records"] = [*about["records"], *shipped.about["records"]]
    return Model("beats", systems, about=about)


def _fit(role: str, rows: pd.DataFrame) -> FuzzySystem:
    labels, weights = rows["class"].to_numpy("U1"), rows["weight"].to_numpy()
    return fit_points(role, WORDS, rules_over(rows.columns), rows, labels, weights, CLASSES, _RIDGE)


def _about(recorded: pd.DataFrame) -> dict[str, Any]:
    real = recorded[recorded["kind"] == examples.FIRST_LEAD]
    return {
        "records": [patient.rpartition("/")[2] for patient in real["patient"].unique()],
        "beats": {label: int((real["class"] == label).sum()) for label in _CLASS_WEIGHTS},
    }


def _rows_by_role(recorded: pd.DataFrame, streamed: pd.DataFrame) -> dict[str, pd.DataFrame]:
    # A spoilt beat gets its label by definition, and would only teach that noise is ectopy.
    sound = (recorded["quality"] >= SPOILT) | recorded["class"].isin(["N", examples.FALSE])
    return {"beats": _weighted_sample(recorded[sound]), "stream": _weighted_sample(streamed)}


def _weighted_sample(beats: pd.DataFrame) -> pd.DataFrame:
    """Draw the rows to fit, with a "weight" that makes up for those left out."""
    # What the detector invents must at least not be called ectopic.
    beats = beats.assign(**{"class": beats["class"].replace(examples.FALSE, "N")})
    beats = beats[beats["class"].isin(_CLASS_WEIGHTS) & beats["rr_before"].notna()]
    classes, patients = beats["class"], beats["patient"]
    usual = (classes == "N") & (beats["qrs_difference"] < -1.8)
    early, plain = usual & (beats["rr_before"] < -0.12), usual & (beats["rr_before"] > -0.08)

    weights = beats["kind"].map(_KIND_WEIGHTS).fillna(_OTHER_WEIGHT)
    alike = weights.groupby([patients, classes, early]).transform("sum")
    full = np.select([classes != "N", early], [_FULL_WEIGHT_ECTOPIC, _FULL_WEIGHT_EARLY], np.inf)
    weights *= (full / alike).clip(upper=1) ** 0.5 * classes.map(_CLASS_WEIGHTS)
    clean = beats["quality"] > 0.9 if "quality" in beats else True
    weights[early & clean & (beats["kind"] == examples.HAND_HELD)] *= _CLEAN_EARLY_WEIGHT

    # Most beats are plainly normal and teach nothing, so few of those are drawn.
    kinds = [plain & (beats["run"] == 0), classes == "N"]
    chance = np.select(kinds, [_PLAIN_CHANCE, _OTHER_NORMAL_CHANCE], weights.clip(upper=1))
    chance = np.maximum(chance, min(_FEW_ROWS / len(beats), 1) ** 2)
    drawn = np.random.default_rng(0).random(len(beats)) < chance
    rows: pd.DataFrame = beats.assign(weight=weights / chance)[drawn]
    return rows
