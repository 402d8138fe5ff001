"""Philips XML: SierraECG 1.03 and PhilipsECG 1.04."""

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import documents, expansion, limits, traces
from ecgcore.io.channels import Contents
from ecgcore.io.documents import number
from ecgcore.io.formats import xli
from ecgcore.io.source import Source
from ecgcore.io.traces import Trace

_LIMB_LEADS = ["I", "II", "III", "aVR", "aVL", "aVF"]
_TWELVE_LEADS = [*_LIMB_LEADS, *(f"V{n}" for n in range(1, 7))]
_TWELVE_LEAD_SETS = ("STD-12", "10-WIRE")
_CALIBRATION_UV = 1000
_SHORTEST_PULSE_S = 0.04


def recognise(source: Source) -> bool:
    """Tell whether a file is a Philips cart's or defibrillator's."""
    return documents.has_element(source, "restingecgdata")


def read(source: Source) -> Contents:
    """Open the rhythm strip, without the calibration pulse that ends it."""
    root = documents.read_xml(source.path)
    waveforms = root.findall(".//parsedwaveforms")
    if len(waveforms) > 1:
        raise InputError("it holds several ECGs; export each to a file of its own")
    if not waveforms:
        raise InputError(traces.ONLY_A_MEDIAN)
    # Version 1.03 describes the signal at its acquisition; 1.04 also as stored, which overrides.
    fields = {e.tag: (e.text or "").strip() for e in root.iterfind(".//signalcharacteristics/*")}
    fields |= {name: value.strip() for name, value in waveforms[0].items() if value.strip()}
    fs = number(_first(fields, "samplespersecond", "samplingrate"), "sampling rate")
    microvolts = number(_first(fields, "resolution", "signalresolution"), "resolution", 0)
    labels = _labels(fields)
    samples = number(fields.get("durationperchannel"), "duration") * fs / 1000
    if not (labels and samples >= 1 and fs > 0):
        raise InputError("it states no leads or no length; export it again")
    expansion.check_expansion(2 * samples * len(labels), source.path.stat().st_size)
    leads = _counts(waveforms[0], fields, len(labels), round(samples))
    if labels[:6] == _LIMB_LEADS:
        _restore_limb_leads(leads)
    leads = (leads - number(fields.get("signaloffset"), "offset", 0)) * (microvolts or 1)
    leads = leads[:, : _before_calibration(leads, fs, microvolts)]
    strip = [
        Trace(traces.ecg_channel(label, "uV" if microvolts else "", fs), values)
        for label, values in zip(labels, leads, strict=True)
    ]
    acquisition = root.find(".//dataacquisition")
    clock = None if acquisition is None else traces.clock_in(acquisition.get("time", ""))
    return replace(traces.lay_out([strip], []), start_time=clock)


def _first(fields: dict[str, str], *keys: str) -> str:
    return next((fields[key] for key in keys if fields.get(key)), "")


def _labels(fields: dict[str, str]) -> list[str]:
    given = fields.get("leadlabels", "").split()
    stated = fields.get("numberofleads" if given else "numberchannelsvalid")
    count = int(number(stated, "number of leads", len(given) or len(_TWELVE_LEADS)))
    limits.check_channels(count)
    is_twelve = _first(fields, "acquisitiontype", "leadset").upper() in _TWELVE_LEAD_SETS
    known = given or (_TWELVE_LEADS if is_twelve else [])
    return (known + [""] * count)[: max(count, 0)]


def _counts(waveforms: Element, fields: dict[str, str], leads: int, samples: int) -> Floats:
    """Return a row for each lead."""
    encoding = fields.get("dataencoding", "base64").lower()
    method = _first(fields, "compression", "compressmethod").lower() or "none"
    if fields.get("compressflag", "").lower() == "false" or method == "uncompressed":
        method = "none"
    bits = _first(fields, "nbitspersample", "bitspersample") or "16"
    values: Floats
    if encoding == "plain":
        values = documents.numbers("".join(waveforms.itertext()))
    elif encoding == "base64" and method == "xli":
        return xli.decode(documents.from_base64(waveforms.text), leads, samples).astype(np.float64)
    elif encoding == "base64" and method == "none" and bits in ("8", "16", "32"):
        data, size = documents.from_base64(waveforms.text), int(bits) // 8
        kind = "u" if fields.get("signalsigned", "").lower() == "false" else "i"
        values = np.frombuffer(data, f"<{kind}{size}", len(data) // size).astype(np.float64)
    else:
        raise InputError(
            "its waveform is coded in an unknown way; export it as XLI or uncompressed"
        )
    if len(values) < leads * samples or len(values) % samples:
        raise InputError("its leads are not of the length that it states; copy or export it again")
    return values.reshape(-1, samples)[:leads]


def _restore_limb_leads(leads: Floats) -> None:
    """Add back what I and II predict of the other limb leads, if that was taken out of them."""
    one, two, three, right, left, foot = leads[:6]
    # Lead III is II less I, so what was stored is plainly either that or a residue near zero.
    if np.median(np.abs(three)) > np.median(np.abs(three - two + one)):
        return
    three[:] = two - one - three
    right[:] = -right - (one + two) // 2
    left[:] = (one - three) // 2 - left
    foot[:] = (two + three) // 2 - foot


def _before_calibration(leads: Floats, fs: float, microvolts: float) -> int:
    """Return the number of samples before a last stretch in which all leads are 0 or 1 mV."""
    high = np.abs(leads - _CALIBRATION_UV) <= microvolts
    recorded = np.flatnonzero(~(high | (leads == 0)).all(axis=0))
    end = int(recorded[-1]) + 1 if len(recorded) else 0
    is_pulse = high[:, end:].any(axis=0).sum() >= _SHORTEST_PULSE_S * fs
    return end if is_pulse else leads.shape[1]
