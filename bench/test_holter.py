"""A day and a week of two leads through the command, with every output, from start to exit."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import wfdb

import ecgcore
from bench.memory import peak_mb
from ecgcore._model import models_with
from ecgcore.interpret.reading import interpret
from ecgcore.measure.recording import measure

DAY = "A day of two leads, from file to results"
EDITS = {
    "family": lambda result: result.relabel("V", family=0),
    "beat": lambda result: result.remove_beats([1000]),
    "stretch": lambda result: result.set_rhythm(3600, 7200, "af"),
}


def repeated(data, folder, days):
    """Write mitdb 208 over and over, in format 16."""
    source = wfdb.rdrecord(data / "mitdb" / "208", physical=False)
    day = np.resize(source.d_signal.astype("<i2"), (86_400 * 360, 2))
    with (folder / "long.dat").open("wb") as file:
        for _ in range(days):
            day.tofile(file)
    signals = [f"long.dat 16 200(1024)/mV 11 1024 0 0 0 {name}\n" for name in source.sig_name]
    (folder / "long.hea").write_text(f"long 2 360 {days * len(day)}\n" + "".join(signals))
    return folder / "long"


@pytest.fixture(scope="module")
def day(data, tmp_path_factory):
    return repeated(data, tmp_path_factory.mktemp("day"), 1)


@pytest.fixture(scope="module")
def analysed_day(day):
    return ecgcore.analyze(day)


def run_command(benchmark, record, rounds):
    output = record.with_name("results")
    arguments = ["analyze", str(record), "-o", str(output)]

    def afresh():
        shutil.rmtree(output, ignore_errors=True)

    command = [sys.executable, "-m", "ecgcore", *arguments]
    benchmark.pedantic(subprocess.check_output, (command,), setup=afresh, rounds=rounds)
    afresh()
    benchmark.extra_info["peak_mb"] = peak_mb(
        f"from ecgcore.cli import main\nmain({arguments}, standalone_mode=False)"
    )
    benchmark.extra_info["file_mb"] = (output / "long.analysis.json").stat().st_size / 1e6


@pytest.mark.benchmark(group=DAY)
def test_ecgcore(benchmark, day):
    run_command(benchmark, day, rounds=3)


@pytest.mark.benchmark(group=DAY)
def test_wfdb_and_sleepecg_detection_alone(benchmark, day):
    """Timed without starting Python or importing them, which our time includes."""
    sleepecg = pytest.importorskip("sleepecg")

    def read_and_detect():
        return [sleepecg.detect_heartbeats(lead, 360) for lead in wfdb.rdrecord(day).p_signal.T]

    benchmark.pedantic(read_and_detect, rounds=3)


@pytest.mark.benchmark(group=DAY)
def test_wfdb_and_sleepecg_from_start_to_exit(benchmark, day):
    pytest.importorskip("sleepecg")
    script = (
        f"import sleepecg, wfdb\nfor lead in wfdb.rdrecord({str(day)!r}).p_signal.T:\n"
        "    sleepecg.detect_heartbeats(lead, 360)"
    )
    benchmark.pedantic(subprocess.check_call, ([sys.executable, "-c", script],), rounds=3)


@pytest.mark.benchmark(group="A week of two leads, from file to results")
def test_ecgcore_week(benchmark, data, tmp_path):
    run_command(benchmark, repeated(data, tmp_path, 7), rounds=1)
    shutil.rmtree(tmp_path)


@pytest.mark.benchmark(group="Interpreting a day's tables")
def test_ecgcore_interpret(benchmark, day):
    benchmark.pedantic(interpret, (measure(ecgcore.read(day)), models_with(None)), rounds=3)


@pytest.mark.benchmark(group="Editing a day's analysis")
@pytest.mark.parametrize("edit", EDITS)
def test_ecgcore_edit(benchmark, analysed_day, edit):
    benchmark.pedantic(EDITS[edit], (analysed_day,), rounds=3)
