from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_interp_spline

import ecgcore
from ecgcore.interpret.timeline import Timeline
from ecgcore.interpret.variability import nonlinear
from ecgcore.interpret.variability.measures import variability
from ecgcore.interpret.variability.spectrum import quadratic_spline
from tests.analysis.tables import beats_of, episodes_of

FROZEN = Path(__file__).parents[1] / "fixtures" / "analysis-v1.json"
# Of `wandering()`, by NeuroKit2 0.3.0 with the settings in bench/variability_agreement.py.
NEUROKIT = {
    "mean_nn_ms": 793.93,
    "sdnn_ms": 46.189,
    "rmssd_ms": 23.653,
    "pnn50": 1.25,
    "sdann_ms": 13.289,
    "sdnn_index_ms": 42.94,
    "triangular_index": 12.174,
    "vlf_ms2": 724.13,
    "lf_ms2": 138.89,
    "hf_ms2": 309.76,
    "lf_hf": 0.44839,
    "sd1_ms": 16.729,
    "sd2_ms": 62.539,
    "sample_entropy": 1.2725,
    "dfa_alpha1": 0.83001,
    "dfa_alpha2": 1.2906,
}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def measures(rr_ms, labels=None, episodes=(), doubtful=(), quick=False):
    beats = beats_of(labels or "N" * (len(rr_ms) + 1), np.asarray(rr_ms) / 1000)
    table = episodes_of(*episodes)
    timeline = Timeline.of_episodes(table, np.reshape(doubtful, (-1, 2)))
    return variability(beats.assign(time=beats["time"] - 0.5), table, timeline, quick=quick)


def wandering():
    """Half an hour at 128 Hz. The legacy generator's stream is fixed for good."""
    noise = np.random.RandomState(0).normal(size=2240)
    slow = pd.Series(noise).ewm(alpha=0.05).mean().to_numpy()
    return np.round(102 + 30 * slow + 3 * np.sin(1.3 * np.arange(2240))) * 1000 / 128


def three_tones(seconds):
    """Tones of 50, 40 and 20 ms, whose powers are 1,250, 800 and 200 ms²."""
    time, rr_ms = 0.0, []
    while time < seconds:
        rr_ms.append(800 + np.sin(2 * np.pi * time * np.array([0.02, 0.1, 0.22])) @ [50, 40, 20])
        time += rr_ms[-1] / 1000
    return np.array(rr_ms)


def test_every_measure_agrees_with_neurokit():
    found = measures(wandering())
    assert (found.pop("nn_count"), found.pop("left_out")) == (2240, 0)
    assert found == pytest.approx(NEUROKIT, rel=0.005)


@pytest.mark.parametrize("seconds", [300, 7200])
def test_each_band_holds_the_power_of_its_tone(seconds):
    found = measures(three_tones(seconds), quick=True)
    assert [found["lf_ms2"], found["hf_ms2"]] == pytest.approx([800, 200], rel=0.05)
    assert found["vlf_ms2"] == pytest.approx(1250, rel=0.05 if seconds > 1200 else 0.2)


def test_ectopic_beats_and_long_gaps_leave_the_spectrum_much_as_it_is():
    rr_ms = three_tones(7200)
    labels = np.array(["N"] * (len(rr_ms) + 1))
    labels[20:-1:47] = "V"
    rr_ms[19:-1:47] -= 300
    rr_ms[20::47] += 300
    gaps = [(at, at + 90, "gap") for at in range(300, 7000, 700)] + [(3100, 4300, "af")]
    found = measures(rr_ms, "".join(labels), gaps, quick=True)
    assert [found["lf_ms2"], found["hf_ms2"]] == pytest.approx([800, 200], rel=0.05)
    assert found["vlf_ms2"] == pytest.approx(1250, rel=0.15)  # the lines across gaps add a little
    assert found["sdnn_ms"] == pytest.approx(np.sqrt(2250), rel=0.02)


def test_trigeminy_has_no_spectrum_and_no_successive_intervals():
    found = measures([500, 1100, 800] * 300, "NVN" * 300 + "N")
    assert (found["nn_count"], found["left_out"], found["mean_nn_ms"]) == (300, 66.67, 800)
    assert found["hf_ms2"] is found["rmssd_ms"] is found["sample_entropy"] is None


@pytest.mark.parametrize("kind", ["af", "flutter", "svt", "vt", "vf", "unreadable", "gap", None])
def test_intervals_outside_trusted_sinus_rhythm_are_left_out(kind):
    where = {"episodes": [(10.1, 19.9, kind)]} if kind else {"doubtful": [10.1, 19.9]}
    found = measures([1000] * 10 + [400, 600] * 10 + [1000] * 10, **where)
    assert (found["nn_count"], found["left_out"], found["sdnn_ms"]) == (20, 50, 0)


def test_noise_and_its_sum_have_their_known_exponents_and_entropy():
    noise = np.random.default_rng(0).normal(size=8000)
    white, brown = measures(800 + 30 * noise), measures(800 + np.cumsum(noise))
    assert [white["dfa_alpha2"], brown["dfa_alpha2"]] == pytest.approx([0.5, 1.5], abs=0.05)
    # Two normal values lie within 0.2 SD of each other with a chance of erf(0.1).
    assert white["sample_entropy"] == pytest.approx(-np.log(0.11246), rel=0.02)
    assert [white["sd1_ms"], white["sd2_ms"]] == pytest.approx([30, 30], rel=0.03)


def test_entropy_from_a_sample_is_near_that_of_the_whole(monkeypatch):
    whole = measures(wandering())["sample_entropy"]
    monkeypatch.setattr(nonlinear, "_MOST_TEMPLATES", 1500)
    assert 0 < abs(measures(wandering())["sample_entropy"] / whole - 1) < 0.03


@pytest.mark.parametrize(
    ("seconds", "gained"),
    [(60, "hf_ms2"), (120, "lf_ms2"), (300, "vlf_ms2"), (900, "sdann_ms"), (600, "dfa_alpha2")],
)
def test_a_measure_is_none_until_the_recording_is_long_enough(seconds, gained):
    assert measures(three_tones(0.8 * seconds))[gained] is None
    assert measures(three_tones(seconds))[gained] > 0


@pytest.mark.parametrize("rr_ms", [[], [800], [800, 0, 800], [800] * 2000, [9e4] * 5], ids=len)
def test_degenerate_series_give_numbers_or_none(rr_ms):
    assert all(value is None or np.isfinite(value) for value in measures(rr_ms).values())


def test_the_spline_is_scipys_away_from_its_ends():
    random = np.random.default_rng(0)
    x, y = np.cumsum(random.choice([0.5, 0.8, 2.4], 200)), random.normal(size=200)
    at = np.linspace(x[20], x[-20], 1000)
    assert quadratic_spline(x, y, at) == pytest.approx(make_interp_spline(x, y, 2)(at), abs=2e-3)


def test_the_summary_the_column_and_a_loaded_analysis_agree(tmp_path):
    record = ecgcore.simulate(200).record
    signal = record.signal.copy()
    signal[36_000:37_000] += np.random.default_rng(0).normal(0, 1, 1000)
    result = ecgcore.analyze(replace(record, leads={record.lead: signal}))
    found, nn_ms = result.hrv(), result.beats["nn_ms"]
    assert len(result._timeline.doubtful)
    assert all(found[key] == result.summary[key] for key in ("sdnn_ms", "rmssd_ms", "pnn50"))
    assert (nn_ms.count(), round(nn_ms.std(), 2)) == (found["nn_count"], found["sdnn_ms"])
    result.save(tmp_path / "saved.json")
    assert ecgcore.Analysis.load(tmp_path / "saved.json").hrv() == found


def test_version_1_has_variability_and_hours():
    result = ecgcore.Analysis.load(FROZEN)
    assert result.hrv()["sdnn_ms"] == result.summary["sdnn_ms"]
    assert result.hours["beats"].tolist() == [result.summary["beats"]]
