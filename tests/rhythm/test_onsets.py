"""Rhythms that start and stop within a recording, and those that resemble AF."""

import numpy as np
import pytest

import ecgcore
from tests.rhythm.strips import FS, P_TIMES, PR_S, TIME, draw, fibrillation, sinus, spans


def failing(shared, name):
    return ecgcore.analyze(shared / "inputs" / "failing" / f"{name}.csv")


def test_fast_af_between_sinus_rhythm_is_one_episode(shared):
    result = failing(shared, "af_40s")
    np.testing.assert_allclose(spans(result, "af"), [[60, 100]], atol=2)
    assert result.summary["af_burden"] == pytest.approx(22, abs=2)
    assert not len(spans(result, "svt"))


def test_fast_af_with_small_varying_beats_is_read(shared):
    result = failing(shared, "fast_af_varying")
    assert (len(result.beats), result.windows["rhythm"].tolist()) == (26, ["af"])


def test_a_rate_that_swings_with_breathing_is_not_af(shared):
    result = failing(shared, "rsa_54hz")
    assert result.beats["label"].tolist() == ["N"] * 45
    assert not len(spans(result, "af"))
    assert result.findings["af"] < 0.5


@pytest.mark.parametrize("name", ["data_35_4", "data_35_6", "data_35_10"])
def test_slow_beats_in_groups_are_not_af(shared, name):
    result = ecgcore.analyze(shared / "data" / "cpsc2021" / name)
    assert result.summary["af_burden"] == 0
    assert result.findings["af"] < 0.5


@pytest.mark.parametrize("start", [20.0, 23.0, 27.0])
@pytest.mark.parametrize("seed", range(3))
def test_fifteen_seconds_of_af_are_found(start, seed):
    irregular = start + np.cumsum(np.random.default_rng(seed).uniform(0.35, 0.8, 40))
    irregular = irregular[irregular < start + 15]
    p_waves = P_TIMES[(start - PR_S > P_TIMES) | (irregular[-1] + 0.5 < P_TIMES)]
    result = ecgcore.analyze(draw(np.append(p_waves + PR_S, irregular), p_waves, qt=0.2), FS)
    np.testing.assert_allclose(spans(result, "af"), [[start, start + 15]], atol=2.5)


def test_svt_starts_and_ends_at_its_beats():
    fast = np.arange(23.5, 36.4, 0.35)
    p_waves = P_TIMES[(P_TIMES < 23) | (P_TIMES > 37)]
    result = ecgcore.analyze(draw(np.append(p_waves + PR_S, fast), p_waves, qt=0.19), FS)
    np.testing.assert_allclose(spans(result, "svt"), [fast[[0, -1]]], atol=0.02)


def test_beats_before_the_onset_of_vf_are_kept():
    result = ecgcore.analyze(np.where(TIME > 23.5, fibrillation(), sinus()), FS)
    assert result.windows["rhythm"][2] == "vf"
    before = P_TIMES[P_TIMES < 23] + PR_S
    np.testing.assert_allclose(result.beats["time"][: len(before)], before, atol=0.02)
    np.testing.assert_allclose(spans(result, "vf"), [[23.5, 60]], atol=1)


@pytest.mark.parametrize("conducted", [4, 5])
def test_a_sawtooth_between_the_beats_is_flutter(conducted):
    cycle_s = 0.21
    sawtooth = sum(0.1 * np.sin(2 * np.pi * k * TIME / cycle_s) / k**1.5 for k in (1, 2, 3))
    result = ecgcore.analyze(draw(np.arange(0.5, 59.5, conducted * cycle_s)) + sawtooth, FS)
    assert set(result.windows["rhythm"]) == {"flutter"}
    assert "for flutter" in result.explain(window=2)


@pytest.mark.parametrize(
    "spoilt",
    [
        pytest.param(fibrillation(), id="like VF"),
        pytest.param(np.random.default_rng(2).normal(0, 0.015, len(TIME)), id="like asystole"),
    ],
)
def test_a_clean_lead_overrules_an_alarm_in_another(spoilt):
    first = np.where((TIME > 20) & (TIME < 40), spoilt, sinus())
    alarms = {"vf", "vt", "asystole", "pause"}
    assert alarms & set(ecgcore.analyze(first, FS).episodes["kind"])
    both = ecgcore.analyze(np.column_stack([first, 0.7 * sinus()]), FS)
    assert not alarms & set(both.episodes["kind"])
    assert len(both.beats) == len(P_TIMES)


@pytest.mark.parametrize("name", ["116", "208"])
def test_an_amplifier_that_recovers_from_overload_is_no_pause(shared, name):
    result = ecgcore.analyze(shared / "data" / "mitdb" / name, lead="MLII")
    assert not {"pause", "asystole"} & set(result.episodes["kind"])
