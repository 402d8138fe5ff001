"""The windows, seconds and runs of many recordings, measured as `analyze` measures them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore._types import Floats, Ints, Strings, Table
from ecgcore.analysis.source import as_record
from ecgcore.datasets.intervals import Tachogram
from ecgcore.datasets.windows import WHOLE, Example, Stretch, reference_in, reference_runs
from ecgcore.evaluation.matching import match_beats
from ecgcore.interpret.bursts import uneven_stretches
from ecgcore.interpret.labels import labels_of
from ecgcore.interpret.patterns import second_features, window_features
from ecgcore.interpret.runs import abrupt_runs
from ecgcore.measure.intervals import measure_intervals
from ecgcore.measure.recording import measure
from ecgcore.measure.tables import Measurements
from ecgcore.recipes.rhythm.fit import learn
from ecgcore.signal.gaps import overlaps

_IDENTITY = ("source", "patient", "form", "alarm")
_NORMAL_STEP = 11


@dataclass(frozen=True, eq=False)
class Study:
    """A measured recording with its references, and without its samples."""

    measured: Measurements
    source: str
    patient: str
    name: str
    rhythms: list[Stretch]
    beats: Ints | None
    classes: Strings | None
    form: str = WHOLE
    alarm: str = ""

    @classmethod
    def of(cls, example: Example) -> "Study":
        """Measure an example. The findings are no concern of the rhythm's."""
        measured = measure(as_record(example.record, None, None))
        measured = replace(measured, outlines={}, excerpts=replace(measured.excerpts, leads={}))
        known = {name: value for name, value in vars(example).items() if name != "record"}
        return cls(measured, **known)

    @classmethod
    def of_intervals(cls, known: Tachogram) -> "Study":
        """Measure a record's intervals."""
        marks = known.rhythms, known.beats, known.classes
        return cls(
            measure_intervals(known.rr_ms), known.source, known.patient, known.patient, *marks
        )

    def runs(self, label: str) -> Floats:
        """Return the reference's runs of a label, in seconds."""
        if self.beats is None or self.classes is None:
            return np.empty((0, 2))
        return reference_runs(self.beats, self.classes, label) / self.measured.fs


def study_all(examples: Iterable[Example]) -> list[Study]:
    """Measure examples one at a time."""
    return [Study.of(example) for example in track(examples, "Measuring")]


def all_tables(recordings: Sequence[Study], intervals: Sequence[Study]) -> dict[str, pd.DataFrame]:
    """Return every table that a lesson names. Those of intervals need the early beats first."""
    beats = beats_of(intervals)
    early = Model("beats", {"beats": learn("early", beats)})
    by_intervals = tables_of(intervals, early) | {"beats": beats}
    tables = tables_of(recordings, Model.shipped("beats"))
    return tables | {f"interval {kind}": rows for kind, rows in by_intervals.items()}


def tables_of(studies: Sequence[Study], beat_model: Model) -> dict[str, pd.DataFrame]:
    """Return the "windows", "seconds", "runs" and "bursts", each row with its reference."""
    parts: dict[str, list[Table]] = {}
    for number, study in enumerate(track(studies, "Describing")):
        origin = {"study": number} | {name: getattr(study, name) for name in _IDENTITY}
        for kind, rows in _rows(study, labels_of(study.measured, beat_model)).items():
            count = len(rows["reference"])
            rows |= {name: np.full(count, value, object) for name, value in origin.items()}
            parts.setdefault(kind, []).append(rows)
    return {kind: _frame(tables) for kind, tables in parts.items()}


def beats_of(studies: Sequence[Study]) -> pd.DataFrame:
    """Return the timing of the beats of interval studies, with only a sample of the N beats."""
    parts = []
    for study in studies:
        assert study.classes is not None
        normal, samples = study.classes == "N", study.measured.beats["sample"]
        kept = ~normal | (np.arange(len(normal)) % _NORMAL_STEP == 0)
        rows = {**study.measured.features, "class": study.classes}
        rows |= {"weight": np.where(normal, _NORMAL_STEP, 1.0)}
        rows = {name: column[kept] for name, column in rows.items()}
        rows |= reference_in(study.rhythms, samples[kept], samples[kept] + 1)
        parts.append(rows | {"patient": np.full(kept.sum(), study.patient, object)})
    return _frame(parts)


def _rows(study: Study, labels: Strings) -> dict[str, Table]:
    measured, samples = study.measured, study.measured.beats["sample"]
    windows, runs = window_features(measured, labels), abrupt_runs(measured, labels)
    starts, stops = measured.windows["first_sample"], measured.windows["end_sample"]
    errors = _detection_errors(study, starts, stops)
    ends = samples[runs["first"]], samples[runs["last"]]
    tables = {
        "windows": windows | _reference(study, starts, stops) | {"detection_errors": errors},
        "runs": runs | _reference(study, *ends) | {"s_truth": _share_of(study, "S", *ends)},
    }
    if measured.has_waveform:
        firsts = measured.seconds["second"] * measured.fs
        spans = (np.round(firsts + measured.fs * edge).astype(np.int64) for edge in (-0.3, 1.3))
        tables["seconds"] = second_features(measured, labels, windows) | _reference(study, *spans)
        bursts = uneven_stretches(measured, labels, np.zeros(len(starts), bool))
        spans = (np.round(bursts[edge] * measured.fs).astype(np.int64) for edge in ("start", "end"))
        tables["bursts"] = bursts | _reference(study, *spans)
    return tables


def _reference(study: Study, starts: Ints, stops: Ints) -> Table:
    fs, known = study.measured.fs, reference_in(study.rhythms, starts, stops)
    known["meets_vt"] |= overlaps(study.runs("V"), starts / fs, stops / fs)
    return known | {"before_end_s": (study.measured.length - starts) / fs}


def _share_of(study: Study, label: str, firsts: Ints, lasts: Ints) -> Floats:
    """Return the share of a label among each span's reference beats; NaN if none are marked."""
    if study.beats is None or study.classes is None:
        return np.full(len(firsts), np.nan)
    slack = 0.15 * study.measured.fs
    low, high = study.beats.searchsorted(firsts - slack), study.beats.searchsorted(lasts + slack)
    totals = np.append(0, np.cumsum(study.classes == label))
    return np.asarray((totals[high] - totals[low]) / np.maximum(high - low, 1))


def _detection_errors(study: Study, starts: Ints, stops: Ints) -> Floats:
    """Return each span's missed and false beats per true beat; NaN if the beats are not marked."""
    if study.beats is None or not study.measured.has_waveform:
        return np.full(len(starts), np.nan)

    def count(samples: Ints) -> Ints:
        return np.searchsorted(samples, stops) - np.searchsorted(samples, starts)

    found = study.measured.beats["sample"]
    in_reference, in_found = match_beats(study.beats, found, study.measured.fs)
    errors = count(np.delete(study.beats, in_reference)) + count(np.delete(found, in_found))
    return np.asarray(errors / np.maximum(count(study.beats), 1))


def _frame(tables: Sequence[Mapping[str, np.ndarray]]) -> pd.DataFrame:
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return pd.DataFrame(
        {n: c.astype(np.float32) if c.dtype == np.float64 else c for n, c in columns.items()}
    )
