from dataclasses import replace

import numpy as np
import pytest

import ecgcore
from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore.datasets import augment
from ecgcore.datasets.augment import Strip
from ecgcore.explain.beat_words import LOW_AND_HIGH, TOPICS
from ecgcore.explain.beats import explain_beat
from ecgcore.features.beats import beat_features
from ecgcore.interpret.labels import label_beats

MODEL = Model.shipped("beats")


def simulated(duration=120, fs=360, **options):
    recording = ecgcore.simulate(duration, fs, **options)
    return Strip(recording.signal, recording.fs, recording.beats, recording.labels)


def labels_of(strip, stream=False):
    features = beat_features(strip.signal, strip.fs, strip.beats, stream=stream)
    return label_beats(features, MODEL, stream=stream)["label"]


def found(strip, label, stream=False):
    return np.mean(labels_of(strip, stream)[strip.classes == label] == label)


@pytest.mark.parametrize("fs", [50, 128, 360, 513.625, 8000])
def test_a_30_s_strip_is_labelled_at_any_rate(fs):
    strip = simulated(30, fs, ectopic=0.2)
    assert labels_of(strip).tolist() == strip.classes.tolist()


@pytest.mark.parametrize("stream", [False, True])
def test_half_the_beats_may_be_ectopic(stream):
    strip = simulated(ectopic=1)
    assert min(found(strip, label, stream) for label in "NSV") > 0.9


def test_a_strip_may_start_with_a_ventricular_beat():
    whole = simulated(ectopic=0.5)
    strip = whole.cut(whole.beats[whole.classes == "V"][0] / whole.fs - 0.3, 30)
    assert labels_of(strip)[0] == strip.classes[0] == "V"


def test_the_normal_beat_may_drift_until_it_is_upside_down():
    strip = simulated(3600, 128)
    angle = np.linspace(0, np.pi, len(strip.signal))
    other_lead = 2 * np.gradient(strip.signal)
    drifting = replace(strip, signal=np.cos(angle) * strip.signal + np.sin(angle) * other_lead)
    assert found(drifting, "N") > 0.995
    assert found(drifting, "V") > 0.95


def test_early_beats_in_atrial_fibrillation_are_not_s():
    strip = augment.fibrillate(simulated(300), np.random.default_rng(0))
    assert found(strip, "N") > 0.97
    assert found(strip, "V") > 0.9


@pytest.mark.parametrize("label", ["S", "V"])
def test_a_tachycardia_keeps_its_class_to_the_end(label):
    assert found(augment.add_runs(simulated(), label, np.random.default_rng(0)), label) > 0.9


def test_paced_beats_are_q():
    assert found(augment.pace(simulated(ectopic=0.5), np.random.default_rng(0)), "Q") > 0.9


def test_a_beat_that_cannot_be_measured_is_q_without_confidence():
    features = beat_features(np.full(720, np.nan), 360, [360])
    assert label_beats(features, MODEL) == {"label": "Q", "confidence": 0}
    assert "missing or flat" in explain_beat(features, 0, MODEL)


def test_an_explanation_gives_the_measured_earliness_width_and_strongest_rule():
    strip = simulated()
    beat = beat_features(strip.signal, strip.fs, strip.beats)[strip.classes == "V"].iloc[1]
    text = explain_beat({name: [value] for name, value in beat.items()}, 0, MODEL)
    assert text.startswith("Ventricular (V)")
    assert f"{1 - np.exp(beat['rr_before']):.0%} earlier" in text
    assert f"{np.exp(beat['width_ratio']):.1f} times as wide" in text
    assert f"Rule {np.argmax(MODEL.systems['beats'].firing(beat)) + 1} of" in text


def test_every_feature_has_words():
    told = [name for _, names in TOPICS.values() for name in names.split()]
    assert sorted(told) == sorted(LOW_AND_HIGH) == sorted(_core.beats.FEATURES)


def test_the_shipped_rules_are_few():
    assert all(len(system.rules) <= 32 for system in MODEL.systems.values())


@pytest.mark.parametrize("model", [Model("rhythm"), replace(MODEL, systems={})])
def test_an_unsuitable_model_is_refused_with_the_remedy(model):
    with pytest.raises(InputError, match="ecgcore train beats"):
        label_beats(beat_features([], 360, []), model)
