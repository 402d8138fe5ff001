"""GE MUSE XML."""

import zlib
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from ecgcore._errors import InputError
from ecgcore.io import documents, traces
from ecgcore.io.channels import Contents
from ecgcore.io.documents import number
from ecgcore.io.source import Source
from ecgcore.io.traces import Trace

_LARGEST_EXPONENT = 9


def recognise(source: Source) -> bool:
    """Tell whether a file is MUSE's export of a resting ECG."""
    return documents.has_element(source, "RestingECG")


def read(source: Source) -> Contents:
    """Open the rhythm strip."""
    root, notes = documents.read_xml(source.path), list[str]()
    if len(list(root.iter("RestingECG"))) > 1:
        raise InputError("it holds several ECGs; export each to a file of its own")
    strips = [
        [_trace(lead, waveform, notes) for lead in waveform.iter("LeadData")]
        for waveform in root.iter("Waveform")
        if waveform.findtext("WaveformType", "").strip().lower() != "median"
    ]
    if not strips:
        raise InputError(traces.ONLY_A_MEDIAN)
    clock = traces.clock_in(root.findtext(".//TestDemographics/AcquisitionTime", ""))
    return replace(traces.lay_out(strips, notes), start_time=clock)


def _trace(lead: Element, waveform: Element, notes: list[str]) -> Trace:
    def field(tag: str, default: float | None = None, parent: Element = lead) -> float:
        return number(parent.findtext(tag), tag, default)

    exponent = field("SampleExponent", 0, waveform)
    fs = field("SampleBase", 0, waveform) * 10 ** min(exponent, _LARGEST_EXPONENT)
    if fs <= 0:
        raise InputError("its SampleBase gives no sampling rate; export it again")
    data, size = documents.from_base64(lead.findtext("WaveFormData")), field("LeadSampleSize", 2)
    count = field("LeadSampleCountTotal", 0)
    if size not in (1, 2, 4) or len(data) % size or count not in (0, len(data) / size):
        raise InputError("a lead is not of the length that it states; copy or export it again")
    gain = field("LeadAmplitudeUnitsPerBit", 0)
    unit = lead.findtext("LeadAmplitudeUnits", "").strip() or "uV"
    channel = traces.ecg_channel(lead.findtext("LeadID", ""), unit if gain else "", fs)
    if field("LeadDataCRC32", 0) % 2**32 not in (0, zlib.crc32(data)):
        notes.append(f"Lead {channel.name} does not match its checksum; it may be damaged.")
    counts = np.frombuffer(data, f"<i{size:.0f}") + np.float64(field("FirstSampleBaseline", 0))
    # Carts that record a few leads at a time give each its place in one of two ways.
    start_s = field("LeadTimeOffset", 0) / 1000 or field("LeadOffsetFirstSample", 0) / fs
    start_s += field("WaveformStartTime", 0, waveform) / 1000
    return Trace(channel, counts.astype(np.float64) * (gain or 1.0), start_s)
