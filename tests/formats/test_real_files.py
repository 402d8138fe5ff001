"""Files as devices wrote them, against their published readings."""

import shutil

import numpy as np
import pytest

import ecgcore
from ecgcore.batch.inputs import find_recordings
from tests.formats import writers

EIGHT = {"I", "II", "V1", "V2", "V3", "V4", "V5", "V6"}
TWELVE = EIGHT | {"III", "aVR", "aVL", "aVF"}
# Hz, leads, seconds, range of lead II or the only lead, and beats a minute.
READINGS = {
    "muse_1.xml": (500, EIGHT, 10, 1.62, 48),
    "muse_2.xml": (500, EIGHT, 10, 2.61, 65),
    "philips_1.03.xml": (500, TWELVE, 10.5, 1.09, 41),
    "philips_1.04.xml": (500, TWELVE, 10.6, 2.32, 82),
    "hl7_aecg.xml": (500, TWELVE, 10, 1.00, 72),
    "dicom.dcm": (1000, TWELVE, 10, 1.35, 61),
    "scp_ecg.scp": (600, EIGHT, 10, 1.24, 60),
    "biopac.acq": (1000, {"ECG (.05 - 150 Hz)"}, 7.9, 2.23, 66),
    "fhir.json": (512, {"I"}, 30, 0.80, 108),
    "opensignals.h5": (4000, {"CH1"}, 10.35, 7201, 81),
}


@pytest.mark.parametrize("name", READINGS)
def test_a_real_file_reads_as_published(shared, name):
    fs, leads, seconds, span, rate = READINGS[name]
    record = ecgcore.read(shared / "formats" / name)
    assert (record.fs, set(record.leads), record.calibrated) == (fs, leads, span < 10)
    assert record.duration == pytest.approx(seconds, abs=0.05)
    assert np.ptp(record.leads.get("II", record.signal)) == pytest.approx(span, abs=0.006)
    assert not [note for note in record.notes if "checksum" in note]
    assert ecgcore.analyze(record).summary["heart_rate_mean"] == pytest.approx(rate, abs=1.5)


@pytest.mark.parametrize("name", ["philips_1.03.xml", "philips_1.04.xml"])
def test_philips_limb_leads_obey_einthoven_and_goldberger(shared, name):
    leads = ecgcore.read(shared / "formats" / name).leads
    one, two = leads["I"], leads["II"]
    derived = {
        "III": two - one,
        "aVR": -(one + two) / 2,
        "aVL": one - two / 2,
        "aVF": two - one / 2,
    }
    for lead, expected in derived.items():
        np.testing.assert_allclose(leads[lead], expected, atol=0.021)


def test_the_join_of_biopac_segments_is_told(shared):
    assert "joined at 3.9 s" in ecgcore.read(shared / "formats/biopac.acq").notes[0]


def test_a_folder_gives_its_recordings_and_not_its_other_documents(shared, tmp_path):
    for name in READINGS:
        shutil.copyfile(shared / "formats" / name, tmp_path / name)
    more = {
        "holter.ecg": writers.ishne(),
        "sound.wav": writers.wav(writers.ONE / 1000),
        "IM000001": writers.dicom(writers.dicom_group({"2:1": writers.ONE})),
    }
    others = {"a.xml": b"<settings/>", "a.json": b'{"a": 1}', "ct.dcm": writers.dicom(kind="2")}
    for name, content in (more | others).items():
        (tmp_path / name).write_bytes(content)
    assert {file.name for file in find_recordings([tmp_path])} == {*READINGS, *more}
