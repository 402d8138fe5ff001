"""The beat recipe cross-validated over patients, through the whole analysis."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model, models_with
from ecgcore._progress import track
from ecgcore.analysis.pipeline import read_record
from ecgcore.analysis.stream import stream_beats
from ecgcore.datasets.annotated import PACED
from ecgcore.datasets.beats import training_records
from ecgcore.datasets.cases import Case, by_turns, fold_of
from ecgcore.datasets.challenge2017 import DATABASE, load_challenge
from ecgcore.datasets.noise_stress import electrode_motion
from ecgcore.datasets.resting import list_resting
from ecgcore.evaluation import beat_confusion
from ecgcore.io import read
from ecgcore.recipes.beats.examples import cases
from ecgcore.recipes.beats.holter import Confusions, Tally, score_table
from ecgcore.recipes.beats.training import fit, measure_all
from ecgcore.recipes.quality import examples as quality_examples
from ecgcore.recipes.quality.training import fold_models
from ecgcore.signal.gaps import overlaps

Folds = Sequence[Mapping[str, Model]]

_MOTION_TIMES_SD = 3


def cross_validate(data: Path, start_s: float) -> dict[str, pd.DataFrame]:
    """Analyse each patient with quality and beat rules that were fitted to the others."""
    folds = list(fit_folds(data))
    return {
        **holter_scores(data, folds, start_s),
        "challenge-2017's normal recordings, cross-validated (%)": hand_held_scores(data, folds),
        "Resting ECGs with a V beat, cross-validated (%)": resting_scores(data, folds),
    }


def fit_folds(data: Path) -> Iterator[dict[str, Model]]:
    """Yield the models of an analysis for each fold."""
    qualities = fold_models(list(quality_examples.cases(data)))
    tables = measure_all(cases(data), lambda case: qualities[fold_of(case.patient)])
    folds = [table["patient"].map(fold_of) for table in tables]
    for fold, quality in enumerate(track(qualities, "Fitting folds")):
        beats = fit(*(table[its != fold] for table, its in zip(tables, folds, strict=True)))
        yield models_with(beats) | {"quality": quality}


def holter_scores(data: Path, folds: Folds, start_s: float = 0.0) -> dict[str, pd.DataFrame]:
    """Score svdb and mitdb outside DS2; svdb also with electrode motion on each lead by turns."""
    motion, tallies = electrode_motion(data), dict[str, Tally]()
    streamed: dict[str, Confusions] = {}
    for annotated in track(training_records(data), "Holter records"):
        record, models = annotated.record, folds[fold_of(annotated.patient)]
        database = annotated.patient.partition("/")[0]
        group = "paced records" if annotated.name in PACED else database.replace("mitdb", "DS1")
        forms = {group: record, f"{group}, first lead": record.with_lead(record.lead)}
        if database == "svdb":
            noisy = by_turns(Case.of(annotated, ""), motion, _MOTION_TIMES_SD)
            forms["svdb, motion by turns"] = noisy.record
        for name, form in forms.items():
            tallies.setdefault(name, Tally(start_s)).add(annotated, form, models)
        beats = stream_beats(record.signal, record.fs, model=models["beats"])
        beats = beats[annotated.outside_vf(beats["sample"].to_numpy())]
        marks = annotated.beats, annotated.classes, beats["sample"], beats["label"]
        table = beat_confusion(*marks, record.fs, start_s=start_s)
        streamed.setdefault(f"{group}, on the monitor", {})[annotated.patient] = table
    scores = {name: tally.scores() for name, tally in tallies.items()}
    scores |= {name: score_table(tables) for name, tables in streamed.items()}
    consequences = {name: tally.consequences() for name, tally in tallies.items()}
    return {
        **{f"{name}, cross-validated": scores[name] for name in sorted(scores)},
        "What follows from the beats, cross-validated": pd.DataFrame(consequences),
    }


def hand_held_scores(data: Path, folds: Folds) -> pd.DataFrame:
    """Give the shares of the recordings called normal in which something else is reported."""
    rows = []
    for name, record, _ in track(load_challenge(data, "normal"), "Hand-held recordings"):
        models = folds[fold_of(f"{DATABASE}/{name}")]
        _, reading = read_record(record, None, models)
        labels, times = reading.beats["label"], reading.beats["time"].to_numpy()
        episodes, summary = reading.episodes, reading.summary
        monitor = stream_beats(record.signal, record.fs, model=models["beats"])
        lost = episodes.loc[episodes["kind"].isin(["unreadable", "gap"]), ["start", "end"]]
        # A Q beat stands for the time from the beat before it.
        counted = (labels == "Q") & ~overlaps(lost.to_numpy(), times, times)
        q_s = np.diff(times, prepend=0)[counted].sum()
        rows.append(
            {
                "any V": (labels == "V").any(),
                "any S": (labels == "S").any(),
                "any vt or vf": episodes["kind"].isin(["vt", "vf"]).any(),
                "any pause": summary["longest_pause_s"] is not None,
                "time analysable and not Q": (summary["analysable_s"] - q_s) / record.duration,
                "any V on the monitor": (monitor["label"] == "V").any(),
            }
        )
    return (100 * pd.DataFrame(rows).mean()).round(2).to_frame(f"of {len(rows)}")


def resting_scores(data: Path, folds: Folds) -> pd.DataFrame:
    """Give the share of resting ECGs with a V beat, among those with a PVC and among the rest."""
    rows = []
    for resting in track(list_resting(data), "Resting ECGs"):
        record, models = read(resting.path), folds[fold_of(resting.patient)]
        row: dict[str, object] = {"diagnosis": "PVC" if "pvc" in resting.diagnoses else "the rest"}
        for name, form in {"all leads": record, "lead I": record.with_lead("I")}.items():
            row[name] = read_record(form, None, models)[1].summary["beats_V"] > 0
        rows.append(row)
    groups = pd.DataFrame(rows).groupby("diagnosis")
    return (100 * groups.mean()).round(2).assign(records=groups.size())
