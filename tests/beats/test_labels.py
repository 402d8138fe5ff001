import re
from dataclasses import replace

import numpy as np
import pytest

import ecgcore
from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore.datasets import augment
from ecgcore.datasets.augment import Strip
from ecgcore.explain.beat_words import FEATURE_WORDS
from ecgcore.explain.beats import explain_beat
from ecgcore.features.beats import beat_features
from ecgcore.interpret.context import with_context
from ecgcore.interpret.labels import label_beats
from ecgcore.measure.intervals import measure_intervals
from ecgcore.measure.recording import measure

MODEL = Model.shipped("beats")


def simulated(duration=120, fs=360, **options):
    recording = ecgcore.simulate(duration, fs, **options)
    return Strip(recording.signal, recording.fs, recording.beats, recording.labels)


def labels_of(strip, stream=False):
    if not stream:
        return ecgcore.analyze(strip.signal, strip.fs, beats=strip.beats).beats["label"].to_numpy()
    features = beat_features(strip.signal, strip.fs, strip.beats, stream=True)
    return label_beats(features, MODEL, stream=True)["label"]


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


def test_most_conducted_beats_of_flutter_are_not_s():
    # A change from 4:1 to 2:1 conduction has the timing of a supraventricular run.
    assert found(augment.flutter(simulated(300), np.random.default_rng(0)), "N") > 0.75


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
    result = ecgcore.analyze(np.full(720, np.nan), 360, beats=[360])
    assert result.beats.loc[0, ["label", "confidence", "quality"]].tolist() == ["Q", 0, 0]
    assert "missing or flat" in result.explain(beat=0)


def ventricular_beat():
    ecg = ecgcore.simulate(120)
    features, row = with_context(measure(ecg.record).features), np.argmax(ecg.labels == "V")
    return {name: column[row : row + 1].copy() for name, column in features.items()}


def test_an_explanation_quotes_the_rules_that_decided_with_their_values():
    beat, system = ventricular_beat(), MODEL.systems["beats"]
    text = explain_beat(beat, 0, MODEL)
    assert text.startswith("Ventricular (V)")
    assert f"{1 - np.exp(beat['rr_before'][0]):.0%} earlier" in text
    assert f"{np.exp(beat['width_ratio'][0]):.1f} times as wide" in text
    scores = dict(zip(system.classes, system.evaluate(beat)[0], strict=True))
    assert f"it leads by {scores['V'] - scores['N']:.1f}" in text
    quoted = re.findall(r"for [VN] from rule (\d+), (if .*?)\. ", text)
    assert len(quoted) >= 2
    for number, conditions in quoted:
        assert f"{number}. {conditions} then" in str(system)


@pytest.mark.parametrize(("rr", "label"), [(-0.4, "Q"), (0.05, "N")])
def test_a_spoilt_beat_is_judged_by_its_timing_alone(rr, label):
    beat = ventricular_beat()
    beat["quality"][0], beat["rr_before"][0], beat["rr_after"][0] = 0.29, rr, -rr
    assert label_beats(beat, MODEL)["label"] == label


def test_every_feature_has_words():
    of_intervals = measure_intervals(np.full(9, 800.0)).features
    assert set(FEATURE_WORDS) == {*ventricular_beat(), *of_intervals}


@pytest.mark.parametrize(
    "system", [*MODEL.systems.values(), *Model.shipped("quality").systems.values()]
)
def test_the_shipped_rules_are_few_and_short(system):
    assert len(system.rules) <= 32
    assert max(np.count_nonzero(rule.antecedent) for rule in system.rules) <= 3
    assert len(str(system)) <= 8000


@pytest.mark.parametrize("model", [Model("rhythm"), replace(MODEL, systems={})])
def test_an_unsuitable_model_is_refused_with_the_remedy(model):
    with pytest.raises(InputError, match="ecgcore train beats"):
        label_beats(beat_features([], 360, []), model)
