"""Scoring of the embedded monitor. Its rules are trained with the "beats" recipe."""

from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore.analysis.stream import stream_beats
from ecgcore.datasets.beats import is_own_folder, scoring_records
from ecgcore.evaluation import Evaluation, beat_confusion
from ecgcore.recipes.beats.holter import score_table, total_confusion


def evaluate(data: Path, model: Model | None, *, start_s: float = 0.0) -> Evaluation:
    """Score the monitor's own detections and labels on DS2, or on a folder of annotated records."""
    by_patient: dict[str, pd.DataFrame] = {}
    delays = []
    for annotated in track(scoring_records(data), "Streaming"):
        record = annotated.record
        beats = stream_beats(record.signal, record.fs, model=model)
        beats = beats[annotated.outside_vf(beats["sample"].to_numpy())]
        reference = annotated.beats, annotated.classes
        table = beat_confusion(
            *reference, beats["sample"], beats["label"], record.fs, start_s=start_s
        )
        by_patient[annotated.patient] = by_patient.get(annotated.patient, 0) + table
        delays.append(beats["delay"])
    name = "These records" if is_own_folder(data) else "DS2"
    delay = pd.Series(np.concatenate(delays)).quantile([0.5, 0.99, 1]).round(2)
    tables = {
        name: score_table(by_patient),
        f"{name}: reference (rows) against label": total_confusion(by_patient),
        "Delay from the R peak": delay.set_axis(["median", "99%", "longest"]).to_frame("seconds"),
    }
    notes = ["F or Q called V, and Q called S, are not false calls (EC57)."]
    return Evaluation("The streaming monitor", tables, notes)
