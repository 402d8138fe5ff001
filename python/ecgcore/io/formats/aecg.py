"""HL7 annotated ECG (aECG), as sent to regulators."""

import datetime
from xml.etree.ElementTree import Element

from ecgcore._errors import InputError
from ecgcore.io import documents, traces, units
from ecgcore.io.channels import Contents
from ecgcore.io.source import Source
from ecgcore.io.traces import Trace

_EPOCH = datetime.datetime(2000, 1, 1)


def recognise(source: Source) -> bool:
    """Tell whether a file is an aECG, bare or inside a message."""
    return documents.has_element(source, "AnnotatedECG")


def read(source: Source) -> Contents:
    """Open the rhythm series; the series derived from them are median beats and filtered copies."""
    ecgs = list(documents.read_xml(source.path).iter("AnnotatedECG"))
    if len(ecgs) > 1:
        raise InputError("it holds several ECGs; export each to a file of its own")
    groups = [
        _traces(sequences, _began(series) or _began(ecg))
        for ecg in ecgs
        for series in ecg.iter("series")
        if _attribute(series, "code", "code") != "REPRESENTATIVE_BEAT"
        for sequences in series.iterfind("component/sequenceSet")
    ]
    if not groups:
        raise InputError(traces.ONLY_A_MEDIAN)
    return traces.lay_out(groups, [])


def _traces(sequences: Element, began: datetime.datetime | None) -> list[Trace]:
    coded = [(_attribute(s, "code", "code"), s) for s in sequences.iterfind("component/sequence")]
    times = next((sequence for code, sequence in coded if code.startswith("TIME_")), None)
    if times is None or times.find("value/increment") is None:
        raise InputError("its waveform has no even time step; export it again")
    fs = traces.rate_of(_seconds(times, "increment"))
    if _attribute(times, "code", "code") == "TIME_ABSOLUTE":
        began, offset_s = traces.moment_in(_attribute(times, "value/head", "value")) or began, 0.0
    else:
        offset_s = _seconds(times, "head", 0)
    start_s = ((began or _EPOCH) - _EPOCH).total_seconds() + offset_s
    clock = began.time().replace(microsecond=0) if began else None
    found = []
    for code, sequence in coded:
        if sequence is times:
            continue
        if (digits := sequence.find("value/digits")) is None:
            raise InputError("a lead's samples are not in the file; export it with its waveforms")
        scale, unit = _quantity(sequence, "scale", 1)
        origin, origin_unit = _quantity(sequence, "origin", 0)
        if (size := units.millivolts(unit)) and (origin_size := units.millivolts(origin_unit)):
            origin *= origin_size / size
        values = origin + scale * documents.numbers(digits.text or "")
        found.append(Trace(traces.ecg_channel(code, unit, fs), values, start_s, clock))
    return found


def _began(act: Element) -> datetime.datetime | None:
    places = ("effectiveTime/low", "effectiveTime/center", "effectiveTime")
    return next(filter(None, (traces.moment_in(_attribute(act, p, "value")) for p in places)), None)


def _seconds(sequence: Element, tag: str, default: float | None = None) -> float:
    value, unit = _quantity(sequence, tag, default)
    if (size := units.seconds(unit or "s")) is None:
        raise InputError(f"its time {tag} is not in a unit of time; export it again")
    return value * size


def _quantity(sequence: Element, tag: str, default: float | None) -> tuple[float, str]:
    value, unit = (_attribute(sequence, f"value/{tag}", name) for name in ("value", "unit"))
    return documents.number(value, tag, default), unit


def _attribute(parent: Element, path: str, name: str) -> str:
    element = parent.find(path)
    return "" if element is None else element.get(name, "").strip()
