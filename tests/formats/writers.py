"""Small files of each format, written from its specification. Each names a patient, PRIVATE."""

import base64
import binascii
import io
import json
import struct
import zlib

import numpy as np

import ecgcore

FS = 250
PRIVATE = "Privatename"
# Two leads of four seconds, in units of 5 µV.
ONE = np.round(200 * ecgcore.simulate(4, FS, seed=3).signal).astype(np.int64)
TWO = np.round(300 * ecgcore.simulate(4, FS, seed=4).signal).astype(np.int64)
MV = 0.005


def spaced(values):
    return " ".join(map(str, values))


def tags(**fields):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in fields.items())


def muse_lead(name, counts, size=2, **changes):
    data = counts.astype(f"<i{size}").tobytes()
    fields = {
        "LeadID": name,
        "LeadSampleCountTotal": len(counts),
        "LeadAmplitudeUnitsPerBit": 5,
        "LeadAmplitudeUnits": "MICROVOLTS",
        "LeadSampleSize": size,
        "LeadDataCRC32": zlib.crc32(data),
        "WaveFormData": base64.encodebytes(data).decode(),
    }
    return tags(LeadData=tags(**fields | changes))


def muse(*leads, kind="Rhythm", rate=(FS, 0)):
    clock = tags(SampleBase=rate[0], SampleExponent=rate[1])
    median = tags(WaveformType="Median") + clock + muse_lead("I", ONE[:100] + 7)
    strip = tags(WaveformType=kind) + clock + "".join(leads or [muse_lead("I", ONE)])
    about = tags(PatientLastName=PRIVATE, TestDemographics=tags(AcquisitionTime="21:05:09"))
    return tags(RestingECG=about + tags(Waveform=median) + tags(Waveform=strip))


def philips(data, labels="I II", **attributes):
    fields = {"leadlabels": labels, "durationperchannel": 4000, "dataencoding": "Base64"}
    listed = " ".join(f'{name}="{value}"' for name, value in (fields | attributes).items())
    signal = tags(signalcharacteristics=tags(samplingrate=FS, signalresolution=5))
    return (
        f'<restingecgdata xmlns="urn:p">{tags(lastname=PRIVATE)}'
        f'<dataacquisition time="21:05:09">{signal}</dataacquisition>'
        f"<waveforms><parsedwaveforms {listed}>{data}</parsedwaveforms></waveforms>"
        "</restingecgdata>"
    )


def aecg_set(leads, *, head="20010203210509", step='value="4" unit="ms"', origin=0):
    code = "TIME_ABSOLUTE" if len(head) > 8 else "TIME_RELATIVE"
    values = [(code, f'<head value="{head}" unit="s"/><increment {step}/>')]
    scale = f'<origin value="{origin}" unit="mV"/><scale value="5" unit="uV"/>'
    values += [(f"MDC_ECG_LEAD_{n}", scale + tags(digits=spaced(x))) for n, x in leads.items()]
    parts = (tags(sequence=f'<code code="{code}"/>' + tags(value=value)) for code, value in values)
    return tags(component=tags(sequenceSet="".join(tags(component=part) for part in parts)))


def aecg(*sets):
    median = tags(
        derivedSeries='<code code="REPRESENTATIVE_BEAT"/>' + aecg_set({"I": ONE[:99] + 7})
    )
    series = '<code code="RHYTHM"/><effectiveTime><low value="20010203210509"/></effectiveTime>'
    series += tags(derivation=median) + "".join(sets or [aecg_set({"I": ONE})])
    return tags(AnnotatedECG=tags(name=PRIVATE, component=tags(series=series)))


def fhir_part(counts=ONE, code="131329", **changes):
    data = {"origin": {"value": 0, "unit": "mV"}, "period": 4, "factor": MV, "dimensions": 1}
    return {
        "code": {"coding": [{"system": "urn:oid:2.16.840.1.113883.6.24", "code": code}]},
        "valueSampledData": data | {"data": spaced(counts)} | changes,
    }


def observation(*parts, start="2001-02-03T21:05:09+09:00", subject=PRIVATE):
    about = {"subject": {"reference": subject}, "effectiveDateTime": start}
    return {"resourceType": "Observation", **about, "component": list(parts or [fhir_part()])}


def bundle(*resources):
    return json.dumps({"resourceType": "Bundle", "entry": [{"resource": r} for r in resources]})


def ishne(leads=(ONE, TWO), codes=(5, 15), nanovolts=(5000, 5000), stated=None):
    head = bytearray(b"ISHNE1.0".ljust(522, b"\0") + b"a free block")
    struct.pack_into("<4i", head, 10, 12, len(leads[0]) if stated is None else stated, 522, 534)
    struct.pack_into("40s", head, 68, PRIVATE.encode())
    struct.pack_into("<4h", head, 150, 21, 5, 9, len(leads))
    struct.pack_into(f"<{len(leads)}h", head, 158, *codes)
    struct.pack_into(f"<{len(leads)}h", head, 206, *nanovolts)
    struct.pack_into("<h", head, 272, FS)
    struct.pack_into("<H", head, 8, binascii.crc_hqx(head[10:], 0xFFFF))
    return bytes(head) + np.column_stack(leads).astype("<i2").tobytes()


def packed(bits):
    return np.packbits([int(bit) for bit in bits]).tobytes()


def default_huffman(values):
    def code(n):
        if abs(n) <= 8:
            return "1" * abs(n) + "0" + ("" if n == 0 else str(int(n < 0)))
        return f"1111111110{n & 255:08b}" if abs(n) < 128 else f"1111111111{n & 65535:016b}"

    return packed("".join(map(code, values)))


def scp_samples(leads, *, differences=0, encode=None, interval=4000, nanovolts=5000, bimodal=0):
    blocks = []
    for lead in leads:
        values = np.r_[lead[:differences], np.diff(lead, differences)]
        blocks.append(encode(values) if encode else values.astype("<i2").tobytes())
    head = struct.pack("<HHBB", nanovolts, interval, differences, bimodal)
    return head + struct.pack(f"<{len(blocks)}H", *map(len, blocks)) + b"".join(blocks)


def scp(sections, leads=((1, 1000, 1), (1, 1000, 62)), flags=0):
    def framed(number, body):
        mark = b"" if number else b"SCPECG"
        rest = struct.pack("<HIBB6s", number, 16 + len(body), 20, 20, mark) + body
        return struct.pack("<H", binascii.crc_hqx(rest, 0xFFFF)) + rest

    fields = struct.pack("<BH12sBH3BBH", 0, 12, PRIVATE.encode(), 26, 3, 21, 5, 9, 255, 0)
    defined = bytes([len(leads), flags]) + b"".join(struct.pack("<IIB", *lead) for lead in leads)
    bodies = {1: fields, 3: defined} | sections
    size = 16 + 10 * (len(bodies) + 1)
    pointers, rest = struct.pack("<HII", 0, size, 7), b""
    for number, body in sorted(bodies.items()):
        pointers += struct.pack("<HII", number, 16 + len(body), 7 + size + len(rest))
        rest += framed(number, body)
    return struct.pack("<HI", 0, 6 + size + len(rest)) + framed(0, pointers) + rest


def dicom_item(**fields):
    from pydicom import Dataset

    item = Dataset()
    item.update(fields)
    return item


def dicom_group(leads, *, dtype="<i2", channel=None, **changes):
    def definition(code):
        scheme = "MDC" if ":" in code else "SCPECG"
        fields = {
            "ChannelSourceSequence": [dicom_item(CodeValue=code, CodingSchemeDesignator=scheme)],
            "ChannelSensitivity": 5,
            "ChannelSensitivityUnitsSequence": [dicom_item(CodeValue="uV")],
        }
        return dicom_item(**fields | (channel or {}))

    samples = np.column_stack(list(leads.values())).astype(dtype)
    fields = {
        "WaveformOriginality": "ORIGINAL",
        "NumberOfWaveformChannels": len(leads),
        "NumberOfWaveformSamples": len(samples),
        "SamplingFrequency": FS,
        "ChannelDefinitionSequence": list(map(definition, leads)),
        "WaveformBitsAllocated": 8 * samples.itemsize,
        "WaveformSampleInterpretation": {"i2": "SS", "u2": "US", "i4": "SL"}[dtype[1:]],
    }
    group = dicom_item(**fields | changes)
    group.add_new("WaveformData", "OW", samples.tobytes())
    return group


def dicom(*groups, syntax="1.2.840.10008.1.2.1", kind="9.1.1"):
    from pydicom import FileMetaDataset

    dataset = dicom_item(
        SOPClassUID=f"1.2.840.10008.5.1.4.1.1.{kind}",
        SOPInstanceUID="1.2.3",
        PatientName=PRIVATE,
        AcquisitionDateTime="20010203210509.5+0100",
        WaveformSequence=list(groups),
    )
    dataset.file_meta = FileMetaDataset(dicom_item(TransferSyntaxUID=syntax))
    dataset.save_as(file := io.BytesIO(), enforce_file_format=True)
    return file.getvalue()


def wav(samples, fs=FS, subtype="PCM_16", **options):
    import soundfile

    soundfile.write(file := io.BytesIO(), samples, fs, subtype, **{"format": "WAV"} | options)
    return file.getvalue()
