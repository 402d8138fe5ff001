import json
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ecgcore import InputError, Model, analyze, simulate
from ecgcore.evaluation import beat_confusion, class_scores
from ecgcore.fuzzy import FuzzySystem, Variable
from ecgcore.io import Record

ECG = simulate(120)


@pytest.fixture(scope="module")
def result():
    return analyze(ECG.record)


def test_finds_and_labels_the_simulated_beats(result):
    table = beat_confusion(
        ECG.beats, ECG.labels, result.beats["sample"], result.beats["label"], 360
    )
    assert result.summary["beats"] == len(ECG.beats)
    assert (class_scores(table).loc[["N", "S", "V"], "F1"] >= 85).all()
    assert set(result.windows["rhythm"]) == {"sinus"}
    assert result.findings["af"] < 0.5


def test_the_tables_have_the_documented_columns(result):
    assert list(result.beats)[:4] == ["sample", "time", "label", "confidence"]
    for wave in ["p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"]:
        assert result.beats[wave].dtype == "Int64"
    assert result.windows["start"].tolist() == list(range(0, 120, 10))
    assert list(result.episodes) == ["start", "end", "kind"]


def test_the_overview_is_strict_json(result):
    assert json.loads(json.dumps(result.overview(), allow_nan=False))["summary"] == result.summary


def test_a_result_can_cross_between_processes(result):
    assert pickle.loads(pickle.dumps(result)).explain(beat=3) == result.explain(beat=3)


def test_given_beats_are_all_kept_even_in_noise_and_gaps():
    signal = ECG.signal.copy()
    signal[3600:18000] = np.random.default_rng(0).normal(size=14400)
    signal[25000:28000] = np.nan
    given = np.sort([0, *ECG.beats, ECG.beats[5], len(signal) - 1])
    np.testing.assert_array_equal(analyze(signal, 360, beats=given).beats["sample"], given)


def test_the_clearer_lead_is_chosen_and_named_unless_the_user_chooses():
    noise = np.random.default_rng(0).normal(size=len(ECG.signal))
    record = Record({"I": noise, "II": ECG.signal}, 360.0, "I")
    chosen = analyze(record)
    assert chosen.lead == "II"
    assert "II" in chosen.notes[0]
    assert analyze(record, lead="I").lead == "I"


def width_rules(name="width_ratio"):
    levels = {"no": ("constant", 0), "yes": ("constant", 5)}
    system = FuzzySystem(
        [Variable(name, (-1, 1), {"usual": ("linz", 0.2, 0.4), "wide": ("lins", 0.2, 0.4)})],
        [Variable("N", (0, 5), levels), Variable("V", (0, 5), levels)],
        [
            f"if {name} is usual then N is yes and V is no",
            f"if {name} is wide then N is no and V is yes",
        ],
        classes=["N", "V"],
    )
    return Model("beats", {"beats": system})


def test_a_model_is_given_the_features_that_it_names():
    found = analyze(ECG.record, model=width_rules())
    assert ((found.beats["label"] == "V") == (ECG.labels == "V")).all()
    assert "width_ratio is wide" in found.explain(beat=int(np.argmax(ECG.labels == "V")))
    with pytest.raises(InputError, match="'age', which this version does not measure"):
        analyze(ECG.record, model=width_rules("age"))


def test_the_shipped_rules_fill_the_roles_that_a_model_lacks(result):
    only_af = Model("rhythm", {"af": Model.shipped("rhythm").systems["af"]})
    assert analyze(ECG.record, model=only_af).windows.equals(result.windows)


def test_an_absent_finding_says_why():
    found = analyze(ECG.signal, 360)
    assert "infarction" not in found.findings
    assert "lead" in found.explain(finding="infarction")


@pytest.mark.parametrize("fs", [50, 100, 1000, 2000])
def test_a_rate_that_cannot_be_right_is_doubted(fs):
    with pytest.warns(UserWarning, match="check the rate"):
        found = analyze(ECG.signal, fs)
    assert "check the rate" in found.notes[-1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("heart_rate", [30, 72, 220])
def test_a_right_rate_is_not_doubted(heart_rate):
    assert analyze(simulate(30, heart_rate=heart_rate, ectopic=0).signal, 360).notes == []


def test_the_summary_names_episodes_in_words(result):
    episodes = pd.DataFrame({"start": [1.0, 9.0], "end": [4.0, 11.0], "kind": ["v_run", "svt"]})
    shown = repr(replace(result, episodes=episodes))
    assert "ventricular run 1" in shown
    assert "SVT 1" in shown


def test_no_explanation_claims_certainty(result):
    for text in (result.explain(beat=3), result.explain(window=3)):
        assert "confidence" in text
        assert "100% confidence" not in text
    assert "chance of AF is under 1%" in result.explain(window=3)


def test_the_input_is_left_unchanged():
    signal = pd.Series(ECG.signal.copy())
    analyze(signal, 360)
    np.testing.assert_array_equal(signal, ECG.signal)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: analyze(ECG.signal), "sampling rate is missing"),
        (lambda: analyze(ECG.signal, 20), "outside the supported"),
        (lambda: analyze(np.zeros((3, 999)), 360), "one lead in each column"),
        (lambda: analyze(ECG.record, 250), "leave fs out"),
        (lambda: analyze(ECG.record, lead="V9"), "V9"),
        (lambda: analyze(ECG.record, beats=[0.5, 1.3]), "multiply times by fs"),
        (lambda: analyze(ECG.signal, 360, lead=1), "an array is one lead"),
        (lambda: analyze(ECG.record, beats=[[1], [2, 3]]), "one-dimensional"),
        (lambda: analyze(ECG.record, beats=[10**9]), "outside the signal"),
        (lambda: analyze(ECG.record, model=Model("two-level")), "ecgcore label"),
        (lambda: analyze(ECG.record, model=Model("beats")), "train it again"),
        (lambda: analyze("no-such-record"), "no-such-record"),
    ],
)
def test_bad_input_is_refused_by_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(
    "subject", [{}, {"beat": 0, "window": 0}, {"beat": 10**6}, {"window": 0.5}, {"finding": "x"}]
)
def test_explaining_what_is_not_there_is_refused(result, subject):
    with pytest.raises(InputError):
        result.explain(**subject)


def test_a_files_own_text_stays_text():
    found = analyze(Record({"<b>\x1b[2J": ECG.signal[:3600]}, 360.0, "<b>\x1b[2J"))
    assert "\x1b" not in repr(found)
    assert "lead &lt;b&gt;" in found._repr_html_()


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("", ["numpy", "pandas"]),
        ("ecgcore.analyze(ecgcore.simulate().record)", ["sklearn", "scipy.signal", "matplotlib"]),
    ],
)
def test_heavy_libraries_are_not_loaded_needlessly(code, unwanted):
    script = f"import sys, ecgcore\n{code}\nprint(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not set(unwanted) & set(loaded)
