import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ecgcore import _core, analyze
from ecgcore.features.waveform import waveform_features

ORIGIN = np.array([0])


def waveform(signal, fs):
    features = waveform_features(signal, fs, ORIGIN, np.array([len(signal)]))
    return {name: values[0] for name, values in features.items()}


def intervals(rr):
    row = _core.rhythm.describe_intervals(np.asarray(rr, float), ORIGIN, np.array([len(rr)]))[0]
    return dict(zip(_core.rhythm.interval_feature_names, row, strict=True))


@pytest.mark.parametrize("fs", [50, 128, 257.3, 8000])
def test_a_strip_keeps_slow_waves_in_time_and_size(fs):
    signal = 7 + 3 * np.sin(2 * np.pi * 4 * np.arange(round(4 * fs)) / fs)
    start = round(fs)
    strips, units = _core.rhythm.cut_strips(signal, fs, np.array([start]), 200)
    expected = 3 * np.sin(2 * np.pi * 4 * (start / fs + np.arange(200) / 100))
    np.testing.assert_allclose(strips[0] * units[0], expected, atol=0.08)


def test_a_sine_is_measured_as_one():
    features = waveform(np.sin(2 * np.pi * 5 * np.arange(2500) / 250), 250)
    assert features["frequency"] == pytest.approx(5, abs=0.1)
    assert features["cycle_rate"] == 300
    assert features["leakage"] < 0.02
    assert features["repeat"] > 0.98


def test_missing_and_flat_stretches_are_counted():
    signal = np.random.default_rng(0).normal(size=1000)
    signal[:100], signal[300:600], signal[700:800] = np.nan, 1.0, 2.0
    features = analyze(signal, 100)._evidence.windows
    assert features["lost_share"] == pytest.approx([0.4])


def test_bigeminy_is_irregular_but_predictable():
    bigeminy = intervals([0.5, 1.0] * 20)
    random = intervals(np.random.default_rng(0).uniform(0.5, 1.0, 40))
    assert bigeminy["rr_step"] == pytest.approx(np.log(2))
    assert bigeminy["rr_entropy"] < 0.1
    assert random["rr_entropy"] > 1


@given(arrays(np.float64, st.integers(0, 300)), st.integers(-(2**63), 2**63 - 1))
def test_any_numbers_give_finite_features(values, start):
    strips, _ = _core.rhythm.cut_strips(values, 100.0, np.array([start, 0]), 200)
    assert np.isfinite(_core.rhythm.describe_waveforms(strips)).all()
    assert not np.isnan(list(intervals(values).values())).any()


def test_the_core_refuses_spans_and_strips_that_it_cannot_read():
    with pytest.raises(ValueError, match="inside the array"):
        _core.rhythm.describe_intervals(np.zeros(5), ORIGIN, np.array([6]))
    with pytest.raises(ValueError, match="from 2 to 100 s"):
        _core.rhythm.describe_waveforms(np.zeros((1, 199), np.float32))
    with pytest.raises(ValueError, match="cut_strips"):
        _core.rhythm.describe_waveforms(np.full((1, 200), np.nan, np.float32))
