"""Artefact gives no ectopic beat, and one good lead is enough."""

import numpy as np
import pandas as pd
import pytest

from ecgcore import InputError, Record, analyze, simulate, stream_beats
from ecgcore.evaluation import count_detections, match_beats
from ecgcore.quality.faults import inspect

FS = 360
ECG = simulate(120, ectopic=0.15)
CALM = simulate(60, ectopic=0)
TIME = np.arange(len(ECG.signal)) / FS
RNG = np.random.default_rng(0)
MOTION = np.convolve(RNG.normal(size=len(TIME)), np.hanning(30), "same")
MOTION *= 1.5 / MOTION.std()
OTHER_LEAD = -0.6 * ECG.signal + RNG.normal(0, 0.01, len(TIME))

pytestmark = pytest.mark.sanitize


def errors(result, reference=ECG.beats):
    counts = count_detections(reference, result.beats["sample"], result.fs)
    return counts["false"] + counts["missed"]


def faults_in(signal, fs):
    found = inspect(signal, fs, 0, 0, len(signal)).faults
    return {fault: stretches.tolist() for fault, stretches in found.items() if len(stretches)}


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("bigeminy_small_normals", "NV" * 6 + "N"),
        ("slow_wide_beats", "VVNNNVVNNNNN"),
        ("wide_qrs", "N" * 62),
        ("wander", "N" * 36),
        ("edge_start", "N" * 11),
        ("cal_pulse", "N" * 11),
        ("spikes", "N" * 31),
        ("zero_dropouts", "N" * 31),
    ],
)
def test_awkward_recordings_get_their_right_labels(shared, name, labels):
    result = analyze(shared / "inputs" / "failing" / f"{name}.csv")
    assert "".join(result.beats["label"]) == labels
    assert not set(result.episodes["kind"]) & {"pause", "af", "paced", "vt"}


def test_spikes_are_noted_and_leave_the_variability_alone(shared):
    result = analyze(shared / "inputs" / "failing" / "spikes.csv")
    assert result.summary["rmssd_ms"] == pytest.approx(62, abs=3)
    assert result.notes[-1].startswith("20 spikes")


def test_zeros_are_gaps(shared):
    episodes = analyze(shared / "inputs" / "failing" / "zero_dropouts.csv").episodes
    gaps = episodes[episodes["kind"] == "gap"]
    np.testing.assert_allclose(gaps["end"] - gaps["start"], [0.2] * 5, atol=0.02)


def test_a_flickering_flat_line_holds_no_beat_and_is_no_sinus_rhythm(shared):
    result = analyze(shared / "inputs" / "failing" / "asystole_flicker.csv")
    assert not result.beats["time"].between(20.3, 59.7).any()
    assert set(result.windows["rhythm"][2:6]) <= {"asystole", "unreadable"}


@pytest.mark.parametrize("fs", [50, 128, 250, 500, 2000])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_a_sound_recording_has_no_fault(fs, noise):
    signal = simulate(60, fs, ectopic=0.2, noise=noise).signal
    assert faults_in(signal, fs) == faults_in(np.round(signal * 100), fs) == {}


@pytest.mark.parametrize("fs", [200, 360, 1000])
@pytest.mark.parametrize("offset", [0, 2048])
def test_faults_are_found_at_any_rate_and_level(fs, offset):
    ecg = simulate(20, fs, ectopic=0)
    signal, between = ecg.signal + offset, (ecg.beats + 0.45 * fs).astype(int)
    spike, zeros, pulse = between[[3, 8, 13]]
    signal[spike] -= 4
    signal[zeros : zeros + fs // 5] = 0
    signal[pulse : pulse + fs // 5] = signal[pulse - 1] + 1
    found = faults_in(signal, fs)
    assert found.pop("spike") == [[spike, spike + 1]]
    assert found.pop("dropout") == [[zeros, zeros + fs // 5]]
    np.testing.assert_allclose(found.pop("calibration"), [[pulse, pulse + fs // 5]], atol=fs / 80)
    assert not found


def test_an_overload_is_no_pause():
    signal = CALM.signal.copy()
    swing = slice(20 * FS, 23 * FS)
    signal[swing] += 40 * np.sin(np.linspace(0, 3 * np.pi, 3 * FS))
    signal = signal.clip(-3, 3)
    assert "clipped" in faults_in(signal, FS)
    assert not set(analyze(signal, FS).episodes["kind"]) & {"pause", "vt"}


@pytest.mark.parametrize("height", [-2, 1, 3])
def test_a_swing_of_the_baseline_is_no_ventricular_beat(height):
    signal = CALM.signal.copy()
    for beat in CALM.beats[5:-2:9]:
        signal[beat - 20 : beat + 196] += height * np.hanning(216)
    result = analyze(signal, FS)
    assert set(result.beats["label"]) == {"N"}
    assert errors(result, CALM.beats) == 0


@pytest.mark.parametrize("spoiler", [MOTION, np.nan], ids=["motion", "gap"])
def test_a_clean_lead_stands_in_for_a_spoilt_one(spoiler):
    turn = np.sin(2 * np.pi * TIME / 60)
    extras = [np.where(share > 0, spoiler * share.clip(0, 0.1) * 10, 0) for share in (-turn, turn)]
    leads = {"II": ECG.signal + extras[0], "V1": OTHER_LEAD + extras[1]}
    both = analyze(Record(leads, FS, "II"))
    assert errors(both) <= 2  # the detector is deaf to blunt beats for a moment after noise
    assert both.summary["analysable_s"] == 120
    assert set(both.windows["rhythm"]) == {"sinus"}
    theirs, ours = match_beats(ECG.beats, both.beats["sample"], FS)
    assert ((ECG.labels[theirs] == "V") == (both.beats["label"].iloc[ours] == "V")).all()
    assert errors(analyze(Record(leads, FS, "II"), lead="II")) > 20


def test_a_chosen_lead_is_analysed_alone():
    chosen = analyze(Record({"II": OTHER_LEAD, "V1": ECG.signal}, FS, "II"), lead="V1")
    pd.testing.assert_frame_equal(chosen.beats, analyze(ECG.signal, FS).beats)


def test_beats_in_noise_have_a_low_quality_and_are_not_ventricular():
    noisy = (TIME[: len(CALM.signal)] > 24) & (TIME[: len(CALM.signal)] < 27)
    result = analyze(CALM.signal + MOTION[: len(noisy)] * noisy, FS, beats=CALM.beats)
    inside = result.beats["time"].between(24.3, 26.7)
    assert result.beats["quality"][inside].max() < 0.3
    assert result.beats["quality"][~result.beats["time"].between(21, 30)].min() > 0.8
    assert set(result.beats["label"]) <= {"N", "Q"}


def test_the_monitor_calls_no_swing_ventricular(shared):
    record = analyze(shared / "inputs" / "failing" / "wander.csv").record
    assert "V" not in set(stream_beats(record.signal, record.fs)["label"])


def test_an_array_or_a_frame_may_hold_several_leads():
    expected = analyze(Record({"1": ECG.signal, "2": OTHER_LEAD}, FS, "1")).beats
    pd.testing.assert_frame_equal(
        analyze(np.column_stack([ECG.signal, OTHER_LEAD]), FS).beats, expected
    )
    frame = pd.DataFrame({"time": TIME, "II": ECG.signal, "V1": OTHER_LEAD, "note": "rest"})
    result = analyze(frame, FS)
    assert list(result.record.leads) == ["II", "V1"]
    pd.testing.assert_frame_equal(result.beats, expected)
    assert analyze(frame, FS, lead="v1").lead == "V1"
    with pytest.raises(InputError, match="no column of time, note can be an ECG"):
        analyze(frame[["time", "note"]], FS)


def test_a_dict_and_a_frame_of_objects_hold_leads_too():
    leads = {"II": ECG.signal[:3600], "V1": OTHER_LEAD[:3600]}
    for source in (leads, pd.DataFrame(leads).astype(object)):
        record = analyze(source, FS).record
        np.testing.assert_array_equal(record.leads["V1"], leads["V1"])
    with pytest.raises(InputError, match="differ in length"):
        analyze(leads | {"V2": OTHER_LEAD}, FS)
    with pytest.raises(InputError, match="must be one lead"):
        analyze({"limbs": np.column_stack(list(leads.values()))}, FS)
    assert analyze({"V1": leads["V1"]}, FS).lead == "V1"


def test_any_column_of_numbers_may_be_chosen_as_the_lead():
    frame = pd.DataFrame({"II": OTHER_LEAD, "patch (mV)": ECG.signal, "note": "rest"})[:3600]
    record = analyze(frame, FS, lead="patch").record
    np.testing.assert_array_equal(record.signal, frame["patch (mV)"])
    with pytest.raises(InputError, match="holds no samples"):
        analyze(frame, FS, lead="note")


def test_odd_given_positions_are_noted_and_give_no_interval_of_zero():
    given = np.sort([*CALM.beats, CALM.beats[7], len(CALM.signal)])
    result = analyze(CALM.signal, FS, beats=given)
    assert result.beats["sample"].iloc[-1] == len(CALM.signal) - 1
    assert result.beats["rr_ms"].min() > 0
    assert ["repeat" in result.notes[0], "past the end" in result.notes[1]] == [True, True]


def test_a_flawless_signal_is_fully_trusted():
    result = analyze(simulate(30, ectopic=0, noise=0).record)
    assert result.beats["quality"].min() > 0.9
