"""What is far below the signal level: small beats are found, and P waves and flicker are not."""

import numpy as np
import pytest

from ecgcore import detect_qrs, read, stream_beats
from ecgcore.evaluation import count_detections

RATES = [128, 250, 360, 1000]


def draw(fs, duration_s, *waves, noise=0.005):
    """Sum Gaussian waves, each kind given as (times, height, SD in seconds)."""
    time = np.arange(round(duration_s * fs)) / fs
    signal = np.random.default_rng(0).normal(0, noise, len(time))
    for centres, height, sd_s in waves:
        signal += height * np.exp(-0.5 * ((time[:, None] - centres) / sd_s) ** 2).sum(axis=1)
    return signal


def errors(times, signal, fs):
    reference = np.round(np.sort(times) * fs).astype(np.int64)
    counts = count_detections(reference, detect_qrs(signal, fs), fs)
    return counts["false"], counts["missed"]


def sinus(fs):
    beats = np.arange(0.5, 19.6, 0.8)
    return beats, draw(fs, 20, (beats, 1, 0.011), (beats + 0.28, 0.25, 0.05))


def flicker(length, share):
    random = np.random.default_rng(1)
    return (random.random(length) < share) * random.choice([-1.0, 1.0], length)


@pytest.mark.parametrize(
    ("name", "count"), [("bigeminy_small_normals", 13), ("slow_wide_beats", 12)]
)
@pytest.mark.parametrize("stride", [1, 2, 4])
def test_dwarfed_beats_in_files(shared, name, count, stride):
    record = read(shared / f"inputs/failing/{name}.csv")
    assert len(detect_qrs(record.signal[::stride], record.fs / stride)) == count


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("height", [0.08, -0.08, 0.15])
@pytest.mark.parametrize("cycle_s", [1.35, 1.8])
def test_tiny_normal_beats_between_large_ventricular_ones(fs, height, cycle_s):
    normal = np.arange(0.8, 18.5, cycle_s)
    early = normal + 0.52
    small = [(normal - 0.16, 0.05, 0.022), (normal, height, 0.01)]
    signal = draw(fs, 20, *small, (early, 1.6, 0.028), (early + 0.25, -0.7, 0.055))
    assert errors(np.append(normal, early), signal, fs) == (0, 0)


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("height", [0.6, -0.6, -1])
@pytest.mark.parametrize("run", [1, 2, 4])
def test_wide_beats_with_gentle_slopes_leave_no_pause(fs, height, run):
    beats = np.arange(0.7, 19.3, 0.8)
    is_wide = np.arange(len(beats)) % 8 < run
    normal, wide = beats[~is_wide], beats[is_wide]
    steep = [(normal, 1.6, 0.011), (normal + 0.03, -0.9, 0.01), (normal + 0.26, -0.25, 0.04)]
    signal = draw(fs, 20, *steep, (wide, height, 0.045), (wide + 0.27, -0.8 * height, 0.055))
    assert errors(beats, signal, fs) == (0, 0)


@pytest.mark.parametrize("qrs_sd_s", [0.011, 0.028])
@pytest.mark.parametrize("p_height", [0.1, 0.2])
@pytest.mark.parametrize("block", ["complete", "two to one", "standstill"])
def test_blocked_p_waves_are_no_beats(block, p_height, qrs_sd_s):
    atrial = np.arange(0.3, 39, 0.74)
    beats = {
        "complete": np.arange(0.6, 39, 1.9),
        "two to one": atrial[::2] + 0.2,
        "standstill": atrial[(atrial < 10) | (atrial > 30)] + 0.2,
    }[block]
    waves = [(atrial, p_height, 0.022), (beats, 1.2, qrs_sd_s), (beats + 0.34, -0.3, 0.06)]
    assert errors(beats, draw(360, 40, *waves), 360) == (0, 0)


def test_a_stopped_heart_in_a_file(shared):
    record = read(shared / "inputs/failing/asystole_flicker.csv")
    streamed = stream_beats(record.signal, record.fs)["sample"].to_numpy()
    for beats in (detect_qrs(record.signal, record.fs), streamed):
        assert np.histogram(beats / record.fs, [0, 20, 59.9])[0].tolist() == [24, 0]
        assert np.sum(beats > 60.2 * record.fs) == 23


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("step", [0.001, 0.005, 0.05])
@pytest.mark.parametrize("share", [0.001, 0.02, 0.5])
def test_a_line_that_flickers_by_one_step_has_no_beats(fs, step, share):
    beats, signal = sinus(fs)
    flat = step * flicker(600 * fs, share)
    stopped = np.concatenate([signal, flat, signal]) + 3
    assert errors(np.append(beats, beats + 620), stopped, fs) == (0, 0)
    assert len(stream_beats(stopped, fs)) == 2 * len(beats)
    assert len(detect_qrs(flat, fs)) == 0


@pytest.mark.parametrize("share", [0.001, 0.02, 0.5])
def test_flicker_that_was_filtered_has_no_beats(share):
    beats, signal = sinus(360)
    flat = np.convolve(0.005 * flicker(3600 * 360, share), np.hanning(7) / 3)
    assert errors(beats, np.append(signal, flat), 360) == (0, 0)


def test_noise_after_bigeminy_has_no_beats():
    normal = np.arange(0.8, 18.5, 1.5)
    signal = draw(250, 120, (normal, 1, 0.01), (normal + 0.5, -1.6, 0.028), noise=0.01)
    assert errors(np.append(normal, normal + 0.5), signal, 250) == (0, 0)


@pytest.mark.parametrize(("gain", "step", "most_lost"), [(0.05, 0.005, 1), (0.001, 1e-6, 12)])
def test_a_fall_in_gain_is_followed_down_to_a_few_steps(gain, step, most_lost):
    beats, signal = sinus(360)
    counts = np.round(np.concatenate([signal, gain * signal, gain * signal]) / step)
    false, missed = errors(np.concatenate([beats, beats + 20, beats + 40]), counts, 360)
    assert false == 0
    assert missed <= most_lost


@pytest.mark.parametrize("fs", RATES)
def test_a_tall_late_t_wave_is_no_beat(fs):
    beats = np.arange(0.5, 19, 0.9)
    signal = draw(fs, 20, (beats, 1, 0.011), (beats + 0.39, 1, 0.034))
    assert errors(beats, signal, fs) == (0, 0)


def test_small_beats_after_an_overload_leave_no_pause(data):
    beats = detect_qrs(read(data / "mitdb/201").signal[1080 * 360 : 1104 * 360], 360)
    assert np.diff(beats[beats > 19 * 360]).max() < 2 * 360
