"""Diagnosed recordings, measured as `analyze` measures them, in each form that is validated."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore._types import Ints, Strings
from ecgcore.datasets.annotated import DS1, DS2, load_database
from ecgcore.datasets.ludb import list_ludb
from ecgcore.datasets.ptbxl import list_ptbxl
from ecgcore.features.leads import standard_leads
from ecgcore.interpret.findings import BEAT_FINDINGS, MIN_DURATION_S, MIN_FS_HZ, typical_beat
from ecgcore.interpret.labels import label_beats
from ecgcore.interpret.signs import MEASUREMENTS, read_signs
from ecgcore.interpret.verdict import Verdict
from ecgcore.io import Record, read
from ecgcore.measure.recording import measure

WHOLE = "12 leads"
_SINGLE_LEADS = ("V1", "I", "II")
_STRIP_S = 30
_STRIPS_APART_S = 180
_BLOCK_OF_SYMBOL = {"L": "lbbb", "R": "rbbb"}


def _only(lead: str) -> Callable[[Record], Record]:
    return lambda record: replace(record, leads={lead: record.leads[lead]}, lead=lead)


def _shortest(record: Record) -> Record:
    return _cut(record, 0, round(MIN_DURATION_S * record.fs))


def _slowest(record: Record) -> Record:
    from scipy.signal import resample_poly

    up, down = round(MIN_FS_HZ), round(record.fs)
    leads = {name: resample_poly(x, up, down, padtype="edge") for name, x in record.leads.items()}
    return replace(record, leads=leads, fs=record.fs * up / down)


LIMITS = {f"first {MIN_DURATION_S:g} s": _shortest, f"at {MIN_FS_HZ:g} Hz": _slowest}
FORMS = {WHOLE: lambda record: record, **{lead: _only(lead) for lead in _SINGLE_LEADS}, **LIMITS}


def resting_cases(data: Path, forms: list[str]) -> pd.DataFrame:
    """Measure ptb-xl and ludb: a row per record and form, with NaN where no finding is given."""
    rows = []
    for case in track([*list_ptbxl(data), *list_ludb(data)], "measuring"):
        record = _standard(read(case.path), "II")
        truth = {name: name in case.diagnoses for name in (*BEAT_FINDINGS, "normal")}
        about = {"patient": case.patient, "database": case.patient.partition("/")[0], **truth}
        rows += [{**about, "form": form, **_measure(FORMS[form](record))} for form in forms]
    return pd.DataFrame(rows)


def holter_cases(data: Path) -> pd.DataFrame:
    """Measure strips of mitdb's leads alone, in which all conducted beats are of one kind."""
    rows = []
    for held in track(load_database(data, "mitdb", DS1 + DS2), "measuring mitdb"):
        record = _standard(held.record, "II")
        for start, end, kind in _strips(held.beats, held.symbols, record):
            about = {
                "patient": held.patient,
                "database": "DS2" if held.name in DS2 else "DS1",
                **{block: kind == symbol for symbol, block in _BLOCK_OF_SYMBOL.items()},
            }
            strip = _cut(record, start, end)
            leads = (lead for lead in _SINGLE_LEADS if lead in record.leads)
            rows += [{**about, "form": lead, **_measure(FORMS[lead](strip))} for lead in leads]
    return pd.DataFrame(rows)


def _strips(beats: Ints, symbols: Strings, record: Record) -> Iterator[tuple[int, int, str]]:
    length = round(_STRIP_S * record.fs)
    for start in range(0, len(record.signal) - length, round(_STRIPS_APART_S * record.fs)):
        kinds = set(symbols[(beats >= start) & (beats < start + length)]) & {"N", "L", "R"}
        if len(kinds) == 1:
            yield start, start + length, kinds.pop()


def _standard(record: Record, lead: str) -> Record:
    leads = standard_leads(record.leads)
    return replace(record, leads=leads, lead=lead if lead in leads else next(iter(leads)))


def _cut(record: Record, start: int, end: int) -> Record:
    return replace(record, leads={name: x[start:end] for name, x in record.leads.items()})


def _measure(record: Record) -> dict[str, float]:
    measured = measure(record)
    beat = typical_beat(measured, label_beats(measured.features, Model.shipped("beats"))["label"])
    values = dict.fromkeys(MEASUREMENTS, np.nan)
    if isinstance(beat, Verdict):
        return values
    possible = (name for name, wanted in MEASUREMENTS.items() if wanted.needs <= set(beat.leads))
    return values | read_signs(beat, possible)
