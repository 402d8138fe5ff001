"""Guards against regressions, on recordings that the shipped rules have seen."""

from itertools import islice

import pytest

from ecgcore._model import Model
from ecgcore.datasets.windows import (
    alarm_examples,
    annotated_examples,
    hand_held_examples,
    noise_examples,
)
from ecgcore.recipes.rhythm.fit import learn
from ecgcore.recipes.rhythm.score import outcomes_of
from ecgcore.recipes.rhythm.tables import study_all, tables_of


def outcomes(examples):
    return outcomes_of(study_all(examples), lambda _: Model.shipped("rhythm"))


@pytest.fixture(scope="module")
def hand_held(data):
    return study_all(islice(hand_held_examples(data), 120))


def test_vf_is_found(data):
    windows = outcomes(annotated_examples(data, "cudb")).windows
    in_vf = windows[(windows["reference"] == "vf") & (windows["purity"] == 1)]
    assert in_vf["rhythm"].isin(["vf", "vt"]).mean() >= 0.9


def test_recorded_noise_is_unreadable_and_raises_no_alarm(data):
    found = outcomes(noise_examples(data))
    unreadable = found.windows["rhythm"] == "unreadable"
    assert unreadable.groupby(found.windows["name"]).mean().min() >= 0.9
    assert not found.records[["any_ventricular", "any_stop"]].any(axis=None)


def test_true_alarms_are_raised_and_false_ones_are_not(data):
    records = outcomes(islice(alarm_examples(data), 0, None, 3)).records.groupby("alarm")
    ventricular, stops = records["ventricular_alarm"].mean(), records["stop_alarm"].mean()
    assert min(ventricular["true vt"], stops["true asystole"]) >= 0.65
    assert max(ventricular["false vt"], stops["false asystole"]) <= 0.15


def test_the_af_finding_agrees_with_hand_held_labels(hand_held):
    records = outcomes_of(hand_held, lambda _: Model.shipped("rhythm")).records
    assert ((records["finding"] >= 0.5) == (records["reference"] == "af")).mean() >= 0.92


def test_training_twice_gives_the_same_rules(hand_held):
    windows = tables_of(hand_held, Model.shipped("beats"))["windows"]
    assert learn("af", windows) == learn("af", windows)
