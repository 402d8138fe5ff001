"""How a recording is divided changes nothing that is measured."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgcore import Record, _core, analyze, detect_qrs, simulate
from ecgcore._model import models_with
from ecgcore.analysis.basis import shorten_measurements
from ecgcore.features import beat_features
from ecgcore.interpret.reading import interpret
from ecgcore.measure.recording import measure
from ecgcore.signal import delineate

SECONDS = 150
NOISE = np.random.default_rng(0).normal(size=SECONDS * 514)
LINES = {
    "gap": np.nan * NOISE,
    "flat": 0 * NOISE,
    "silent": 0.02 * NOISE,
    "loose": 0.002 * (NOISE > 0),
    "far off": 6 + 0.02 * NOISE,
    "noisy": 2 * NOISE,
}
FAULTS = st.tuples(st.sampled_from(list(LINES)), st.floats(0, SECONDS), st.floats(0.01, 50))

pytestmark = pytest.mark.sanitize


def spoilt(fs, faults, both=False):
    signal = simulate(SECONDS, fs, ectopic=0.2).signal
    for line, start_s, length_s in faults:
        stretch = slice(round(start_s * fs), min(round((start_s + length_s) * fs), len(signal)))
        signal[stretch] = LINES[line][stretch]
    signal[::7001] += 5
    leads = {
        "I": signal,
        "V1": np.roll(NOISE[: len(signal)], 99) / 50 - simulate(SECONDS, fs, ectopic=0.2).signal,
    }
    return Record(leads if both else {"I": signal}, fs, "I")


def assert_same(one, other):
    for table in ("beats", "features", "outlines", "waves", "windows", "seconds"):
        np.testing.assert_equal(getattr(one, table), getattr(other, table))
    np.testing.assert_equal(vars(one.quality), vars(other.quality))


@given(
    st.sampled_from([128.0, 360.0, 513.625]),
    st.lists(FAULTS, max_size=4),
    st.integers(150, 30_000),
    st.sampled_from("12"),
    st.booleans(),
    st.booleans(),
)
def test_block_size_and_thread_count_change_no_result(fs, faults, size, threads, beats_given, both):
    record = spoilt(fs, faults, both)
    beats = detect_qrs(record.signal, fs) if beats_given else None
    whole = measure(record, beats)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OMP_NUM_THREADS", threads)
        assert_same(measure(record, beats, block_samples=size), whole)


@pytest.mark.parametrize("fs", [128.0, 240.0, 360.0, 513.625])
def test_every_instruction_set_measures_and_groups_alike(fs):
    record = spoilt(fs, [("gap", 20, 3), ("noisy", 50, 30), ("silent", 100, 9)], both=True)
    before, results = _core.anfis.instruction_set(), []
    try:
        for name in _core.anfis.instruction_sets():
            _core.anfis.use_instruction_set(name)
            results.append((measure(record), analyze(record).beats["family"].tolist()))
    finally:
        _core.anfis.use_instruction_set(before)
    for measured, families in results:
        assert_same(measured, results[0][0])
        assert families == results[0][1]


def test_mending_spikes_leaves_the_given_samples_alone():
    record = spoilt(360.0, [])
    given = record.signal.copy()
    assert len(measure(record).quality.faults[0]["spike"]) >= 5
    np.testing.assert_array_equal(record.signal, given)


def test_blocks_give_what_the_public_steps_give_on_the_whole_signal():
    ecg = simulate(200, ectopic=0.3)
    measured = measure(ecg.record, block_samples=5000)
    beats = detect_qrs(ecg.signal, ecg.fs)
    np.testing.assert_array_equal(measured.beats["sample"], beats)
    for name, column in beat_features(ecg.signal, ecg.fs, beats).items():
        np.testing.assert_array_equal(measured.features[name], column)
    waves = delineate(ecg.signal, ecg.fs, beats)
    np.testing.assert_array_equal(measured.waves["t_off"], waves["t_off"].fillna(-1))


def test_interpreting_reads_no_sample_and_changes_no_measurement():
    record = spoilt(360.0, [("noisy", 40, 50)])
    expected, measured, again = analyze(record), measure(record), measure(record)
    shorten_measurements(measured), shorten_measurements(again)
    record.signal[:] = np.nan
    for _ in range(2):
        reading = interpret(measured, models_with(None))
        assert reading.beats.equals(expected.beats.drop(columns="family"))
        assert reading.summary == expected.summary
    assert_same(measured, again)


class Watched:
    """A lead that notes how much of it is asked for."""

    def __init__(self, signal):
        self.signal, self.reads = signal, []

    def __len__(self):
        return len(self.signal)

    def __getitem__(self, span):
        self.reads.append(len(self.signal[span]))
        return self.signal[span]


def test_a_long_lead_is_read_once_and_a_block_at_a_time(monkeypatch):
    record = simulate(1200, 128).record
    lead = Watched(record.signal)
    monkeypatch.setattr("ecgcore.measure.recording.samples_of", lambda *_: lead)
    measure(replace(record, leads={"ECG": record.signal}, lead="ECG"), block_samples=20_000)
    assert max(lead.reads) < 25_000
    assert len(lead) <= sum(lead.reads) < 1.2 * len(lead)
