"""The annotations of afdb, ltafdb and nsrdb as RR intervals. No signal is read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ecgcore._types import Floats, Ints, PathLike, Strings
from ecgcore.datasets.annotated import (
    CLASS_OF_SYMBOL,
    annotated_names,
    database_folder,
    read_marks,
    rhythm_stretches,
)
from ecgcore.datasets.windows import Stretch, rhythm_of_note

_LONGEST_GAP_MS = 60_000


@dataclass(frozen=True, eq=False)
class Tachogram:
    """A record's beats and rhythms, in milliseconds from its first beat."""

    source: str
    patient: str
    beats: Ints
    classes: Strings
    rhythms: list[Stretch]

    @property
    def rr_ms(self) -> Floats:
        """The intervals between the beats."""
        return np.diff(self.beats).astype(np.float64)

    def excerpts(self, length_s: float, every_s: float) -> Iterator["Tachogram"]:
        """Yield evenly spaced parts, each timed from its own first beat."""
        for start in np.arange(0, self.beats[-1], 1000 * every_s):
            rows = slice(*self.beats.searchsorted([start, start + 1000 * length_s]))
            if len(beats := self.beats[rows]) > 1:
                first, last = beats[0], beats[-1]
                inside = [
                    (a - first, b - first, n) for a, b, n in self.rhythms if a < last and b > first
                ]
                yield replace(self, beats=beats - first, classes=self.classes[rows], rhythms=inside)


def load_tachograms(data: PathLike, database: str) -> Iterator[Tachogram]:
    """Yield each annotated record. afdb keeps its beats in .qrs files, apart from its rhythms."""
    folder = database_folder(data, database)
    for name in annotated_names(folder):
        marks = read_marks(folder / name, "atr")
        beat_marks = read_marks(folder / name, "qrs") if database == "afdb" else marks
        symbols = np.array(beat_marks.symbol, dtype="U1")
        is_beat = np.isin(symbols, list(CLASS_OF_SYMBOL))
        times, firsts = np.unique(_in_ms(beat_marks.sample[is_beat], marks.fs), return_index=True)
        classes = np.array([CLASS_OF_SYMBOL[symbol] for symbol in symbols[is_beat][firsts]])
        beats = times - times[0]
        noted = rhythm_stretches(
            _in_ms(marks.sample, marks.fs) - times[0], marks.aux_note, beats[-1]
        )
        rhythms = [(0, int(beats[-1]), "sinus")] * (database == "nsrdb")
        rhythms += [(start, end, rhythm_of_note(note)) for start, end, note in noted]
        rhythms += [
            (beats[at], beats[at + 1], "unknown")
            for at in np.flatnonzero(np.diff(beats) > _LONGEST_GAP_MS)
        ]
        yield Tachogram(database, f"{database}/{name}", beats, classes, rhythms)


def _in_ms(samples: Ints, fs: float) -> Ints:
    return np.round(1000 * np.asarray(samples) / fs).astype(np.int64)
