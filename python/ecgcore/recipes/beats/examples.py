"""The recordings from which the beat rules are learned, and the beats that are found in them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._types import Columns, Floats, Ints, Strings
from ecgcore.datasets import beats as dataset
from ecgcore.datasets.annotated import Annotated
from ecgcore.datasets.cases import Case, generator_for, with_bursts
from ecgcore.datasets.challenge2017 import load_challenge
from ecgcore.datasets.resting import is_plain, list_resting
from ecgcore.evaluation.matching import match_beats
from ecgcore.features.beats import beat_features
from ecgcore.interpret.context import with_context
from ecgcore.io import read
from ecgcore.measure.recording import measure
from ecgcore.signal.qrs import detect_qrs

HOLTER, FIRST_LEAD, SECOND_LEAD = "all leads", "first lead", "second lead"
SPOILT = "bursts of noise"
HAND_HELD, HAND_HELD_AF = "hand-held, normal", "hand-held, AF"
RESTING, RESTING_PVC = "resting, plain", "resting, with PVC"
FALSE, UNKNOWN = "false", ""

_PLAIN_RESTING_STEP = 3
# These are natural logarithms, as the features are.
_WIDE, _WIDER = 0.35, 0.1
_LIKE_USUAL, _UNLIKE_USUAL = -2.2, -1.0
_EARLY = -0.12


def cases(data: Path) -> Iterator[Case]:
    """Yield all that the rules may learn from: nothing of DS2."""
    noises = dataset.load_noises(data)
    for annotated in dataset.training_records(data):
        yield from _holter(annotated, noises)
    if dataset.is_own_folder(data):
        return
    for name, record, label in load_challenge(data):
        if kind := {"normal": HAND_HELD, "af": HAND_HELD_AF}.get(label):
            yield Case(record, f"challenge-2017/{name}", kind)
    for place, resting in enumerate(list_resting(data)):
        if "pvc" in resting.diagnoses and "paced" not in resting.diagnoses:
            yield Case(read(resting.path), resting.patient, RESTING_PVC)
        elif is_plain(resting) and place % _PLAIN_RESTING_STEP == 0:
            yield Case(read(resting.path), resting.patient, RESTING)


def examples_of(case: Case, quality: Model) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row per beat that `analyze` finds, and one per beat that the monitor finds.

    A row has the features, "class", "kind", "patient", "sample" and the number of "leads".
    """
    views = [case]
    if case.kind in (RESTING, RESTING_PVC) and "I" in case.record.leads:
        views.append(case.alone("I", case.kind))
    recorded, streamed = [], []
    for view in views:
        measured = measure(view.record, rules=quality)
        samples, leads = measured.beats["sample"], len(measured.quality.leads)
        if view.beats is None and case.kind in (RESTING, RESTING_PVC):
            # All leads tell better than one which beats are ventricular.
            classes = _weak_classes(case.kind, measured.features)
            case = replace(case, beats=samples, classes=classes) if view is case else case
        recorded.append(_rows(case, samples, with_context(measured.features)).assign(leads=leads))
        if leads == 1:
            signal, fs = view.record.signal, view.record.fs
            found = detect_qrs(signal, fs)
            features = beat_features(signal, fs, found, stream=True).astype(np.float32)
            streamed.append(_rows(case, found, {str(k): v.to_numpy() for k, v in features.items()}))
    return pd.concat(recorded), pd.concat(streamed or [pd.DataFrame()])


def _holter(annotated: Annotated, noises: Mapping[str, Floats]) -> Iterator[Case]:
    case, rng = Case.of(annotated, HOLTER), generator_for(annotated.name)
    first, *others = dict.fromkeys([case.record.lead, *case.record.leads])
    yield case.alone(first, FIRST_LEAD)
    if others:
        yield from (case, case.alone(others[0], SECOND_LEAD))
    strips = case.strip(first), case.strip(others[0] if others else first)
    for kind, strip in dataset.altered(*strips, noises, rng):
        if strip is not None and len(strip.beats):
            yield Case.of_strip(strip, case.patient, kind)
    for _ in range(10 if others else 0):
        yield case.cut(rng.uniform(0, max(case.record.duration - 10, 0)), 10, "10 s strips")
    if noises:
        start_s = rng.uniform(0, max(case.record.duration - 240, 0))
        spoilt = with_bursts(case.cut(start_s, 240, SPOILT), noises, rng)
        yield from (spoilt, spoilt.alone(first, SPOILT))


def _rows(case: Case, samples: Ints, features: Columns) -> pd.DataFrame:
    if case.beats is None or case.classes is None:
        classes = _weak_classes(case.kind, features)
    else:
        classes = np.full(len(samples), FALSE)
        in_reference, in_found = match_beats(case.beats, samples, case.record.fs)
        classes[in_found] = case.classes[in_reference]
    if case.kind == dataset.RUNS:
        # In one lead, only width tells VT from SVT. A simulated run that belies this would mislead.
        belied = classes == np.where(features["width_ratio"] > _WIDE, "S", "V")
        classes[belied] = UNKNOWN
    about = {"class": classes, "sample": samples, "kind": case.kind, "patient": case.patient}
    return pd.DataFrame({**features, **about})[case.is_marked(samples)]


def _weak_classes(kind: str, features: Columns) -> Strings:
    """Model-label the beats of a recording that was diagnosed only as a whole."""
    difference, early = features["qrs_difference"], features["rr_before"] < _EARLY
    usual = difference < _LIKE_USUAL
    if kind == RESTING_PVC:
        odd = (difference > _UNLIKE_USUAL) & (early | (features["width_ratio"] > _WIDE))
        ventricular = odd & (features["width_ratio"] > _WIDER) & (features["quality"] > 0.5)
        return np.select([ventricular, usual & ~early], ["V", "N"], UNKNOWN)
    # AF may come with ventricular beats, but has no early supraventricular ones.
    return np.where(usual | (kind != HAND_HELD_AF), "N", UNKNOWN)
