"""The variants of SCP-ECG, DICOM, ISHNE and WAV."""

import datetime
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgcore import InputError
from ecgcore.io import expansion, libraries, on_demand
from tests.formats import writers as w
from tests.formats.writers import FS, MV, ONE, TWO

DEFAULT_TABLE = struct.pack("<H", 19999)
BOTH = {"2:1": ONE, "5.6.3-9-62": TWO}


def assert_both_leads(record, names=("I", "aVR")):
    assert (tuple(record.leads), record.fs, record.calibrated) == (names, FS, True)
    assert (record.start_time, record.notes) == (datetime.time(21, 5, 9), ())
    assert_allclose(list(record.leads.values()), MV * np.array([ONE, TWO]), atol=1e-9)


@pytest.mark.parametrize("differences", [0, 1, 2])
@pytest.mark.parametrize("encode", [None, w.default_huffman])
def test_scp_differences_and_default_table(read, differences, encode):
    sections = {6: w.scp_samples([ONE, TWO], differences=differences, encode=encode)}
    assert_both_leads(read(w.scp(sections | ({2: DEFAULT_TABLE} if encode else {}))))


def test_scp_tables_of_the_file_s_own(read):
    def table(*codes):
        return struct.pack("<H", len(codes)) + b"".join(struct.pack("<BBBhI", *c) for c in codes)

    # In the first, "0" is 3 and "10" switches. In the second, "01" is followed by 12 bits.
    tables = b"\2\0" + table((1, 1, 1, 3, 0), (2, 2, 0, 2, 0b01))
    tables += table((2, 14, 1, 0, 0b10), (1, 1, 0, 1, 1))

    def encode(values):
        return w.packed("".join("0" if n == 3 else f"1001{n & 4095:012b}1" for n in values))

    assert_both_leads(read(w.scp({2: tables, 6: w.scp_samples([ONE, TWO], encode=encode)})))


def test_scp_reference_beats_are_added_back(read):
    beat = np.arange(100)
    beats = struct.pack("<3H", 400, 41, 2) + struct.pack("<H3IH3I", 0, 211, 241, 290, 1, 1, 41, 90)
    taken = np.zeros(1000, int)
    taken[210:290] = 2 * beat[10:90]
    reference = w.scp_samples([beat, beat], nanovolts=10000)
    sections = {4: beats, 5: reference, 6: w.scp_samples([ONE - taken, TWO - taken])}
    assert_both_leads(read(w.scp(sections, flags=1)))


def test_scp_bimodal_compression_keeps_the_time_and_the_protected_area(read):
    signal = np.r_[2 * np.arange(200), ONE[200:300], 2 * np.arange(700)]
    means = [part.reshape(-1, 4).mean(axis=1) for part in (signal[:200], signal[300:])]
    stored = np.r_[means[0], signal[200:300], means[1]]
    sections = {
        4: struct.pack("<3HH3I2I", 400, 41, 1, 1, 0, 241, 0, 201, 300),
        5: w.scp_samples([ONE[:100]]),
        6: w.scp_samples([stored], interval=16000, bimodal=1),
    }
    record = read(w.scp(sections, [(1, 1000, 2)]))
    exact = np.r_[2:198, 200:300, 302:998]
    assert (record.fs, len(record.signal), len(record.notes)) == (FS, 1000, 1)
    assert_allclose(record.signal[exact], MV * signal[exact])


def test_scp_leads_in_turn_and_a_changed_byte(read):
    data = w.scp({6: w.scp_samples([ONE[:500], TWO[500:]])}, [(1, 500, 1), (501, 1000, 3)])
    record = read(data[:-1] + bytes([data[-1] ^ 1]))
    assert_allclose(record.leads["V1"][:-1], MV * np.r_[np.full(500, np.nan), TWO[500:-1]])
    assert "checksum" in record.notes[0]


@pytest.mark.parametrize(
    ("syntax", "dtype"), [("", "<i2"), (".1", "<i4"), (".2", ">i2"), (".1.99", "<i2")]
)
def test_dicom_transfer_syntaxes_with_the_median_first(read, syntax, dtype):
    median = w.dicom_group({"2:1": ONE[:300] + 7}, dtype=dtype, MultiplexGroupLabel="MEDIAN BEAT")
    strip = w.dicom_group(BOTH, dtype=dtype)
    assert_both_leads(read(w.dicom(median, strip, syntax=f"1.2.840.10008.1.2{syntax}")))


def test_dicom_correction_baseline_and_groups_in_turn(read):
    scale = {"ChannelSensitivity": 10, "ChannelSensitivityCorrectionFactor": 0.5}
    groups = [
        w.dicom_group(
            {code: lead[at : at + 500] + 40000 for code, lead in BOTH.items()},
            dtype="<u2",
            channel=scale | {"ChannelBaseline": -200000},
            MultiplexGroupTimeOffset=4 * at,
        )
        for at in (0, 500)
    ]
    assert_both_leads(read(w.dicom(*groups)))
    assert_both_leads(read(w.dicom(*groups)[132:]))


def test_dicom_padding_is_a_gap_and_a_pressure_is_no_lead(read):
    group = w.dicom_group({"2:2": np.r_[-32768, ONE[1:]], "other": TWO})
    group.add_new("WaveformPaddingValue", "OW", b"\0\x80")
    group.ChannelDefinitionSequence[1].ChannelSensitivityUnitsSequence[0].CodeValue = "mm[Hg]"
    record = read(w.dicom(group))
    assert (list(record.leads), record.notes) == (["II"], ())
    assert_allclose(record.signal, MV * np.r_[np.nan, ONE[1:]])


def test_dicom_without_a_strip_or_that_expands_is_refused(read, monkeypatch):
    with pytest.raises(InputError, match="no waveform"):
        read(w.dicom(kind="2"))
    with pytest.raises(InputError, match="median beat"):
        read(w.dicom(w.dicom_group({"2:1": ONE[:300]}, WaveformOriginality="DERIVED")))
    monkeypatch.setattr(expansion, "ALWAYS_ALLOWED_BYTES", 0)
    with pytest.raises(InputError, match="100 times"):
        read(w.dicom(w.dicom_group({"2:1": np.zeros(10**6)}), syntax="1.2.840.10008.1.2.1.99"))


def test_a_missing_library_is_met_with_the_install_command(read, monkeypatch):
    monkeypatch.setattr(libraries, "find_spec", lambda module: None)
    with pytest.raises(InputError, match=r'pip install "\.\[formats\]"'):
        read(w.dicom())


@pytest.mark.parametrize("stated", [1000, 2000, 0])
def test_ishne_s_size_may_be_a_lead_s_or_the_total(read, stated):
    assert_both_leads(read(w.ishne(stated=stated)), ("I", "V5"))


def test_a_changed_ishne_header_is_told(read):
    assert "checksum" in read(w.ishne().replace(b"free", b"edit")).notes[0]


def test_ishne_cut_short_with_a_lead_fault_and_unnamed_leads(read):
    record = read(w.ishne([np.r_[-32768, ONE[1:]], TWO], (0, 1), (2500, 5000))[:-41])
    assert_allclose(record.leads["ECG 1"], MV / 2 * np.r_[np.nan, ONE[1:989]])
    assert "989" in record.notes[0]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"subtype": "PCM_24", "format": "WAVEX"},
        {"subtype": "FLOAT", "format": "RF64"},
        {"subtype": "PCM_32", "endian": "BIG"},
    ],
)
def test_wav_codings_with_the_ecg_on_the_right(read, options):
    record = read(w.wav(np.column_stack([np.zeros(1000), ONE / 1024]), **options))
    assert (list(record.leads), record.fs, record.calibrated) == (["signal 2"], FS, False)
    assert_allclose(record.signal, ONE / 1024, atol=1e-4)


def test_a_sound_card_s_rate_is_reduced_and_a_cut_is_told(read):
    record = read(w.wav(np.repeat(ONE / 1024, 192), 48000)[:-96])
    assert (record.fs, "cut short" in record.notes[0]) == (1000, True)
    assert_allclose(record.signal, np.repeat(ONE / 1024, 4)[:-1], atol=1e-4)


@pytest.mark.parametrize("data", [w.ishne(), w.wav(ONE / 1024)], ids=["ishne", "wav"])
def test_a_long_recording_reads_the_same_by_block(read, monkeypatch, data):
    whole = read(data).signal
    monkeypatch.setattr(on_demand, "ORDINARY_SAMPLES", 500)
    monkeypatch.setattr(on_demand, "PIECE_SAMPLES", 331)
    assert_allclose(read(data).signal, whole)
