"""EDF as common writers bend it."""

from datetime import time

import edfio
import numpy as np
import pytest

import ecgcore
from ecgcore import InputError
from tests.io.conftest import ECG, FS
from tests.io.test_binary_formats import write_edf

# Where each field of a file's only signal starts.
LABEL, UNIT, PHYSICAL, DIGITAL = 256, 352, 360, 376


def write(folder, signal=ECG, patches=(), **options):
    path = folder / "a.edf"
    ranges = {"physical_range": (-5.12, 5.115), "digital_range": (-1024, 1023)}
    one = edfio.EdfSignal(signal, FS, label="ECG", physical_dimension="mV", **ranges)
    edfio.Edf([one], **options).write(path)
    data = bytearray(path.read_bytes())
    for start, field in dict(patches).items():
        data[start : start + len(field)] = field
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_values_equal_those_of_edfio(tmp_path, name):
    path = write_edf(tmp_path / name, annotations=[])
    expected = (edfio.read_edf if name == "a.edf" else edfio.read_bdf)(path).get_signal("EKG").data
    np.testing.assert_array_equal(ecgcore.read(path).signal, 1e-3 * expected)


@pytest.mark.parametrize(
    ("patches", "factor"),
    [
        ({PHYSICAL: b"-5,12   5,115   ", 244: b"1,0"}, 1),
        ({PHYSICAL: b"5,12    -5,115  "}, -1),
        ({DIGITAL: b"-1024.0 +1023.00"}, 1),
        ({0: b"0\0\0\0\0\0\0\0", LABEL: b"ECG\0junk", UNIT: b"mV\0\0", 236: b"8\0\0"}, 1),
        ({8: b"two\r\nlines", 236: b"        "}, 1),
        ({UNIT: "µV".encode(), PHYSICAL: b"-5.12E3 5115    "}, 1),
        ({UNIT: "µV".encode("latin-1"), PHYSICAL: b"   -5120    5115"}, 1),
    ],
)
def test_bent_fields_keep_scale_and_sign(tmp_path, patches, factor):
    record = ecgcore.read(write(tmp_path, patches=patches))
    assert (record.lead, record.fs, record.calibrated, record.notes) == ("ECG", FS, True, ())
    np.testing.assert_allclose(record.signal, factor * ECG, atol=0.003)


@pytest.mark.parametrize("field", [b"?       ", b"5.115   ", b"nan     "])
def test_an_unusable_range_is_noted(tmp_path, field):
    record = ecgcore.read(write(tmp_path, patches={PHYSICAL: field}))
    assert not record.calibrated
    assert "no usable range for ECG" in record.notes[0]


def test_a_channel_without_samples_is_passed_over(tmp_path):
    signals = [edfio.EdfSignal(ECG, FS, label=label) for label in ("ECG 1", "ECG 2")]
    data = bytearray(edfio.Edf(signals).to_bytes())
    data[688:696] = b"0       "
    records = np.frombuffer(data[768:], "<i2").reshape(8, 2, FS)
    (tmp_path / "a.edf").write_bytes(data[:768] + records[:, 1].tobytes())
    record = ecgcore.read(tmp_path / "a.edf")
    assert (list(record.leads), record.notes) == (["ECG 2"], ())
    np.testing.assert_allclose(record.signal, ECG, atol=1e-4)


def test_a_file_cut_short_gives_its_whole_records(tmp_path):
    path = write(tmp_path)
    path.write_bytes(path.read_bytes()[:-600])
    record = ecgcore.read(path)
    np.testing.assert_allclose(record.signal, ECG[: 6 * FS], atol=0.003)
    assert "cut short: it holds 6 of the 8" in record.notes[0]


def test_the_time_of_day_is_kept_unless_it_is_the_blank_one(tmp_path):
    assert ecgcore.read(write(tmp_path, starttime=time(22, 5, 9))).start_time == time(22, 5, 9)
    assert ecgcore.read(write(tmp_path)).start_time is None


@pytest.mark.parametrize(("kept", "value"), [(125, 0), (200, -5.12), (40, 1)])
def test_padding_is_cut_out_where_the_signal_goes_on(tmp_path, kept, value):
    padded = np.pad(ECG.reshape(-1, kept), [(0, 0), (0, FS - kept)], constant_values=value)
    record = ecgcore.read(write(tmp_path, padded.ravel()))
    np.testing.assert_allclose(record.signal, ECG, atol=0.003)
    assert f"{FS - kept} of padding" in record.notes[0]


def test_padding_is_a_gap_where_samples_were_lost(tmp_path):
    signal = ECG + np.sin(np.arange(len(ECG)) / 90)
    lost = np.arange(len(ECG)) % FS >= 150
    record = ecgcore.read(write(tmp_path, np.where(lost, 0, signal)))
    np.testing.assert_allclose(record.signal, np.where(lost, np.nan, signal)[:-100], atol=0.003)
    assert "gap" in record.notes[0]


@pytest.mark.parametrize(
    "signal",
    [
        np.tile(np.r_[ECG[100:250], np.zeros(100)], 8),
        np.r_[ECG[:-100], np.zeros(100)],
        np.r_[np.zeros(1500), ECG],
        np.repeat(ECG[::10], 10),
    ],
    ids=["simulator_at_60", "last_record", "late_start", "held_samples"],
)
def test_other_flat_stretches_are_no_padding(tmp_path, signal):
    record = ecgcore.read(write(tmp_path, signal))
    np.testing.assert_allclose(record.signal, signal, atol=0.003)


@pytest.mark.parametrize("labels", [("Fpz.", "Afz."), ("Fp1", "C3..", "O2"), ("EEG", "T7")])
def test_scalp_electrodes_are_no_leads_whatever_their_shape(tmp_path, labels):
    edfio.Edf([edfio.EdfSignal(ECG, FS, label=label) for label in labels]).write(tmp_path / "a.edf")
    with pytest.raises(InputError, match="no ECG channel"):
        ecgcore.read(tmp_path / "a.edf")
