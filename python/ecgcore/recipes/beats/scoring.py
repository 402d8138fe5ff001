"""Scoring the beat classifier on patients that it has not seen."""

from pathlib import Path

import pandas as pd

from ecgcore._model import Model, models_with
from ecgcore._progress import track
from ecgcore.datasets import beats as dataset
from ecgcore.evaluation import Evaluation
from ecgcore.recipes.beats.holter import Tally, total_confusion
from ecgcore.recipes.beats.validation import cross_validate

_CONFIDENCE_BINS = [0, 0.5, 0.7, 0.9, 0.99, 1]


def evaluate(data: Path, model: Model | None, *, start_s: float = 0.0) -> Evaluation:
    """Score a model on DS2, or on a folder of annotated WFDB records.

    For the shipped model, the recipe is also cross-validated over its training patients.
    """
    from ecgcore import plot

    models, own = models_with(model), dataset.is_own_folder(data)
    name = "These records" if own else "DS2"
    ways = ("at annotated positions", "end to end", "end to end, first lead")
    given, found, first = tallies = [Tally(start_s) for _ in ways]
    names = []
    for annotated in track(dataset.scoring_records(data), "Scoring"):
        record = annotated.record
        given.add(annotated, record, models, at_reference=True)
        found.add(annotated, record, models)
        first.add(annotated, record.with_lead(record.lead), models)
        names.append(annotated.name)
    tables = {f"{name}, {way}": tally.scores() for way, tally in zip(ways, tallies, strict=True)}
    for way, tally in zip(ways[:2], tallies, strict=False):
        tables[f"{name}, {way}: reference (rows) against label"] = total_confusion(tally.confusions)
    tables[f"{name}, calibration"] = _calibration(pd.concat(found.matched))
    tables[f"{name}, what follows from the beats"] = pd.DataFrame(
        {"all leads": found.consequences(), "first lead": first.consequences()}
    )
    notes = ["F or Q called V, and Q called S, are not false calls (EC57)."]
    if seen := sorted(set(names) & set(models["beats"].about.get("records", []))):
        notes.append(f"The model was trained on records named {', '.join(seen)}: expect less.")
    if model is None and not own:
        tables |= cross_validate(data, start_s)
        notes.append("The rhythm rules, which set noisy windows aside, were not cross-validated.")
    counts = total_confusion(given.confusions).iloc[:-1, :-1]
    return Evaluation(
        "Beat labels", tables, notes, {"confusion": lambda ax: plot.confusion(counts, ax=ax)}
    )


def _calibration(labelled: pd.DataFrame) -> pd.DataFrame:
    """Compare confidence with accuracy, apart for N labels, which would swamp the rest."""
    labelled = labelled.reset_index(drop=True)
    groups = labelled.assign(right=labelled["label"] == labelled["class"]).groupby(
        [
            labelled["label"].where(labelled["label"] == "N", "not N"),
            pd.cut(labelled["confidence"], _CONFIDENCE_BINS).rename("bin"),
        ],
        observed=True,
    )
    table = (100 * groups[["confidence", "right"]].mean()).round(1).assign(beats=groups.size())
    return table.set_axis([f"{label} {band}" for label, band in table.index])
