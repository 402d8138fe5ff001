import errno
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

import ecgcore
from ecgcore.io import write_results
from ecgcore.io.csv_writer import write_table
from ecgcore.io.writing import result_name


@pytest.fixture(scope="module")
def result():
    signal = ecgcore.simulate(40, 513.625).signal
    signal[10_000:16_000] = np.nan
    return ecgcore.analyze(signal, 513.625)


def test_tables_and_json_read_back(result, tmp_path):
    paths = write_results(result, tmp_path / "new", name="a.b c")
    assert sorted(paths) == sorted((tmp_path / "new").iterdir())
    for table in ("beats", "windows", "episodes"):
        written = pd.read_csv(tmp_path / "new" / f"a_b_c.{table}.csv")
        original = getattr(result, table)
        pd.testing.assert_frame_equal(written.astype(original.dtypes), original, atol=1e-6)
    loaded = ecgcore.Analysis.load(tmp_path / "new" / "a_b_c.analysis.json")
    assert loaded.summary == result.summary


def test_wfdb_reads_the_beats_and_the_changes_of_rhythm(result, tmp_path):
    write_results(result, tmp_path, name="r")
    marks = wfdb.rdann(str(tmp_path / "r"), "ecgcore")
    is_beat = np.isin(marks.symbol, list("NSVFQ"))
    assert marks.fs == result.fs
    assert marks.sample[is_beat].tolist() == result.beats["sample"].tolist()
    assert np.array(marks.symbol)[is_beat].tolist() == result.beats["label"].tolist()
    changes = {at: note for at, note in zip(marks.sample, marks.aux_note, strict=True) if note}
    assert 0 in changes
    assert changes[round(20 * result.fs)] == "(NOISE"


def written_marks(result, folder, **tables):
    write_results(replace(result, **tables), folder, name="r")
    return wfdb.rdann(str(folder / "r"), "ecgcore")


def test_vf_is_bracketed_as_epicmp_counts_it(result, tmp_path):
    episodes = pd.DataFrame({"start": [20.0], "end": [30.0], "kind": ["vf"]})
    marks = written_marks(result, tmp_path, episodes=episodes)
    places = dict(zip(marks.symbol, marks.sample, strict=True))
    assert (places["["], places["]"]) == (round(20 * result.fs), round(30 * result.fs))


def test_each_shutdown_ends_at_the_very_next_mark_as_bxb_needs(result, tmp_path):
    # Beats and a change of rhythm lie inside these.
    episodes = pd.DataFrame(
        {"start": [2.0, 18.0], "end": [5.0, 33.0], "kind": ["gap", "unreadable"]}
    )
    marks = written_marks(result, tmp_path, episodes=episodes)
    is_noise, is_shutdown = np.array(marks.symbol) == "~", marks.subtype & 0x30 == 0x30
    starts = np.flatnonzero(is_noise & is_shutdown)
    assert (is_noise & ~is_shutdown)[starts + 1].all()
    lost_s = np.sum(marks.sample[starts + 1] - marks.sample[starts]) / result.fs
    assert lost_s == pytest.approx(18, abs=0.01)


def test_beats_may_be_any_distance_apart(result, tmp_path):
    samples = np.cumsum([0, 0, 1023, 1024, 70_000, 2**31 - 1, 2**31 + 5])
    beats = pd.DataFrame({"sample": samples, "label": list("NSVFQNV")})
    tables = {"beats": beats, "windows": result.windows[:0], "episodes": result.episodes[:0]}
    marks = written_marks(result, tmp_path, **tables)
    assert (marks.sample.tolist(), "".join(marks.symbol)) == (samples.tolist(), "NSVFQNV")


@given(st.lists(st.floats(), min_size=1), st.integers(-(2**63), 2**63 - 1))
def test_any_number_reads_back_to_six_decimals(tmp_path_factory, reals, whole):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    write_table(pd.DataFrame({"real": reals, "whole": whole, "text": 'a,"b"'}), path)
    table = pd.read_csv(path, converters={"real": lambda cell: float(cell or "nan")})
    np.testing.assert_allclose(table["real"], reals, atol=5.1e-7, rtol=1e-15)
    assert (set(table["whole"]), set(table["text"])) == ({whole}, {'a,"b"'})


def test_an_analysis_with_nothing_in_it_is_written(result, tmp_path):
    empty = ecgcore.analyze(np.zeros(100), 250)
    write_results(
        replace(empty, windows=result.windows[:0], episodes=result.episodes[:0]), tmp_path
    )
    assert len(wfdb.rdann(str(tmp_path / "ecg"), "ecgcore").sample) == 0


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    cells = ["=1+1", "+x", "-aVR", "@SUM(A1)", "\t=1", "a;=1", "Müller\r\n=2", "V1"]
    write_table(pd.DataFrame({"text": cells, "number": -1.5}), tmp_path / "t.csv")
    table = pd.read_csv(tmp_path / "t.csv")
    expected = ["'=1+1", "'+x", "'-aVR", "'@SUM(A1)", "' =1", "a;'=1", "Müller  =2", "V1"]
    assert table["text"].tolist() == expected
    assert set(table["number"]) == {-1.5}


@pytest.mark.parametrize(
    ("file", "name"), [("a.csv.gz", "a"), ("2021.03.04.txt", "2021_03_04"), ("../x", "___x")]
)
def test_names_of_results(file, name):
    assert result_name(file) == name


def test_a_full_disk_leaves_the_earlier_results_and_nothing_else(result, tmp_path, monkeypatch):
    before = {path: path.read_bytes() for path in write_results(result, tmp_path)}
    room = iter(range(2))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(ecgcore.InputError, match="No space left on device"):
        write_results(replace(result, beats=result.beats[:3]), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
