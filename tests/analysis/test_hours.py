import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ecgcore
from ecgcore.interpret.hours import DAY_S, by_period
from ecgcore.interpret.timeline import Timeline
from tests.analysis.tables import beats_of, episodes_of, windows_of


def three_hours(start_time, **options):
    beats = beats_of("N" * 3600 + "NV" * 1800 + "S" * 3600, 1.0)
    windows = windows_of(*["sinus"] * 1080, heart_rate=np.linspace(50, 157.9, 1080))
    episodes = episodes_of(
        (100, 103, "pause"), (200, 202.5, "pause"), (2700, 4500, "af"), (3599, 3602, "vt"),
        (3600, 4050, "gap"), (7200, 10_800, "unreadable"),
    )  # fmt: skip
    timeline = Timeline.of_episodes(episodes, np.empty((0, 2)))
    return by_period(beats, windows, episodes, timeline, 10_800, start_time, **options)


def test_each_hour_gets_its_own_beats_episodes_and_share_of_af():
    hours = three_hours(None).fillna(-1).to_dict("list")
    assert hours["hour"] == [0, 1, 2]
    assert hours["analysable_s"] == [3600, 3150, 0]
    assert (hours["beats_V"], hours["beats_S"]) == ([0, 1800, 0], [0, 0, 3600])
    assert hours["heart_rate_mean"] == [60, 60, -1]
    assert (hours["heart_rate_min"], hours["heart_rate_max"]) == (
        [50, 86, 122],
        [85.9, 121.9, 157.9],
    )
    assert (hours["pauses"], hours["longest_pause_s"]) == ([2, 0, 0], [3, -1, -1])
    assert (hours["v_runs"], hours["af_burden"]) == ([1, 0, 0], [25, 14.29, -1])


def test_hours_and_days_follow_the_clock_past_midnight():
    hours = three_hours(datetime.time(22, 45))
    assert hours["start"].tolist() == [0, 900, 4500, 8100]
    assert hours[["day", "hour"]].to_numpy().tolist() == [[1, 22], [1, 23], [2, 0], [2, 1]]
    days = three_hours(datetime.time(22, 45), period_s=DAY_S)
    assert days["beats"].tolist() == [4500, 6300]


@pytest.mark.parametrize("seconds", [0.4, 120])
def test_one_hour_is_the_summary_and_survives_saving(tmp_path, seconds):
    start_time = datetime.time(9, 30, 5, 250_000)
    result = ecgcore.analyze(replace(ecgcore.simulate(seconds).record, start_time=start_time))
    (hour,) = result.hours.replace({np.nan: None}).to_dict("records")
    shared = hour.keys() & result.summary.keys()
    assert len(shared) == 9
    assert {key: hour[key] for key in shared} == {key: result.summary[key] for key in shared}
    result.save(tmp_path / "saved.json")
    loaded = ecgcore.Analysis.load(tmp_path / "saved.json")
    assert loaded.start_time == start_time
    pd.testing.assert_frame_equal(loaded.hours, result.hours)
