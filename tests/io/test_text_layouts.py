"""One ECG in the layouts of many devices and programs; each must give back every sample."""

import gzip
import re

import numpy as np
import pytest

from ecgcore.io.text import decoding
from tests.io.conftest import ECG, FS, rows

PLAIN = "time,ecg_mv\n" + rows("{t:.3f},{mv}")
MICROVOLTS = 1000 * ECG
COUNTS = 2048 + MICROVOLTS


def commas(text):
    return text.replace(".", ",")


def along(values, separator, form="{:g}"):
    return separator.join(form.format(value) for value in values)


# name: (text, the lead's name); these state their rate and unit.
COMPLETE = {
    "plain": (PLAIN, "ecg_mv"),
    "windows": ("\ufeff" + PLAIN.replace("\n", "\r\n"), "ecg_mv"),
    "old_mac": (PLAIN.replace("\n", "\r"), "ecg_mv"),
    "double_spaced": (PLAIN.replace("\n", "\r\r\n"), "ecg_mv"),
    "no_last_newline": (PLAIN.rstrip(), "ecg_mv"),
    "footer": (PLAIN + "\nMean,0.12\nEnd of export\n", "ecg_mv"),
    "empty_rows": (PLAIN.replace("\n1.000,", "\n,\n\n1.000,") + ",\n" * 20, "ecg_mv"),
    "comment_in_body": (PLAIN.replace("\n1.000,", "\n# stood up\n1.000,"), "ecg_mv"),
    "repeated_header": (PLAIN.replace("\n4.000,", "\ntime,ecg_mv\n4.000,"), "ecg_mv"),
    "newest_first": ("\n".join(["time,ecg_mv", *PLAIN.split()[:0:-1]]), "ecg_mv"),
    "ecg_first": ("ECG [mV],Time [s]\n" + rows("{mv},{t:.3f}"), "ECG"),
    "pandas_index": (",t,ECG (mV)\n" + rows("{i},{t},{mv}"), "ECG"),
    "r_row_names": ('"time" "ecg_mv"\n' + rows('"{i}" {t} {mv}'), "ecg_mv"),
    "savetxt": ("# time ecg_mv\n" + rows("{t:.18e} {mv:.18e}"), "ecg_mv"),
    "aligned": ("  Time (s)    Lead II (mV)\n" + rows("{t:10.3f} {mv:12.3f}"), "Lead II"),
    "single_spaces": ("Time (s) ECG (mV)\n" + rows("{t:.3f} {mv}"), "ECG"),
    "pipes": ("time | ECG/mV\n" + rows("{t:.3f} | {mv}"), "ECG/mV"),
    "german": ("sep=;\nZeit [s];EKG [mV]\n" + commas(rows("{t:.3f};{mv}")), "EKG"),
    "french_quoted": (
        "Temps (s),ECG (mV)\n" + commas(rows('"{t:.3f}"|"{mv}"')).replace("|", ","),
        "ECG",
    ),
    "commas_and_spaces": ("t(s) ECG(mV)\n" + commas(rows("{t:.3f} {mv}")), "ECG"),
    "unicode_minus": (PLAIN.replace("-", "\u2212"), "ecg_mv"),
    "grouped_thousands": ("Time (ms),ECG (uV)\n" + rows('"{ms:,}","{uv:,}"'), "ECG"),
    "german_thousands": ("Zeit (ms);EKG (µV)\n" + rows("{ms:,};{uv:,}").replace(",", "."), "EKG"),
    "units_in_cells": ("time,ECG\n" + rows("{ms} ms,{mv} mV"), "ECG"),
    "volts": ("Time (s),ECG (V)\n" + rows("{t},{uv}e-6"), "ECG"),
    "units_row": ("Time,Resp,II\ns,Ohm,uV\n" + rows("{t},{other:.3f},{uv}"), "II"),
    "rdsamp": (
        "  Elapsed time\t   MLII\n     (seconds)\t   (mV)\n" + rows("{t:14.3f}\t{mv:7.3f}"),
        "MLII",
    ),
    "interval_row": ("'sample interval','V5'\n'0.004 sec','mV'\n" + rows("{i},{mv}"), "V5"),
    "text_column": ("time,note,ecg_mv,event\n" + rows('{t},"at rest, supine",{mv},'), "ecg_mv"),
    "stray_quote": (
        "time,ecg_mv,note\n" + rows("{t},{mv},").replace(",\n1.0,", ',"5 inch\n1.0,'),
        "ecg_mv",
    ),
    "ragged": (
        "time,ecg_mv,hr,rr\n" + re.sub(r"\n(?=\d\.0,)", ",72,833\n", rows("{t},{mv}")),
        "ecg_mv",
    ),
    "derived_columns": (
        "time,ecg_quality,ecg_mv,ecg_hr\n" + rows("{t},{other:.2f},{mv},72"),
        "ecg_mv",
    ),
    "iso_times": ("timestamp,ecg_uv\n" + rows("2024-03-31 01:59:{s}+01:00,{uv}"), "ecg_uv"),
    "us_dates": ("Date Time,ECG (mV)\n" + rows("3/4/2024 1:05:{s} PM,{mv}"), "ECG"),
    "date_and_time": (
        "Datum;Uhrzeit;EKG (mV)\n" + commas(rows("4|3|2024;13:05:{s};{mv}")).replace("|", "."),
        "EKG",
    ),
    "zephyr": ("Time,EcgWaveform (mV)\n" + rows("28/02/2019 10:15:{s},{mv}"), "EcgWaveform"),
    "unix_ns": ("time,ecg (mV)\n" + rows("17000000{ms:05}000000,{mv}"), "ecg"),
    "spreadsheet_days": (
        "time,ecg_mv\n"
        + "".join(f"{45000.5 + i / FS / 86400:.10f},{x}\n" for i, x in enumerate(ECG)),
        "ecg_mv",
    ),
    "labchart": (
        "Interval=\t0.004 s\nExcelDateTime=\t4.3e+004\t01/02/2020 10:00:00\n"
        "ChannelTitle=\tPulse\tECG\nRange=\t10.000 V\t2.000 mV\nUnitName=\tV\tmV\n"
        + rows("{t}\t{other:.3f}\t{mv}"),
        "ECG",
    ),
    "biopac": (
        "lesson5.acq\n4 msec/sample\n2 channels\nRespiration\nVolts\nECG (.05 - 35 Hz)\nmV\n"
        "sec\tCH1\tCH2\t\n\t2000\t2000\t\n" + rows("{t}\t{other:.3f}\t{mv}\t"),
        "ECG (.05 - 35 Hz)",
    ),
    "vernier": (
        "Latest: Time (s),Latest: Potential (mV)\n" + rows("{t},{mv}"),
        "Latest: Potential",
    ),
    "labview": (
        "LabVIEW Measurement\t\nWriter_Version\t2\n***End_of_Header***\t\n\nChannels\t1\t\n"
        "Samples\t2000\t\nY_Unit_Label\tmV\t\nX0\t0.0E+0\t\nDelta_X\t0.004000\t\n"
        "***End_of_Header***\t\t\nX_Value\tVoltage\tComment\n" + rows("{t:.6f}\t{mv}"),
        "Voltage",
    ),
    "watch_french": (
        "Nom,Jeanne\nFréquence d\u2019échantillonnage,250\u00a0hertz\n\nDérivation,Dérivation I\n"
        "Unité,µV\n\n" + commas(rows("{uv}.000")),
        "Dérivation I",
    ),
    "watch_unknown_language": (
        "Näytteenottotaajuus,250 hertsiä\nYksikkö,µV\n\n" + rows("{uv}"),
        "signal",
    ),
    "watch_korean": ("샘플률,250헤르츠\n유도,유도 I\n단위,µV\n\n" + rows("{uv}"), "유도 I"),
    "watch_japanese": ("サンプルレート,250ヘルツ\n誘導,誘導I\n単位,µV\n" + rows("{uv}"), "誘導I"),
    "lead_with_a_remark": ("Rate,250 Hz\nLead,Lead I,wrist\nUnit,µV\n\n" + rows("{uv}"), "Lead I"),
    "lead_above_a_vague_title": ("Lead,V5\ntime,trace (mV)\n" + rows("{t},{mv}"), "V5"),
    "untitled_text_column": ("time,ECG (mV)\n" + rows("{t},{mv},rest"), "ECG"),
    "range_row": ("Time,ECG\nRange,2 mV\n" + rows("{t},{mv}"), "ECG"),
    "unit_as_time_title": ("ms,ECG\n" + rows("{ms},{mv} mV"), "ECG"),
    "unit_column_under_a_dash": ("time,ECG,unit\ns,-,-\n" + rows("{t},{uv},uV"), "ECG"),
    "rows_in_quotes": ('"time,ecg_mv"\n' + rows('"{t},{mv}"'), "ecg_mv"),
    "subject_column": ("subject,time_ms,signal_mv\n" + rows("P7,{ms},{mv}"), "signal_mv"),
    "band_in_title": ("time,ECG to 2000 Hz (mV)\n" + rows("{t},{mv}"), "ECG to 2000 Hz"),
    "place_in_title": ("time,ECG thorax (mV)\n" + rows("{t},{mv}"), "ECG thorax"),
    "rows_of_a_faster_signal": (
        "time,emg,ecg_mv\n" + rows("{s},0,{mv}\n{s}7,1,\n{s}9,0,"),
        "ecg_mv",
    ),
    "rows_of_a_slower_signal": (
        "time,ecg_mv,acc\n" + re.sub(r"(?m)^([\d.]+0),.*", r"\g<0>\n\g<1>5,,1", rows("{s},{mv},")),
        "ecg_mv",
    ),
    "filter_lines": (
        "# Notch filter frequency: 50 Hz\n# Low-pass: 150 Hz\n# Heart rate: 72\n"
        "# Sampling Rate (Hz):= 250.00\n# Units: mV\n# Labels:= ECG\n" + rows("{mv}"),
        "ECG",
    ),
    "rates_of_two_signals": (
        "ACC sample rate: 50\nECG sample rate: 250\nECG (mV)\n" + rows("{mv}"),
        "ECG",
    ),
    "free_text_title": ("fs=250\nChest strap ECG (uV)\n" + rows("{uv}"), "signal"),
    "heart_rate_column": ("time,ECG (mV) raw,ECG_Rate\n" + rows("{t},{mv},70"), "ECG (mV) raw"),
    "rate_column": ("ecg_mv,fs\n" + rows("{mv},250"), "ecg_mv"),
    "long_preamble": ("".join(f"Setting {i},{i}\n" for i in range(200)) + PLAIN, "ecg_mv"),
    "leads_as_rows": (
        f"time,{along(np.arange(len(ECG)) / FS, ',')}\nV1 (mV),{along(ECG, ',')}\n",
        "V1",
    ),
}

# name: (text, the samples, the rate to give); these state no unit.
BARE = {
    "one_column": (rows("{adc}"), COUNTS, FS),
    "thousands_at_peaks": (rows("{uv:,}"), MICROVOLTS, FS),
    "german_thousands_at_peaks": (rows("{i};{uv:,}").replace(",", "."), MICROVOLTS, FS),
    "thousands_throughout": ("time,ECG\n" + rows('{t:.3f},"{adc:,}"'), COUNTS, None),
    "german_thousands_throughout": (
        "Zeit;EKG\n" + rows("{t:.3f};{adc:,}").translate(str.maketrans(".,", ",.")),
        COUNTS,
        None,
    ),
    "quoted_decimal_commas": (commas(rows('"{mv}"')), ECG, FS),
    "trailing_commas": (rows("{adc},"), COUNTS, FS),
    "decimal_commas": (commas(rows("{mv}")), ECG, FS),
    "positive_decimal_commas": (
        commas(rows("{adc}.{frac:03}")),
        COUNTS + np.arange(2000) * 4 % 1000 / 1000,
        FS,
    ),
    "counter_and_counts": (rows("{i},{adc}"), COUNTS, FS),
    "counts_and_flag": (rows("{adc},0"), COUNTS, FS),
    "millis_and_counts": (rows("{ms},{adc}"), COUNTS, None),
    "millis_and_space": (rows("{ms} {adc}"), COUNTS, None),
    "no_header": (rows("{t},{other:.3f},{mv}"), ECG, None),
    "numbered_header": ("0,1\n" + rows("{t},{mv}"), ECG, None),
    "r_default_names": ("V1,V2\n" + rows("{t},{mv}"), ECG, None),
    "unknown_names": ("foo,bar,baz\n" + rows("{i},{mv},{other:.3f}"), ECG, FS),
    "boot_message": ("AD8232 ready\nbaud 115200\n" + rows("{adc}"), COUNTS, FS),
    "serial_monitor": (rows("10:15:{s} -> {adc}"), COUNTS, None),
    "serial_plotter": (rows("Pulse:{other:.2f},ECG:{adc}"), COUNTS, FS),
    "labelled_line": (rows("ECG: {adc}"), COUNTS, FS),
    "title_with_rate": ("ECG, 250 Hz\n" + rows("{adc}"), COUNTS, None),
    "line_of_commas": (along(ECG, ", "), ECG, FS),
    "line_of_tabs": (commas(along(ECG, "\t")), ECG, FS),
    "line_of_decimal_commas": (commas(along(ECG, " ")), ECG, FS),
    "line_quoted": (along(ECG, ",", '"{}"'), ECG, FS),
    "python_list": (str(ECG.tolist()), ECG, FS),
    "list_in_a_cell": (
        f'date,sampling_frequency_hz,waveform\n2024-01-01,250,"[{along(COUNTS, "  ")}]"\n',
        COUNTS,
        None,
    ),
    "wrapped_lines": ("\n".join(along(row, " ") for row in COUNTS.reshape(-1, 10)), COUNTS, FS),
    "packets": (
        "timestamp (ms),samples\n"
        + "\n".join(f"{64 * i},{along(row, ',')}" for i, row in enumerate(COUNTS.reshape(-1, 16))),
        COUNTS,
        None,
    ),
}


@pytest.mark.parametrize("layout", COMPLETE)
def test_layout_gives_rate_unit_and_name(read_text, layout):
    text, lead = COMPLETE[layout]
    record = read_text(text)
    assert (record.fs, record.lead, record.calibrated) == (FS, lead, True)
    np.testing.assert_allclose(record.signal, ECG, atol=1e-9)


@pytest.mark.parametrize("layout", BARE)
def test_layout_without_a_unit_is_uncalibrated(read_text, layout):
    text, expected, fs = BARE[layout]
    record = read_text(text, fs=fs)
    assert (record.fs, record.calibrated) == (FS, False)
    np.testing.assert_allclose(record.signal, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("encoding", "header", "lead"),
    [
        *((e, "Zeit;EKG (µV)", "EKG") for e in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *((e, "Zeit;EKG (µV)", "EKG") for e in ("cp1252", "cp850", "mac_roman")),
        ("cp1251", "Время;ЭКГ (мкВ)", "ЭКГ"),
        ("cp932", "時間;心電図\uff08μV\uff09", "心電図"),
        ("gbk", "时间;心电 (μV)", "心电"),
    ],
)
def test_encodings(read_text, encoding, header, lead):
    record = read_text(f"{header}\n{rows('{t};{uv}')}", encoding=encoding)
    assert (record.lead, record.fs) == (lead, FS)
    np.testing.assert_allclose(record.signal, ECG)


def test_grouped_times_are_known_by_their_first_rows(read_text):
    ecg = np.tile(ECG, 5)
    record = read_text("Zeit (ms);EKG\n" + rows("{ms:,};{adc}", ecg).replace(",", "."))
    assert (record.fs, len(record.signal)) == (FS, len(ecg))


def test_gzip_is_known_by_content(read_text):
    np.testing.assert_allclose(read_text(gzip.compress(PLAIN.encode())).signal, ECG)


@pytest.mark.parametrize("layout", ["footer", "double_spaced", "ragged", "iso_times"])
def test_block_boundaries_lose_nothing(read_text, monkeypatch, layout):
    monkeypatch.setattr(decoding, "_BLOCK_CHARACTERS", 3001)
    np.testing.assert_allclose(read_text(COMPLETE[layout][0]).signal, ECG)


@pytest.mark.parametrize("missing", ["NaN", '""', "#N/A", "!"])
@pytest.mark.parametrize("template", ["{mv}", "{t},{mv}"])
def test_missing_samples_keep_their_place(read_text, template, missing):
    lines = rows(template).split()
    for index in (100, 500, 501):
        lines[index] = re.sub("[^,]*$", missing, lines[index], count=1)
    signal = read_text("\n".join(lines), fs=FS).signal
    assert len(signal) == len(ECG)
    assert np.flatnonzero(np.isnan(signal)).tolist() == [100, 500, 501]


def test_many_empty_lines_in_a_lone_column_are_a_gap(read_text):
    lines = rows("{mv}").split()
    lines[300:400] = [""] * 100
    signal = read_text("\n".join(lines), fs=FS).signal
    assert np.flatnonzero(np.isnan(signal)).tolist() == list(range(300, 400))


def test_empty_cells_on_one_line_are_missing_samples(read_text):
    cells = rows("{mv}").split()
    cells[300] = ""
    assert np.flatnonzero(np.isnan(read_text(",".join(cells), fs=FS).signal)).tolist() == [300]


def test_twelve_leads_are_all_kept_and_not_taken_for_packets(read_text):
    names = ["I", "II", "III", "aVR", "aVL", "aVF", *(f"V{i}" for i in range(1, 7))]
    record = read_text(",".join(names) + "\n" + rows(",".join(["{uv}"] * 12)), fs=FS)
    assert list(record.leads) == names
    assert len(record.signal) == len(ECG)
