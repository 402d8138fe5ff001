import numpy as np
import pytest

from ecgcore.interpret.episodes import find_episodes
from ecgcore.interpret.overruling import window_stretches
from ecgcore.interpret.summary import summarise
from ecgcore.interpret.variability.intervals import nn_intervals
from tests.analysis.tables import beats_of, timeline_of, windows_of


def summary(beats, windows, gap_s=(0, 0), doubtful_s=(0, 0)):
    timeline = timeline_of(windows, gap_s, doubtful_s)
    episodes = find_episodes(beats, window_stretches(windows), timeline)
    nn_ms = nn_intervals(beats, episodes, timeline)
    return summarise(beats, windows, episodes, timeline, nn_ms, 10.0 * len(windows))


def test_variability_uses_only_intervals_between_normal_beats():
    beats = beats_of("NNNNVNNN", [0.8, 0.9, 0.85, 0.5, 1.2, 0.8, 0.82])
    found = summary(beats, windows_of("sinus"))
    assert found["sdnn_ms"] == pytest.approx(np.std([800, 900, 850, 800, 820], ddof=1), abs=0.01)
    assert found["rmssd_ms"] == pytest.approx(np.sqrt((100**2 + 50**2 + 20**2) / 3), abs=0.01)
    assert found["pnn50"] == 33.33
    assert (found["beats"], found["beats_V"], found["burden_V"]) == (8, 1, 12.5)


def test_a_gap_counts_in_no_rate_pause_or_analysable_time():
    found = summary(beats_of("NNNN", [1, 6, 1]), windows_of("sinus"), gap_s=(2, 7))
    assert (found["heart_rate_mean"], found["analysable_s"]) == (60, 5)
    assert found["longest_pause_s"] is None


def test_af_burden_is_a_share_of_analysable_time():
    windows = windows_of("af", "sinus", "unreadable", heart_rate=[110, 60, np.nan])
    found = summary(beats_of("N" * 12), windows)
    assert (found["af_burden"], found["heart_rate_min"], found["heart_rate_max"]) == (50, 60, 110)
    assert found["sdnn_ms"] is None


def test_an_interval_measured_on_few_beats_is_not_reported():
    beats = beats_of("N" * 10)
    beats.loc[1:, "pr_ms"] = np.nan
    found = summary(beats, windows_of("sinus"))
    assert (found["pr_ms"], found["qrs_ms"]) == (None, 90)


def test_an_interval_across_a_doubtful_stretch_is_no_pause_and_no_part_of_a_rate():
    beats, windows = beats_of("N" * 12, [0.8] * 5 + [2.4] + [0.8] * 5), windows_of("sinus", "sinus")
    for doubtful_s, pause_s, rate in [((0, 0), 2.4, 63.46), ((5, 6), None, 75)]:
        found = summary(beats, windows, doubtful_s=doubtful_s)
        assert (found["longest_pause_s"], found["heart_rate_mean"]) == (pause_s, rate)
    assert found["sdnn_ms"] == 0
