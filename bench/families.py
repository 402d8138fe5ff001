"""How many V errors a reader removes by relabelling families: `python -m bench.families DATA`."""

import sys

import numpy as np
import pandas as pd

import ecgcore
from ecgcore.datasets.annotated import DS1, load_database
from ecgcore.evaluation import beat_confusion, match_beats


def v_errors(annotated, beats):
    """False and missed V beats, as EC57 counts them."""
    reference = annotated.beats, annotated.classes
    table = beat_confusion(*reference, beats["sample"], beats["label"], annotated.record.fs)
    return table["V"].drop(["V", "F", "Q"]).sum() + table.loc["V"].drop("V").sum()


def reviewed(annotated):
    result = ecgcore.analyze(annotated.record)
    beats = result.beats[annotated.outside_vf(result.beats["sample"].to_numpy())]
    theirs, ours = match_beats(annotated.beats, beats["sample"], result.fs)
    pairs = beats.iloc[ours].assign(reference=annotated.classes[theirs])
    labels = beats["label"].copy()
    for family, members in pairs.groupby("family"):
        if (members[["label", "reference"]] == "V").any(axis=None):
            labels[beats["family"] == family] = members["reference"].mode()[0]
    after = beats.assign(label=labels)
    return len(result.families), v_errors(annotated, beats), v_errors(annotated, after)


if __name__ == "__main__":
    rows = {}
    for database, names in {"svdb": None, "mitdb": DS1}.items():
        records = load_database(sys.argv[1], database, names)
        counts, before, after = np.transpose([reviewed(annotated) for annotated in records])
        rows[database] = len(counts), np.median(counts), before.sum(), after.sum()
    print(pd.DataFrame.from_dict(rows, "index", columns=["records", "families", "before", "after"]))
