import re
from dataclasses import replace

import numpy as np
import pytest

from ecgcore import InputError
from ecgcore._model import Model
from ecgcore.explain.findings import explain_finding
from ecgcore.features.leads import LEADS, LIMB_WEIGHTS, standard_leads
from ecgcore.fuzzy import FuzzySystem, Variable
from ecgcore.interpret.findings import BEAT_FINDINGS, assess
from ecgcore.interpret.median_beat import median_beat
from ecgcore.measure.recording import measure
from ecgcore.measure.templates import cut_excerpts
from tests.findings.drawn import (
    FS,
    HEALTHY,
    INFERIOR_INFARCT,
    LEFT_BLOCK,
    RIGHT_BLOCK,
    SMALL_R_DEEP_S,
    noise,
    recording,
    with_leads,
)
from tests.waves.drawn import NORMAL, P, R, T, draw, scaled

OF_ALL_LEADS = ["lvh", "infarction", "st_t"]
IN_MV = ["lafb", *OF_ALL_LEADS]
SIDED = ["lbbb", "rbbb", *IN_MV]


def verdicts(record, beats, model=None):
    beats = beats[beats["sample"] < len(record.signal)]
    measured = measure(record, beats["sample"].to_numpy())
    labels, rhythms = beats["label"].to_numpy(str), np.array(["sinus"])
    found = assess(measured, labels, rhythms, model or Model.shipped("findings")).verdicts
    return {name: (one.probability, explain_finding(one)) for name, one in found.items()}


def likely(record, beats):
    return {name for name, (p, _) in verdicts(record, beats).items() if p is not None and p >= 0.5}


def test_a_block_is_read_from_lead_i_when_v1_is_only_noise():
    record, beats = recording(LEFT_BLOCK)
    loose = with_leads(record, lambda name, x: noise(x) if name == "V1" else x)
    probability, reason = verdicts(loose, beats)["lbbb"]
    assert probability > 0.5
    assert "read from I:" in reason


def test_a_healthy_recording_has_low_probabilities_and_says_why():
    found = verdicts(*recording(HEALTHY))
    assert all(found[name][0] < 0.1 for name in BEAT_FINDINGS)
    assert "an even chance is 0" in found["infarction"][1]


@pytest.mark.parametrize("fs", [100.0, 500.0, 8000.0])
@pytest.mark.parametrize(("shapes", "block"), [(LEFT_BLOCK, "lbbb"), (RIGHT_BLOCK, "rbbb")])
def test_each_block_is_told_from_the_other(shapes, block, fs):
    assert likely(*recording(shapes, fs=fs)) & {"lbbb", "rbbb"} == {block}


@pytest.mark.parametrize("lead", ["I", "V1"])
@pytest.mark.parametrize(("shapes", "block"), [(LEFT_BLOCK, "lbbb"), (RIGHT_BLOCK, "rbbb")])
def test_one_lead_in_any_unit_shows_a_block(shapes, block, lead):
    record, beats = recording(shapes)
    alone = with_leads(record, lambda name, x: 200 * x + 1024 if name == lead else None)
    assert likely(replace(alone, calibrated=False), beats) == {block}


def test_an_infarct_is_explained_by_its_q_wave():
    probability, reason = verdicts(*recording(INFERIOR_INFARCT))["infarction"]
    assert probability > 0.5
    assert re.search(
        r"- \+\d\.\d Q duration in III/aVF is \d+ ms \(counts over \d+, fully at", reason
    )
    assert re.findall(r"in the (\w+) wall", reason) == ["inferior"]


def test_the_points_of_an_explanation_add_up_to_the_probability():
    probability, reason = verdicts(*recording(INFERIOR_INFARCT))["infarction"]
    total, start, *points = map(float, re.findall(r"(?:: |start is |\n- )([+-]\d+\.\d)", reason))
    assert start + sum(points) == pytest.approx(total, abs=0.05 * (len(points) + 2))
    assert 1 / (1 + np.exp(-total)) == pytest.approx(probability, abs=0.02)


@pytest.mark.parametrize(
    ("finding", "shapes"),
    [
        ("av_block_1", {n: (scaled(P, delay=-0.11), *waves[1:]) for n, waves in HEALTHY.items()}),
        (
            "lvh",
            {
                n: (P, *(scaled(w, height=2.8) for w in waves[1:-1]), scaled(T, height=-0.5))
                for n, waves in HEALTHY.items()
            },
        ),
        ("st_t", {n: (*waves[:-1], scaled(T, height=-0.5)) for n, waves in HEALTHY.items()}),
        (
            "lafb",
            HEALTHY | {"II": SMALL_R_DEEP_S, "V6": (P, scaled(R, height=0.6), (0, 0.05, -0.5), T)},
        ),
    ],
)
def test_a_textbook_pattern_is_found(finding, shapes):
    assert finding in likely(*recording(shapes))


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


def test_a_block_that_comes_and_goes_is_given_if_most_beats_of_a_strip_have_it():
    labels = np.resize(list("VNVVN"), 13)
    shapes = {
        name: lambda i, name=name: (RIGHT_BLOCK if labels[i] == "V" else HEALTHY)[name]
        for name in HEALTHY
    }
    record, beats = recording(shapes)
    assert "rbbb" in likely(record, beats.assign(label=labels))


@pytest.mark.parametrize("pattern", ["NV", "NVNVNN"])
def test_ectopic_beats_are_not_taken_for_p_or_t_waves(pattern):
    labels = np.resize(list(pattern), 18)
    steps = np.where(labels == "V", 0.48, np.where(np.roll(labels, 1) == "V", 1.12, 0.8))
    ectopic = ((-0.06, 0.08, -1.5), (0.1, 0.34, 0.6))
    signal, beats = draw(lambda i: ectopic if labels[i] == "V" else NORMAL, times=steps.cumsum())
    beat = median_beat(cut_excerpts({"II": signal}, FS, beats), labels == "N")
    assert (-beat.p_ms[0], beat.t_ms[1]) == pytest.approx((152, 398), abs=25)


def test_a_chosen_lead_is_read_alone():
    record, beats = recording(RIGHT_BLOCK)
    found = verdicts(record.with_lead("I"), beats)
    assert "read from I:" in found["rbbb"][1]
    assert found["infarction"][0] is None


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
        (lambda name, x: x if name == "II" else None, SIDED, "validated on"),
        (lambda name, x: 0 * x if name == "V3" else x, OF_ALL_LEADS, "usable beats in"),
        (lambda name, x: np.nan * x if name == "V1" else x, OF_ALL_LEADS, "usable beats in"),
        (lambda name, x: noise(x) if name == "V1" else x, OF_ALL_LEADS, "usable beats in"),
        (lambda _, x: -x, SIDED, "swapped or the signal inverted"),
        (lambda _, x: x * np.nan, BEAT_FINDINGS, "3 whole beats"),
        (lambda _, x: 0 * x, BEAT_FINDINGS, "3 whole beats"),
        (lambda _, x: 1000 * x, IN_MV, "not credible"),
        (lambda _, x: x / np.ptp(x), IN_MV, "do not add up"),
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
