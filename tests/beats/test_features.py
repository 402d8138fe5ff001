import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import ecgcore
from ecgcore import _core
from ecgcore.features.beats import beat_features

RECORDING = ecgcore.simulate(60, ectopic=0.15)
SIGNAL, FS, BEATS, LABELS = RECORDING.signal, RECORDING.fs, RECORDING.beats, RECORDING.labels
FEATURES = beat_features(SIGNAL, FS, BEATS)


def test_earliness_is_the_simulated_coupling():
    coupling = np.exp(FEATURES["rr_before"]).groupby(LABELS).median()
    assert coupling.to_dict() == pytest.approx({"N": 1, "S": 0.66, "V": 0.62}, abs=0.05)


def test_only_ventricular_beats_are_wider_than_usual():
    assert np.array_equal(FEATURES["width_ratio"] > 0.3, LABELS == "V")


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (1e6, 0), (200, 2**24)])
def test_gain_offset_and_sign_change_nothing(gain, offset):
    np.testing.assert_allclose(
        beat_features(gain * SIGNAL + offset, FS, BEATS), FEATURES, atol=0.02
    )


def test_the_mark_may_be_anywhere_in_the_complex():
    moved = BEATS + np.random.default_rng(0).integers(-12, 13, len(BEATS))
    columns = ["rr_before", "width_ratio", "size_ratio"]
    np.testing.assert_allclose(
        beat_features(SIGNAL, FS, moved)[columns], FEATURES[columns], atol=0.02
    )


def test_the_stream_looks_one_beat_ahead():
    whole = beat_features(SIGNAL, FS, BEATS, stream=True)
    start = beat_features(SIGNAL[: BEATS[31] + 200], FS, BEATS[:32], stream=True)
    np.testing.assert_array_equal(start[:31], whole[:31])


def test_beats_in_a_gap_are_missing_and_the_gap_is_no_pause():
    signal = SIGNAL.copy()
    signal[BEATS[20] - 90 : BEATS[21] + 90] = np.nan
    assert np.flatnonzero(beat_features(signal, FS, BEATS)["run"].isna()).tolist() == [20, 21]
    assert beat_features(signal, FS, np.delete(BEATS, [20, 21]))["rr_before"][20] == 0


def test_a_flat_line_has_no_measurable_beat():
    assert beat_features(np.ones(3600), 360, [500, 900]).isna().all(axis=None)


@pytest.mark.parametrize(("length", "beats"), [(0, []), (3600, []), (1, [0]), (400, [180])])
def test_short_inputs_give_a_row_per_beat(length, beats):
    assert beat_features(SIGNAL[:length], FS, beats).shape == (len(beats), FEATURES.shape[1])


def test_repeated_and_crowded_marks_leave_later_beats_measured():
    marks = np.sort(np.concatenate([BEATS, BEATS[:1], BEATS[3] + np.arange(1, 100)]))
    table = beat_features(SIGNAL, FS, marks)
    assert table.iloc[0].equals(table.iloc[1])
    assert table[marks >= BEATS[5]].notna().all(axis=None)


@given(
    arrays(np.float64, st.integers(1, 600)),
    st.floats(50, 2000),
    st.lists(st.integers(0, 599), max_size=40),
    st.booleans(),
)
def test_any_signal_gives_rows_that_are_finite_or_wholly_missing(signal, fs, marks, stream):
    rows = beat_features(signal, fs, sorted(m % len(signal) for m in marks), stream=stream)
    assert (np.isfinite(rows).all(axis=1) | rows.isna().all(axis=1)).all()


@pytest.mark.parametrize(("fs", "beats"), [(np.nan, [1]), (360, [-1]), (360, [10]), (360, [5, 2])])
def test_the_binding_refuses_what_it_cannot_index(fs, beats):
    with pytest.raises(ValueError, match="must be"):
        _core.beats.Meter(fs).push(np.zeros(10), np.array(beats), last=True)
