"""FHIR Observations that hold SampledData, from DSTU2 to R5, in JSON or XML."""

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from ecgcore._errors import InputError
from ecgcore.io import documents, limits, names, traces, units
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.documents import number
from ecgcore.io.lead_codes import UNNAMED, lead_of_code, lead_of_text
from ecgcore.io.source import Source
from ecgcore.io.traces import Trace
from ecgcore.signal.checks import MAX_FS_HZ

_JSON = re.compile(r'"valueSampledData"|"resourceType"\s*:\s*"(Observation|Bundle|DiagnosticRep)')
# An error, and values under and over the device's limits.
_MISSING = dict.fromkeys("ELU", "nan")
# MDC numbers the leads from here, and their potentials from 256 further on.
_MDC_LEADS = 131072
_MDC_SYSTEM = re.compile(r"11073|2\.16\.840\.1\.113883\.6\.24")
_LOINC_ECG = {"11524-6", "34534-8"}
_STARTS = ("effectiveDateTime", "effectiveInstant", "effectivePeriod.start")


def recognise(source: Source) -> bool:
    """Tell whether a file is an Observation, or a resource that may hold some."""
    text = documents.opening(source)
    if text.startswith("<"):
        return bool(re.search(r"""xmlns(:\w+)?=["']http://hl7\.org/fhir["']""", text))
    return text.startswith(("{", "[")) and bool(_JSON.search(text))


def read(source: Source) -> Contents:
    """Open the sampled data of one subject."""
    is_xml = documents.opening(source).startswith("<")
    root = _as_json(documents.read_xml(source.path)) if is_xml else documents.read_json(source.path)
    observations = list(_observations(root))
    if not observations:
        raise InputError("it is FHIR, but has no Observation with SampledData; export the waveform")
    if len({str(_get(o, "subject.reference") or "") for o in observations} - {""}) > 1:
        raise InputError("it holds the recordings of several people; export one person's")
    notes: list[str] = []
    starts = [_start(observation) for observation in observations]
    groups = [
        group
        for observation, start in zip(observations, starts, strict=True)
        for group in _groups(observation, start, notes)
    ]
    # Stamps in whole seconds cannot tell a gap of less than one.
    return traces.lay_out(groups, notes, 0.02 if any(s and s.microsecond for s in starts) else 0.99)


def _groups(
    observation: Any, start: datetime.datetime | None, notes: list[str]
) -> Iterator[list[Trace]]:
    """Yield the leads' first parts together, then each part that continues a lead."""
    start_s, clock = (
        (start.timestamp(), start.time().replace(microsecond=0)) if start else (0, None)
    )
    firsts: list[Trace] = []
    later: list[list[Trace]] = []
    reached: dict[Channel, float] = {}
    for part in _sampled_parts(observation):
        data = _get(part, "valueSampledData")
        fs = _rate(data, notes)
        unit = str(_get(data, "origin.code") or "")
        unit = unit if units.is_unit(unit) else str(_get(data, "origin.unit") or "")
        channel = _channel(part, observation, unit, fs)
        values = documents.numbers(str(_get(data, "data") or ""), _MISSING)
        values *= number(_get(data, "factor"), "factor", 1)
        values += number(_get(data, "origin.value"), "origin", 0)
        count = int(number(_get(data, "dimensions"), "number of dimensions", 1))
        limits.check_channels(count)
        if count < 1 or len(values) % count:
            raise InputError("its samples do not fill its dimensions; export it again")
        if count > 1 or not lead_of_text(channel.name):
            channel = replace(channel, name=UNNAMED) if lead_of_text(channel.name) else channel
            firsts += [Trace(channel, values[i::count], start_s, clock) for i in range(count)]
            continue
        trace = Trace(channel, values, reached.get(channel, start_s), clock)
        if channel in reached:
            later.append([trace])
        else:
            firsts.append(trace)
        reached[channel] = trace.end_s
    yield from (firsts, *later)


def _rate(data: Any, notes: list[str]) -> float:
    if _get(data, "interval") is not None:
        size = units.seconds(str(_get(data, "intervalUnit")))
        return traces.rate_of(number(_get(data, "interval"), "interval") * (size or 0))
    if _get(data, "offsets") is not None:
        raise InputError("its samples have offsets, not an even interval; export it with one")
    period = number(_get(data, "period"), "period")
    if traces.rate_of(period / 1000) <= MAX_FS_HZ:
        return traces.rate_of(period / 1000)
    notes.append("The period is too short to be in ms, as FHIR has it, and was taken for seconds.")
    return traces.rate_of(period)


def _channel(part: Any, observation: Any, unit: str, fs: float) -> Channel:
    for meanings in (list(_meanings(part)), list(_meanings(observation))):
        if lead := next(filter(lead_of_text, meanings), None):
            return traces.ecg_channel(lead, unit, fs)
        if any(Channel(meaning).is_ecg for meaning in meanings):
            return traces.ecg_channel(UNNAMED, unit, fs)
        if other := next(filter(names.says_other_signal, meanings), None):
            return traces.ecg_channel(other, unit, fs)
    return Channel("", unit, fs)


def _meanings(part: Any) -> Iterator[str]:
    """Yield what a part's code says that it is, the surest first."""
    for coding in _all(_get(part, "code"), "coding"):
        code = str(_get(coding, "code"))
        is_mdc = _MDC_SYSTEM.search(str(_get(coding, "system") or "11073"))
        if is_mdc and re.fullmatch("131[0-9]{3}", code) and 0 <= int(code) - _MDC_LEADS < 512:
            yield lead_of_code(int(code) % 256)
        yield UNNAMED if code in _LOINC_ECG else code
        yield str(_get(coding, "display") or "")
    yield str(_get(part, "code.text") or "")


def _start(observation: Any) -> datetime.datetime | None:
    for text in (str(_get(observation, place)) for place in _STARTS):
        with suppress(ValueError):
            if "T" in text:
                start = datetime.datetime.fromisoformat(text)
                return start if start.tzinfo else start.replace(tzinfo=datetime.UTC)
    return None


def _observations(node: Any) -> Iterator[Any]:
    if _sampled_parts(node):
        yield node
    elif isinstance(node, dict | list):
        for inner in node.values() if isinstance(node, dict) else node:
            yield from _observations(inner)


def _sampled_parts(node: Any) -> list[Any]:
    if _get(node, "status") == "entered-in-error":
        return []
    return [part for part in (node, *_all(node, "component")) if _get(part, "valueSampledData")]


def _as_json(element: Element) -> Any:
    """Return an element as FHIR's JSON has it, but with every field a list."""
    if "value" in element.attrib:
        return element.get("value")
    fields: dict[str, list[Any]] = {}
    for child in element:
        fields.setdefault(child.tag, []).append(_as_json(child))
    return fields


def _all(node: Any, key: str) -> list[Any]:
    value = node.get(key, []) if isinstance(node, dict) else []
    return value if isinstance(value, list) else [value]


def _get(node: Any, path: str) -> Any:
    for key in path.split("."):
        node = next(iter(_all(node, key)), None)
    return node
