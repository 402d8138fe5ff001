"""The shipped rhythm model: alarms, noise, pacing, AF, flutter and SVT."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ecgcore._model import Model
from ecgcore.datasets.annotated import DS2
from ecgcore.datasets.cases import fold_of
from ecgcore.datasets.intervals import load_tachograms
from ecgcore.datasets.windows import WHOLE, annotated_examples
from ecgcore.evaluation.results import Evaluation
from ecgcore.recipes.rhythm import score
from ecgcore.recipes.rhythm.examples import training_examples, training_intervals
from ecgcore.recipes.rhythm.fit import fit
from ecgcore.recipes.rhythm.tables import Study, all_tables, study_all


def train(data: Path) -> Model:
    """Learn the rule bases from every database but DS2 and afdb."""
    recordings, intervals = _studies(data)
    return described(fit(all_tables(recordings, intervals)), [*recordings, *intervals])


def evaluate(data: Path, model: Model | None = None) -> Evaluation:
    """Score a model on DS2 and afdb, and the recipe by cross-validation over the other patients."""
    recordings, intervals = _studies(data)
    folds = score.fold_models(all_tables(recordings, intervals))
    tables = cross_validated([*recordings, *intervals], folds)
    return Evaluation(
        "Rhythms, alarms and the AF finding",
        tables | on_test_sets(data, model or Model.shipped("rhythm")),
        [
            "Intervals come from resampling patients. A recording of either challenge, a fifth of "
            "a noise record and a piece of synthetic noise each count as one patient.",
            "Beats and quality come from the shipped models, which have seen DS1, svdb, cudb, the "
            "resting ECGs and challenge-2017.",
        ],
    )


def described(model: Model, studies: Sequence[Study]) -> Model:
    """Return the model with the number of patients that each database gave it."""
    sources = pd.Series({study.patient: study.source for study in studies}).value_counts()
    return replace(model, about={"patients": {str(k): int(n) for k, n in sorted(sources.items())}})


def cross_validated(studies: Sequence[Study], folds: Sequence[Model]) -> dict[str, pd.DataFrame]:
    """Score the unaltered recordings, each with the rules that were fitted without its fold."""
    whole = [study for study in studies if study.form == WHOLE]
    outcomes = score.outcomes_of(whole, lambda study: folds[fold_of(study.patient)])
    records, windows = outcomes.records, outcomes.windows
    by_intervals = ["ltafdb", "nsrdb"]
    tables = {
        "Alarms": score.alarm_scores(records),
        "Windows": score.window_scores(windows),
        "Recordings": score.record_scores(records),
        "Runs in svdb": score.run_scores(records[records["source"] == "svdb"]),
        "Windows of mitdb outside DS2": score.holter_scores(windows[windows["source"] == "mitdb"]),
        "ltafdb and nsrdb from intervals": score.duration_scores(
            records[records["source"].isin(by_intervals)]
        ),
        "Confidence": score.calibration(windows[~windows["source"].isin(by_intervals)]),
    }
    return {f"{heading}, cross-validated (%)": table for heading, table in tables.items()}


def on_test_sets(data: Path, model: Model) -> dict[str, pd.DataFrame]:
    """Score DS2 and afdb."""
    ds2 = score.outcomes_of(study_all(annotated_examples(data, "mitdb", DS2)), lambda _: model)
    tachograms = map(Study.of_intervals, load_tachograms(data, "afdb"))
    afdb = score.outcomes_of(tachograms, lambda _: model)
    return {
        "Windows of DS2 (%)": score.holter_scores(ds2.windows),
        "Windows of DS2: reference by row": score.confusion_table(ds2.windows),
        "afdb from intervals (%)": score.duration_scores(afdb.records),
    }


def _studies(data: Path) -> tuple[list[Study], list[Study]]:
    intervals = [Study.of_intervals(known) for known in training_intervals(data)]
    return study_all(training_examples(data)), intervals
