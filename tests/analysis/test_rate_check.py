import numpy as np
import pytest

from ecgcore import analyze, read, simulate
from ecgcore.measure.rate_check import doubt_rate, racing_rate


@pytest.mark.parametrize(
    "name", ["101", "109", "201", "208"], ids=["sinus", "LBBB", "AF", "ectopy"]
)
def test_a_rate_wrong_by_three_times_or_more_is_doubted(data, name):
    signal = read(data / "mitdb" / name).signal[: 120 * 360]
    assert doubt_rate(signal, 360) is None
    for factor in (3, 3.4, 5):
        assert doubt_rate(signal, 360 * factor).factor < 1
        assert doubt_rate(signal, 360 / factor).factor > 1


@pytest.mark.parametrize(
    ("name", "start_s"),
    [
        ("cudb/cu28", 150),
        ("cudb/cu31", 0),
        ("cudb/cu34", 0),
        ("vfdb/421", 900),
        ("ludb/data/86", 0),
    ],
)
def test_the_right_rate_of_a_very_slow_or_fast_heart_is_not_doubted(data, name, start_s):
    record = read(data / name)
    start, end = round(start_s * record.fs), round((start_s + 60) * record.fs)
    for signal in record.leads.values():
        assert doubt_rate(signal[start:end], record.fs) is None


def test_a_mouse_is_noted_when_the_file_states_its_rate(shared):
    notes = analyze(shared / "inputs/failing/mouse.csv").notes
    assert any("/min, which is out of range" in note for note in notes)


@pytest.mark.parametrize("fs", [600, 2000, 10_000])
@pytest.mark.parametrize("rate_bpm", [360, 480, 600, 800])
def test_a_racing_heart_is_measured(fs, rate_bpm):
    signal = simulate(80, fs * 75 / rate_bpm, heart_rate=75, ectopic=0, noise=0.03).signal
    assert racing_rate(100 - signal, fs) == pytest.approx(rate_bpm, rel=0.05)


@pytest.mark.parametrize("rate_bpm", [40, 150, 250])
def test_a_human_heart_is_not_racing(rate_bpm):
    assert racing_rate(simulate(30, 500, heart_rate=rate_bpm, ectopic=0).signal, 500) is None


@pytest.mark.parametrize("hz", [5.5, 8, 16.7, 50, 60])
@pytest.mark.parametrize("noise", [0, 0.3, 30])
def test_tremor_hum_and_noise_are_no_racing_heart(hz, noise):
    wave = np.sin(2 * np.pi * hz * np.arange(10_000) / 500)
    assert racing_rate(wave + np.random.default_rng(0).normal(0, noise, len(wave)), 500) is None


@pytest.mark.parametrize("name", ["cudb/cu01", "cudb/cu07", "vfdb/418", "vfdb/426", "nstdb/ma"])
def test_ventricular_rhythms_and_muscle_are_no_racing_heart(data, name):
    record = read(data / name)
    for excerpt in np.array_split(record.signal, round(record.duration / 5)):
        assert racing_rate(excerpt, record.fs) is None
