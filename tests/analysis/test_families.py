"""Grouping a recording's beats by shape."""

import numpy as np
import pytest

from ecgcore import Analysis, Record, analyze, simulate


def two_ventricular_shapes(seconds=300):
    """Lead I shows one shape of V beat, and V1 shows every second one of them upside down."""
    ecg = simulate(seconds, ectopic=0.2)
    first = analyze(ecg.record).beats
    flipped = first.loc[first["label"] == "V", "sample"].to_numpy()[::2]
    other = ecg.signal.copy()
    for sample in flipped:
        other[sample - 40 : sample + 130] *= -1
    return Record({"I": ecg.signal, "V1": other}, ecg.fs, "I", calibrated=True), flipped


def test_shapes_that_differ_in_one_lead_are_different_families(tmp_path):
    record, flipped = two_ventricular_shapes()
    result = analyze(record)
    families, beats = result.families, result.beats
    is_flipped = np.abs(beats["sample"].to_numpy()[:, None] - flipped).min(axis=1) < 20
    assert not set(beats["family"][is_flipped]) & set(beats["family"][~is_flipped])
    assert len(families) <= 8
    assert families["count"].tolist() == np.bincount(beats["family"]).tolist()
    assert families["label"][0] == "N"
    template = families["template"][beats["family"][is_flipped].mode()[0]]
    assert template.shape == (len(families.attrs["time_ms"]), 2)
    assert np.corrcoef(template.T)[0, 1] < -0.8
    result.save(tmp_path / "saved.json")
    loaded = Analysis.load(tmp_path / "saved.json").families
    assert loaded.drop(columns="template").equals(families.drop(columns="template"))
    np.testing.assert_array_equal(np.stack(loaded["template"]), np.stack(families["template"]))


@pytest.mark.parametrize("factor", [2.0**-40, 1024])
def test_a_lead_s_unit_changes_no_family(factor):
    record, _ = two_ventricular_shapes(120)
    scaled = Record({**record.leads, "V1": factor * record.leads["V1"]}, record.fs, "I")
    assert analyze(scaled).beats["family"].equals(analyze(record).beats["family"])


def test_noise_makes_no_more_than_fifty_families_and_is_set_apart():
    rng, signal = np.random.default_rng(0), simulate(3600, 128, ectopic=0.2).signal
    signal += rng.normal(size=len(signal)) * np.repeat(rng.uniform(0, 0.8, 720) ** 3, 640)
    families = analyze(signal, 128).families
    assert len(families) <= 50
    assert families["apart"].is_monotonic_increasing
    assert 0 < families["count"][families["apart"]].sum() < families["count"].sum() / 4
