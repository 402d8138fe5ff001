"""Long recordings stay in their files, and behave as if they did not."""

import copy
import dataclasses
import errno
import io
import os
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import wfdb

import ecgcore
from ecgcore import InputError
from ecgcore.io import interleaved, limits, on_demand
from ecgcore.io.on_demand import OnDemand
from ecgcore.io.samples import samples_of
from ecgcore.io.text import decoding
from tests.io.conftest import ECG, FS, TIME, rows
from tests.io.test_binary_formats import write_edf
from tests.io.test_text_layouts import COMPLETE
from tests.io.test_wfdb import DIGITS, MILLIVOLTS, packed, signal, write


def two_leads(folder):
    return write(folder, [signal("II"), signal("V1")], np.column_stack([DIGITS, -DIGITS]))


def by_wfdb(form):
    def make(folder):
        three = np.column_stack([DIGITS, -DIGITS, DIGITS[::-1]])
        options = {"fmt": [form] * 3, "adc_gain": [0.05] * 3, "baseline": [3] * 3}
        wfdb.wrsamp(
            "r", FS, ["uV"] * 3, ["I", "II", "V1"], d_signal=three, write_dir=folder, **options
        )
        return folder / "r"

    return make


def by_hand(form):
    def make(folder):
        path = write(folder, [signal("II", form=form)])
        packed(form).tofile(folder / "r.dat")
        return path

    return make


def segments(folder):
    write(folder, [signal("II")], name="a")
    (folder / "m.hea").write_text(f"m/40 1 {FS}\n" + "a 2000\n~ 77\n" * 20)
    return folder / "m"


def saved(array):
    def make(folder):
        np.save(folder / "a.npy", array)
        return folder / "a.npy"

    return make


def text(content):
    def make(folder):
        (folder / "a.csv").write_text(content)
        return folder / "a.csv"

    return make


LINES = rows("{t},{uv}").split()
TITLES = "time,ECG (uV)\n"
FILES = {
    **{f"wfdb_{form}": by_wfdb(form) for form in ("16", "24", "32", "80", "212", "516")},
    **{f"wfdb_{form}": by_hand(form) for form in ("8", "61", "160", "310", "311")},
    "segments": segments,
    "edf": lambda folder: write_edf(folder / "a.edf"),
    "bdf": lambda folder: write_edf(folder / "a.bdf"),
    "npy_columns": saved(np.column_stack([ECG, -ECG]).astype(">f4")),
    "npy_rows": saved(np.vstack([ECG, np.where(TIME == 3, np.inf, ECG)])),
    "npy_stamps": saved(np.delete(np.rec.fromarrays([TIME, ECG], names="t,ecg"), np.s_[700:900])),
    "gap": text(TITLES + "\n".join(LINES[:600] + LINES[1000:])),
    "newest_first": text(TITLES + "\n".join((LINES[:600] + LINES[1000:])[::-1])),
    "repeated_header": text(TITLES + "\n".join([*LINES[:900], TITLES[:-1], *LINES[900:]])),
    "swapped": text(
        TITLES + "\n".join(LINES[:300] + LINES[350:400] + LINES[300:350] + LINES[400:])
    ),
    "sparse_stamps": text(
        TITLES + "\n".join(x if i % 50 == 9 else x[x.index(",") :] for i, x in enumerate(LINES))
    ),
    "two_rates": text("time,ECG,Resp\n" + rows("{t},{mv},\n{t}01,,{other}")),
    "counter": text(
        "nSeq,ECG\n" + "".join(f"{i % 16},{x}\n" for i, x in enumerate(ECG) if i != 662)
    ),
    "packets": text("\n".join(",".join(map(str, row)) for row in ECG.reshape(-1, 8))),
}


@pytest.mark.parametrize("kind", FILES)
def test_any_stretch_from_any_thread_equals_the_whole(tmp_path, as_if_long, kind):
    path = FILES[kind](tmp_path)
    whole = ecgcore.read(path, fs=FS)
    as_if_long()
    record = ecgcore.read(path, fs=FS)
    assert (repr(record), record.duration) == (repr(whole), whole.duration)
    edges = np.random.default_rng(0).integers(-300, len(whole.signal) + 300, (30, 2)).tolist()
    spans = [slice(None), slice(5, 6), *(slice(*pair) for pair in edges)]
    for lead, expected in whole.leads.items():
        samples = samples_of(record, lead)
        assert isinstance(samples, OnDemand)
        with ThreadPoolExecutor(4) as pool:
            for span, found in zip(spans, pool.map(samples.__getitem__, spans), strict=True):
                np.testing.assert_array_equal(found, expected[span], strict=True)


@pytest.mark.parametrize("layout", list(COMPLETE)[::3])
def test_long_text_is_read_like_short(read_text, as_if_long, layout):
    whole = read_text(COMPLETE[layout][0])
    as_if_long()
    record = read_text(COMPLETE[layout][0])
    assert repr(record) == repr(whole)
    np.testing.assert_array_equal(record.signal, whole.signal)


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_a_channel_of_wide_records_is_read_alone(tmp_path, monkeypatch, name):
    path = write_edf(tmp_path / name)
    whole = ecgcore.read(path).signal
    monkeypatch.setattr(interleaved, "_FAR_BYTES", 100)
    monkeypatch.setattr(on_demand, "ORDINARY_SAMPLES", 0)
    np.testing.assert_array_equal(samples_of(ecgcore.read(path))[333:1777], whole[333:1777])


@pytest.fixture
def long_record(tmp_path, as_if_long):
    as_if_long()
    return ecgcore.read(two_leads(tmp_path))


def test_describing_a_record_loads_nothing(long_record):
    other = dataclasses.replace(long_record.with_lead("V1"), name="other")
    assert (other.duration, list(other.leads), len(other.leads.copy())) == (8, ["II", "V1"], 2)
    assert "II" in other.leads
    assert "other" in repr(other)
    assert all(isinstance(samples_of(other, lead), OnDemand) for lead in other.leads)


def test_a_lead_is_loaded_once_and_keeps_changes(long_record):
    long_record.signal[7] = 99
    assert long_record.leads["II"] is long_record.signal
    assert samples_of(long_record)[7:8] == 99
    assert isinstance(samples_of(long_record, "V1"), OnDemand)


@pytest.mark.parametrize(
    "get",
    [
        lambda leads: dict(leads)["V1"],
        lambda leads: {**leads}["V1"],
        lambda leads: (leads | {})["V1"],
        lambda leads: ({} | leads)["V1"],
        lambda leads: [*leads.values()][1],
        lambda leads: [*leads.items()][1][1],
        lambda leads: leads.get("V1"),
        lambda leads: leads.pop("V1"),
        lambda leads: leads.popitem()[1],
        lambda leads: leads.setdefault("V1"),
        lambda leads: leads.copy()["V1"],
        lambda leads: copy.deepcopy(leads)["V1"],
        lambda leads: pd.DataFrame(leads)["V1"].to_numpy(),
    ],
)
def test_every_way_into_the_dict_gives_an_array(long_record, get):
    assert isinstance(long_record.leads, dict)
    found = get(long_record.leads)
    assert isinstance(found, np.ndarray)
    np.testing.assert_array_equal(found, -MILLIVOLTS)


def test_a_record_outlives_its_file_and_pickles(long_record, tmp_path):
    (tmp_path / "r.dat").unlink()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(long_record)).signal, MILLIVOLTS)
    np.testing.assert_array_equal(dataclasses.asdict(long_record)["leads"]["V1"], -MILLIVOLTS)


def test_an_ordinary_record_needs_its_file_no_longer(tmp_path):
    record = ecgcore.read(two_leads(tmp_path))
    (tmp_path / "r.dat").write_bytes(b"")
    np.testing.assert_array_equal(record.signal, MILLIVOLTS)


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="cannot list descriptors")  # noqa: PTH112
def test_descriptors_last_only_as_long_as_a_long_record(tmp_path, as_if_long):
    def count():
        return len(os.listdir("/dev/fd"))  # noqa: PTH208

    paths, before = [two_leads(tmp_path), FILES["gap"](tmp_path)], count()
    records = [ecgcore.read(path) for path in paths]
    assert count() <= before
    as_if_long()
    records = [ecgcore.read(path) for path in paths]
    held = count()
    del records
    assert count() <= min(before, held - 2)


@pytest.mark.parametrize("change", ["shrinks", "grows", "is_overwritten"])
@pytest.mark.parametrize("kind", ["wfdb_212", "wfdb_516", "edf", "npy_rows"])
def test_a_file_that_changes_is_refused(tmp_path, as_if_long, kind, change):
    as_if_long()
    path = FILES[kind](tmp_path)
    file = path if path.suffix else tmp_path / "r.dat"
    os.utime(file, (0, 0))
    samples, data = samples_of(ecgcore.read(path, fs=FS)), file.read_bytes()
    file.write_bytes({"shrinks": data[:900], "grows": 2 * data}.get(change, data[::-1]))
    with pytest.raises(InputError, match=f"{file.name} changed while it was being read"):
        samples[1500:]


def test_text_that_changes_while_it_is_parsed_is_refused(tmp_path, monkeypatch):
    path, plain = FILES["gap"](tmp_path), decoding._plain

    def plain_then_cut(block):
        os.truncate(path, 9000)
        return plain(block)

    monkeypatch.setattr(decoding, "_plain", plain_then_cut)
    with pytest.raises(InputError, match="changed while it was being read"):
        ecgcore.read(path)


def test_a_full_temporary_folder_is_named(tmp_path, as_if_long, monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    as_if_long()
    monkeypatch.setattr(tempfile, "TemporaryFile", Full)
    with pytest.raises(InputError, match=r"No space left.*TMPDIR"):
        ecgcore.read(FILES["gap"](tmp_path))


def test_only_loading_is_limited_by_memory(tmp_path, as_if_long, monkeypatch):
    as_if_long()
    monkeypatch.setattr(limits, "_memory_bytes", lambda: 1000)
    record = ecgcore.read(two_leads(tmp_path))
    np.testing.assert_array_equal(samples_of(record)[:100], MILLIVOLTS[:100])
    with pytest.raises(InputError, match="more than this machine's memory"):
        record.leads["II"]


def test_reading_wfdb_does_not_import_its_package(tmp_path):
    code = "import sys, ecgcore; ecgcore.read(sys.argv[1]); sys.exit('wfdb' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", code, two_leads(tmp_path)], check=False).returncode
        == 0
    )
