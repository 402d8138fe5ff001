import shutil
from itertools import islice

import numpy as np
import pytest
import wfdb

import ecgcore
from ecgcore import recipes
from ecgcore._model import Model, models_with
from ecgcore.datasets.annotated import DS2, load_annotated, load_database
from ecgcore.datasets.cases import Case, by_turns
from ecgcore.datasets.challenge2017 import load_challenge
from ecgcore.datasets.noise_stress import electrode_motion
from ecgcore.recipes.beats.holter import Tally, total_confusion


def write_record(folder, name, *, ectopic=0.2, seed=0):
    recording = ecgcore.simulate(90, 250, ectopic=ectopic, seed=seed)
    signal = recording.signal.copy()
    signal[5000:5500] = np.nan
    wfdb.wrsamp(name, 250, ["mV"], ["I"], signal[:, None], fmt=["16"], write_dir=str(folder))
    wfdb.wrann(name, "atr", recording.beats, recording.labels.tolist(), write_dir=str(folder))


def test_a_users_own_records_train_reproducibly_and_score(tmp_path):
    for seed in range(2):
        write_record(tmp_path, f"patient{seed}", seed=seed)
    model = recipes.train("beats", tmp_path)
    assert model.systems == recipes.train("beats", tmp_path).systems
    scores = recipes.evaluate("beats", tmp_path, model=model)
    assert scores.tables["These records, end to end"]["F1"][["N", "S", "V"]].min() > 85
    assert "trained on records named patient0, patient1" in str(scores)


def test_training_warns_of_a_missing_class_and_still_knows_it(tmp_path):
    write_record(tmp_path, "calm", ectopic=0)
    with pytest.warns(UserWarning, match="no S or V beat"):
        model = recipes.train("beats", tmp_path)
    ectopic = ecgcore.simulate(90, ectopic=0.2, seed=5)
    found = ecgcore.analyze(ectopic.record, model=model).summary["beats_V"]
    assert found == np.count_nonzero(ectopic.labels == "V")


def test_training_on_one_record_learns_it_and_keeps_what_was_known(data, tmp_path):
    for path in (data / "mitdb").glob("203.*"):
        shutil.copy(path, tmp_path)
    own, learned = load_annotated(tmp_path / "203"), recipes.train("beats", tmp_path)
    wrong, ventricular = [], []
    for model in (None, learned):
        labels = ecgcore.analyze(own.record, beats=own.beats, model=model).beats["label"]
        wrong.append(np.count_nonzero(labels != own.classes))
        ventricular.append(ecgcore.analyze(data / "mitdb" / "208", model=model).summary["beats_V"])
    assert wrong[1] < 0.8 * wrong[0]
    assert ventricular[1] == pytest.approx(ventricular[0], rel=0.05)


def test_the_shipped_model_has_not_seen_ds2():
    trained_on = set(Model.shipped("beats").about["records"])
    assert trained_on
    assert trained_on.isdisjoint(DS2)


# The shipped rules have seen these records, so the next three only guard against regressions. No
# test scores DS2, since every change would then be selected on it.
def test_holter_beats_are_found_and_labelled_even_with_motion_on_each_lead_by_turns(data):
    clean, moving, motion = Tally(), Tally(), electrode_motion(data)
    for annotated in islice(load_database(data, "svdb"), 0, None, 5):
        clean.add(annotated, annotated.record, models_with(None))
        moving.add(annotated, by_turns(Case.of(annotated, ""), motion, 3).record, models_with(None))
    assert (clean.scores()["F1"][["V", "S"]] >= [90, 50]).all()
    counts = moving.consequences()
    assert counts["missed"] + counts["false"] <= 0.01 * counts["beats"]


def test_normal_hand_held_recordings_seldom_have_a_v_beat(data):
    records = [record for _, record, _ in islice(load_challenge(data, "normal"), 200)]
    assert np.mean([ecgcore.analyze(record).summary["beats_V"] > 0 for record in records]) <= 0.07
    streamed = (ecgcore.stream_beats(record.signal, record.fs) for record in records)
    assert np.mean([(beats["label"] == "V").any() for beats in streamed]) <= 0.15


def test_paced_records_are_no_flood_of_v(data):
    tally = Tally()
    for annotated in load_database(data, "mitdb", ["104", "217"]):
        tally.add(annotated, annotated.record, models_with(None))
    paced = total_confusion(tally.confusions).loc["Q"]
    assert paced["V"] < 0.02 * paced.sum()
