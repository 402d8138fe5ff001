"""Diagnosed recordings, measured as `analyze` measures them, in each form that is validated."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._model import Model, models_with
from ecgcore._progress import track
from ecgcore._types import Ints, Strings
from ecgcore.analysis.pipeline import read_record
from ecgcore.datasets.annotated import DS1, DS2, load_database
from ecgcore.datasets.ptbxl import Diagnosed
from ecgcore.features.leads import standard_leads
from ecgcore.interpret.findings import MIN_DURATION_S, MIN_FS_HZ, Resting, doubt_amplitudes
from ecgcore.interpret.median_beat import MedianBeat
from ecgcore.interpret.signs import read_signs, sign_named
from ecgcore.io import Record, read
from ecgcore.recipes.findings.bases import OTHER_CLASSES, SHIPPED
from ecgcore.recipes.findings.fitting import WHOLE

_BASES = (*SHIPPED, *OTHER_CLASSES)
_DIAGNOSES = sorted({base.finding for base in _BASES} - {"swapped_arms"} | {"long_pr", "irbbb"})
_SIGNS = sorted({name for base in _BASES for name in base.inputs})
_SIGNS_OF_SWAP = [name for b in SHIPPED if b.finding == "swapped_arms" for name in b.inputs]
# The odds of swapped arms that the rules assume before they have seen a recording.
_SWAPPED_SHARE = 0.02
_COMPLETE_BLOCK_MS = 120
# How far a wide block that is called incomplete counts, where enough leads show the difference.
_WIDE_SHARE = 0.3
_SINGLE_LEADS = ("V1", "I")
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


def resting_cases(records: list[Diagnosed], forms: Iterable[str]) -> pd.DataFrame:
    """Measure records: a row per record and form, with NaN for what would not be read.

    Each row has a twin whose lead I is inverted, marked as "swapped_arms".
    """
    rows = []
    for case in track(records, "measuring"):
        record = _standard(read(case.path), "II")
        about = {"patient": case.patient, **{name: name in case.diagnoses for name in _DIAGNOSES}}
        for form in forms:
            beat, calibrated = _readable_beat(FORMS[form](record)), record.calibrated
            row = {**about, "form": form, "swapped_arms": False, "weight": 1.0}
            rows.append(row | _signs(beat, calibrated, _SIGNS))
            if beat and "I" in beat.leads:
                swapped = replace(beat, leads=beat.leads | {"I": -beat.leads["I"]})
                row |= {"swapped_arms": True, "weight": _SWAPPED_SHARE}
                rows.append(row | _signs(swapped, calibrated, _SIGNS_OF_SWAP))
    cases = pd.DataFrame(
        rows, columns=["patient", "form", "weight", "swapped_arms", *_DIAGNOSES, *_SIGNS]
    )
    # PTB-XL calls many a block incomplete whose QRS is as wide as those that it calls complete.
    wide = cases["rbbb"] | cases["irbbb"] & (cases["qrs_ms"] >= _COMPLETE_BLOCK_MS)
    return cases.assign(wide_rbbb=wide, graded_rbbb=np.maximum(cases["rbbb"], _WIDE_SHARE * wide))


def holter_cases(data: Path) -> pd.DataFrame:
    """Measure strips of mitdb's V1 alone, in which all conducted beats are of one kind."""
    rows = []
    for held in track(load_database(data, "mitdb", DS1 + DS2), "measuring mitdb"):
        record = _standard(held.record, "V1")
        if record.lead != "V1":
            continue
        record = FORMS["V1"](record)
        for start, end, kind in _strips(held.beats, held.symbols, record):
            about = {
                "patient": held.patient,
                "database": "DS2" if held.name in DS2 else "DS1",
                **{block: kind == symbol for symbol, block in _BLOCK_OF_SYMBOL.items()},
            }
            strip = _cut(record, start, end)
            rows.append(about | _signs(_readable_beat(strip), strip.calibrated, _SIGNS))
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


def read_resting(record: Record) -> Resting:
    """Return a record's median beat, as `analyze` takes it, without judging it."""
    models = models_with(None) | {"findings": Model("findings")}
    return read_record(record, None, models)[1].resting


def _readable_beat(record: Record) -> MedianBeat | None:
    resting = read_resting(record)
    return None if resting.verdicts["lbbb"].basis == "paced" else resting.beat


def _signs(beat: MedianBeat | None, calibrated: bool, names: list[str]) -> dict[str, float]:
    if beat is None:
        return {}
    if doubt_amplitudes(beat, calibrated):
        names = [name for name in names if (sign := sign_named(name)) and not sign.needs_mv]
    return read_signs(beat, names)
