"""The reference inputs: 20 s of one record in the layouts of real devices."""

import csv
import json
import re

import numpy as np
import pytest
from click.testing import CliRunner

import ecgcore
from ecgcore.cli import main
from ecgcore.viewer.reference import compare, find_reference

CASES = 16
GAP_S = 30


@pytest.mark.parametrize("case", range(CASES))
def test_every_row_of_the_expected_readings_holds(shared, case):
    folder = shared / "inputs"
    table = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(table) == CASES
    row = table[case]
    path, arguments = folder / row["file"], row["arguments"].split()
    run = CliRunner().invoke(main, ["analyze", str(path), "--json", *arguments])
    if refusal := re.fullmatch("error: (.*); names (.*)", row["expected"]):
        assert run.exit_code == 1
        (line,) = run.stderr.splitlines()
        assert refusal[1] in line
        assert refusal[2] in line
        return

    shown = json.loads(run.stdout)
    assert shown["fs"] == float(row["fs"])
    assert shown["lead"] == (row["lead"] or "signal")
    assert shown["calibrated"] == (row["calibrated"] == "yes")
    assert shown["summary"]["beats"] == 23
    assert run.stderr == ""

    result = ecgcore.analyze(path, float(arguments[1]) if arguments else None)
    times = np.loadtxt(folder / "beat_times.txt")
    if "gap" in row["expected"]:
        times[12:] += GAP_S
        assert "gap" in set(result.episodes["kind"])
    assert "pause" not in set(result.episodes["kind"])
    np.testing.assert_allclose(result.beats["time"], times, atol=0.03)
    if result.calibrated:
        assert np.ptp(result.record.signal) == pytest.approx(2.7, abs=0.1)


@pytest.mark.parametrize(
    "name", ["mitdb/114", "cudb/cu20", "svdb/810", "vfdb/426", "nstdb/ma", "ludb/data/17"]
)
def test_physionet_records_equal_what_wfdb_reads(data, name):
    import wfdb

    record, reference = ecgcore.read(data / name), wfdb.rdrecord(data / name)
    assert (record.fs, record.calibrated) == (reference.fs, True)
    np.testing.assert_array_equal(np.column_stack(list(record.leads.values())), reference.p_signal)


# The file, its leads, whether they are calibrated, the beats, and a word of the note.
ONCE_MISREAD = [
    ("apple_es.csv", ["Derivación I"], True, 36, ""),
    ("apple_ja.csv", ["リードI"], True, 36, ""),
    ("health_auto_export.csv", ["voltage"], True, 36, ""),
    ("withings_2.csv", ["ecg"], False, 36, "2 recordings"),
    ("opensignals_di.txt", ["CH1"], False, 14, ""),
    ("polar_swapped_packets.csv", ["ecg"], True, 72, "sorted"),
    ("sub-01_physio.tsv.gz", ["cardiac"], False, 36, "shape"),
    ("labchart_3leads.mat", ["Lead I", "Lead II", "Lead III"], True, 36, ""),
    ("labchart_blocks.txt", ["ECG"], True, 57, "3 blocks"),
    ("edf_annot0.edf", ["ECG"], True, 36, ""),
    ("edf_cut.edf", ["ECG"], True, 35, "cut short"),
    ("big_e.hea", ["ECG"], True, 36, ""),
    ("exponents.hea", ["ECG"], True, 36, ""),
    ("year_only.hea", ["ECG"], True, 36, ""),
    ("padded_blocks.edf", ["ECG"], True, 23, "padding"),
    ("clock_drift.csv", ["ECG"], True, 34, "499.31 Hz"),
    ("au.hea", ["MLII", "V2"], False, 23, ""),
    ("dots.hea", ["MLII", "V2"], True, 23, ""),
    ("null.hea", ["MLII", "V2"], True, 23, ""),
    ("commaneg.edf", ["ECG"], True, 23, ""),
]


@pytest.mark.parametrize(("name", "leads", "calibrated", "beats", "note"), ONCE_MISREAD)
def test_unusual_files_give_their_normal_beats(shared, name, leads, calibrated, beats, note):
    record = ecgcore.read(shared / "inputs" / "failing" / name)
    assert (list(record.leads), record.calibrated) == (leads, calibrated)
    assert [note in told for told in record.notes] == [True] * bool(note)
    result = ecgcore.analyze(record)
    assert "".join(result.beats["label"]) == "N" * beats
    assert not {"pause", "bradycardia"} & set(result.episodes["kind"])


def test_twelve_unnamed_leads_of_wide_beats(shared):
    record = ecgcore.read(shared / "inputs" / "failing" / "wide_12col_unnamed.csv", fs=500)
    assert (len(record.leads), len(ecgcore.analyze(record).beats)) == (12, 20)


@pytest.mark.parametrize("name", ["eeg_only.edf", "labchart_no_ecg.txt"])
def test_other_signals_with_spikes_are_refused(shared, name):
    with pytest.raises(ecgcore.InputError, match="no ECG channel"):
        ecgcore.read(shared / "inputs" / "failing" / name)


@pytest.mark.parametrize("name", ["spf.hea", "hires.dat"])
def test_a_reference_in_other_ticks_agrees(shared, name):
    result = ecgcore.analyze(path := shared / "inputs" / "failing" / name)
    reference = compare(find_reference(path, result.record), result.beats)
    assert (len(reference.beats), len(reference.disagreements)) == (23, 0)
    assert reference.beats["time"][0] == pytest.approx(0.733, abs=0.005)


@pytest.mark.parametrize("name", ["apple_es.csv", "apple_ja.csv"])
def test_lead_one_in_another_language_gets_its_findings(shared, name):
    found = ecgcore.analyze(shared / "inputs" / "failing" / name).findings
    assert {"lbbb", "rbbb"} <= set(found)
