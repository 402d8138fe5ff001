"""What watches, straps and boards write: lead names, units, rows of recordings, unnamed leads."""

import json

import numpy as np
import pytest

from ecgcore import InputError
from ecgcore.io import names
from tests.io.conftest import BREATH, ECG, FS, TIME, rows

MICROVOLTS = np.round(1000 * ECG).astype(int)


@pytest.mark.parametrize(
    ("name", "lead"),
    [
        *((name, "I") for name in ("Derivación I", "リードI", "I 导联", "第Ⅰ誘導", "ลีด I", "DI")),
        *(
            (name, "II")
            for name in ("MLII", "ECG II", "II. elvezetés", "Отведение II", "ecg_ii_mV")
        ),
        *((name, "aVR") for name in ("MDC_ECG_LEAD_AVR", "Kytkentä aVR", "Απαγωγή aVR")),
        *((name, "V1") for name in ("MCL1", "V1 유도", "Odprowadzenie V1")),
        *((name, None) for name in ("-aVR", "ECG", "V7", "V4R", "EMG II", "Lead 1", "")),
    ],
)
def test_standard_leads_in_any_language(name, lead):
    assert names.standard_lead(name) == lead
    assert names.says_ecg(name) or not lead


@pytest.mark.parametrize(
    ("line", "lead"),
    [
        ("Derivación,Derivación I", "I"),
        ("リード,リードI", "I"),
        ("Leiðsla,Leiðsla II", "II"),
        ("Type,Type II\nSite,wrist", None),
    ],
)
def test_a_watch_names_its_lead_in_its_own_language(read_text, line, lead):
    record = read_text(f"x,250 Hz\n{line}\ny,µV\n\n" + rows("{uv}"))
    assert (names.standard_lead(record.lead), record.calibrated) == (lead, True)


@pytest.mark.parametrize(
    ("titles", "template"),
    [
        ("date,voltage,units", "{t},{uv},mcV"),
        ("time,unit,ecg", "{t},µV,{uv}"),
        ("time,I,II,unit", "{t},{mv}e-3,{mv}e-3,V"),
        ("time,Resp,unit,ECG,unit", "{t},{other},V,{mv},mV"),
    ],
)
def test_a_column_of_units_calibrates(read_text, titles, template):
    record = read_text(f"{titles}\n" + rows(template))
    assert (record.calibrated, record.notes) == (True, ())
    for signal in record.leads.values():
        np.testing.assert_allclose(signal, ECG)


def test_a_column_of_units_must_be_one_and_must_not_change(read_text):
    assert not read_text("time,ecg,lead\n" + rows("{t},{mv}e-3,V")).calibrated
    with pytest.raises(InputError, match="units changes"):
        read_text("time,ecg,unit\n" + rows("{t},{mv},mV").replace("mV", "uV", 700))


def recording(values, fs=FS, kind="ecg"):
    return f'2024-03-09T10:00:00+01:00,{kind},{fs},"{",".join(map(str, values))}",Dr Quirk\n'


def test_each_dated_row_is_a_recording_with_its_own_rate(read_text):
    titles = "date,type,frequency,signal,doctor_name\n"
    text = titles + recording(MICROVOLTS) + recording(-MICROVOLTS[::2], 125)
    first, second = read_text(text), read_text(text, lead="2")
    assert (list(first.leads), first.fs, second.fs) == (["ecg"], FS, 125)
    assert "2 recordings" in first.notes[0]
    np.testing.assert_array_equal(first.signal, MICROVOLTS)
    np.testing.assert_array_equal(second.signal, -MICROVOLTS[::2])
    assert read_text(titles + recording(MICROVOLTS)).lead == "ecg"


@pytest.mark.parametrize("mark", [";", "\t"])
def test_the_cells_beside_a_recording_are_no_samples(read_text, mark):
    cells = ["2024-03-09", "250", "8", ",".join(map(str, MICROVOLTS)), "1"]
    lines = [["date", "frequency", "duration", "signal", "flag"], cells, cells]
    record = read_text("\n".join(map(mark.join, lines)))
    assert (record.fs, len(record.leads)) == (FS, 1)
    np.testing.assert_array_equal(record.signal, MICROVOLTS)


def test_dated_rows_that_name_leads_are_one_recording(read_text):
    lines = (recording(MICROVOLTS, kind=lead) for lead in ("I", "II"))
    assert list(read_text("date,lead,fs,signal,name\n" + "".join(lines)).leads) == ["I", "II"]


def test_a_digital_input_is_no_lead(read_text):
    device = {"sensor": ["RAW"], "column": ["nSeq", "DI", "I1", "CH1"], "label": ["CH1"]}
    body = rows("{i}\t0\t1\t{adc}")
    for header in (f"# {json.dumps({'00:00': device})}\n", "nSeq\tDI\tI1\tCH1\n"):
        assert list(read_text(header + body, fs=FS).leads) == ["CH1"]
    assert list(read_text("DI,DII\n" + rows("0,{mv}"), fs=FS).leads) == ["DI", "DII"]


def test_a_header_that_comes_again_lends_no_samples(read_text):
    lines = rows("{t}\t{mv}").splitlines(keepends=True)
    header = "Samples\t1000\nDelta_X\t0.004\nX_Value\tECG\n"
    record = read_text("".join([header, *lines[:1000], header, *lines[1000:]]))
    np.testing.assert_array_equal(record.signal, ECG)


def table(columns):
    return "\n".join(",".join(f"{x:.4f}" for x in row) for row in np.transpose(columns))


def test_a_weak_lead_is_kept_beside_a_clear_one(read_text):
    rng = np.random.default_rng(0)
    weak = 0.1 * ECG + 0.3 * BREATH + rng.normal(0, 0.05, len(ECG))
    columns = [ECG, weak, BREATH, rng.normal(size=len(ECG))]
    assert list(read_text(table(columns), fs=FS).leads) == ["signal 1", "signal 2"]
    with pytest.raises(InputError, match="no ECG channel"):
        read_text(table(columns[1:]), fs=FS)


def test_leads_without_spikes_are_known_by_their_one_source(read_text):
    rng = np.random.default_rng(0)
    dipole = np.array([np.sin(2 * np.pi * 3 * TIME + k) ** 3 for k in range(3)])
    noise = rng.normal(0, 0.02, (12, len(TIME)))
    record = read_text(table(rng.normal(size=(12, 3)) @ dipole + noise), fs=FS)
    assert (len(record.leads), "no clear QRS" in record.notes[0]) == (12, True)
    for columns in (noise, BREATH + noise / 20):
        with pytest.raises(InputError, match="no ECG channel"):
            read_text(table(columns), fs=FS)


@pytest.mark.parametrize(("width_s", "height"), [(0.03, 5), (0.07, -0.13), (0.09, 1)])
def test_square_pulses_are_no_ecg_but_a_clipped_one_is(read_text, width_s, height):
    noise = np.random.default_rng(0).normal(0, 0.03, len(TIME))
    columns = [height * ((width_s > TIME % 0.62) + noise), BREATH]
    with pytest.raises(InputError, match="no ECG channel"):
        read_text("push,belt\n" + table(columns), fs=FS)
    clipped = np.minimum(ECG, 0.5 * ECG.max())
    assert list(read_text("push,belt,x\n" + table([*columns, clipped]), fs=FS).leads) == ["x"]
