"""The variants of the XML and JSON formats."""

import base64
import datetime
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgcore import InputError
from ecgcore.io import documents
from tests.formats import writers as w
from tests.formats.writers import FS, MV, ONE, TWO

GAP = np.full(500, np.nan)


@pytest.mark.parametrize(
    "text",
    [
        w.muse(),
        w.muse(w.muse_lead("I", ONE, 4), rate=(25, 1)),
        w.muse(w.muse_lead("I", ONE - 9, FirstSampleBaseline=9, LeadAmplitudeUnitsPerBit="5,0")),
        w.muse(w.muse_lead("I", ONE, LeadAmplitudeUnits="MILLIVOLTS", LeadAmplitudeUnitsPerBit=MV)),
        '<?xml version="1.0" encoding="Shift_JIS"?><!DOCTYPE RestingECG SYSTEM "a.dtd">' + w.muse(),
        w.philips(w.spaced(ONE), "I", dataencoding="Plain"),
        w.philips(w.spaced(5 * ONE + 9), "I", dataencoding="Plain", resolution=1, signaloffset=9),
        w.philips(base64.b64encode(ONE.astype("<i2").tobytes()).decode(), "I"),
        w.aecg(),
        w.aecg(w.aecg_set({"I": ONE - 200}, head="0", step='value="0.004" unit="s"', origin=1)),
        w.aecg(w.aecg_set({"I": ONE[:500]}), w.aecg_set({"I": ONE[500:]}, head="2")),
        w.aecg().replace("<", "<v3:").replace("<v3:/", "</v3:"),
        json.dumps(w.observation()),
        json.dumps(w.observation(w.fhir_part(period=None, interval=4000, intervalUnit="us"))),
        json.dumps(w.observation(w.fhir_part(ONE[:300]), w.fhir_part(ONE[300:]))),
        json.dumps(
            w.observation(w.fhir_part(5 * ONE - 9, origin={"value": 9, "code": "uV"}, factor=1))
        ),
        json.dumps(w.observation() | {"component": []} | w.fhir_part()),
        w.bundle(
            w.observation(w.fhir_part(ONE[625:]), start="2001-02-03T21:05:11+09:00"),
            w.observation(w.fhir_part(ONE[:625])),
        ),
        "\n".join(json.dumps(w.observation()) for _ in range(2)),
        '<Observation xmlns="http://hl7.org/fhir"><effectiveDateTime value="2001-02-03T21:05:09Z"/>'
        '<code><text value="Lead I"/></code><valueSampledData><origin><unit value="mV"/></origin>'
        f'<period value="4"/><factor value="{MV}"/><data value="{w.spaced(ONE)}"/>'
        "</valueSampledData></Observation>",
    ],
    ids=lambda text: text[1:12],
)
def test_each_variant_gives_the_strip_in_millivolts(read, text):
    record = read(text)
    assert (list(record.leads), record.fs, record.calibrated) == (["I"], FS, True)
    assert (record.start_time, record.notes) == (datetime.time(21, 5, 9), ())
    assert_allclose(record.signal, MV * ONE, atol=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_the_bytes_decide_the_encoding(read, encoding):
    text = '<?xml version="1.0" encoding="utf-16"?>' + w.muse().replace("MICROVOLTS", "µV")
    assert_allclose(read(text.replace(w.PRIVATE, "é\x01"), encoding=encoding).signal, MV * ONE)


@pytest.mark.parametrize(
    "text",
    [
        w.muse(w.muse_lead("I", ONE[:500]), w.muse_lead("AVR", TWO[500:], LeadTimeOffset=2000)),
        w.aecg(w.aecg_set({"I": ONE[:500]}), w.aecg_set({"AVR": TWO[500:]}, head="20010203210511")),
    ],
    ids=["muse", "aecg"],
)
def test_leads_recorded_in_turn_keep_their_times(read, text):
    leads = read(text).leads
    assert_allclose(leads["I"], MV * np.r_[ONE[:500], GAP])
    assert_allclose(leads["aVR"], MV * np.r_[GAP, TWO[500:]])


def test_a_rhythm_lead_outlasts_its_short_copy_and_a_clash_is_told(read):
    for short, notes in ((ONE, 0), (TWO, 1)):
        record = read(w.aecg(w.aecg_set({"II": short[:250]}), w.aecg_set({"II": ONE})))
        assert_allclose(record.signal, MV * ONE)
        assert len(record.notes) == notes


def test_of_recordings_hours_apart_the_longest_is_read(read):
    later = w.aecg_set({"I": TWO}, head="20010203230000")
    record = read(w.aecg(w.aecg_set({"I": ONE[:900]}), later))
    assert_allclose(record.signal, MV * TWO)
    assert (record.start_time, "2 recordings" in record.notes[0]) == (datetime.time(23), True)


def test_a_wrong_checksum_is_told(read):
    assert "checksum" in read(w.muse(w.muse_lead("I", ONE, LeadDataCRC32=1))).notes[0]


def test_philips_limb_leads_that_are_stored_whole_stay_so(read):
    leads = [ONE, TWO, TWO - ONE, -(ONE + TWO) // 2, ONE - TWO // 2, TWO - ONE // 2]
    text = w.philips(w.spaced(np.ravel(leads)), "I II III aVR aVL aVF", dataencoding="Plain")
    assert_allclose(list(read(text).leads.values()), MV * np.array(leads))


def test_fhir_dimensions_are_interlaced_and_its_letters_are_gaps(read):
    cells = ["E", "L", "U", *np.column_stack([ONE, TWO]).ravel()[3:]]
    record = read(json.dumps(w.observation(w.fhir_part(cells, "131328", dimensions=2))))
    assert_allclose(record.leads["ECG 1"], MV * np.r_[np.nan, np.nan, ONE[2:]])
    assert_allclose(record.leads["ECG 2"], MV * np.r_[np.nan, TWO[1:]])


def test_fhir_s_other_waveforms_are_no_leads_and_no_unit_is_invented(read):
    pulse = w.fhir_part(TWO, origin={}) | {"code": {"text": "Pleth"}}
    record = read(json.dumps(w.observation(pulse, w.fhir_part(code="131389", origin={}))))
    assert (list(record.leads), record.calibrated) == (["III"], False)


def test_free_text_in_place_of_a_lead_is_not_shown(read):
    assert read(w.muse(w.muse_lead(f"ECG of {w.PRIVATE}", ONE))).lead == "ECG"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (w.muse(kind="Median"), "median beat"),
        (w.muse(w.muse_lead("I", ONE, LeadSampleCountTotal=2000)), "length"),
        (w.muse(w.muse_lead("I", ONE, LeadAmplitudeUnitsPerBit=w.PRIVATE)), "not a number"),
        (w.muse()[:-99], "cut short"),
        (w.tags(all=w.muse() * 2), "several ECGs"),
        (w.philips("", compression="Other"), "unknown way"),
        (w.philips("", compression="XLI", durationperchannel=10**12), "100 times"),
        (w.aecg(w.aecg_set({"I": [w.PRIVATE]})), "no number"),
        (w.bundle(w.observation(), w.observation(subject="other")), "several people"),
        (w.bundle({"resourceType": "Patient"}), "no Observation"),
        (json.dumps(w.observation(w.fhir_part(offsets="0 1"))), "even interval"),
        ('<!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>' + w.muse(), "entities"),
        ('<!DOCTYPE a [<!ENTITY a SYSTEM "other.xml">]>' + w.aecg(), "entities"),
        ("<RestingECG>" + "<a>" * 100_000, "nested over 100"),
        ('{"resourceType": "Bundle", "entry": ' + "[" * 100_000, "nested over 100"),
        ('{"resourceType": "Bundle", "a": ' + "[" * 101 + "]" * 101 + "}", "nested over 100"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_gives_its_cause_and_no_name(read, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert w.PRIVATE not in f"{caught.value} {caught.value.__cause__}"


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ELEMENTS"])
def test_a_document_over_a_limit_is_refused(read, monkeypatch, limit):
    monkeypatch.setattr(documents, limit, 10)
    with pytest.raises(InputError, match="limit"):
        read(w.muse())
