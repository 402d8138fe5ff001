"""The floors, with the shipped model. Only DS2 is unseen; the rest guards against regressions."""

from itertools import islice

import pandas as pd
import pytest

from ecgcore._model import Model
from ecgcore.datasets.annotated import DS2
from ecgcore.datasets.windows import annotated_examples, challenge_examples, noise_examples
from ecgcore.recipes.rhythm.fit import fit
from ecgcore.recipes.rhythm.score import classify, ds2_scores
from ecgcore.recipes.rhythm.windows import window_table


def classified(examples):
    first_leads = (example for example in examples if example.channel == 0)
    return classify(window_table(first_leads), Model.shipped("rhythm"))


@pytest.fixture(scope="module")
def malignant(data):
    return classified(annotated_examples(data, "cudb"))


@pytest.fixture(scope="module")
def noise(data):
    return classified(noise_examples(data))


@pytest.fixture(scope="module")
def hand_held(data):
    return classified(islice(challenge_examples(data), 150))


def test_ds2_meets_the_floors_for_af_false_alarms_and_lost_windows(data):
    scores = ds2_scores(classified(annotated_examples(data, "mitdb", DS2)))["value"]
    assert scores["AF Se"] >= 92
    assert scores["AF Sp"] >= 95
    assert scores["vf or vt without a run of V beats"] <= 0.5
    assert scores["unreadable"] <= 2


def test_vf_is_found(malignant):
    in_vf = malignant[(malignant["reference"] == "vf") & (malignant["purity"] == 1)]
    assert in_vf["rhythm"].isin(["vf", "vt"]).mean() >= 0.94


def test_recorded_noise_is_unreadable_and_never_ventricular(noise):
    assert (noise["rhythm"] == "unreadable").groupby(noise["name"]).mean().min() >= 0.9
    assert not noise["rhythm"].isin(["vf", "vt"]).any()


def test_the_af_finding_agrees_with_hand_held_labels(hand_held):
    recordings = hand_held.drop_duplicates("lead")
    assert ((recordings["finding"] >= 0.5) == (recordings["reference"] == "af")).mean() >= 0.93


def test_training_twice_gives_the_same_rules(malignant, noise, hand_held):
    windows = pd.concat([malignant, noise, hand_held], ignore_index=True)
    assert fit(windows).systems == fit(windows).systems
