"""A reader's corrections, and what they come to for each beat."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from ecgcore._types import Bools, Columns, Ints, Strings, Table
from ecgcore.measure.tables import Measurements
from ecgcore.measure.templates import Excerpts

WITHOUT_BEATS = ("vf", "asystole", "unreadable")
# An added beat has these of its own, or from its neighbour. Nothing else was measured.
_OF_ADDED_BEATS = ("sample", "time", "label", "confidence", "quality", "family")


@dataclass(frozen=True)
class Edit:
    """One correction. Beats are named by their samples, which no later edit changes."""

    action: Literal["relabel", "add", "remove", "rhythm"]
    value: str = ""  # the label or rhythm; beats added without one keep the rules' label, or are N
    samples: tuple[int, ...] = field(default=(), repr=False)
    family: int | None = None  # if the beats were chosen as one
    start: float = 0.0  # of the beats or the stretch, in s
    end: float = 0.0
    # The rules' labels with their counts, or their rhythms with their seconds.
    rules_said: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Review:
    """A row for each detection that the reader left, and for each beat that the reader added."""

    fs: float
    samples: Ints
    source: Ints  # the detection, or for an added beat the one beside it
    new: Bools
    label: Strings  # the reader's; empty where the rules' stands
    vouched: Bools  # noise does not overrule these
    real: Bools
    stretches: list[Edit]

    @classmethod
    def of(cls, edits: Sequence[Edit], detected: Ints, real: Bools, fs: float) -> "Review":
        """Replay edits on the detections, of which the rules took some as real. The later wins."""
        added = [sample for edit in edits if edit.action == "add" for sample in edit.samples]
        added_at = np.setdiff1d(np.array(added, np.int64), detected)
        places = detected.searchsorted(added_at)
        samples = np.insert(detected, places, added_at)
        source = np.insert(np.arange(len(detected)), places, np.maximum(places - 1, 0))
        new = np.insert(np.zeros(len(detected), bool), places, True)
        real, removed = np.insert(real, places, False), new.copy()
        label, vouched = np.where(new, "N", ""), np.zeros(len(samples), bool)
        for edit in edits:
            named = np.array(edit.samples, np.int64)
            if edit.action == "rhythm":
                inside = slice(*(samples / fs).searchsorted([edit.start, edit.end]))
                real[inside] = vouched[inside] = edit.value not in WITHOUT_BEATS
            elif edit.action == "remove":
                # Given beats may share a sample, and each mention removes one of them.
                left = np.flatnonzero(~removed)
                repeats = np.arange(len(named)) - named.searchsorted(named)
                removed[left[samples[left].searchsorted(named, "right") - 1 - repeats]] = True
            else:
                rows = np.isin(samples, named)
                real[rows] = vouched[rows] = True
                removed[samples.searchsorted(named)] = False
                label[rows] = edit.value or label[rows]
        columns = (column[~removed] for column in (samples, source, new, label, vouched, real))
        return cls(fs, *columns, [edit for edit in edits if edit.action == "rhythm"])  # type: ignore[call-arg]

    def rows(self, table: Columns) -> Table:
        """Return a table of the detections with these rows."""
        if not self.new.any() and all(len(own) == len(self.source) for own in table.values()):
            return dict(table)
        return {
            name: column[self.source]
            if len(column)
            else np.zeros((len(self.source), *column.shape[1:]), column.dtype)
            for name, column in table.items()
        }

    def measurements(self, measured: Measurements) -> Measurements:
        """Return the measurements with these rows."""
        return replace(
            measured,
            beats=self.rows(measured.beats) | {"sample": self.samples},
            features=self.rows(measured.features),
            waves=self.rows(measured.waves),
            excerpts=self._excerpts(measured.excerpts),
        )

    def labelled(self, by_rules: Columns, chosen: Bools | None = None) -> Table:
        """Put the reader's labels, which are sure, over the rules', in all rows or the chosen."""
        own = self.label if chosen is None else self.label[chosen]
        return {
            "label": np.where(own == "", by_rules["label"], own),
            "confidence": np.where(own == "", by_rules["confidence"], 1.0),
        }

    def amended(self, beats: pd.DataFrame) -> pd.DataFrame:
        """Correct the table of the real rows: added beats have no waves, and intervals change."""
        moved = np.diff(self.source, prepend=-1) != 1
        moved |= self.new | np.roll(self.new, 1) & (np.arange(len(moved)) > 0)
        if not moved.any():
            return beats
        new, moved = self.new[self.real], moved[self.real]
        columns = {
            str(name): column if name in _OF_ADDED_BEATS else column.mask(new)
            for name, column in beats.items()
        }
        rr_ms = 1000 * np.diff(self.samples, prepend=self.samples[:1])[self.real] / self.fs
        rr_ms[rr_ms == 0] = np.nan
        columns["rr_ms"] = columns["rr_ms"].mask(moved, rr_ms)
        if "qtc_ms" in columns:
            corrected = columns["qt_ms"] / np.cbrt(rr_ms / 1000)
            columns["qtc_ms"] = columns["qtc_ms"].mask(moved, corrected)
        return pd.DataFrame(columns, copy=False)

    def _excerpts(self, excerpts: Excerpts) -> Excerpts:
        old = np.flatnonzero(~self.new)
        left = np.isin(excerpts.rows, self.source[old])
        rows = old[self.source[old].searchsorted(excerpts.rows[left])]
        return replace(
            excerpts,
            rows=rows,
            marks=self.samples[rows],
            intervals=self.samples.take(rows + 1, mode="clip") - self.samples[rows],
            leads={name: beats[left] for name, beats in excerpts.leads.items()},
        )
