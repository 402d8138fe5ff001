import re

import numpy as np
import pytest

import ecgcore
from ecgcore._model import Model
from ecgcore.explain.rhythm_words import feature_words
from ecgcore.explain.rhythms import explain_window
from tests.rhythm.strips import (
    FS,
    MIDDLE,
    OUTER_P_TIMES,
    P_TIMES,
    PR_S,
    TIME,
    draw,
    fibrillation,
    rhythms,
    sinus,
)

BEAT_NUMBERS = np.arange(len(P_TIMES))


def noise(size=1.0):
    return np.random.default_rng(1).normal(0, size, len(TIME))


def in_the_middle(rhythm):
    return ["sinus"] * 2 + [rhythm] * 2 + ["sinus"] * 2


@pytest.mark.parametrize("fs", [128, 500])
@pytest.mark.parametrize("rate", [30, 40, 54, 66, 92, 110, 150, 180, 220])
def test_sinus_rhythm_is_named_by_its_rate(rate, fs):
    result = ecgcore.analyze(ecgcore.simulate(40, fs, heart_rate=rate, ectopic=0).record)
    expected = "bradycardia" if rate < 60 else "tachycardia" if rate > 100 else "sinus"
    assert set(result.windows["rhythm"]) == {expected}
    np.testing.assert_allclose(result.windows["heart_rate"], rate, rtol=0.07)
    assert result.findings["af"] < 0.5


def test_ectopic_beats_are_not_af():
    result = ecgcore.analyze(ecgcore.simulate(120, ectopic=0.3).record)
    assert set(result.windows["rhythm"]) == {"sinus"}


def test_irregular_beats_without_p_waves_are_af():
    result = ecgcore.analyze(draw(np.cumsum(np.random.default_rng(0).uniform(0.4, 1.1, 85))), FS)
    assert set(result.windows["rhythm"]) == {"af"}
    assert result.findings["af"] > 0.9


@pytest.mark.parametrize(
    ("beats", "p_waves"),
    [
        pytest.param(P_TIMES[::2] + PR_S, P_TIMES, id="2:1 block"),
        pytest.param(P_TIMES[BEAT_NUMBERS % 4 < 3] + PR_S, P_TIMES, id="Mobitz II"),
        pytest.param(
            (P_TIMES + np.resize([0.17, 0.26, 0.31, 0], len(P_TIMES)))[BEAT_NUMBERS % 4 < 3],
            P_TIMES,
            id="Wenckebach",
        ),
        pytest.param(np.arange(0.5, 59.5, 1.53), P_TIMES, id="complete block"),
        pytest.param(np.arange(0.5, 59.5, 1.2), [], id="junctional"),
    ],
)
def test_heart_block_and_junctional_rhythm_are_other(beats, p_waves):
    assert rhythms(draw(beats, p_waves)).count("other") >= 5


def test_a_long_pr_interval_is_still_sinus_rhythm():
    assert set(rhythms(draw(P_TIMES + 0.28, P_TIMES))) == {"sinus"}


def test_a_sudden_narrow_tachycardia_is_svt():
    beats = np.append(OUTER_P_TIMES + PR_S, np.arange(20, 40, 0.35))
    assert rhythms(draw(beats, OUTER_P_TIMES, qt=0.19)) == in_the_middle("svt")


def test_a_sudden_wide_tachycardia_is_vt():
    signal = draw(OUTER_P_TIMES + PR_S, OUTER_P_TIMES, wide=np.arange(20, 40, 0.35))
    assert rhythms(signal) == in_the_middle("vt")


def test_vf_is_found_without_beats_and_holds_none():
    assert set(rhythms(fibrillation())) == {"vf"}
    result = ecgcore.analyze(np.where(MIDDLE, fibrillation(), sinus()), FS)
    assert result.windows["rhythm"].tolist() == in_the_middle("vf")
    assert not result.beats["time"].between(22, 39).any()
    assert result.windows["heart_rate"][2:4].isna().all()


def test_a_live_line_without_beats_is_asystole():
    assert rhythms(draw(OUTER_P_TIMES + PR_S, OUTER_P_TIMES)) == in_the_middle("asystole")


@pytest.mark.parametrize(
    "line",
    [
        pytest.param(0.0, id="flat"),
        pytest.param(np.nan, id="missing"),
        pytest.param(noise(0.001), id="stiller than an electrode"),
        pytest.param(5 + noise(0.015), id="at the rail"),
        pytest.param(np.sin(2 * np.pi * 50 * TIME), id="hum"),
        pytest.param(noise(), id="noise"),
    ],
)
def test_lead_off_is_unreadable_and_not_asystole(line):
    assert rhythms(np.where(MIDDLE, line, sinus())) == in_the_middle("unreadable")


@pytest.mark.parametrize(
    "signal",
    [
        pytest.param(noise(), id="white"),
        pytest.param(np.cumsum(noise()), id="brown"),
        pytest.param(np.sin(2 * np.pi * 60 * TIME), id="hum"),
        pytest.param(np.sin(2 * np.pi * 0.7 * TIME), id="sway"),
        pytest.param(np.sign(noise()), id="one bit"),
        pytest.param(TIME, id="ramp"),
        pytest.param(0 * TIME, id="flat"),
    ],
)
def test_noise_alone_is_unreadable_and_gives_no_af_finding(signal):
    result = ecgcore.analyze(signal, FS)
    assert set(result.windows["rhythm"]) == {"unreadable"}
    assert "af" not in result.findings


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (2000, 32768)])
def test_gain_sign_and_offset_change_nothing(gain, offset):
    signal = np.where(MIDDLE, fibrillation(), sinus())
    assert rhythms(gain * signal + offset) == in_the_middle("vf")


@pytest.mark.parametrize(
    ("seconds", "expected"),
    [(0.5, ["unreadable"]), (1.9, ["unreadable"]), (4, ["sinus"]), (20.1, ["sinus"] * 3)],
)
def test_short_signals_and_last_windows_get_a_row(seconds, expected):
    windows = ecgcore.analyze(sinus()[: round(seconds * FS)], FS).windows
    assert windows["rhythm"].tolist() == expected
    assert windows["end"].iloc[-1] == pytest.approx(seconds)
    assert windows["confidence"].between(0.5, 1).all()


def test_each_window_is_explained_in_words():
    signal = np.where(MIDDLE, fibrillation(), sinus())
    result = ecgcore.analyze(np.where(TIME < 50, signal, noise()), FS)
    normal, vf, lost = (result.explain(window=index) for index in (0, 2, 5))
    assert "75/min" in normal
    assert vf.startswith("Ventricular fibrillation from 0:20 to 0:30")
    assert "Noise hides" in lost
    assert " from rule " not in normal
    assert all(" for from rule " in text for text in (vf, lost))


@pytest.mark.parametrize(
    ("around", "expected"),
    [
        (sinus(), "it is named by their rate alone"),
        (draw(np.cumsum(np.random.default_rng(0).uniform(0.4, 1.1, 85))), "Its neighbours give it"),
    ],
    ids=["regular", "af"],
)
def test_a_window_partly_in_vf_quotes_no_rules_that_had_no_say(around, expected):
    signal = np.where((TIME > 26) & (TIME < 40), fibrillation(), around)
    text = ecgcore.analyze(signal, FS).explain(window=2)
    assert "is VF or VT, so the rules did not judge its beats" in text
    assert expected in text
    assert " from rule " not in text


def test_no_rule_is_quoted_for_nothing():
    result = ecgcore.analyze(np.where(MIDDLE, fibrillation(), sinus()), FS)
    evidence = {name: column[2] for name, column in result._evidence.windows.items()}
    window, model = result.windows.iloc[2].to_dict(), Model.shipped("rhythm")
    random = np.random.default_rng(0)
    for _ in range(200):
        evidence |= {f"vf.{v.name}": random.uniform(*v.range) for v in model.systems["vf"].inputs}
        assert not re.search(r"- 0\.0 |-0\.0\b", explain_window(window, evidence, model))


def test_a_window_just_too_short_is_not_rounded_to_long_enough():
    text = ecgcore.analyze(sinus()[: round(1.96 * FS)], FS).explain(window=0)
    assert "1.96 s is too short" in text


def test_every_input_of_the_shipped_rules_has_words():
    inputs = {n for system in Model.shipped("rhythm").systems.values() for n in system.input_names}
    assert [name for name in inputs if " = " in feature_words(name, 0.5)] == []


def test_a_model_without_the_rule_bases_is_refused():
    with pytest.raises(ValueError, match="train"):
        ecgcore.analyze(sinus(), FS, model=Model("rhythm"))
