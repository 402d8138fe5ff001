import numpy as np
import pandas as pd
import pytest
import wfdb

import ecgcore
from ecgcore import recipes
from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore.datasets import beats as dataset
from ecgcore.datasets.annotated import DS2, load_database
from ecgcore.evaluation import class_scores
from ecgcore.interpret.labels import label_beats
from ecgcore.recipes.beats import scoring


def write_record(folder, name, *, ectopic=0.2, seed=0):
    recording = ecgcore.simulate(90, 250, ectopic=ectopic, seed=seed)
    signal = recording.signal.copy()
    signal[5000:5500] = np.nan
    wfdb.wrsamp(name, 250, ["mV"], ["I"], signal[:, None], fmt=["16"], write_dir=str(folder))
    wfdb.wrann(name, "atr", recording.beats, recording.labels.tolist(), write_dir=str(folder))


def f1(labelled):
    return class_scores(sum(scoring.confusions(labelled).values()), ec57=True)["F1"]


def test_a_users_own_records_train_reproducibly_and_score(tmp_path):
    for seed in range(2):
        write_record(tmp_path, f"patient{seed}", seed=seed)
    model = recipes.train("beats", tmp_path)
    assert model.systems == recipes.train("beats", tmp_path).systems
    scores = recipes.evaluate("beats", tmp_path, model=model)
    assert scores.tables["These records, end to end"]["F1"][["N", "S", "V"]].min() > 85
    assert "trained on records named patient0, patient1" in str(scores)


def test_records_without_ectopy_are_refused(tmp_path):
    write_record(tmp_path, "calm", ectopic=0)
    with pytest.raises(InputError, match="fewer than two classes"):
        recipes.train("beats", tmp_path)


def test_the_shipped_model_has_not_seen_ds2():
    trained_on = set(Model.shipped("beats").about["records"])
    assert trained_on
    assert trained_on.isdisjoint(DS2)


def test_ds2_scores_are_as_documented_and_calibrated(data):
    beats = pd.concat(
        map(scoring.annotated_beats, dataset.scoring_records(data)), ignore_index=True
    )
    labelled = beats.assign(**label_beats(beats, Model.shipped("beats")))
    assert f1(labelled)["V"] >= 94
    others = labelled[labelled["record"] != "232"]
    assert f1(others)["S"] >= 47
    assert others["confidence"].mean() == pytest.approx(
        np.mean(others["label"] == others["class"]), abs=0.02
    )


def test_paced_records_are_no_flood_of_v(data):
    for annotated in load_database(data, "mitdb", ["104", "217"]):
        beats = scoring.annotated_beats(annotated)
        labels = label_beats(beats[beats["class"] == "Q"], Model.shipped("beats"))["label"]
        assert np.mean(labels == "V") < 0.02
