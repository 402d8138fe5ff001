import shutil

import pandas as pd
import pytest

from ecgcore import Model, _core, recipes
from ecgcore.recipes.alarms import examples, scoring, training


def test_the_stream_labels_ventricular_beats_in_time(data, tmp_path):
    """On records that it has seen: a test that scored DS2 would select every change on it."""
    for name in ("106", "119", "208", "223"):
        for file in (data / "mitdb").glob(f"{name}.*"):
            shutil.copy(file, tmp_path)
    tables = recipes.evaluate("stream", tmp_path).tables
    assert tables["These records"].loc["V", "F1"] >= 88
    assert tables["Delay from the R peak"].loc["longest", "seconds"] <= _core.monitor.MAX_DELAY_S


@pytest.fixture(scope="module")
def rows(data):
    return examples.training_rows(data)


def test_the_alarms_keep_their_floors_on_patients_not_seen(data, rows):
    rules_for = scoring.held_out_rules(rows)
    episodes = scoring.episode_table(data, rules_for)
    assert (episodes["VF found"] >= 0.9 * episodes["VF"]).all()
    assert (episodes["false alarms"] <= 4 * episodes["hours of other beats"]).all()
    hand_held = scoring.hand_held_table(data, rules_for).iloc[0]
    assert hand_held["a V beat"] <= 15
    assert hand_held[["vf", "vt", "asystole"]].sum() <= 1


def test_training_gives_the_shipped_alarm_rules(rows):
    some, shipped = rows[::50], Model.shipped("alarms").systems["alarms"]
    fitted, expected = (pd.DataFrame(s.probabilities(some)) for s in (training.fit(rows), shipped))
    pd.testing.assert_frame_equal(fitted, expected, atol=0.02)
