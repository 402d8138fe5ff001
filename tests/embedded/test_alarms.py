"""The monitor's alarms, on signals whose state is known."""

import numpy as np
import pytest

import ecgcore
from ecgcore import InputError, Model, Monitor, simulate, stream_beats
from ecgcore.analysis.stream import Stream, monitor_rules

FS, PART_S = 250, 30
CALM = simulate(PART_S, FS, ectopic=0).signal
TIME = np.arange(len(CALM)) / FS
RNG = np.random.default_rng(0)


def wavering(low, high):
    knots = np.arange(0, PART_S + 1, 0.3)
    return np.interp(TIME, knots, RNG.uniform(low, high, len(knots)))


FIBRILLATION = wavering(0.2, 0.5) * np.sin(2 * np.pi * np.cumsum(wavering(3.5, 6.5)) / FS)
STILL = CALM[-1] + 0.005 * RNG.normal(size=len(CALM))
HISS = RNG.normal(size=len(CALM))


def alarms_of(signal, fs=FS):
    """Return the alarm at the end of each second."""
    monitor = Monitor(fs)
    alarms = []
    for second in np.array_split(signal, round(len(signal) / fs)):
        monitor.push(second)
        alarms.append(monitor.alarm)
    return alarms


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-200, 2048)], ids=["mV", "counts"])
@pytest.mark.parametrize(
    ("middle", "alarm", "within_s"),
    [
        (FIBRILLATION, "vf", 10),
        (STILL, "asystole", 7),
        (TIME * np.nan, "lead_off", 4),
        (np.full(len(CALM), 5.0), "lead_off", 6),
        (HISS, "lead_off", 17),
    ],
    ids=["fibrillation", "still", "missing", "at the rail", "noise"],
)
def test_one_alarm_is_raised_held_and_ended(middle, alarm, within_s, gain, offset):
    alarms = alarms_of(offset + gain * np.r_[CALM, middle, CALM])
    assert set(alarms) == {None, alarm}
    assert set(alarms[PART_S + within_s : 2 * PART_S]) == {alarm}
    assert set(alarms[:PART_S] + alarms[2 * PART_S + 10 :]) == {None}


def test_a_heart_that_stops_after_fibrillating_is_never_without_an_alarm():
    alarms = alarms_of(np.r_[CALM, FIBRILLATION, STILL])[PART_S + 10 :]
    assert set(alarms) == {"vf", "asystole"}
    assert alarms[-1] == "asystole"


@pytest.mark.parametrize("seed", range(12))
def test_noise_after_a_stop_leaves_no_time_without_an_alarm(seed):
    rng = np.random.default_rng(seed)
    swell = rng.uniform(0.2, 1) * np.minimum(TIME / rng.uniform(3, 12), 1) ** 3
    alarms = alarms_of(np.r_[CALM, STILL, STILL[-1] + swell * rng.normal(size=len(TIME))])
    assert set(alarms[PART_S + 7 :]) == {"asystole", "lead_off"}


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize(
    ("rate", "alarm"),
    [(25, "bradycardia"), (46, None), (125, None), (155, "tachycardia"), (200, "tachycardia")],
)
def test_narrow_beats_are_judged_by_their_rate(fs, rate, alarm):
    alarms = alarms_of(simulate(40, fs, heart_rate=rate, ectopic=0).signal, fs)
    assert set(alarms[15:]) == {alarm}


def test_a_run_of_ventricular_beats_is_vt(data):
    record = ecgcore.read(data / "mitdb" / "205.hea")  # its first run begins at 298 s
    alarms = alarms_of(record.signal[: 330 * 360], 360)
    assert "vt" in alarms[298:305]
    assert set(alarms[:295] + alarms[320:]) == {None}


def test_a_flickering_flat_line_is_asystole_and_has_no_beats(shared):
    record = ecgcore.read(shared / "inputs" / "failing" / "asystole_flicker.csv")
    assert set(alarms_of(record.signal, record.fs)[26:60]) == {"asystole"}
    times = stream_beats(record.signal, record.fs)["sample"] / record.fs
    assert not times.between(20.1, 59.9).any()


def test_no_beat_is_named_in_noise_and_no_rate_is_given():
    beats = stream_beats(np.r_[CALM, HISS], FS)
    inside = beats[beats["sample"] > (PART_S + 6) * FS]
    assert set(inside["label"]) == {"Q"}
    assert not inside[["confidence", "heart_rate"]].to_numpy().any()


def test_usual_beats_are_counted_through_a_swinging_line_and_not_in_vf():
    stream = Stream(FS, *monitor_rules(None), keep_signs=True)
    stream.push(np.r_[CALM, CALM + 0.5 * np.sin(2 * np.pi * 2.3 * TIME), FIBRILLATION])
    usual = stream.signs()["usual_beats"]
    calm, swinging, vf = (usual.loc[at + 10 : at + PART_S].mean() for at in PART_S * np.arange(3))
    assert calm == pytest.approx(len(ecgcore.detect_qrs(CALM, FS)) / PART_S, rel=0.1)
    assert swinging > 0.7 * calm
    assert vf < 0.2


def test_tremor_in_a_faint_lead_is_not_vf(data):
    record = ecgcore.read(data / "mitdb" / "101.hea")
    assert "vf" not in alarms_of(record.leads["V1"], record.fs)


def test_hardly_a_beat_is_given_in_vf(data):
    record = ecgcore.read(data / "vfdb" / "426.hea")  # VF from 646 s to 1,166 s
    times = stream_beats(record.signal, record.fs)["sample"] / record.fs
    detected = ecgcore.signal.detect_qrs(record.signal, record.fs) / record.fs
    assert times.between(660, 1160).sum() < 0.1 * np.sum((detected > 660) & (detected < 1160))


def test_alarm_rules_of_another_form_are_refused():
    wrong = Model("alarms", {"alarms": Model.shipped("beats").systems["stream"]})
    with pytest.raises(InputError, match="ecgcore train alarms"):
        Monitor(FS, model=wrong)
