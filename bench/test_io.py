"""Reading 24 hours at 360 Hz. ECGCORE_BENCH_HOURS sets another length."""

import os

import numpy as np
import pandas as pd
import pytest

import ecgcore
from bench.memory import peak_mb
from ecgcore.io.samples import samples_of

FS = 360
HOURS = float(os.environ.get("ECGCORE_BENCH_HOURS", "24"))
SAMPLES = round(HOURS * 3600 * FS)
BLOCK = 600 * FS
MINUTE = ecgcore.simulate(60, FS).signal


@pytest.fixture(scope="module")
def csv_day(tmp_path_factory):
    path = tmp_path_factory.mktemp("io") / "day.csv"
    second = [f".{1000 * i // FS:03}," for i in range(FS)]
    values = [f"{value:.3f}\n" for value in MINUTE]
    with path.open("w") as file:
        file.write("time,ecg_mv\n")
        for s in range(SAMPLES // FS):
            its_values = values[s % 60 * FS : (s % 60 + 1) * FS]
            file.write("".join(f"{s}{t}{v}" for t, v in zip(second, its_values, strict=True)))
    yield path
    path.unlink()


@pytest.fixture(scope="module")
def wfdb_day(tmp_path_factory):
    path = tmp_path_factory.mktemp("io") / "day"
    digits = np.resize(np.repeat(200 * MINUTE, 2).astype("<i2"), 2 * SAMPLES)
    digits.tofile(f"{path}.dat")
    checksum = digits[::2].sum(dtype=np.int16)
    signals = "".join(f"day.dat 16 200 16 0 0 {checksum} 0 {lead}\n" for lead in ("MLII", "V1"))
    path.with_suffix(".hea").write_text(f"day 2 {FS} {SAMPLES}\n{signals}")
    yield path
    path.with_suffix(".dat").unlink()


def scan(path):
    """Pass once over every lead, ten minutes at a time, as an analysis does."""
    record, count = ecgcore.read(path), 0
    for lead in record.leads:
        samples = samples_of(record, lead)
        count = sum(len(samples[at : at + BLOCK]) for at in range(0, len(samples), BLOCK))
    return record.fs, count


def load(path):
    """Get every lead as an array."""
    return list(ecgcore.read(path).leads.values())


def measure(benchmark, group, read, path):
    benchmark.group = f"Reading {HOURS:g} h of {group}"
    call = f"from {read.__module__} import {read.__name__} as read; read({str(path)!r})"
    benchmark.extra_info["peak_mb"] = peak_mb(call)
    return benchmark.pedantic(read, (path,), rounds=3)


def test_ecgcore_csv(benchmark, csv_day):
    assert measure(benchmark, "CSV", scan, csv_day) == (FS, SAMPLES)


def test_pandas_read_csv(benchmark, csv_day):
    assert len(measure(benchmark, "CSV", pd.read_csv, csv_day)) == SAMPLES


def test_ecgcore_wfdb(benchmark, wfdb_day):
    assert measure(benchmark, "WFDB", scan, wfdb_day) == (FS, SAMPLES)


def test_ecgcore_wfdb_as_arrays(benchmark, wfdb_day):
    assert list(map(len, measure(benchmark, "WFDB", load, wfdb_day))) == [SAMPLES, SAMPLES]


def test_wfdb_rdrecord(benchmark, wfdb_day):
    import wfdb

    assert measure(benchmark, "WFDB", wfdb.rdrecord, wfdb_day).sig_len == SAMPLES
