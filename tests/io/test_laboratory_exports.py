"""LabChart's text and MATLAB exports, and BIDS."""

import gzip
import json
from datetime import time

import numpy as np
import pytest
from scipy.io import savemat

import ecgcore
from ecgcore import InputError
from ecgcore.batch.inputs import find_recordings
from ecgcore.viewer.uploads import main_file
from tests.io.conftest import BREATH, ECG, FS, rows

NOON = 36526.5
BREAK = np.full(2 * FS, np.nan)


def block(template="{t:.3f}\t{other:.3f}\t{mv}", *, at=0, unit="mV", interval="0.004 s", **options):
    return (
        f"Interval=\t{interval}\nExcelDateTime=\t{NOON + at / 86400:.16e}\t01/01/00 12:00:00\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tPressure\tECG\n"
        f"Range=\t10.000 V\t2.000 {unit}\nUnitName=\tmmHg\t*\nTopValue=\t9\t148.52\n"
    ) + rows(template, **options)


@pytest.mark.parametrize(
    "text",
    [
        block(),
        block("{other:.3f}\t{mv}"),
        block("{t}\t1/1/2000\t{other:.3f}\t{mv}"),
        block("{t:.3f}\t{other:.3f}\t{uv}\t", unit="µV"),
        block().replace(".", ","),
        block().replace("\t", ","),
        block().replace("\n0.004", "\t#* dose=5\n0.004").replace("\n7.996", "\t#1 end\n7.996"),
        block().replace("\n7.", "\n0:07."),
        block("{t}\t1\t{mv}\n{t}\t2\tNaN", interval="2 ms").replace("\n0.0\t", "\n0\t"),
        block().partition("\n")[2],
    ],
    ids="plain no_times dates uv decimal_comma csv comments clock slower no_interval".split(),  # noqa: SIM905
)
def test_one_block_of_text(read_text, text):
    record = read_text(text)
    assert (list(record.leads), record.fs, record.calibrated) == (["ECG"], FS, True)
    assert (record.notes, record.start_time) == ((), time(12))
    np.testing.assert_allclose(record.signal, ECG)


@pytest.mark.parametrize("long", [False, True])
def test_blocks_lie_at_their_times_in_one_unit(read_text, as_if_long, long):
    if long:
        as_if_long()
    second = block("{t}\t0\t{uv}", at=20, unit="µV")
    record = read_text(block() + second + "\n" + block(at=9e6), encoding="utf-16")
    np.testing.assert_allclose(record.signal, np.r_[ECG, np.tile(BREAK, 6), ECG, BREAK, ECG])
    assert "3 blocks" in record.notes[0]


def test_a_block_at_another_rate_is_left_out(read_text):
    trial = block(interval="0.01 s", ecg=ECG[:300], fs=100)
    record = read_text(trial + block(at=60))
    assert (record.fs, record.start_time) == (FS, None)
    np.testing.assert_array_equal(record.signal, ECG)
    assert "1 of 2 blocks" in record.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (block(interval="0.002 s"), "500 Hz but its time stamps 250 Hz"),
        (block("{mv}"), "names 2 channels"),
        (block(ecg=[]), "no samples"),
        (block("{other:.3f}\t{mv}", interval=""), "--fs"),
        (block("0\t{other:.3f}\t{mv}"), "time stamps stand still"),
    ],
    ids=["rate", "columns", "empty", "no_rate", "still"],
)
def test_text_that_contradicts_its_header_is_refused(read_text, text, cause):
    with pytest.raises(InputError, match=cause):
        read_text(text)


def labchart_variables():
    """Three channels in two blocks, as 16-bit integers; lead II is off in the second."""
    digits = np.round(1000 * ECG) - 7
    return {
        "data": np.r_[digits, 2 * digits + 7, 100 * BREATH[::2], digits[:900]].astype(np.int16),
        "datastart": np.array([[1, 5001], [2001, -1], [4001, -1]]),
        "dataend": np.array([[2000, 5900], [4000, -1], [5000, -1]]),
        "samplerate": np.array([[FS, FS], [FS, 0], [FS / 2, 0]]),
        "titles": ["Lead I", "Lead II", "Belt"],
        "unittext": ["V", "mV"],
        "unittextmap": np.array([[1, 2], [2, -1], [1, -1]]),
        "scaleoffset": np.full((3, 2), 7),
        "scaleunits": np.array([[1e-6, 1e-3], [1e-3, 1], [1, 1]]),
        "blocktimes": 738000.25 + np.array([0, 12]) / 86400,
    }


def test_a_matlab_export_is_split_into_its_channels_and_blocks(tmp_path):
    savemat(tmp_path / "a.mat", labchart_variables(), format="4")
    record = ecgcore.read(tmp_path / "a.mat")
    assert (list(record.leads), record.fs, record.start_time) == (
        ["Lead I", "Lead II"],
        FS,
        time(6),
    )
    np.testing.assert_allclose(record.leads["Lead I"], np.r_[ECG, BREAK, BREAK, ECG[:900]])
    np.testing.assert_allclose(record.leads["Lead II"], np.r_[2 * ECG, np.full(1900, np.nan)])
    assert ecgcore.read(tmp_path / "a.mat", lead="Belt").fs == FS / 2


def test_a_matlab_export_of_one_channel(tmp_path):
    variables = {"data": ECG, "datastart": 1, "dataend": 2000, "samplerate": FS, "titles": "EKG"}
    savemat(tmp_path / "a.mat", variables | {"unittext": "mV", "unittextmap": 1}, format="4")
    record = ecgcore.read(tmp_path / "a.mat")
    assert (record.lead, record.calibrated) == ("EKG", True)
    np.testing.assert_array_equal(record.signal, ECG)
    savemat(tmp_path / "a.mat", variables | {"dataend": 2001}, format="4")
    with pytest.raises(InputError, match="do not fit together"):
        ecgcore.read(tmp_path / "a.mat")


BIDS = {"SamplingFrequency": FS, "StartTime": -2.5, "Columns": ["respiratory", "cardiac"]}


def write_bids(folder, description=BIDS, template="{other:.3f}\t{uv}", stem="sub-01_physio"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{stem}.json").write_text(json.dumps(description))
    (folder / f"{stem}.tsv.gz").write_bytes(gzip.compress(rows(template).encode()))
    return folder / f"{stem}.tsv.gz"


def test_bids_descriptions_are_inherited_and_the_nearest_wins(tmp_path):
    own = {"cardiac": {"Units": "uV", "Description": "ECG of Zelda"}, "SamplingFrequency": FS}
    path = write_bids(tmp_path / "sub-01" / "func", own, stem="sub-01_task-rest_physio")
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-rest_physio.json").write_text(json.dumps(BIDS | {"SamplingFrequency": 99}))
    (tmp_path / "task-walk_physio.json").write_text(json.dumps({"Columns": ["a"]}))
    for table in ("participants.tsv", "sub-01/func/sub-01_task-rest_events.tsv"):
        (tmp_path / table).write_text("onset\tduration\n1\t2\n")
    record = ecgcore.read(path)
    assert (list(record.leads), record.fs, record.notes) == (["cardiac"], FS, ())
    np.testing.assert_allclose(record.signal, ECG)
    assert find_recordings([tmp_path]) == [path]


def test_a_bids_recording_is_uploaded_with_its_description(tmp_path):
    path = write_bids(tmp_path)
    assert main_file(sorted(tmp_path.iterdir())) == path


@pytest.mark.parametrize(
    ("description", "template", "cause"),
    [
        (BIDS, "{mv}\t{other}", "no ECG channel"),
        (BIDS, "{mv}", "names 2 columns but the table has 1"),
        (BIDS, "{mv}\t{mv}\t{mv}", "names 2 columns but the table has 3"),
        ({"SamplingFrequency": FS}, "{mv}", "does not give its Columns"),
        ({"Columns": ["ecg"]}, "{mv}", "--fs"),
        ([1], "{mv}", "not a valid JSON object"),
    ],
)
def test_bids_that_cannot_be_used_is_refused(tmp_path, description, template, cause):
    with pytest.raises(InputError, match=cause):
        ecgcore.read(write_bids(tmp_path, description, template))
