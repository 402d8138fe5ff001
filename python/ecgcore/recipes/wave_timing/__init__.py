"""Boum and Madinatou (2019): the times and heights of a beat's waves, and three classifiers."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore import plot
from ecgcore._model import Model
from ecgcore._types import Floats, Ints, Strings
from ecgcore.datasets.classes import Lead
from ecgcore.evaluation import Evaluation
from ecgcore.features import timing_features
from ecgcore.io import Record
from ecgcore.learn import ANFISClassifier
from ecgcore.recipes._published.examples import Rows, collect, one_patient_a_class, placed
from ecgcore.recipes._published.networks import ceiling, classes_in, fit_network, run_network
from ecgcore.recipes._published.scoring import compare, score_model
from ecgcore.recipes._published.variant import Variant, live_signal, strongest_class
from ecgcore.recipes.wave_timing.clinical import CLASSES, INTERVALS, clinical_system
from ecgcore.signal import detect_qrs, remove_baseline

_RECIPE = "wave-timing"
_TITLE = "Wave timing with three classifiers (Boum and Madinatou 2019)"
_DATABASES = ("mitdb", "svdb", "vfdb", "challenge-2017")
_WAVES = [f"{wave}_{measure}" for wave in "pqrst" for measure in ("time", "amp")]
_BEATS, _FEW_BEATS = 360, 12
_HIDDEN_UNITS, _RULES_A_CLASS = 25, 6
# Wave boundaries are found with the help of four beats on either side.
_REACH_S, _BLOCK_S = 5.0, 60.0
_LONGEST_RR_MS = 3000


def _measure(signal: Floats, fs: float, beats: Ints) -> Rows:
    """Give an absent wave zero time and height. A beat with no RR interval stays incomplete."""
    features = timing_features(remove_baseline(signal, fs), fs, beats)
    return features.fillna(0).assign(r_time=features["r_time"].clip(upper=_LONGEST_RR_MS))


def _examples(lead: Lead) -> Rows:
    times, features = lead.beats / lead.fs, _measure(lead.signal, lead.fs, lead.beats)
    spans_s = (times - _REACH_S, times + _REACH_S)
    return placed(features, lead, lead.beat_classes(), spans_s, block_s=_BLOCK_S)


def _fuzzy(rows: Rows) -> Model:
    return Model(_RECIPE, {"beats": clinical_system()})


def _anfis(rows: Rows, inputs: list[str] = _WAVES) -> Model:
    rules = int(np.clip(len(rows) / len(classes_in(rows)) // _FEW_BEATS, 1, _RULES_A_CLASS))
    anfis = ANFISClassifier(rules="kmeans", n_clusters=rules, epochs=100, batch_size=64)
    return Model(_RECIPE, {"beats": anfis.fit(rows[inputs], rows["label"].to_numpy(str)).system_})


def _by_rules(model: Model, rows: Rows) -> Strings:
    return strongest_class(model.systems["beats"], rows)


def _network(rows: Rows) -> Model:
    layers = fit_network(rows, _WAVES, _HIDDEN_UNITS)
    return Model(_RECIPE, arrays=layers, about={"classes": classes_in(rows)})


def _by_network(model: Model, rows: Rows) -> Strings:
    winners = run_network(model.arrays, rows, _WAVES).argmax(axis=1)
    return np.asarray(np.array(model.about["classes"])[winners])


_variant = partial(Variant, train_size=_BEATS, test_size=_BEATS, detailed=True)
_FUZZY = _variant("fuzzy system", _fuzzy, _by_rules, "83.6")
_NETWORK = _variant("network", _network, _by_network, "99.7")
_ANFIS = _variant("ANFIS", _anfis, _by_rules, "99.8")
# What the fuzzy system's six inputs allow when rules and ranges are learned.
_LEARNED = _variant(
    "learned intervals", partial(_anfis, inputs=list(INTERVALS)), _by_rules, "83.6", detailed=False
)
_COMPARED = (_FUZZY, _NETWORK, _ANFIS)
_VARIANTS = (
    *_COMPARED,
    _LEARNED,
    *(
        replace(v, name=f"{v.name}, 12 beats", claim=claim, train_size=_FEW_BEATS, detailed=False)
        for v, claim in zip(_COMPARED, ("98", "60-80", "50"), strict=True)
    ),
    *(
        replace(
            v,
            name=f"{v.name}, one patient a class",
            choose=one_patient_a_class,
            detailed=False,
            known_only=True,
        )
        for v in (*_COMPARED, _LEARNED)
    ),
    ceiling("forest on the ten wave features", _WAVES, _BEATS),
)


def train(data: Path) -> Model:
    """Train the paper's best classifier, ANFIS, on 360 beats a class."""
    return _ANFIS.train(_RECIPE, collect(data, _DATABASES, CLASSES, _examples))


def evaluate(data: Path, model: Model | None) -> Evaluation:
    """Compare the three classifiers on many beats and on few, or score a trained model."""
    examples = collect(data, _DATABASES, CLASSES, _examples)
    if model:
        return score_model(_TITLE, examples, _ANFIS, model)
    scores, _ = compare(_TITLE, examples, _VARIANTS)
    scores.notes.append("What the paper calls specificity is +P.")
    scores.figures["memberships"] = lambda ax: plot.memberships(clinical_system(), "qrs_ms", ax=ax)
    return scores


def label(record: Record, model: Model) -> pd.DataFrame:
    """Label each beat."""
    signal = live_signal(record)
    beats = detect_qrs(signal, record.fs)
    labels = _ANFIS.apply(model, _measure(signal, record.fs, beats))
    return pd.DataFrame({"sample": beats, "time": beats / record.fs, "label": labels})
