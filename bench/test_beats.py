"""Beat features and labels; no open tool labels beats, so there is no peer."""

import pytest

import ecgcore
from ecgcore._model import Model
from ecgcore.features.beats import beat_features
from ecgcore.interpret.labels import label_beats


@pytest.mark.benchmark(group="Beat features and labels, 30 minutes")
def test_ecgcore(benchmark, data):
    record = ecgcore.read(data / "mitdb" / "208")
    beats, model = ecgcore.detect_qrs(record.signal, record.fs), Model.shipped("beats")
    labels = benchmark(
        lambda: label_beats(
            beat_features(record.signal, record.fs, beats, stream=True), model, stream=True
        )
    )
    assert (labels["label"] == "V").sum() > 900
