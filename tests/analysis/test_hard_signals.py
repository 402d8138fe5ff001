"""Signals that break other tools, through the whole analysis."""

import numpy as np
import pandas as pd
import pytest

from ecgcore import Record, analyze, read, simulate
from ecgcore.evaluation import count_detections
from ecgcore.measure.recording import measure

FS = 360
ECG = simulate(90)
NOISE = np.random.default_rng(0).normal(size=len(ECG.signal))

pytestmark = [pytest.mark.sanitize, pytest.mark.filterwarnings("error::RuntimeWarning")]


@pytest.fixture(scope="module")
def plain():
    return analyze(ECG.signal, FS)


def replaced(start_s, end_s, value):
    signal = ECG.signal.copy()
    signal[start_s * FS : end_s * FS] = np.broadcast_to(value, signal.shape)[
        start_s * FS : end_s * FS
    ]
    return signal


def errors_outside(result, start_s, end_s):
    def outside(samples):
        return samples[(samples < start_s * FS) | (samples > end_s * FS)]

    counts = count_detections(outside(ECG.beats), outside(result.beats["sample"].to_numpy()), FS)
    return counts["false"] + counts["missed"]


@pytest.mark.parametrize("value", [0.0, 5.0, np.nan, np.inf])
@pytest.mark.parametrize(("start_s", "end_s"), [(0, 25), (33, 37), (31, 65), (70, 90)])
def test_a_lost_stretch_holds_no_beats_and_is_no_pause(value, start_s, end_s):
    result = analyze(replaced(start_s, end_s, value), FS)
    assert not result.beats["time"].between(start_s + 0.2, end_s - 0.2).any()
    assert errors_outside(result, start_s - 1, end_s + 1) == 0
    kinds = set(result.episodes["kind"])
    assert ("unreadable" if np.isfinite(value) else "gap") in kinds
    assert not kinds & {"pause", "asystole", "vf", "vt", "bradycardia"}


@pytest.mark.parametrize(
    "line",
    [
        0.002 * (NOISE > 0),
        6 + 0.02 * NOISE,
        0.4 * np.sin(2 * np.pi * 50 * np.arange(len(NOISE)) / FS) + 0.02 * NOISE,
    ],
    ids=["last bit", "at the rail", "hum"],
)
@pytest.mark.parametrize(("start_s", "end_s"), [(33, 37), (27, 53)])
def test_a_loose_electrode_is_no_pause(line, start_s, end_s):
    signal = replaced(start_s, end_s, line)
    signal.flags.writeable = False
    kinds = set(analyze(signal, FS).episodes["kind"])
    assert "unreadable" in kinds
    assert not kinds & {"pause", "asystole", "bradycardia"}


def test_a_live_line_without_beats_is_a_pause():
    result = analyze(replaced(33, 37, ECG.signal[33 * FS] + 0.02 * NOISE), FS)
    assert result.summary["longest_pause_s"] == pytest.approx(4.5, abs=1)


@pytest.mark.parametrize(
    ("name", "start_s", "kinds"), [("mitdb/201", 360, ["pause"]), ("vfdb/607", 1680, ["vf", "vt"])]
)
def test_a_real_pause_or_fine_vf_is_no_loose_electrode(data, name, start_s, kinds):
    record = read(data / name)
    signal = record.signal[round(start_s * record.fs) :][: round(90 * record.fs)]
    quality = measure(Record({"I": signal}, record.fs, "I")).quality
    assert not len(quality.stretches("I", "lead_off"))
    assert set(kinds) & set(analyze(signal, record.fs).episodes["kind"])


def test_one_nan_changes_no_beat(plain):
    signal = ECG.signal.copy()
    signal[ECG.beats[9] + 150] = np.nan
    result = analyze(signal, FS)
    pd.testing.assert_frame_equal(
        result.beats[["sample", "label"]], plain.beats[["sample", "label"]]
    )
    assert result.episodes["kind"].tolist().count("gap") == 1


@pytest.mark.parametrize(
    ("signal", "start_s", "end_s"),
    [
        (replaced(0, 10, 3 * NOISE), 0, 14),
        (replaced(44, 45, 200 * NOISE), 43, 49),
        (replaced(45, 90, 10 * ECG.signal), 44, 49),
        (replaced(45, 90, ECG.signal / 10), 44, 50),
    ],
    ids=["noisy start", "huge artefact", "gain up", "gain down"],
)
def test_beats_are_found_again_soon_after_a_disturbance(signal, start_s, end_s):
    result = analyze(signal, FS)
    assert errors_outside(result, start_s, end_s) == 0
    assert not set(result.windows["rhythm"]) & {"vf", "vt"}


@pytest.mark.parametrize("signal", [NOISE, np.zeros(9000), np.full(9000, np.nan)])
def test_noise_and_nothing_are_unreadable(signal):
    result = analyze(signal, FS)
    assert set(result.windows["rhythm"]) == {"unreadable"}
    assert (result.summary["beats"], result.summary["analysable_s"], result.findings) == (0, 0, {})


@pytest.mark.parametrize(("samples", "beats"), [(0, 0), (1, 0), (350, 1), (650, 2)])
def test_a_short_signal_gives_short_tables_of_the_usual_types(plain, samples, beats):
    result = analyze(ECG.signal[:samples], FS)
    assert (len(result.beats), len(result.windows)) == (beats, min(samples, 1))
    for table in ("beats", "windows", "episodes"):
        pd.testing.assert_series_equal(getattr(result, table).dtypes, getattr(plain, table).dtypes)
    assert "Beats" in repr(result)


def read_only_strided(signal):
    wide = np.repeat(signal, 2)
    wide.flags.writeable = False
    return wide[::2]


@pytest.mark.parametrize(
    "convert",
    [
        lambda mv: -mv,
        lambda mv: mv / 1000,
        lambda mv: mv * 1000 + 3e6,
        lambda mv: np.round(mv * 5000 + 1024).astype(np.int16),
        list,
        lambda mv: pd.Series(mv, index=np.arange(len(mv))[::-1]),
        read_only_strided,
    ],
    ids=["inverted", "volts", "offset", "int16", "list", "series", "strided"],
)
def test_units_sign_and_container_change_no_beat_label_or_rhythm(plain, convert):
    result = analyze(convert(ECG.signal), FS)
    np.testing.assert_allclose(result.beats["sample"], plain.beats["sample"], atol=1)
    assert result.beats["label"].equals(plain.beats["label"])
    assert result.windows["rhythm"].equals(plain.windows["rhythm"])


@pytest.mark.parametrize("fs", [50, 128, 513.625, 8000])
def test_any_rate_gives_the_same_beats(plain, fs):
    result = analyze(simulate(90, fs).signal, fs)
    np.testing.assert_allclose(result.beats["time"], plain.beats["time"], atol=0.025)
    assert set(result.windows["rhythm"]) == {"sinus"}


@pytest.mark.parametrize("hum_hz", [50, 60])
def test_hum_changes_no_beat(plain, hum_hz):
    hum = 0.4 * np.sin(2 * np.pi * hum_hz * np.arange(len(ECG.signal)) / FS)
    result = analyze(ECG.signal + hum, FS)
    np.testing.assert_allclose(result.beats["time"], plain.beats["time"], atol=0.03)
    assert result.beats["label"].equals(plain.beats["label"])


@pytest.mark.parametrize(
    ("heart_rate", "rhythms"), [(30, {"bradycardia"}), (220, {"svt", "tachycardia"})]
)
def test_extreme_rates_lose_no_beat(heart_rate, rhythms):
    ecg = simulate(60, heart_rate=heart_rate, ectopic=0)
    result = analyze(ecg.signal, FS)
    np.testing.assert_allclose(result.beats["sample"], ecg.beats, atol=3)
    assert set(result.windows["rhythm"]) <= rhythms
