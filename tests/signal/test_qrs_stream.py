"""The detector as firmware uses it: in float, a sample at a time."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from ecgcore import detect_qrs, simulate
from tests.conftest import ROOT, unavailable


@pytest.fixture(scope="module")
def stream(tmp_path_factory):
    if not shutil.which("c++"):
        unavailable("no C++ compiler")
    program = tmp_path_factory.mktemp("qrs") / "stream"
    source = Path(__file__).with_name("qrs_stream.cpp")
    flags = ["-std=c++17", "-fno-exceptions", "-Wdouble-promotion", "-Werror"]
    subprocess.run(["c++", *flags, f"-I{ROOT}/cpp/include", source, "-o", program], check=True)

    def run(signal, fs):
        samples = np.asarray(signal, np.float32).tobytes()
        done = subprocess.run([program, str(fs)], input=samples, capture_output=True, check=True)
        return np.array(done.stdout.split(), dtype=np.int64).reshape(-1, 2)

    return run


def test_the_state_fits_in_4_kb(stream):
    assert stream([], 360)[0, 0] <= 4096


def test_positions_are_exact_after_a_year(stream):
    assert stream([], 360)[0, 1] == 365 * 86400 * 510 + 2


@pytest.mark.parametrize("fs", [50, 360, 513.625, 8000])
def test_the_same_beats_come_within_two_seconds(stream, fs):
    signal = simulate(60, fs).signal * 200 + 1024
    beats, reported = stream(signal, fs)[1:].T
    assert beats == pytest.approx(detect_qrs(signal, fs), abs=max(1, 0.011 * fs))
    assert np.max(reported - beats) <= 2 * fs


@pytest.mark.parametrize("kind", ["QrsDetector", "Resampler"])
def test_whole_number_samples_do_not_compile(stream, kind):
    source = f'#include "ecgcore/qrs.hpp"\necgcore::{kind}<int> refused(360);'
    command = ["c++", "-std=c++17", "-fsyntax-only", f"-I{ROOT}/cpp/include", "-xc++", "-"]
    done = subprocess.run(command, input=source, capture_output=True, text=True, check=False)
    assert done.returncode != 0
    assert "float" in done.stderr
