"""MATLAB 7.3, OpenSignals and workbooks."""

import datetime
import io
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import ecgcore
from ecgcore import InputError
from tests.formats.writers import FS, MV, ONE, PRIVATE, TWO


def write_matlab(path, variables):
    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, inner in value.items():
                put(item, field, inner)
        elif isinstance(value, list):
            cells = [put(file.require_group("#refs#"), cell, cell).ref for cell in value]
            item, kind = group.create_dataset(name, data=[cells], dtype=h5py.ref_dtype), "cell"
        else:
            kind = "char" if isinstance(value, str) else "double"
            array = np.frombuffer(value.encode("utf-16-le"), "<u2") if kind == "char" else value
            item = group.create_dataset(name, data=np.atleast_2d(array).T, compression="gzip")
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file")
    return path


def test_matlab_structs_cells_and_text(tmp_path):
    signals = {"data": 5.0 * np.column_stack([ONE, TWO]), "labels": ["II", "V5"], "units": "µV"}
    variables = {"study": signals | {"fs": float(FS), "name": PRIVATE}}
    record = ecgcore.read(write_matlab(tmp_path / "a.mat", variables))
    assert (list(record.leads), record.fs, record.calibrated) == (["II", "V5"], FS, True)
    assert_allclose(record.leads["V5"], MV * TWO)


def test_the_first_hdf5_files_called_themselves_version_7_0(tmp_path, read):
    data = write_matlab(tmp_path / "a.mat", {"ecg": MV * ONE}).read_bytes()
    assert_allclose(read(data.replace(b"7.3", b"7.0", 1), fs=FS).signal, MV * ONE)


def test_hdf5_that_expands_is_refused(tmp_path):
    with h5py.File(write_matlab(tmp_path / "a.mat", {}), "r+") as file:
        file.create_dataset("ecg", (10**10,), "f8", chunks=(10**5,))
    with pytest.raises(InputError, match="100 times"):
        ecgcore.read(tmp_path / "a.mat")


def test_hdf5_reads_no_other_file(tmp_path):
    write_matlab(tmp_path / "other.mat", {"ecg": MV * ONE})
    (tmp_path / "raw").write_bytes((MV * ONE).tobytes())
    with h5py.File(write_matlab(tmp_path / "a.mat", {}), "r+") as file:
        file["ecg"] = h5py.ExternalLink(tmp_path / "other.mat", "ecg")
        file.create_dataset("ekg", (1000,), "f8", external=tmp_path / "raw")
    with pytest.raises(InputError, match="no vector"):
        ecgcore.read(tmp_path / "a.mat", FS)


def test_opensignals_finds_the_ecg_sensor_and_the_lost_samples(tmp_path):
    kept = np.r_[0:414, 419:1000]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        device = file.create_group("00:00:00:00:00:00")
        device.attrs.update({"sampling rate": FS, "time": "9:5:30.626"})
        device["raw/nSeq"] = (kept % 16).astype("u2")[:, None]
        for port, sensor, counts in ((1, "EMG", TWO), (2, "ECGBIT", ONE)):
            device[f"raw/channel_{port}"] = (512 + counts[kept]).astype("u2")[:, None]
            device[f"raw/channel_{port}"].attrs.update({"label": f"A{port}", "sensor": sensor})
    record = ecgcore.read(tmp_path / "a.h5")
    assert (list(record.leads), record.start_time) == (["A2"], datetime.time(9, 5, 30))
    assert_allclose(record.signal, 512 + np.r_[ONE[:414], np.full(5, np.nan), ONE[419:]])


def workbook(*sheets):
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet(PRIVATE)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


BEFORE_MIDNIGHT = datetime.datetime(2001, 2, 3, 23, 59, 58)
STAMPS = [BEFORE_MIDNIGHT + datetime.timedelta(seconds=i / FS) for i in range(1000)]
VALUES = (MV * ONE).tolist()


@pytest.mark.parametrize(
    "sheets",
    [
        [[["Name", PRIVATE], [], ["time", "ECG (mV)"], *zip(STAMPS, VALUES, strict=True)]],
        [[["time", "ECG (mV)"], *zip([s.time() for s in STAMPS], VALUES, strict=True)]],
        [[["Name", PRIVATE], ["Sampling rate", FS]], [], [["ECG (mV)"], *zip(VALUES)]],
        [
            [["t (s)", "value"], *([i / FS, np.sin(i / 99)] for i in range(2000))],
            [[None, "t (s)", "ECG (mV)"], *([None, i / FS, x] for i, x in enumerate(VALUES))],
        ],
    ],
    ids=["dates", "times", "settings", "second"],
)
def test_a_workbook_s_ecg_is_found(read, sheets):
    record = read(workbook(*sheets))
    assert (record.lead, record.fs, record.calibrated) == ("ECG", FS, True)
    assert PRIVATE not in " ".join(record.notes)
    assert_allclose(record.signal, VALUES)


def test_a_workbook_that_expands_or_is_vast_is_refused(read):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(2**25 + 1))
    with pytest.raises(InputError, match="100 times"):
        read(file.getvalue())
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = 1
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match="oversized"):
        read(file.getvalue())
