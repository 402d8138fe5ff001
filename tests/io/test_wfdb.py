import numpy as np
import pytest
import wfdb

import ecgcore
from ecgcore import InputError
from ecgcore.io.formats import wfdb_signals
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
