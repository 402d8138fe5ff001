from datetime import time

import numpy as np
import pytest
import wfdb

import ecgcore
from ecgcore import InputError
from ecgcore.batch.inputs import find_recordings
from ecgcore.datasets.annotated import load_annotated
from ecgcore.io.formats import wfdb_signals
from ecgcore.viewer.uploads import main_file
from tests.io.conftest import ECG, FS

DIGITS = np.round(50 * ECG).astype(np.int64)
MILLIVOLTS = DIGITS / 50


def write(folder, lines, samples=DIGITS, name="r", first=None):
    """Write a format 16 record, given what follows the file's name on each signal's line."""
    first = first or f"{len(lines)} {FS} {len(samples)}"
    header = [f"{name} {first}", *(f"{name}.dat {line}" for line in lines)]
    (folder / f"{name}.hea").write_text("\n".join(header) + "\n", encoding="utf-8")
    np.asarray(samples, "<i2").tofile(folder / f"{name}.dat")
    return folder / name


def signal(name, gain="50/mV", form="16"):
    return f"{form} {gain} 16 0 0 0 0 {name}"


@pytest.mark.parametrize("form", ["16", "24", "32", "80", "212", "508", "516", "524"])
def test_formats_that_wfdb_writes_are_read_in_pieces(tmp_path, monkeypatch, form):
    monkeypatch.setattr(wfdb_signals, "_READ_SAMPLES", 777)
    options = {"fmt": [form], "adc_gain": [50], "baseline": [0], "write_dir": str(tmp_path)}
    wfdb.wrsamp("r", FS, ["mV"], ["II"], d_signal=DIGITS[:, None], **options)
    np.testing.assert_array_equal(ecgcore.read(tmp_path / "r").signal, MILLIVOLTS)


@pytest.mark.parametrize(
    "first",
    ["r 1 250 0", "r.mat 1 250 2000 05-May-2020 14:50:55", "r 1 250 2000 2013-02-04 10:01:02"],
)
def test_first_lines_that_wfdb_stumbles_on(tmp_path, first):
    record = write(tmp_path, [signal("II")])
    (tmp_path / "r.hea").write_text(f"{first}\nr.dat {signal('II')}\n")
    np.testing.assert_array_equal(ecgcore.read(record).signal, MILLIVOLTS)


def packed(form):
    if form in ("310", "311"):
        a, b, c = (np.r_[DIGITS, 0] & 0x3FF).reshape(-1, 3).T
        if form == "311":
            return (a | b << 10 | c << 20).astype("<u4")
        return np.column_stack([a << 1 | (c & 31) << 11, b << 1 | (c >> 5) << 11]).astype("<u2")
    return {
        "8": np.diff(DIGITS, prepend=0).astype("i1"),
        "61": DIGITS.astype(">i2"),
        "160": (DIGITS + 2**15).astype("<u2"),
    }[form]


@pytest.mark.parametrize("form", ["8", "61", "160", "310", "311"])
def test_older_formats(tmp_path, monkeypatch, form):
    monkeypatch.setattr(wfdb_signals, "_READ_SAMPLES", 778)
    path = write(tmp_path, [signal("II", form=form)])
    packed(form).tofile(tmp_path / "r.dat")
    np.testing.assert_array_equal(ecgcore.read(path).signal, MILLIVOLTS)


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_record_has_three_names(tmp_path, suffix):
    folder = tmp_path / "my [old] data"
    folder.mkdir()
    record = ecgcore.read(f"{write(folder, [signal('II')])}{suffix}")
    assert (record.name, record.lead, record.fs) == ("r", "II", FS)


def test_every_ecg_lead_is_kept_and_named(tmp_path):
    lines = [signal("ABP", "1/mmHg"), signal("ECG"), signal("ECG"), signal("Resp"), "16 50"]
    record = ecgcore.read(write(tmp_path, lines, np.tile(DIGITS[:, None], 5)))
    assert list(record.leads) == ["ECG 1", "ECG 2", "signal 5"]


@pytest.mark.parametrize("gain", ["0.05/uV", "0.05/µV", "50000/V", "50"])
def test_units_become_millivolts(tmp_path, gain):
    record = ecgcore.read(write(tmp_path, [signal("II", gain)]))
    assert record.calibrated
    np.testing.assert_allclose(record.signal, MILLIVOLTS)


def test_a_gain_of_zero_is_uncalibrated(tmp_path):
    assert not ecgcore.read(write(tmp_path, [signal("II", "0")])).calibrated


def test_an_ecg_sampled_faster_than_the_frames_keeps_its_rate(tmp_path):
    frames = np.column_stack([DIGITS.reshape(-1, 4), np.zeros(500)])
    lines = [signal("II", form="16x4"), signal("ABP", "1/mmHg")]
    record = ecgcore.read(write(tmp_path, lines, frames, first="2 62.5 500"))
    assert record.fs == FS
    np.testing.assert_array_equal(record.signal, MILLIVOLTS)


def test_a_header_without_a_rate_asks_for_one(tmp_path):
    path = write(tmp_path, [signal("II")], first="1")
    with pytest.raises(InputError, match="--fs"):
        ecgcore.read(path)
    np.testing.assert_array_equal(ecgcore.read(path, fs=360).signal, MILLIVOLTS)


def test_segments_are_joined_by_name_with_gaps_and_their_own_gains(tmp_path):
    layout = [f"~ {signal(name, form='0')}" for name in ("II", "V")]
    (tmp_path / "lay.hea").write_text("\n".join([f"lay 2 {FS} 0", *layout]))
    write(tmp_path, [signal("V"), signal("II")], np.column_stack([-DIGITS, DIGITS]), "a")
    write(tmp_path, [signal("II", "0.1/uV")], 2 * DIGITS, "b")
    (tmp_path / "m.hea").write_text(f"m/4 2 {FS} 4500\nlay 0\na 2000\n~ 500\nb 2000\n")
    record = ecgcore.read(tmp_path / "m")
    gap = np.full(500, np.nan)
    np.testing.assert_allclose(record.leads["II"], np.r_[MILLIVOLTS, gap, MILLIVOLTS])
    np.testing.assert_allclose(record.leads["V"], np.r_[-MILLIVOLTS, np.tile(gap, 5)])


def test_segments_of_a_fixed_layout(tmp_path):
    write(tmp_path, [signal("II")], name="a")
    (tmp_path / "m.hea").write_text(f"m/2 1 {FS} 4000\na 2000\na 2000\n")
    np.testing.assert_array_equal(ecgcore.read(tmp_path / "m").signal, np.tile(MILLIVOLTS, 2))


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("r 1 250 99999999999999\nr.dat 16", "truncated"),
        ("r 1 250 2000\nother.dat 16", "other.dat is missing"),
        ("r 3 250 2000\nr.dat 16", "declares 3"),
        ("r 1 250 2000\nr.dat 17", "unknown signal format"),
        ("r 1 250 2000\nr.dat 516", "FLAC"),
        ("r 1 -250 2000\nr.dat 16", "-250 Hz"),
        ("r 1 fast 1\nr.dat 16", "not a valid"),
        ("r 1 0 2000\nr.dat 16", "0 Hz"),
        ("r 1 250 2000\nr.dat 16:99999999999", "skew"),
        ("r 0 250 2000", "no signals"),
        ("r/1 1 250 2000\nr 2000", "does not match"),
        ("# only a comment", "empty"),
        ("\x00\x01 ???", "not a valid WFDB header"),
    ],
)
def test_a_header_that_lies_is_refused(tmp_path, header, cause):
    path = write(tmp_path, [signal("II")])
    (tmp_path / "r.hea").write_text(header)
    with pytest.raises(InputError, match=cause):
        ecgcore.read(path)


def test_a_gap_past_the_limit_is_refused_before_allocating(tmp_path):
    write(tmp_path, [signal("II")], name="a")
    (tmp_path / "m.hea").write_text(f"m/2 1 {FS} {10**12 + 2000}\na 2000\n~ {10**12}\n")
    with pytest.raises(InputError, match="over the limit"):
        ecgcore.read(tmp_path / "m")


@pytest.mark.parametrize(
    ("first", "line"),
    [
        ("r 1 2.5e2 2000", "r.dat 16 5.0E+01(0)/mV 16 0 0 0 0 Lead II"),
        ("r 1 250/1000(3.5) 2e3 2006", "r.dat 16x1:0+0 +50.(-0)/mV 16 7 0 0 0 Lead II"),
        ("r\t1\t250,0\t2000", "r.dat\t16\t50,0/mV(0.0)\t16\t0.0\t0\t0\t0\tLead II"),
        ("\ufeff# made by hand\r\n\r\nmy r 1 250", "  r.dat 16 50 Lead II\r\nAge: 61\r\n\x1a"),
        ("r 1 250 2000", "C:\\data\\R.DAT 16 50/mV 16 0 Lead II"),
    ],
)
def test_headers_as_the_format_allows_and_writers_bend(tmp_path, first, line):
    path = write(tmp_path, [signal("II")])
    (tmp_path / "r.hea").write_bytes(f"{first}\n{line}".encode())
    record = ecgcore.read(path)
    assert (record.lead, record.fs, record.calibrated, record.notes) == ("Lead II", FS, True, ())
    np.testing.assert_array_equal(record.signal, MILLIVOLTS)


@pytest.mark.parametrize("name", ["r.v1.dat", "a+b.dat", "é.dat", "day 1.dat", "signals/x.dat"])
def test_a_signal_file_may_have_any_name(tmp_path, name):
    (tmp_path / "signals").mkdir()
    path = write(tmp_path, [signal("II")])
    (tmp_path / "r.dat").rename(tmp_path / name)
    (tmp_path / "r.hea").write_text(f"r 1 250\n{name} {signal('II')}", encoding="utf-8")
    np.testing.assert_array_equal(ecgcore.read(path).signal, MILLIVOLTS)
    assert find_recordings([tmp_path]) == [tmp_path / "r.hea"]


@pytest.mark.parametrize("unit", ["a.u.", "NU", "(raw)", "V*s"])
def test_an_unknown_unit_is_no_part_of_the_name(tmp_path, unit):
    record = ecgcore.read(write(tmp_path, [signal("MLII", f"50/{unit}")]))
    assert (record.lead, record.calibrated) == ("MLII", False)


def test_a_null_signal_keeps_its_place_and_is_no_lead(tmp_path):
    path = write(tmp_path, [signal("II")])
    (tmp_path / "r.hea").write_text(f"r 2 250\n~ {signal('I', form='0')}\nr.dat {signal('II')}")
    assert list(ecgcore.read(path).leads) == [ecgcore.read(path, lead="2").lead] == ["II"]
    with pytest.raises(InputError, match="holds no samples"):
        ecgcore.read(path, lead="I")


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ("8:5:3", time(8, 5, 3)),
        ("23:59:01.25 04/07/1961", time(23, 59, 1, 250_000)),
        ("0:0:0 01/02/2003", time()),
        *((unknown, None) for unknown in ("", "0:0:0 0/0/0", "2006", "25:00:00")),
    ],
)
def test_the_time_of_day_is_kept(tmp_path, stated, expected):
    path = write(tmp_path, [signal("II")], first=f"1 250 2000 {stated}")
    assert ecgcore.read(path).start_time == expected


@pytest.mark.parametrize("form", ["16", "24", "80", "212", "516"])
def test_a_checksum_that_fails_gives_a_note(tmp_path, form):
    options = {"fmt": [form] * 2, "adc_gain": [50] * 2, "baseline": [0] * 2, "write_dir": tmp_path}
    digits = np.column_stack([DIGITS, DIGITS + 30])
    wfdb.wrsamp("r", FS, ["mV"] * 2, ["II", "V1"], d_signal=digits, **options)
    assert ecgcore.read(tmp_path / "r").notes == ()
    header = (tmp_path / "r.hea").read_text()
    digits[1500, 1] += 1
    wfdb.wrsamp("r", FS, ["mV"] * 2, ["II", "V1"], d_signal=digits, **options)
    (tmp_path / "r.hea").write_text(header)
    (note,) = ecgcore.read(tmp_path / "r").notes
    assert "checksum of V1 does not match" in note


def test_the_checksum_of_differences_is_that_of_the_samples(tmp_path):
    for error in (0, 1):
        path = write(tmp_path, [f"8 50 8 0 5 {(DIGITS + 5).sum() + error} 0 II"])
        packed("8").tofile(tmp_path / "r.dat")
        assert len(ecgcore.read(path).notes) == error


@pytest.mark.parametrize("form", ["8", "16", "24", "32", "61", "80", "160", "212", "310", "311"])
def test_random_bytes_decode_as_wfdb_does(tmp_path, as_if_long, form):
    as_if_long()
    data = np.random.default_rng(int(form)).integers(0, 256, 30_007, np.uint8)
    if form == "311":
        data[10::4] &= 0x3F  # two bits of each word are unused, and wfdb reads one of them
    data.tofile(tmp_path / "r.dat")
    lines = [
        f"r.dat {form}x2+7 3.7(-11)/NU 12 0 4 0 0 I",
        f"r.dat {form}+7 1/mmHg 12 0 0 0 0 ABP",
        f"r.dat {form}x2+7 -0.3/NU 12 9 -2 0 0 II",
    ]
    (tmp_path / "r.hea").write_text("\n".join(["r 3 125 1401", *lines]))
    expected = wfdb.rdrecord(tmp_path / "r", channels=[0, 2], smooth_frames=False).e_p_signal
    np.testing.assert_array_equal(list(ecgcore.read(tmp_path / "r").leads.values()), expected)


def test_skew_is_undone_as_wfdb_does(tmp_path):
    path = write(tmp_path, [signal("I"), signal("II", form="16:9")], np.c_[DIGITS, DIGITS])
    found = np.column_stack(list(ecgcore.read(path).leads.values()))
    np.testing.assert_array_equal(found, wfdb.rdrecord(path).p_signal)


@pytest.mark.parametrize(("resolution", "ticks"), [(None, 62.5), (1000, 1000), (250, 250)])
def test_annotations_count_frames_or_their_own_ticks(tmp_path, resolution, ticks):
    path = write(tmp_path, [signal("II", form="16x4")], first="1 6.25e1 500")
    seconds = np.array([0.8, 4.0, 7.2])
    marks = np.round(ticks * seconds).astype(int)
    notes = ["", "(AFIB", ""]
    wfdb.wrann("r", "atr", marks, list("N+V"), aux_note=notes, fs=resolution, write_dir=tmp_path)
    found = load_annotated(path)
    assert (found.beats.tolist(), found.rhythms) == ([200, 1800], [(1000, 2000, "AFIB")])


def test_an_uploaded_header_cannot_name_files_elsewhere(tmp_path):
    write(tmp_path, [signal("II")])
    (header := tmp_path / "upload" / "r.hea").parent.mkdir()
    for name in ("../r.dat", tmp_path / "r.dat"):
        header.write_text(f"r 1 250\n{name} {signal('II')}")
        assert ecgcore.read(header).duration == 8
        with pytest.raises(InputError, match="another folder"):
            main_file([header])
