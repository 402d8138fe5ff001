import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgcore import _core, detect_qrs, simulate
from ecgcore._errors import InputError
from ecgcore.evaluation import count_detections
from ecgcore.signal.qrs import trace_qrs

FS = 360
ECG = simulate(60, FS, seed=1)
SINUS = simulate(60, FS, ectopic=0, seed=2)
BEATS = detect_qrs(ECG.signal, FS)


def errors(reference, signal, fs=FS):
    counts = count_detections(reference, detect_qrs(signal, fs), fs)
    return counts["false"] + counts["missed"]


def outside(beats, start_s, end_s):
    return beats[(beats < start_s * FS) | (beats >= end_s * FS)]


def assert_right_outside(recording, signal, start_s, end_s):
    found = outside(detect_qrs(signal, FS), start_s, end_s)
    counts = count_detections(outside(recording.beats, start_s, end_s), found, FS)
    assert (counts["false"], counts["missed"]) == (0, 0)


def bumps(centres, height, sd_s, length=60 * FS):
    """Gaussian waves at the given samples."""
    impulses = np.zeros(length)
    impulses[centres[(centres >= 0) & (centres < length)]] = height
    return np.convolve(impulses, np.exp(-0.5 * (np.arange(-FS, FS + 1) / FS / sd_s) ** 2), "same")


def hiss(sd, length=60 * FS):
    return np.random.default_rng(0).normal(0, sd, length)


def test_marks_sit_on_the_signals_own_peaks():
    assert BEATS.dtype == np.int64
    assert len(BEATS) == len(ECG.beats)
    assert np.abs(BEATS - ECG.beats).max() <= 0.012 * FS
    for beat in BEATS[ECG.labels != "V"]:
        assert ECG.signal[beat] == ECG.signal[beat - 18 : beat + 18].max()


@given(st.floats(-9, 9), st.floats(-1e5, 1e5), st.sampled_from([-1, 1]))
def test_gain_offset_and_sign_change_nothing(log_gain, offset, sign):
    assert np.array_equal(detect_qrs(sign * 10**log_gain * (ECG.signal + offset), FS), BEATS)


@given(st.integers(1, 3000), st.sampled_from([50, 120, 128, 240, 360, 513.625, 2000]))
def test_chunk_size_changes_nothing(chunk, fs):
    signal = simulate(20, fs, noise=0.25).signal
    signal[500:503] = signal[700:790] = np.nan
    assert np.array_equal(_core.qrs.detect(signal, fs, chunk), detect_qrs(signal, fs))


@given(st.lists(st.floats(), min_size=1, max_size=40), st.integers(1, 200), st.floats(50, 1000))
def test_any_numbers_give_increasing_marks_on_finite_samples(values, repeat, fs):
    signal = np.tile(np.repeat(values, repeat), 5)
    found = detect_qrs(signal, fs)
    assert np.all(np.diff(found) > 0)
    assert np.all(found >= 0)
    assert np.isfinite(signal[found]).all()


def test_every_kind_of_array_gives_the_same_beats():
    counts = np.round(ECG.signal * 1000 + 2048)
    frozen = counts.copy()
    frozen.flags.writeable = False
    kinds = [counts.astype(kind) for kind in (np.int16, np.uint16, np.float32, ">f8")]
    kinds += [list(counts), pd.Series(counts), np.repeat(counts, 2)[::2], frozen]
    expected = detect_qrs(counts, FS)
    assert len(expected) == len(BEATS)
    for signal in kinds:
        assert np.array_equal(detect_qrs(signal, FS), expected)


@pytest.mark.parametrize("fs", [50, 64, 100, 128, 250, 513.625, 1000, 8000, 32000])
def test_every_rate_gives_the_same_beats(fs):
    recording = simulate(30, fs, seed=1)
    found = detect_qrs(recording.signal, fs)
    assert len(found) == len(recording.beats)
    assert np.abs(found - recording.beats).max() <= max(1, 0.015 * fs)


@pytest.mark.parametrize("fs", [49.9, 0, -360, np.nan, 1e6, None])
def test_an_unsupported_rate_is_refused(fs):
    with pytest.raises(InputError, match="sampling rate"):
        detect_qrs(ECG.signal, fs)


@pytest.mark.parametrize("fs", [128, 200, 250, 360, 500])
@pytest.mark.parametrize("hum_hz", [50, 60])
def test_hum_half_as_tall_as_the_beats_changes_nothing(fs, hum_hz):
    recording = simulate(30, fs, seed=1)
    hum = 0.3 * np.sin(2 * np.pi * hum_hz * np.arange(len(recording.signal)) / fs + 1)
    assert errors(recording.beats, recording.signal + hum, fs) == 0


@pytest.mark.parametrize("heart_rate", [20, 30, 45, 120, 180, 220, 250])
def test_slow_and_fast_hearts(heart_rate):
    recording = simulate(60, FS, heart_rate=heart_rate, ectopic=0)
    assert errors(recording.beats, recording.signal) == 0


@pytest.mark.parametrize(
    ("rr_s", "peak_s", "sd_s"), [(2, 0.4, 0.05), (0.8, 0.26, 0.035), (0.4, 0.2, 0.03)]
)
@pytest.mark.parametrize("t_height", [1, -1, 1.5])
def test_a_t_wave_as_tall_as_r_is_no_beat(rr_s, peak_s, sd_s, t_height):
    beats = np.arange(100, 59 * FS, round(rr_s * FS))
    signal = bumps(beats, 1, 0.012) + bumps(beats + round(peak_s * FS), t_height, sd_s)
    assert errors(beats, signal + hiss(0.01)) == 0


def test_a_sudden_run_of_wide_fast_beats_is_followed():
    normal, run = np.arange(100, 30 * FS, 300), np.arange(30 * FS, 59 * FS, 105)
    signal = bumps(normal, 1, 0.011) + bumps(run, -1.5, 0.03) + bumps(run + 55, 0.6, 0.04)
    assert errors(np.append(normal, run), signal + hiss(0.01)) <= 1


@pytest.mark.parametrize("first", [0, 1])
def test_small_beats_survive_in_bigeminy_with_large_ones(first):
    normal = np.arange(100, 59 * FS, 590)
    signal = bumps(normal[first:], 0.3, 0.011) + bumps(normal + 190, -3, 0.022)
    beats = np.sort(np.append(normal[first:], normal + 190))
    assert errors(beats, signal + hiss(0.005)) <= 1


@pytest.mark.parametrize("s_depth", [0.9, 1.0, 1.1, 3])
def test_the_mark_stays_on_one_wave_when_s_is_deep(s_depth):
    beats = np.arange(100, 59 * FS, 290)
    signal = bumps(beats, 1, 0.01) - bumps(beats + 14, s_depth, 0.01) + hiss(0.02)
    found = detect_qrs(signal, FS)
    assert np.ptp(found - beats) <= 4
    assert np.array_equal(detect_qrs(-signal, FS), found)


def test_qs_complexes_at_the_very_edges_are_found():
    beats = np.arange(11) * 300 + 10
    assert np.array_equal(detect_qrs(bumps(beats, -1, 0.012, 3021), FS), beats)


@pytest.mark.parametrize("length", [0, 1, 5, 100, 100_000])
@pytest.mark.parametrize("value", [0, 1023.7, np.nan, np.inf])
def test_a_constant_has_no_beats(length, value):
    found = detect_qrs(np.full(length, value), 250)
    assert (found.shape, found.dtype) == ((0,), np.int64)


def test_a_single_beat_in_under_a_second():
    assert errors(SINUS.beats[:1], SINUS.signal[:330]) == 0


@pytest.mark.parametrize("value", [0, 5, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(("start_s", "end_s"), [(0, 15), (20, 23), (20, 45), (45, 60)])
def test_a_flat_clipped_or_missing_stretch_has_no_beats(value, start_s, end_s):
    signal = SINUS.signal.copy()
    signal[start_s * FS : end_s * FS] = value
    found = detect_qrs(signal, FS)
    assert not np.any((found >= start_s * FS) & (found < end_s * FS))
    assert_right_outside(SINUS, signal, start_s - 0.4, end_s + 0.4)


@pytest.mark.parametrize("shift", [-4, 0, 3, 100])
def test_one_nan_loses_no_beat(shift):
    signal = ECG.signal.copy()
    signal[ECG.beats[10] + shift] = np.nan
    assert errors(ECG.beats, signal) == 0


@pytest.mark.parametrize("size", [3, 1000])
@pytest.mark.parametrize(("start_s", "end_s"), [(0, 5), (20, 20.1), (20, 30)])
def test_thresholds_recover_after_noise(size, start_s, end_s):
    signal = SINUS.signal.copy()
    span = slice(int(start_s * FS), int(end_s * FS))
    signal[span] += hiss(size)[span]
    assert_right_outside(SINUS, signal, start_s - 1, end_s + 2.5)


@pytest.mark.parametrize("gain", [0.01, 0.1, 0.3, 3, 10, 100])
def test_thresholds_follow_a_sudden_change_of_gain(gain):
    signal = SINUS.signal.copy()
    signal[30 * FS :] *= gain
    assert_right_outside(SINUS, signal, 29.5, 32.5)


@pytest.mark.parametrize(("pause_s", "p_height"), [(3, 0), (7, 0), (25, 0), (3, 0.12), (7, 0.12)])
def test_a_pause_stays_empty(pause_s, p_height):
    sinus = np.arange(100, 59 * FS, 300)
    beats = outside(sinus, 20, 19.2 + pause_s)
    signal = (
        bumps(beats, 1, 0.011) + bumps(beats + 95, 0.3, 0.05) + bumps(sinus - 60, p_height, 0.022)
    )
    assert errors(beats, signal + hiss(0.015)) == 0


def test_an_hour_of_noise_leaves_no_trace():
    signal = np.concatenate([hiss(1, 3600 * FS), SINUS.signal])
    found = detect_qrs(signal, FS) - 3600 * FS
    assert np.array_equal(outside(found, -3600, 3), outside(detect_qrs(SINUS.signal, FS), 0, 3))


def test_marks_do_not_drift_over_two_days():
    fs, repeats = 51.3, 2 * 24 * 60
    minute = simulate(60, fs, ectopic=0, noise=0.005).signal
    found = detect_qrs(np.tile(minute, repeats), fs)
    second = found[found // len(minute) == 1] % len(minute)
    last_but_one = found[found // len(minute) == repeats - 2] % len(minute)
    assert len(second) > 60
    assert np.array_equal(second, last_but_one)


def test_the_trace_explains_the_beats():
    trace = trace_qrs(ECG.signal, FS)
    assert np.array_equal(trace.beats, BEATS)
    assert np.allclose(trace.peak_time[trace.accepted], BEATS / FS, atol=0.07)
    assert np.all((trace.peak_height > trace.first_threshold)[trace.ruling == "beat"])
    assert np.all((trace.peak_height <= trace.second_threshold)[trace.ruling == "small"])
    assert len(trace.time) == len(trace.derivative) == len(trace.band) == len(trace.squared)
    assert np.all(
        np.interp(SINUS.beats[0] / FS + np.array([-0.012]), trace.time, trace.derivative) > 0
    )


def test_search_back_finds_a_small_beat():
    beats = np.arange(100, 59 * FS, 300)
    trace = trace_qrs(bumps(beats, 1, 0.011) - bumps(beats[20:21], 0.8, 0.011) + hiss(0.01), FS)
    assert trace.peak_time[trace.ruling == "search_back"] == pytest.approx(
        [beats[20] / FS], abs=0.05
    )


def test_the_t_wave_test_rejects_a_steep_t_wave():
    beats = np.arange(100, 59 * FS, 300)
    trace = trace_qrs(bumps(beats, 1, 0.012) + bumps(beats + 90, 1.5, 0.03), FS)
    assert np.sum(trace.ruling == "t_wave") >= len(beats)
    assert np.array_equal(trace.beats, beats)


@pytest.mark.parametrize("length", [0, 1, 200])
def test_a_short_signal_has_a_short_trace(length):
    trace = trace_qrs(ECG.signal[:length], FS)
    assert len(trace.time) == len(trace.band) <= length
