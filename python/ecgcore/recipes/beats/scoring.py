"""Scoring the beat classifier on patients that it has not seen."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore._types import Floats
from ecgcore.datasets import beats as dataset
from ecgcore.datasets.annotated import PACED, Annotated
from ecgcore.evaluation import Evaluation, beat_confusion, class_scores
from ecgcore.evaluation.metrics import percent, with_interval
from ecgcore.features.beats import beat_features
from ecgcore.interpret.labels import label_beats
from ecgcore.recipes.beats.training import FEATURES, RULES, fit_rules, weighted_sample
from ecgcore.vocabulary import LABELS

_CLASSES = list(LABELS)
_FOLDS = 5
_S_HEAVY_PATIENT = "mitdb/232"  # holds three quarters of DS2's S beats
_CONFIDENCE_BINS = [0, 0.5, 0.7, 0.9, 0.99, 1]

Labeller = Callable[[pd.DataFrame], pd.DataFrame]
Confusions = dict[str, pd.DataFrame]  # by patient


def evaluate(data: Path, model: Model | None, *, start_s: float = 0.0) -> Evaluation:
    """Score a model on DS2, or on a folder of annotated WFDB records.

    For the shipped model, the recipe is also cross-validated over its training patients, and
    gradient boosting is fitted to the same rows for comparison.
    """
    from ecgcore import plot

    scored = model or Model.shipped("beats")
    name = "These records" if dataset.is_own_folder(data) else "DS2"
    frames, detected = [], dict[str, pd.DataFrame]()
    for annotated in track(dataset.scoring_records(data), "Scoring"):
        frames.append(annotated_beats(annotated))
        table = _end_to_end(annotated, scored, start_s)
        detected[annotated.patient] = detected.get(annotated.patient, 0) + table
    beats = pd.concat(frames, ignore_index=True)
    beats = beats[beats["time"] >= start_s]
    labelled = beats.assign(
        **label_beats({name: beats[name].to_numpy() for name in FEATURES}, scored)
    )
    given = confusions(labelled)
    tables = {
        f"{name}, at annotated positions": score_table(given),
        f"{name}, at annotated positions: reference (rows) against label": total_confusion(given),
        f"{name}, end to end": score_table(detected),
        f"{name}, end to end: reference (rows) against label": total_confusion(detected),
        f"{name}, calibration": _calibration(labelled),
    }
    notes = ["F or Q called V, and Q called S, are not false calls (EC57)."]
    if seen := sorted(set(beats["record"]) & set(scored.about.get("records", []))):
        notes.append(f"The model was trained on records named {', '.join(seen)}: expect less.")
    if model is None and not dataset.is_own_folder(data):
        tables |= _comparisons(data, beats, start_s)
    counts = total_confusion(given).iloc[:-1, :-1]
    return Evaluation(
        "Beat labels", tables, notes, {"confusion": lambda ax: plot.confusion(counts, ax=ax)}
    )


def annotated_beats(annotated: Annotated) -> pd.DataFrame:
    """Return the features and reference class of each annotated beat, in the first lead."""
    record = annotated.record
    return beat_features(record.signal, record.fs, annotated.beats).assign(
        **{"class": annotated.classes},
        time=annotated.beats / record.fs,
        record=annotated.name,
        patient=annotated.patient,
    )


def confusions(labelled: pd.DataFrame) -> Confusions:
    """Count each patient's "class" against "label", in the form that `beat_confusion` gives."""
    rows, columns = [*_CLASSES, "false"], [*_CLASSES, "missed"]
    counts = labelled.groupby(["patient", "class", "label"]).size()
    return {
        patient: counts.loc[patient]
        .unstack(fill_value=0)
        .reindex(index=rows, columns=columns, fill_value=0)
        .rename_axis(index=None, columns=None)
        for patient in labelled["patient"].unique()
    }


def cross_validate(examples: pd.DataFrame, fit: Callable[[pd.DataFrame], Labeller]) -> pd.DataFrame:
    """Label each patient's examples with a classifier that was fitted to other patients."""
    folds = pd.Series(pd.factorize(examples["patient"], sort=True)[0] % _FOLDS, examples.index)
    labels = [
        fit(weighted_sample(examples[folds != fold]))(examples[folds == fold])
        for fold in folds.unique()
    ]
    return examples.join(pd.concat(labels))


def fit_fuzzy(rows: pd.DataFrame) -> Labeller:
    """Fit the recipe's rules."""
    system = fit_rules(rows, RULES)
    return partial(_likeliest, system.probabilities, list(system.output_names))


def _fit_boosting(rows: pd.DataFrame) -> Labeller:
    from sklearn.ensemble import HistGradientBoostingClassifier

    trees = HistGradientBoostingClassifier(
        max_iter=60, learning_rate=0.15, max_bins=63, l2_regularization=20, early_stopping=False
    ).fit(rows[FEATURES], rows["class"], rows["weight"] / rows["weight"].mean())
    return partial(_likeliest, trees.predict_proba, list(trees.classes_))


def _likeliest(
    probabilities: Callable[[pd.DataFrame], Floats], classes: list[str], beats: pd.DataFrame
) -> pd.DataFrame:
    table = pd.DataFrame(probabilities(beats[FEATURES].fillna(0)), beats.index, classes)
    return pd.DataFrame({"label": table.idxmax(axis=1), "confidence": table.max(axis=1)})


def _end_to_end(annotated: Annotated, model: Model, start_s: float) -> pd.DataFrame:
    from ecgcore.analysis.pipeline import analyze

    record = annotated.record
    beats = analyze(record, lead=record.lead, model=model).beats
    beats = beats[annotated.outside_vf(beats["sample"].to_numpy())]
    reference = annotated.beats, annotated.classes
    return beat_confusion(*reference, beats["sample"], beats["label"], record.fs, start_s=start_s)


def _comparisons(data: Path, unseen: pd.DataFrame, start_s: float) -> dict[str, pd.DataFrame]:
    noises = dataset.load_noises(data)
    records = track(dataset.training_records(data), "Measuring beats")
    examples = pd.concat(
        [dataset.examples_of(each, dataset.strips_of(each, noises)) for each in records],
        ignore_index=True,
    )
    real = (examples["kind"] == dataset.FIRST_LEAD) & (examples["time"] >= start_s)
    paced = examples["record"].isin(PACED)
    svdb = real & examples["patient"].str.startswith("svdb/")
    fuzzy, boosted = cross_validate(examples, fit_fuzzy), cross_validate(examples, _fit_boosting)
    boosted_unseen = unseen.join(_fit_boosting(weighted_sample(examples))(unseen))
    conditions = {str(kind): _summary(rows) for kind, rows in fuzzy[~paced].groupby("kind")}
    conditions["paced records"] = _summary(fuzzy[paced & real])
    return {
        "svdb, cross-validated": score_table(confusions(fuzzy[svdb])),
        "DS1, cross-validated": score_table(confusions(fuzzy[real & ~paced & ~svdb])),
        "svdb, cross-validated: calibration": _calibration(fuzzy[svdb]),
        "Other conditions, cross-validated": pd.DataFrame.from_dict(conditions, orient="index"),
        "Gradient boosting: DS2, at annotated positions": score_table(confusions(boosted_unseen)),
        "Gradient boosting: svdb, cross-validated": score_table(confusions(boosted[svdb])),
    }


def total_confusion(by_patient: Confusions) -> pd.DataFrame:
    """Add up the patients' confusion matrices."""
    return pd.concat(by_patient.values()).groupby(level=0, sort=False).sum()


def score_table(by_patient: Confusions) -> pd.DataFrame:
    """Score each class over all patients."""
    rows = {label: _class_row(by_patient, label) for label in _CLASSES}
    others = {name: table for name, table in by_patient.items() if name != _S_HEAVY_PATIENT}
    if 0 < len(others) < len(by_patient):
        rows["S without 232"] = _class_row(others, "S")
    return pd.DataFrame.from_dict(rows, orient="index")


def _class_row(by_patient: Confusions, label: str) -> dict[str, float]:
    """Give Se, +P and F1, and F1's interval over patients."""

    def f1_parts(table: pd.DataFrame) -> tuple[float, float]:
        """Return F1's numerator and denominator, which add up over patients."""
        excused = {"V": ["F", "Q"], "S": ["Q"]}.get(label, [])
        calls = table[label].drop(excused).sum()
        return 2 * table[label][label], calls + table.loc[label].to_numpy().sum()

    def f1(parts: list[tuple[float, float]]) -> float:
        return percent(*np.sum(parts, axis=0))

    total = class_scores(total_confusion(by_patient), ec57=True).to_dict("index")[label]
    interval = with_interval([f1_parts(table) for table in by_patient.values()], f1)
    scores = {"beats": total["count"], "Se": round(total["Se"], 1), "+P": round(total["+P"], 1)}
    return scores | {"F1": interval.pop("value")} | interval


def _summary(labelled: pd.DataFrame) -> dict[str, float]:
    table = total_confusion(confusions(labelled))
    scores = class_scores(table, ec57=True)
    present = scores["count"] >= 100
    return {
        "beats": len(labelled),
        "patients": labelled["patient"].nunique(),
        "N Se": round(scores["Se"]["N"], 1),
        **{f"{label} F1": round(scores["F1"].where(present)[label], 1) for label in "SVQ"},
    }


def _calibration(labelled: pd.DataFrame) -> pd.DataFrame:
    """Compare confidence with accuracy, apart for N labels, which would swamp the rest."""
    groups = labelled.assign(right=labelled["label"] == labelled["class"]).groupby(
        [
            labelled["label"].where(labelled["label"] == "N", "not N"),
            pd.cut(labelled["confidence"], _CONFIDENCE_BINS).rename("bin"),
        ],
        observed=True,
    )
    table = (100 * groups[["confidence", "right"]].mean()).round(1).assign(beats=groups.size())
    return table.set_axis([f"{label} {band}" for label, band in table.index])
