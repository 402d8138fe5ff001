from itertools import product

import edfio
import numpy as np
import pytest
from scipy.io import savemat

import ecgcore
from ecgcore import InputError
from ecgcore.io import interleaved
from tests.io.conftest import BREATH, ECG, FS, TIME


def write_edf(path, **options):
    whole, one = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    signals = [
        one(BREATH[::10], FS / 10, label="Thorax"),
        one(ECG[::2], FS / 2, label="ECG slow", physical_dimension="mV"),
        one(1000 * ECG, FS, label="EEG C3-A2", physical_dimension="uV"),
        one(1000 * ECG, FS, label="EKG", physical_dimension="uV"),
    ]
    whole(signals, **options).write(path)
    return path


@pytest.mark.parametrize("annotations", [None, [edfio.EdfAnnotation(1, None, "lights off")]])
@pytest.mark.parametrize("name", ["night.edf", "night.bdf", "night.rec"])
def test_the_fastest_ecg_of_mixed_rates_is_read(tmp_path, monkeypatch, name, annotations):
    monkeypatch.setattr(interleaved, "_READ_BYTES", 4000)
    path = write_edf(tmp_path / name, annotations=annotations)
    record = ecgcore.read(path)
    assert (list(record.leads), record.fs, record.calibrated) == (["EKG"], FS, True)
    np.testing.assert_allclose(record.signal, ECG, atol=1e-4)
    assert "ECG slow" in record.notes[0]
    assert ecgcore.read(path, lead="ecg SLOW").fs == FS / 2


@pytest.mark.parametrize("label", ["EEG EKG1-REF", "X1"])
def test_the_ecg_is_found_among_faster_unknown_channels(tmp_path, label):
    signals = [
        edfio.EdfSignal(np.repeat(BREATH, 2), 2 * FS, label="Mic", physical_dimension="mV"),
        edfio.EdfSignal(ECG, FS, label=label, physical_dimension="mV"),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    record = ecgcore.read(tmp_path / "a.edf")
    assert (list(record.leads), record.fs) == ([label], FS)


def test_a_slow_channel_is_not_tried_for_an_ecg(tmp_path):
    signals = [edfio.EdfSignal(BREATH[::step], FS / step, label=f"X{step}") for step in (1, 10)]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    with pytest.raises(InputError, match="no ECG channel"):
        ecgcore.read(tmp_path / "a.edf")


def test_a_discontinuous_edf_has_gaps(tmp_path):
    path = write_edf(tmp_path / "d.edf", annotations=[])
    data = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in (7, 6, 5):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 2))
    path.write_bytes(data)
    expected = np.insert(ECG, 5 * FS, np.full(2 * FS, np.nan))
    np.testing.assert_allclose(ecgcore.read(path).signal, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("start", "field", "cause"),
    [
        (252, b"9999", "over the limit"),
        (252, b"-1  ", "damaged"),
        (184, b"256     ", "damaged"),
        (244, b"0       ", "no signals"),
        (256 + 4 * 216, b"99999999", "truncated"),
    ],
)
def test_an_edf_header_that_lies_is_refused(tmp_path, start, field, cause):
    path = write_edf(tmp_path / "a.edf")
    data = path.read_bytes()
    path.write_bytes(data[:start] + field + data[start + len(field) :])
    with pytest.raises(InputError, match=cause):
        ecgcore.read(path)


def test_an_edf_that_was_never_closed_is_read(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    data = path.read_bytes()
    path.write_bytes(data[:236] + b"-1      " + data[244:-10])
    assert ecgcore.read(path).duration == 7


MATLAB = {
    "vector_and_rate": ({"ecg": ECG, "Fs": FS}, None),
    "struct": ({"ECG": {"sex": "Male", "age": 61, "data": ECG, "sampling_rate": FS}}, None),
    "time_vector": ({"tm": TIME, "sig": ECG[:, None]}, None),
    "time_in_matrix": ({"data": np.column_stack([TIME, BREATH, ECG])}, None),
    "longer_other_signal": ({"eeg": np.tile(BREATH, 2), "ecg": ECG, "fs_eeg": 500}, FS),
    "rate_of_each": ({"ecg": ECG, "fs_ecg": FS, "resp": BREATH[::2], "fs_resp": 125}, None),
    "struct_of_each": ({"a.ecg": ECG, "a.fs": FS, "b.x": BREATH[::2], "b.fs": 125}, None),
    "rate_of_another": ({"ecg": ECG, "ppg.signal": BREATH[::2], "ppg.fs": 125}, FS),
    "no_info": ({"val": np.vstack([ECG, ECG])}, FS),
    "biopac": (
        {
            "data": np.column_stack([BREATH, ECG]),
            "labels": ["RSP", "ECG"],
            "units": ["Volts", "mV"],
            "isi": 4.0,
            "isi_units": "ms",
        },
        None,
    ),
}


@pytest.mark.parametrize("layout", MATLAB)
def test_matlab_variables(tmp_path, layout):
    variables, fs = MATLAB[layout]
    # Version 4, which has no structs, is the quicker to read.
    options = {"do_compression": True} if layout in ("struct", "biopac") else {"format": "4"}
    savemat(tmp_path / "a.mat", variables, **options)
    record = ecgcore.read(tmp_path / "a.mat", fs=fs)
    assert (record.fs, record.calibrated) == (FS, layout == "biopac")
    np.testing.assert_allclose(record.signal, ECG)


def test_a_matlab_file_that_crashes_scipy_is_refused(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"ecg": ECG})
    # The type of the values, double, becomes one that does not exist.
    path.write_bytes(path.read_bytes().replace(b"ecg\0\x09", b"ecg\0\x00"))
    with pytest.raises(InputError, match="damaged MATLAB file"):
        ecgcore.read(path, fs=FS)


@pytest.mark.parametrize("description", ["info", "hea"])
def test_physionet_matlab_files_are_scaled_by_their_description(tmp_path, description):
    digits = np.round(1000 * ECG + 24).astype(np.int16)
    digits[7] = -32768
    savemat(tmp_path / "am.mat", {"val": digits[None]}, format="4")
    texts = {
        "info": "Sampling frequency: 250 Hz  Sampling interval: 0.004 sec\n"
        "Row\tSignal\tGain\tBase\tUnits\n1\tII\t1000\t24\tmV\n",
        "hea": "am 1 250 2000\nam.mat 16+24 1000(24)/mV 16 0 0 0 0 II\n",
    }
    (tmp_path / f"am.{description}").write_text(texts[description])
    record = ecgcore.read(tmp_path / "am.mat")
    assert (record.fs, record.lead, record.calibrated) == (FS, "II", True)
    np.testing.assert_allclose(record.signal, np.where(digits == -32768, np.nan, ECG), atol=1e-12)


@pytest.mark.parametrize(
    "array",
    [
        ECG.astype(">f8"),
        ECG[None, :, None],
        np.vstack([BREATH, ECG]),
        np.asfortranarray(np.column_stack([ECG, BREATH])),
        np.rec.fromarrays([TIME, ECG], names="time,ecg"),
    ],
)
def test_numpy_arrays_of_any_orientation(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    np.testing.assert_array_equal(ecgcore.read(tmp_path / "a.npy", fs=FS).signal, ECG)


@pytest.mark.parametrize("array", [np.array([{}]), ECG + 0j, np.zeros((3, 4, 5)), np.zeros(0)])
def test_numpy_objects_are_never_unpickled_and_other_arrays_refused(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=r"Python objects|real numbers"):
        ecgcore.read(tmp_path / "a.npy", fs=FS)


@pytest.mark.parametrize(
    ("name", "share"), [("a.edf", 0.01), ("a.edf", 0.1), *product(["a.mat", "a.npy"], [0.01, 0.99])]
)
def test_truncated_files_are_refused(tmp_path, name, share):
    path = tmp_path / name
    writers = {".edf": write_edf, ".mat": lambda p: savemat(p, {"ecg": ECG})}
    writers.get(path.suffix, lambda p: np.save(p, ECG))(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=r"truncated|cut short"):
        ecgcore.read(path, fs=FS)
