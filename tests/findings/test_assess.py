from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ecgcore import InputError
from ecgcore._model import Model
from ecgcore.explain.findings import explain_finding
from ecgcore.features.leads import LEADS, standard_leads
from ecgcore.fuzzy import FuzzySystem, Variable
from ecgcore.interpret.findings import BEAT_FINDINGS, assess
from ecgcore.interpret.median_beat import median_beat
from ecgcore.interpret.signs import LIMB_WEIGHTS
from ecgcore.io import Record
from ecgcore.measure.recording import measure
from ecgcore.measure.templates import cut_excerpts
from tests.waves.drawn import NORMAL, P, R, T, draw, scaled

FS = 500.0
SMALL_R_DEEP_S = (P, (-0.045, 0.0, 0.4), (-0.015, 0.045, -1.0), T)
HEALTHY = dict.fromkeys(("I", "II", "V4", "V5", "V6"), NORMAL)
HEALTHY |= dict.fromkeys(("V1", "V2", "V3"), SMALL_R_DEEP_S)
BROAD_R = (P, (-0.05, 0.06, 0.8), (0.01, 0.12, 0.8), scaled(T, height=-1, delay=0.04))
BROAD_QS = (P, (-0.05, 0.12, -1.5), scaled(T, delay=0.04))
LEFT_BLOCK = dict.fromkeys(HEALTHY, BROAD_R) | dict.fromkeys(("V1", "V2", "V3"), BROAD_QS)
SLURRED_S = (P, R, (0.015, 0.125, -0.35), scaled(T, delay=0.04))
LATE_R = (P, scaled(R, height=0.2), (0.02, 0.125, 0.9), scaled(T, height=-0.5))
RIGHT_BLOCK = dict.fromkeys(HEALTHY, SLURRED_S) | dict.fromkeys(("V1", "V2"), LATE_R)
WIDE_Q = (P, (-0.048, 0.015, -0.5), (0.005, 0.048, 0.3), scaled(T, height=-0.6))
INFERIOR_INFARCT = HEALTHY | {"II": WIDE_Q}


def recording(shapes, **options):
    drawn = {name: draw(waves, **options) for name, waves in shapes.items()}
    leads = {name: signal for name, (signal, _) in drawn.items()}
    leads |= {name: a * leads["I"] + b * leads["II"] for name, (a, b) in LIMB_WEIGHTS.items()}
    beats = pd.DataFrame({"sample": drawn["I"][1], "label": "N"})
    return Record(leads, options.get("fs", FS), "I", calibrated=True), beats


def verdicts(record, beats, model=None):
    beats = beats[beats["sample"] < len(record.signal)]
    measured = measure(record, beats["sample"].to_numpy())
    found = assess(measured, beats["label"].to_numpy(str), model or Model.shipped("findings"))
    return {name: (one.probability, explain_finding(one)) for name, one in found.items()}


def likely(record, beats):
    return {name for name, (p, _) in verdicts(record, beats).items() if p is not None and p >= 0.5}


def with_leads(record, change):
    leads = {name: change(name, signal) for name, signal in record.leads.items()}
    leads = {name: signal for name, signal in leads.items() if signal is not None}
    return replace(record, leads=leads, lead=next(iter(leads)))


def noise(like):
    return np.random.default_rng(0).normal(0, 0.3, len(like))


def test_a_block_is_read_from_lead_i_when_v1_is_only_noise():
    record, beats = recording(LEFT_BLOCK)
    loose = with_leads(record, lambda name, x: noise(x) if name == "V1" else x)
    probability, reason = verdicts(loose, beats)["lbbb"]
    assert probability > 0.5
    assert "read from I:" in reason


def test_a_healthy_recording_has_low_probabilities_and_says_why():
    found = verdicts(*recording(HEALTHY))
    assert all(found[name][0] < 0.1 for name in BEAT_FINDINGS)
    assert "no Q wave" in found["infarction"][1]


@pytest.mark.parametrize("fs", [100.0, 500.0, 8000.0])
@pytest.mark.parametrize(("shapes", "block"), [(LEFT_BLOCK, "lbbb"), (RIGHT_BLOCK, "rbbb")])
def test_each_block_is_told_from_the_other(shapes, block, fs):
    assert likely(*recording(shapes, fs=fs)) - {"infarction"} == {block}


@pytest.mark.parametrize("lead", ["I", "V1"])
@pytest.mark.parametrize(("shapes", "block"), [(LEFT_BLOCK, "lbbb"), (RIGHT_BLOCK, "rbbb")])
def test_one_lead_in_any_unit_shows_a_block(shapes, block, lead):
    record, beats = recording(shapes)
    alone = with_leads(record, lambda name, x: 200 * x + 1024 if name == lead else None)
    assert likely(replace(alone, calibrated=False), beats) == {block}


def test_an_infarct_is_explained_by_its_q_wave():
    probability, reason = verdicts(*recording(INFERIOR_INFARCT))["infarction"]
    assert probability > 0.5
    assert "Q wave in III/aVF" in reason


def test_eight_leads_give_what_twelve_do():
    record, beats = recording(INFERIOR_INFARCT)
    eight = with_leads(record, lambda name, x: None if name in LIMB_WEIGHTS else x)
    twelve = verdicts(record, beats)["infarction"][0]
    assert verdicts(eight, beats)["infarction"][0] == pytest.approx(twelve, abs=0.05)


def test_ventricular_bigeminy_is_not_a_block():
    shapes = {
        name: lambda index, name=name: (LEFT_BLOCK if index % 2 else HEALTHY)[name]
        for name in HEALTHY
    }
    record, beats = recording(shapes)
    assert not likely(record, beats.assign(label=np.resize(["N", "V"], len(beats))))


def test_a_block_whose_beats_are_labelled_ventricular_is_given_with_a_caution():
    record, beats = recording(LEFT_BLOCK)
    probability, reason = verdicts(record, beats.assign(label="V"))["lbbb"]
    assert probability > 0.5
    assert "can mimic" in reason


def test_marks_that_hop_between_r_and_s_do_not_widen_the_median_beat():
    signal, beats = draw(SMALL_R_DEEP_S)
    every = np.ones(len(beats), bool)
    steady = median_beat(cut_excerpts({"V1": signal}, FS, beats), every)
    hopping = median_beat(
        cut_excerpts({"V1": signal}, FS, beats + np.resize([-11, 8], len(beats))), every
    )
    assert hopping.count == len(beats)
    assert hopping.qrs_ms == pytest.approx(steady.qrs_ms, abs=6)


@pytest.mark.parametrize(
    ("change", "withheld", "words"),
    [
        (lambda name, x: x if name == "II" else None, BEAT_FINDINGS, "validated on"),
        (lambda name, x: 0 * x if name == "V4" else x, ["infarction"], "usable beats in"),
        (lambda name, x: np.nan * x if name == "V1" else x, ["infarction"], "usable beats in"),
        (lambda name, x: noise(x) if name == "V1" else x, ["infarction"], "usable beats in"),
        (lambda _, x: -x, BEAT_FINDINGS, "swapped or the signal inverted"),
        (lambda _, x: x * np.nan, BEAT_FINDINGS, "3 whole beats"),
        (lambda _, x: 0 * x, BEAT_FINDINGS, "3 whole beats"),
        (lambda _, x: 1000 * x, ["infarction"], "not credible"),
        (lambda _, x: x / np.ptp(x), ["infarction"], "do not add up"),
        (lambda _, x: x[:2000], BEAT_FINDINGS, "needs 5 s"),
    ],
)
def test_what_cannot_be_told_is_withheld_with_its_reason(change, withheld, words):
    record, beats = recording(INFERIOR_INFARCT)
    found = verdicts(with_leads(record, change), beats)
    assert [name for name in BEAT_FINDINGS if found[name][0] is None] == list(withheld)
    assert all(words in found[name][1] for name in withheld)


def test_unit_rate_names_and_beats_are_needed():
    record, beats = recording(HEALTHY)
    unnamed = replace(record, leads={"ECG": record.signal}, lead="ECG")
    assert "unit" in verdicts(replace(record, calibrated=False), beats)["infarction"][1]
    assert "100 Hz" in verdicts(*recording(HEALTHY, fs=64.0))["lbbb"][1]
    assert "which lead" in verdicts(unnamed, beats)["lbbb"][1]
    assert "3 whole beats" in verdicts(record, beats.iloc[:0])["lbbb"][1]


def test_paced_beats_are_not_called_a_block():
    spike = (-0.054, -0.046, 2.0)
    found = verdicts(*recording({name: (spike, *waves) for name, waves in LEFT_BLOCK.items()}))
    assert all(p is None and "pacemaker" in reason for p, reason in found.values())


def test_a_recording_of_mostly_paced_labels_is_given_no_finding():
    record, beats = recording(LEFT_BLOCK, times=np.arange(1, 31))
    assert all(p is None for p, _ in verdicts(record, beats.assign(label="Q")).values())


def test_a_gap_costs_only_the_beats_in_it():
    record, beats = recording(RIGHT_BLOCK)
    record.leads["V1"][1000:2000] = np.nan
    record.leads["I"][3000] = np.inf
    assert "rbbb" in likely(record, beats)


def test_a_model_with_an_unknown_input_is_refused():
    system = FuzzySystem(
        [Variable("age", (0, 100), {"old": ("lins", 50, 80)})],
        [Variable("log_odds", (0, 1), {"up": ("constant", 1)})],
        ["if age is old then log_odds is up"],
    )
    with pytest.raises(InputError, match="train it again"):
        verdicts(*recording(HEALTHY), Model("findings", {"lbbb from I": system}))


@pytest.mark.parametrize(
    ("written", "lead"),
    [
        *((name.lower(), name) for name in LEADS),
        ("AVR", "aVR"),
        ("MLII", "II"),
        ("Lead I", "I"),
        ("lead_aVF", "aVF"),
        ("ECG V1", "V1"),
        ("DIII", "III"),
        ("MCL1", "V1"),
        ("V2 (mV)", "V2"),
        ("MDC_ECG_LEAD_V6", "V6"),
    ],
)
def test_leads_are_known_by_the_names_people_write(written, lead):
    assert list(standard_leads({written: np.zeros(1)})) == [lead]


@pytest.mark.parametrize("written", ["ECG", "ECG 1", "V", "V7", "V4R", "-aVR", "CM5", "V1-V2", ""])
def test_other_leads_are_not_taken_for_standard_ones(written):
    assert not standard_leads({written: np.zeros(1)})
