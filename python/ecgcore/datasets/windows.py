"""Recordings with reference rhythms, from which labelled windows and seconds are cut."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore._types import Floats, Ints, PathLike, Strings, Table
from ecgcore.datasets import challenge2015, challenge2017
from ecgcore.datasets.annotated import Annotated, database_folder, load_annotated, load_database
from ecgcore.datasets.resting import list_resting
from ecgcore.io import Record, read
from ecgcore.signal.gaps import count_inside, merge, runs_of

Stretch = tuple[int, int, str]

# "beats" is any rhythm of separate beats, of which no more is known.
_RHYTHM_OF_NOTE = {
    **dict.fromkeys(["VF", "VFIB", "VFL"], "vf"),
    **dict.fromkeys(["N", "NSR", "SBR", "B", "T", "AB", "PREX", "BI"], "sinus"),
    **dict.fromkeys(["NOD", "BII", "IVR", "VER"], "other"),
    **dict.fromkeys(["P", "PM"], "paced"),
    **{"VT": "vt", "AFIB": "af", "AFL": "flutter", "SVTA": "svt", "ASYS": "asystole"},
}
_RHYTHM_OF_LABEL = {"normal": "sinus", "af": "af", "other": "not af", "noisy": "noise"}
_RHYTHM_OF_PHRASE = {
    "pacing": "paced",
    "Rhythm: Atrial fibrillation": "af",
    "Rhythm: Atrial flutter": "flutter",
    "III degree AV": "other",
    "Rhythm: Sinus": "sinus",
}
NOISE_RECORDS = ("bw", "em", "ma")
# cudb leaves most VT unmarked, so only beats slower than this are known not to be VT.
_CUDB_RR_S = (0.46, 3.0)
_NEAR_S_BEAT_S = 4.0
WHOLE, ONE_LEAD, ALTERED = "all leads", "one lead", "altered"


@dataclass(frozen=True, eq=False)
class Example:
    """A recording, and what is known about it; positions are sample indices."""

    record: Record
    source: str
    patient: str
    name: str
    rhythms: list[Stretch]  # a later stretch overrules an earlier one
    beats: Ints | None = None
    classes: Strings | None = None
    form: str = WHOLE
    alarm: str = ""  # that a monitor gave at its end, such as "true vt"

    @classmethod
    def of_one_rhythm(cls, record: Record, source: str, name: str, rhythm: str) -> "Example":
        """Describe a recording that holds one rhythm throughout, and is a patient of its own."""
        return cls(record, source, f"{source}/{name}", name, [(0, len(record.signal), rhythm)])

    def alone(self, lead: str) -> "Example":
        """Return the example with one lead only."""
        record = Record({lead: self.record.leads[lead]}, self.record.fs, lead)
        return replace(self, record=record, form=ONE_LEAD)

    def with_leads(self, signals: Iterable[Floats], fs: float | None = None) -> "Example":
        """Return the example with other samples in its leads, or at another rate."""
        leads = dict(zip(self.record.leads, signals, strict=True))
        record = replace(self.record, leads=leads, fs=fs or self.record.fs)
        return replace(self, record=record, form=ALTERED)

    def excerpt(self, start: int, stop: int) -> "Example":
        """Return a part of the recording."""
        part = self.with_leads(signal[start:stop] for signal in self.record.leads.values())
        part = replace(part, rhythms=[(a - start, b - start, name) for a, b, name in self.rhythms])
        if self.beats is None or self.classes is None:
            return part
        inside = (self.beats >= start) & (self.beats < stop)
        return replace(part, beats=self.beats[inside] - start, classes=self.classes[inside])


def rhythm_of_note(note: str) -> str:
    """Return our name for a rhythm that PhysioNet's annotations mark."""
    return _RHYTHM_OF_NOTE.get(note, "unknown")


def reference_in(rhythms: Sequence[Stretch], starts: Ints, stops: Ints) -> Table:
    """Give each span's commonest "reference" rhythm, its "purity", and if it "meets_vt" or VF."""
    edges = np.unique([-(2**40), 2**40, *(edge for *ends, _ in rhythms for edge in ends)])
    names = list(dict.fromkeys(["unknown", "vt", "vf", *(name for *_, name in rhythms)]))
    codes = np.zeros(len(edges) - 1, np.int64)
    for first, end, name in rhythms:
        codes[edges.searchsorted(first) : edges.searchsorted(end)] = names.index(name)
    pieces = np.column_stack([edges[:-1], edges[1:]])
    counts = np.array([count_inside(pieces[codes == c], starts, stops) for c in range(len(names))])
    return {
        "reference": np.array(names)[counts.argmax(axis=0)],
        "purity": counts.max(axis=0) / np.maximum(stops - starts, 1),
        "meets_vt": counts[1:3].any(axis=0),
    }


def reference_runs(beats: Ints, classes: Strings, label: str) -> Ints:
    """Return the first and last beat's position in each run of three or more of a label."""
    runs = runs_of(classes == label)
    return np.asarray(merge(beats[runs[runs[:, 1] - runs[:, 0] >= 3] - np.arange(2)]))


def annotated_examples(
    data: PathLike, database: str, names: Iterable[str] | None = None
) -> Iterator[Example]:
    """Yield the records of mitdb, svdb, vfdb or cudb."""
    for annotated in load_database(data, database, names):
        yield _example(annotated, database, annotated.patient)


def cpsc_examples(data: PathLike) -> Iterator[Example]:
    """Yield the records of cpsc2021, which are named data_PATIENT_NUMBER."""
    for path in sorted(database_folder(data, "cpsc2021").rglob("*.atr")):
        patient = f"cpsc2021/{path.stem.rpartition('_')[0]}"
        yield _example(load_annotated(path.with_suffix("")), "cpsc2021", patient)


def hand_held_examples(data: PathLike) -> Iterator[Example]:
    """Yield the recordings of challenge-2017, which names no patients."""
    for name, record, label in challenge2017.load_challenge(data):
        yield Example.of_one_rhythm(record, challenge2017.DATABASE, name, _RHYTHM_OF_LABEL[label])


def alarm_examples(data: PathLike) -> Iterator[Example]:
    """Yield the recordings of challenge-2015, which marks nothing but the alarm."""
    for alarm in challenge2015.load_alarms(data):
        example = Example.of_one_rhythm(alarm.record, challenge2015.DATABASE, alarm.name, "unknown")
        yield replace(example, alarm=f"{'true' if alarm.true else 'false'} {alarm.kind}")


def resting_examples(data: PathLike) -> Iterator[Example]:
    """Yield the ten-second ECGs of ptb-xl, chapman and ludb."""
    for resting in list_resting(Path(data)):
        rhythm = next((r for r in ("paced", "flutter", "af") if r in resting.diagnoses), "not af")
        source = resting.patient.partition("/")[0]
        example = Example.of_one_rhythm(read(resting.path), source, resting.path.stem, rhythm)
        yield replace(example, patient=resting.patient)
    for path in sorted(database_folder(data, "ludb").rglob("*.hea")):
        header = path.read_text(encoding="utf-8", errors="replace")
        named = (rhythm for phrase, rhythm in _RHYTHM_OF_PHRASE.items() if phrase in header)
        yield Example.of_one_rhythm(read(path), "ludb", path.stem, next(named, "unknown"))


def noise_examples(data: PathLike) -> Iterator[Example]:
    """Yield nstdb's records of pure noise."""
    folder = database_folder(data, "nstdb")
    for name in NOISE_RECORDS:
        yield Example.of_one_rhythm(read(folder / f"{name}.hea"), "nstdb", name, "noise")


def _example(annotated: Annotated, database: str, patient: str) -> Example:
    rhythms = _rhythms(annotated, database)
    example = Example(annotated.record, database, patient, annotated.name, rhythms)
    if database in ("vfdb", "cudb"):  # whose beats have no classes
        return example
    return replace(example, beats=annotated.beats, classes=annotated.classes)


def _rhythms(annotated: Annotated, database: str) -> list[Stretch]:
    marked = [(a, b, rhythm_of_note(note)) for a, b, note in annotated.rhythms]
    if database == "svdb":
        # It marks no rhythms, and some of it is AF; but no beat in AF is marked as premature.
        reach = round(_NEAR_S_BEAT_S * annotated.record.fs)
        marked = [(0, len(annotated.record.signal), "beats")]
        marked += [
            (s - reach, s + reach, "not af") for s in annotated.beats[annotated.classes == "S"]
        ]
    elif database == "cpsc2021":
        marked = [(0, len(annotated.record.signal), "sinus"), *marked]
    elif database == "cudb":
        beats, (shortest, longest) = annotated.beats, _CUDB_RR_S
        rr = pd.Series(np.diff(beats) / annotated.record.fs)
        slow = (rr.rolling(5, center=True, min_periods=1).median() > shortest) & (rr < longest)
        marked = [(beats[first], beats[end], "beats") for first, end in runs_of(slow.to_numpy())]
    elif database == "vfdb":
        # Its "N" stands for any rhythm that is not ventricular.
        marked = [(a, b, "beats" if name == "sinus" else name) for a, b, name in marked]
    return marked + [(start, end, "vf") for start, end in annotated.vf]
