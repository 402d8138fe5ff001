import shutil
import subprocess

import numpy as np
import pytest
from click.testing import CliRunner

import ecgcore
from ecgcore import _core
from ecgcore.analysis.stream import monitor_system
from ecgcore.cli import main
from ecgcore.evaluation import match_beats
from ecgcore.features.beats import beat_features
from tests.conftest import ROOT, unavailable
from tests.fuzzy.systems import fan, gaussian_system

ECG = ecgcore.simulate(120)
PROGRAM = """
#include <cstdio>
#include <ecgcore/monitor.hpp>
#include "beat_model.hpp"
int main() {
  static ecgcore::Monitor<BeatModel> monitor(360.0f);
  const auto print = [](ecgcore::LabelledBeat beat) {
    std::printf("%lld %s %f\\n", (long long)beat.sample, beat.label, double(beat.confidence));
  };
  for (float sample; std::fread(&sample, sizeof sample, 1, stdin);) {
    if (const auto beat = monitor.push(sample)) print(*beat);
  }
  while (const auto beat = monitor.finish()) print(*beat);
}
"""


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_the_stream_finds_and_labels_simulated_beats(fs):
    ecg = ecgcore.simulate(120, fs)
    beats = ecgcore.stream_beats(ecg.signal, fs)
    truth, found = match_beats(ecg.beats, beats["sample"], fs, tolerance_s=0.02)
    assert len(truth) == len(ecg.beats) == len(beats)
    assert np.mean(ecg.labels[truth] == beats["label"].to_numpy()[found]) > 0.95
    assert beats["heart_rate"][20:].median() == pytest.approx(72, abs=4)


def test_the_delay_is_bounded_when_the_beats_stop():
    signal = ECG.signal.copy()
    signal[30 * 360 : 60 * 360] = np.nan
    beats = ecgcore.stream_beats(signal, ECG.fs)
    assert not beats["sample"].between(30 * 360, 60 * 360).any()
    assert beats["delay"].between(0, _core.monitor.MAX_DELAY_S).all()
    assert beats["delay"].max() > 3


def test_what_has_been_reported_does_not_depend_on_what_follows():
    whole, part = (ecgcore.stream_beats(ECG.signal[:end], ECG.fs) for end in (None, 60 * 360))
    settled = part[part["sample"] < 55 * 360]
    assert settled.equals(whole[: len(settled)])


def test_the_monitor_applies_the_model_to_the_stream_features():
    beats, system = ecgcore.stream_beats(ECG.signal, ECG.fs), monitor_system(None)
    features = beat_features(ECG.signal, ECG.fs, beats["sample"], stream=True)
    expected = system.probabilities(features).max(axis=1)
    np.testing.assert_allclose(beats["confidence"], expected, atol=1e-3)


def test_a_users_classifier_runs_on_the_features_it_names():
    system = ecgcore.FuzzySystem.from_arrays(
        [[(0.2, -0.4), (0.2, 0)]],
        None,
        [[[5], [0]], [[0], [5]]],
        input_names=["rr_before"],
        classes=["early", "on time"],
    )
    beats = ecgcore.stream_beats(ECG.signal, ECG.fs, model=system)
    assert np.mean((beats["label"] == "early") == (ECG.labels != "N")) > 0.97


@pytest.mark.parametrize("signal", [[], [1.0], np.zeros(5000), np.full(5000, np.nan)], ids=len)
def test_a_signal_without_beats_gives_an_empty_table(signal):
    beats = ecgcore.stream_beats(signal, 360)
    assert beats.empty
    assert list(beats) == ["sample", "label", "confidence", "heart_rate", "delay"]


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (fan(), "with classes"),
        (gaussian_system(), "'x0' is not a beat feature"),
        (ecgcore.Model("rhythm"), "no rules for the monitor"),
    ],
    ids=["regressor", "other inputs", "other recipe"],
)
def test_a_model_that_cannot_label_beats_is_refused(model, cause):
    with pytest.raises(ecgcore.InputError, match=cause):
        ecgcore.stream_beats(ECG.signal, ECG.fs, model=model)


def run_program(folder, program, signal):
    """Return the words that a program prints, a row for each beat."""
    compiler = shutil.which("c++") or unavailable("no C++ compiler")
    (folder / "main.cpp").write_text(program)
    flags = "-std=c++17 -Wall -Wextra -Wdouble-promotion -Werror -fno-exceptions -fno-rtti"
    command = [compiler, *flags.split(), "-I", ecgcore.get_include(), "main.cpp", "-o", "main"]
    subprocess.run(command, cwd=folder, check=True)
    printed = subprocess.check_output(folder / "main", input=signal.astype("f4").tobytes())
    return np.array(printed.decode().split()).reshape(-1, 3)


def test_the_exported_rules_give_pythons_beats(tmp_path):
    CliRunner().invoke(main, ["export", "-o", str(tmp_path / "beat_model.hpp")])
    program = PROGRAM.replace("<BeatModel>", "<BeatModel, BeatModelAlarms>")
    signal = np.r_[ECG.signal, np.random.default_rng(0).normal(size=20 * 360)]
    samples, labels, confidences = run_program(tmp_path, program, signal).T
    expected = ecgcore.stream_beats(signal, ECG.fs)
    assert samples.astype(int).tolist() == expected["sample"].tolist()
    assert labels.tolist() == expected["label"].tolist()
    assert labels[-1] == "Q"
    np.testing.assert_allclose(confidences.astype(float), expected["confidence"], atol=1e-3)


def test_a_program_and_a_header_from_the_first_release_still_work(tmp_path):
    shutil.copy(ROOT / "tests" / "fixtures" / "beat-model-v1.hpp.txt", tmp_path / "beat_model.hpp")
    samples, labels, _ = run_program(tmp_path, PROGRAM, ECG.signal).T
    truth, found = match_beats(ECG.beats, samples.astype(int), ECG.fs, tolerance_s=0.02)
    assert len(truth) == len(ECG.beats) == len(samples)
    assert np.mean(ECG.labels[truth] == labels[found]) > 0.95
