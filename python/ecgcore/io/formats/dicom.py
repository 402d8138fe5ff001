"""DICOM waveforms (PS3.3, C.10.9), parsed by pydicom."""

import io
import re
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore._errors import InputError
from ecgcore.io import expansion, libraries, limits, traces
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.documents import number
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.lead_codes import UNNAMED, lead_of_code, lead_of_text
from ecgcore.io.source import Source
from ecgcore.io.traces import Trace

_PREAMBLE_BYTES = 128
# A file's own class comes first: a directory, or a stored object such as a cardiac waveform.
_CLASS = re.compile(rb"1\.2\.840\.10008\.(?:1\.3\.10|5\.1\.4\.1\.1\.(?P<cardiac>9\.[123]\.)?)")
_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_TYPES |= {"SV": "i8", "UV": "u8"}
_LEAD_CODE = re.compile(r"SCPECG 5\.6\.3-9-(\d+)|MDC 2:(\d+)")
_MEDIAN = re.compile(r"median|representative|average|template|beat", re.IGNORECASE)
_LONGEST_MEDIAN_S = 2.0


def recognise(source: Source) -> bool:
    """Tell whether a file is DICOM, with the preamble or, as older writers have it, without."""
    bare = source.head[:2] in (b"\x02\0", b"\x08\0") and b"1.2.840.10008." in source.head
    return bare or source.head.startswith(b"DICM", _PREAMBLE_BYTES)


def recognise_cardiac(source: Source) -> bool:
    """Tell a heart's waveforms from the images and reports that share their folder."""
    own = _CLASS.search(source.head) if recognise(source) else None
    return bool(own and own["cardiac"])


def read(source: Source) -> Contents:
    """Open the multiplex groups that are not median beats."""
    libraries.require("pydicom", "DICOM")
    with blamed_on_file("it is a truncated or damaged DICOM file"):
        dataset = _dataset(source.path)
        groups = dataset.get("WaveformSequence")
        if not groups:
            raise InputError(
                "it is DICOM, but holds no waveform; export the ECG as one, not as an image or PDF"
            )
        strips = [group for group in groups if not _is_median(group)]
        if not strips:
            raise InputError(traces.ONLY_A_MEDIAN)
        originals = [group for group in strips if group.get("WaveformOriginality") != "DERIVED"]
        order = ">" if dataset.original_encoding[1] is False else "<"
        laid = traces.lay_out([_traces(group, order) for group in originals or strips], [])
        # The study's time, which may be hours earlier, would mislead.
        stamps = [str(dataset.get("AcquisitionDateTime"))]
        stamps += ["0" * 8 + str(dataset.get(key)) for key in ("AcquisitionTime", "ContentTime")]
    began = next(filter(None, map(traces.moment_in, stamps)), None)
    return replace(laid, start_time=began.time().replace(microsecond=0) if began else None)


def _dataset(path: Path) -> Any:
    from pydicom import filereader, uid

    # From a file, pydicom would allocate whatever length an element claims.
    data = path.read_bytes()
    file = io.BytesIO(data)
    filereader.read_preamble(file, force=True)
    meta = filereader.read_dataset(file, False, True, stop_when=lambda tag, *_: tag.group != 2)
    if meta.get("TransferSyntaxUID") == uid.DeflatedExplicitVRLittleEndian:
        expansion.inflated_size(file.read(), len(data), -zlib.MAX_WBITS)
    return filereader.dcmread(io.BytesIO(data), force=True)


def _is_median(group: Any) -> bool:
    if group.NumberOfWaveformSamples > _LONGEST_MEDIAN_S * group.SamplingFrequency:
        return False
    label = str(group.get("MultiplexGroupLabel"))
    return group.get("WaveformOriginality") == "DERIVED" or bool(_MEDIAN.search(label))


def _traces(group: Any, order: str) -> list[Trace]:
    """Scale the samples here, since pydicom heeds neither padding nor byte order."""
    count, samples = group.NumberOfWaveformChannels, group.NumberOfWaveformSamples
    limits.check_channels(count)
    if group.WaveformSampleInterpretation not in _TYPES:
        raise InputError("its waveform is coded as sound; export the ECG with linear samples")
    dtype = np.dtype(order + _TYPES[group.WaveformSampleInterpretation])
    if 8 * dtype.itemsize != group.WaveformBitsAllocated:
        raise ValueError
    stored = np.frombuffer(group.WaveformData, dtype, count * samples).reshape(samples, count)
    padding = group.get("WaveformPaddingValue")
    start_s = _field(group, "MultiplexGroupTimeOffset", 0) / 1000
    found = []
    for definition, column in zip(group.ChannelDefinitionSequence, stored.T, strict=True):
        gain = _field(definition, "ChannelSensitivity", 0)
        values = column.astype(np.float64)
        if padding:
            values[column == np.frombuffer(padding, dtype, 1)] = np.nan
        if gain:
            values *= gain * _field(definition, "ChannelSensitivityCorrectionFactor", 1)
            values += _field(definition, "ChannelBaseline", 0)
        unit = _code(definition, "ChannelSensitivityUnitsSequence", "CodeValue") if gain else ""
        channel = _channel(definition, unit, _field(group, "SamplingFrequency"))
        found.append(Trace(channel, values, start_s + _field(definition, "ChannelOffset", 0)))
    return found


def _channel(definition: Any, unit: str, fs: float) -> Channel:
    scheme, value, meaning = (
        _code(definition, "ChannelSourceSequence", key)
        for key in ("CodingSchemeDesignator", "CodeValue", "CodeMeaning")
    )
    code = _LEAD_CODE.fullmatch(f"{scheme} {value}")
    label = str(definition.get("ChannelLabel") or "")
    texts = (lead_of_code(int(code[1] or code[2])) if code else value, meaning, label)
    name = next(filter(lead_of_text, texts), UNNAMED if code else meaning or label)
    # UCUM writes a pressure as mm[Hg].
    return traces.ecg_channel(name, re.sub(r"[][]", "", unit), fs)


def _field(item: Any, keyword: str, default: float | None = None) -> float:
    return number(item.get(keyword), keyword, default)


def _code(item: Any, sequence: str, key: str) -> str:
    codes = item.get(sequence)
    return str(codes[0].get(key) or "").strip() if codes else ""
