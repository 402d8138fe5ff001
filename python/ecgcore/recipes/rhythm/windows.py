"""The windows of many leads, measured as `analyze` measures them, in one table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore._types import Floats, Ints
from ecgcore.datasets.windows import Example
from ecgcore.evaluation.matching import match_beats
from ecgcore.interpret.labels import labels_of
from ecgcore.interpret.patterns import window_features
from ecgcore.io import Record
from ecgcore.measure.recording import measure

_IDENTITY = ("source", "patient", "name", "channel", "altered")


def window_table(examples: Iterable[Example]) -> pd.DataFrame:
    """Return a row per window: its features, its reference, and its lead's number and origin."""
    parts = []
    for number, example in enumerate(track(examples, "Measuring windows")):
        measured = measure(Record({"": example.signal}, example.fs, ""))
        samples, windows = measured.beats["sample"], measured.windows
        labels = labels_of(measured, Model.shipped("beats"))
        starts, stops = windows["first_sample"], windows["end_sample"]
        origin = {"lead": number} | {name: getattr(example, name) for name in _IDENTITY}
        parts.append(
            window_features(measured, labels)
            | example.reference(starts, stops)
            | {"start": windows["start"], "end": windows["end"]}
            | {"detection_errors": _detection_errors(example, samples, starts, stops)}
            | {name: np.full(len(starts), value) for name, value in origin.items()}
        )
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _detection_errors(example: Example, found: Ints, starts: Ints, stops: Ints) -> Floats:
    """Return each span's missed and false beats per true beat; NaN if the beats are not marked."""
    if example.beats is None:
        return np.full(len(starts), np.nan)

    def count(samples: Ints) -> Ints:
        return np.searchsorted(samples, stops) - np.searchsorted(samples, starts)

    in_reference, in_found = match_beats(example.beats, found, example.fs)
    errors = count(np.delete(example.beats, in_reference)) + count(np.delete(found, in_found))
    return np.asarray(errors / np.maximum(count(example.beats), 1))
