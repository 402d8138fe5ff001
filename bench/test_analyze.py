"""The whole analysis: in memory, as a command, and over a day."""

import subprocess
import sys

import numpy as np
import pytest

import ecgcore
from bench.memory import peak_mb

HALF_HOUR = "Whole analysis, 30 minutes"


@pytest.fixture(scope="module")
def record(data):
    return ecgcore.read(data / "mitdb" / "208")


@pytest.mark.benchmark(group=HALF_HOUR)
def test_ecgcore(benchmark, record):
    assert benchmark(ecgcore.analyze, record.signal, record.fs).summary["beats"] > 2500


@pytest.mark.benchmark(group="Whole analysis, 30 minutes of two leads")
def test_ecgcore_two_leads(benchmark, record):
    assert benchmark(ecgcore.analyze, record).summary["beats"] > 2500


@pytest.mark.benchmark(group=HALF_HOUR)
@pytest.mark.filterwarnings("ignore")
def test_neurokit2_ecg_process(benchmark, record):
    neurokit2 = pytest.importorskip("neurokit2")
    benchmark.pedantic(neurokit2.ecg_process, (record.signal, round(record.fs)))


@pytest.mark.benchmark(group="Whole analysis, by length")
@pytest.mark.parametrize("hours", [6, 24], ids="{} h".format)
def test_ecgcore_long(benchmark, data, record, hours):
    signal = np.resize(record.signal, hours * 3600 * 360)
    benchmark.pedantic(ecgcore.analyze, (signal, 360), rounds=2)
    benchmark.extra_info["peak_mb"] = peak_mb(
        f"import ecgcore, numpy\nsignal = ecgcore.read({str(data / 'mitdb' / '208')!r}).signal\n"
        f"ecgcore.analyze(numpy.resize(signal, {len(signal)}), 360)"
    )


@pytest.mark.benchmark(group="Whole analysis, 30 minutes of noise")
def test_ecgcore_on_noise(benchmark, record):
    benchmark(ecgcore.analyze, np.random.default_rng(0).normal(size=len(record.signal)), 360)


@pytest.mark.benchmark(group="The command, from start to exit")
@pytest.mark.parametrize("arguments", ["--version", "analyze mitdb/208"])
def test_ecgcore_command(benchmark, data, arguments):
    command = [sys.executable, "-m", "ecgcore", *arguments.split()]
    benchmark.pedantic(subprocess.check_output, (command,), {"cwd": data}, rounds=5)
